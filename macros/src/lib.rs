//! The procedural macro behind `session_types!`. Depend on `session-shades`, which has its documentation.
//!
//! The syntax crate parses and checks. Here, `plan` works out which Rust types there will be, and `expand` writes them.

#![forbid(unsafe_code)]

mod expand;
mod host;
mod invocation;
mod plan;
mod units;

use invocation::Invocation;
use proc_macro::TokenStream;
use quote::quote;
use session_shades_syntax::{Parsed, Spellings, Use};
use units::Imports;

/// What `session_types!` expands to. It is not public API.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: TokenStream) -> TokenStream {
    let invocation = Invocation::new(input.into());
    match invocation.parse() {
        Ok(parsed) if uses_to_follow(&parsed).is_empty() => generate(&invocation, parsed, &Imports::default()),
        Ok(parsed) => invocation.ask_imports(uses_to_follow(&parsed)).into(),
        Err(again) => again.into(),
    }
}

/// What an invocation's imports call it back by. It is not public API.
#[doc(hidden)]
#[proc_macro]
pub fn imported(input: TokenStream) -> TokenStream {
    let mut trees = proc_macro2::TokenStream::from(input).into_iter();
    let invocation = Invocation::new(invocation::inside(trees.next()));
    let read =
        invocation.parse().ok().and_then(|parsed| Some((Imports::read(uses_to_follow(&parsed), trees)?, parsed)));
    match read {
        Some((imports, parsed)) => generate(&invocation, parsed, &imports),
        None => {
            quote!(::core::compile_error!("[undefined] a `use` leads to another version of session-shades");).into()
        }
    }
}

/// If a `use` leads nowhere, nothing is generated. So one that may be half typed is left: it is never mentioned, and the user
/// is in an editor, or has an unknown name, which is then the one error.
fn uses_to_follow(parsed: &Parsed) -> &[Use] {
    if parsed.has_unknown_name() || host::is_editor() { parsed.mentioned_uses() } else { parsed.uses() }
}

fn generate(invocation: &Invocation, parsed: Parsed, imports: &Imports) -> TokenStream {
    let (linkage, (links, units)) = (expand::Linkage::new(&parsed, imports), imports.resolved());
    let mut program = parsed.resolve_with(&links, &units);
    if host::is_editor() {
        // It finds no fault with a `connect` whose claim is missing, so the sound side can keep its types.
        program.unjudged.clear();
    }
    program.check(Spellings::AskRustc);
    expand::program(&program, invocation, linkage).into()
}

/// What keeps generated code from warning of the user's own deprecations. It is not public API.
#[doc(hidden)]
#[proc_macro_derive(Quietly, attributes(quietly))]
pub fn quietly(item: TokenStream) -> TokenStream {
    expand::quietly(item.into()).into()
}
