//! The procedural macro behind `session_types!`. Depend on `session-shades`, which has its documentation.
//!
//! The syntax crate parses and checks. Here, `plan` works out which Rust types there will be, and `expand` writes them.

#![forbid(unsafe_code)]

mod expand;
mod invocation;
mod plan;

use invocation::Invocation;
use proc_macro::TokenStream;
use session_shades_syntax::Spellings;

/// What `session_types!` expands to. It is not public API.
#[doc(hidden)]
#[proc_macro]
pub fn expand(input: TokenStream) -> TokenStream {
    let invocation = Invocation::new(input.into());
    let mut program = match invocation.parse() {
        Ok(parsed) => parsed.resolve(),
        Err(again) => return again.into(),
    };
    program.check(Spellings::AskRustc);
    expand::program(&program, &invocation).into()
}

/// What keeps generated code from warning of the user's own deprecations. It is not public API.
#[doc(hidden)]
#[proc_macro_derive(Quietly, attributes(quietly))]
pub fn quietly(item: TokenStream) -> TokenStream {
    expand::quietly(item.into()).into()
}
