//! Writing the plan as Rust.
//!
//! Types go in the user's scope. Trait implementations go in an anonymous `const`, where `__rt` is the runtime's
//! hidden module, so that nothing depends on what the user has imported or defined.

mod cases;
mod choices;
mod claims;
mod docs;
mod errors;
mod names;
mod overlap;
mod scope;
mod spellings;
mod stand_ins;
mod states;
mod symbols;
#[cfg(feature = "wire")]
mod wire;

use names::Names;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use session_shades_syntax::Program;

use crate::invocation::Invocation;
use crate::plan::Plan;

struct Context<'a> {
    plan: Plan<'a>,
    names: Names,
    /// The runtime's hidden module, as items outside the `const` must spell it.
    private: TokenStream,
}

#[derive(Default)]
struct Output {
    items: TokenStream,
    implementations: TokenStream,
}

pub(crate) fn program(program: &Program, invocation: &Invocation) -> TokenStream {
    let runtime = program.runtime.as_ref().map_or_else(|| invocation.runtime.clone(), ToTokens::to_token_stream);
    let plan = Plan::new(program);
    let context = Context { names: Names::new(&plan), plan, private: quote!(#runtime::__private) };
    let mut output = Output::default();
    for part in [symbols::expand, states::expand, choices::expand, cases::expand, claims::expand] {
        part(&context, &mut output);
    }
    #[cfg(feature = "wire")]
    wire::expand(&context, &mut output);
    errors::expand(&context, &mut output);
    spellings::expand(&context, invocation, &mut output);
    let (Output { items, implementations }, private) = (output, context.private);
    quote! {
        #items
        #[allow(deprecated, unused, unused_qualifications)]
        const _: () = {
            use #private as __rt;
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
