//! Writing the plan as Rust.
//!
//! Types go in the user's scope. Trait implementations go in an anonymous `const`, where `__rt` is the runtime's
//! hidden module, so that nothing depends on what the user has imported or defined.
//!
//! Nothing here writes `#[allow(..)]`, which `forbid` refuses: lints are silent on tokens that have the macro's span.
//! Nor does code that must compile have `#[diagnostic::..]`, which `no_implicit_prelude` hides.

mod attributes;
mod cases;
mod choices;
mod claims;
mod deprecation;
mod docs;
mod errors;
mod names;
mod overlap;
mod rust_types;
mod scope;
mod spellings;
mod stand_ins;
mod states;
mod suspects;
mod symbols;
#[cfg(feature = "wire")]
mod wire;

pub(crate) use deprecation::quietly;
use names::Names;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use rust_types::Aliases;
use session_shades_syntax::Program;

use crate::invocation::Invocation;
use crate::plan::Plan;

struct Context<'a> {
    plan: Plan<'a>,
    names: Names,
    aliases: Aliases,
    /// The runtime's hidden module, as items outside the `const` must spell it.
    private: TokenStream,
}

#[derive(Default)]
struct Output {
    items: TokenStream,
    implementations: TokenStream,
    /// What goes beside the implementations, and has the user's tokens in it.
    linted: TokenStream,
}

pub(crate) fn program(program: &Program, invocation: &Invocation) -> TokenStream {
    let runtime = program.runtime.as_ref().map_or_else(|| invocation.runtime.clone(), ToTokens::to_token_stream);
    let plan = Plan::new(program);
    let context =
        Context { names: Names::new(&plan), aliases: Aliases::new(&plan), plan, private: quote!(#runtime::__private) };
    let mut output = Output::default();
    for part in [symbols::expand, states::expand, choices::expand, cases::expand, claims::expand] {
        part(&context, &mut output);
    }
    #[cfg(feature = "wire")]
    wire::expand(&context, &mut output);
    errors::expand(&context, &mut output);
    spellings::expand(&context, invocation, &mut output);
    deprecation::expand(&context, &mut output);
    rust_types::expand(&context, &mut output);
    let (Output { items, implementations, linted }, private) = (output, context.private);
    quote! {
        #items
        const _: () = {
            use #private as __rt;
            #linted
            #implementations
        };
    }
}

impl Context<'_> {
    /// How this invocation's states are flipped.
    fn how(&self) -> TokenStream {
        if self.plan.has_duals { quote!(__rt::Push) } else { quote!(__rt::Wrap) }
    }
}

/// `(a, (b, ()))`, which is a type, a value or a pattern as the items are.
fn list(items: impl IntoIterator<Item = impl ToTokens, IntoIter: DoubleEndedIterator>) -> TokenStream {
    items.into_iter().rev().fold(quote!(()), |rest, item| quote!((#item, #rest)))
}
