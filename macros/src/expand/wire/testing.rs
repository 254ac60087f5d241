//! What `session-shades-testing` needs of every definition: its place in the table, and its payload types.

use std::collections::BTreeMap;

use proc_macro2::{Span, TokenStream};
use quote::quote;
use session_shades_theory::{Kind, Var};

use super::payloads::{Payload, payloads};
use super::{described, marked};
use crate::expand::names::generic;
use crate::expand::scope::{Scope, generics};
use crate::expand::{Context, Output, suspects};
use crate::plan::StateId;

/// The states in `wired` are described already.
pub(super) fn expand(context: &Context<'_>, wired: &BTreeMap<StateId, Span>, output: &mut Output) {
    let states = Vec::from_iter(marked(context, |declaration| Some(declaration.ident.span())).into_keys());
    if states.is_empty() {
        return;
    }
    let mut code = concrete_payloads(context, &states);
    for id in states {
        code.extend((!wired.contains_key(&id)).then(|| described::expand(context, id, output.table.position(id))));
        code.extend(testable(context, id));
    }
    output.implementations.extend(quote!(__rt::if_testing! { #code }));
}

fn is_generic(context: &Context<'_>, id: StateId) -> bool {
    context.plan[id].parameters.contains(&Kind::Data)
}

/// One function for all the states that have no Rust type as a parameter. One for each would be quadratic.
fn concrete_payloads(context: &Context<'_>, states: &[StateId]) -> TokenStream {
    let scope = Scope::generic(context, &[]);
    let roots = Vec::from_iter(states.iter().copied().filter(|&id| !is_generic(context, id)));
    let all = payloads(context, &scope, &roots).map_or_else(
        // A definition whose types grow without bound must not hide those of the others.
        || roots.iter().filter_map(|&root| payloads(context, &scope, &[root])).flat_map(|found| found.all).collect(),
        |found| found.all,
    );
    let types = all.values().map(|payload| &payload.ty);
    quote! {
        fn __payloads<__List: __rt::testing::Catalogue>(__list: &mut __List) {
            __rt::testing::probe!(__list, #(#types),*);
        }
    }
}

/// The implementation of `Testable`. What a type implements can be probed only if it is concrete, so the list is asked
/// to take the others.
fn testable(context: &Context<'_>, id: StateId) -> TokenStream {
    let state = &context.plan[id];
    let scope = Scope::generic(context, &state.parameters);
    let own_payloads = is_generic(context, id).then(|| payloads(context, &scope, &[id])).flatten().unwrap_or_default();
    let (mut parts, mut concrete) = (Vec::new(), Vec::new());
    for Payload { ty, is_generic, .. } in own_payloads.all.values() {
        if *is_generic { parts.push(quote!(__rt::wire::Entry<#ty>)) } else { concrete.push(ty) }
    }
    let sessions = state.parameters.iter().enumerate().filter(|(_, kind)| matches!(kind, Kind::Session | Kind::Part));
    parts.extend(sessions.map(|(at, _)| generic(Var(at))).map(|session| quote!(#session)));
    let list = if is_generic(context, id) {
        quote!(__rt::testing::probe!(__list, #(#concrete),*);)
    } else {
        quote!(__payloads(__list);)
    };
    let own = state.generic(id);
    let (generics, own) = (generics(&[&own]), scope.ty(&own));
    let code = quote! {
        impl<__List: __rt::testing::Catalogue, #(#generics),*> __rt::testing::Testable<__List> for #own
        where
            #(#parts: __rt::testing::Testable<__List>,)*
        {
            fn list(__list: &mut __List) {
                #list
                #(<#parts as __rt::testing::Testable<__List>>::list(__list);)*
            }
        }
    };
    suspects::gathered(context, state.equations.iter().flat_map(|equation| equation.body.types()), code)
}
