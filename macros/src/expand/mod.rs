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
mod counts;
mod deprecation;
mod docs;
mod errors;
mod exports;
mod imports;
mod mentions;
mod names;
mod overlap;
mod page;
mod replies;
mod reply_types;
mod rust_types;
mod scope;
mod spellings;
mod stand_ins;
mod states;
mod suspects;
mod symbols;
mod table;
mod widen;
#[cfg(feature = "wire")]
mod wire;

pub(crate) use deprecation::quietly;
pub(crate) use imports::Linkage;
use names::Names;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use rust_types::Aliases;
use scope::Within;
use session_shades_syntax::Program;

use crate::host::{Host, host};
use crate::invocation::Invocation;
use crate::plan::replies::Replies;
use crate::plan::{Plan, Ty};

struct Context<'a> {
    plan: Plan<'a>,
    replies: Replies<'a>,
    names: Names,
    aliases: Aliases,
    linkage: Linkage<'a>,
    /// The runtime's hidden module, as items outside the `const` must spell it.
    private: TokenStream,
    /// The same, by a path that also holds within a generated module.
    absolute: TokenStream,
}

#[derive(Default)]
struct Output {
    items: TokenStream,
    implementations: TokenStream,
    /// What goes beside the implementations, and has the user's tokens in it.
    linted: TokenStream,
    table: table::Table,
}

pub(crate) fn program<'a>(program: &'a Program, invocation: &Invocation, linkage: Linkage<'a>) -> TokenStream {
    let runtime = program.runtime.as_ref().map_or_else(|| invocation.runtime.clone(), ToTokens::to_token_stream);
    let absolute = invocation.runtime.clone().into_iter().chain(quote!(::__private)).collect();
    let plan = Plan::new(program, &linkage.imports.units);
    let context = Context {
        replies: Replies::new(&plan),
        names: Names::new(&plan),
        aliases: Aliases::new(&plan),
        plan,
        linkage,
        private: quote!(#runtime::__private),
        absolute,
    };
    let mut output = Output::default();
    for part in [
        symbols::expand,
        states::expand,
        choices::expand,
        cases::expand,
        replies::expand,
        claims::expand,
        exports::expand,
        imports::expand,
    ] {
        part(&context, &mut output);
    }
    #[cfg(feature = "wire")]
    wire::expand(&context, &mut output);
    errors::expand(&context, &mut output);
    spellings::expand(&context, invocation, &mut output);
    deprecation::expand(&context, &mut output);
    rust_types::expand(&context, &mut output);
    let Output { items, implementations, linted, table } = output;
    let (table, private) = (table.expand(&context), &context.private);
    // An editor completes by expanding twice, and needs the name to be in the same place both times.
    let mentions = (host() == Host::Editor).then(|| mentions::expand(&context));
    let implementations = if host() == Host::Rustdoc { docs::hidden(implementations) } else { implementations };
    quote! {
        #mentions
        #items
        const _: () = {
            use #private as __rt;
            #linted
            #table
            #implementations
        };
    }
}

impl Context<'_> {
    /// The path of the runtime's hidden module.
    fn runtime(&self, within: Within) -> TokenStream {
        if let Within::Item(_) = within { self.private.clone() } else { quote!(__rt) }
    }

    /// How this invocation's states are flipped.
    fn how(&self) -> TokenStream {
        if self.plan.has_duals { quote!(__rt::Push) } else { quote!(__rt::Wrap) }
    }

    /// How a next state is flipped.
    fn how_for(&self, next: &Ty<'_>) -> TokenStream {
        if self.plan.pushes(next) { quote!(__rt::Push) } else { quote!(__rt::Wrap) }
    }
}

/// `(a, (b, ()))`, which is a type, a value or a pattern as the items are.
fn list(items: impl IntoIterator<Item = impl ToTokens, IntoIter: DoubleEndedIterator>) -> TokenStream {
    items.into_iter().rev().fold(quote!(()), |rest, item| quote!((#item, #rest)))
}
