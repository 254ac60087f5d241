//! The procedural macro behind `session_types!`. Depend on `session-shades`, which has its documentation.
//!
//! The syntax crate parses and checks. Here, `plan` works out which Rust types there will be, and `expand` writes them.

#![forbid(unsafe_code)]

mod expand;
mod invocation;
mod plan;
mod units;

use invocation::Invocation;
use proc_macro::TokenStream;
use quote::quote;
use session_shades_syntax::{Parsed, Spellings};
use units::Imports;

/// What `session_types!` expands to. It is not public API.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: TokenStream) -> TokenStream {
    let invocation = Invocation::new(input.into());
    match invocation.parse() {
        Ok(parsed) if parsed.uses().is_empty() => generate(&invocation, parsed, &Imports::default()),
        Ok(parsed) => invocation.ask_imports(parsed.uses()).into(),
        Err(again) => again.into(),
    }
}

/// What an invocation's imports call it back by. It is not public API.
#[doc(hidden)]
#[proc_macro]
pub fn imported(input: TokenStream) -> TokenStream {
    let mut trees = proc_macro2::TokenStream::from(input).into_iter();
    let invocation = Invocation::new(invocation::inside(trees.next()));
    let read = invocation.parse().ok().and_then(|parsed| Some((Imports::read(parsed.uses(), trees)?, parsed)));
    match read {
        Some((imports, parsed)) => generate(&invocation, parsed, &imports),
        None => {
            quote!(::core::compile_error!("[undefined] a `use` leads to another version of session-shades");).into()
        }
    }
}

fn generate(invocation: &Invocation, parsed: Parsed, imports: &Imports) -> TokenStream {
    let (source, (links, units)) = (parsed.export(), imports.resolved());
    let paths = parsed.uses().iter().map(|import| import.path.clone()).collect();
    let mut program = parsed.resolve_with(&links, &units);
    program.check(Spellings::AskRustc);
    expand::program(&program, invocation, expand::Linkage::new(source, imports, paths)).into()
}

/// What keeps generated code from warning of the user's own deprecations. It is not public API.
#[doc(hidden)]
#[proc_macro_derive(Quietly, attributes(quietly))]
pub fn quietly(item: TokenStream) -> TokenStream {
    expand::quietly(item.into()).into()
}
