//! What a `#[session(wire)]` definition needs: its payload types, and its place in the table for the handshake.
//! One that is marked `dialect` needs only the types. With `session-shades-testing`, every definition needs both.

mod described;
mod payloads;
#[cfg(feature = "testing")]
mod testing;

use std::collections::BTreeMap;

use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use session_shades_syntax::Declaration;
use session_shades_theory::{Direction, Kind, Var};

use self::payloads::{Payload, Payloads, payloads};
use super::names::generic;
use super::scope::{Scope, generics};
use super::{Context, Output};
use crate::plan::{State, StateId, Ty};

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let plan = &context.plan;
    let wired = marked(context, |declaration| declaration.wire);
    let listed = marked(context, |declaration| declaration.wire.or(declaration.dialect));
    #[cfg(feature = "testing")]
    testing::expand(context, &wired, output);
    if listed.is_empty() {
        return;
    }
    let described: TokenStream =
        wired.keys().map(|&id| described::expand(context, id, output.table.position(id))).collect();
    let implementations = listed.into_iter().map(|(id, span)| {
        let scope = Scope::generic(context, &plan[id].parameters);
        let Some(payloads) = payloads(context, &scope, &[id]) else {
            return quote_spanned!(span=> ::core::compile_error!("[kind] the Rust types in this definition's payloads grow without bound, so the wire cannot list them"););
        };
        let with_serde = wired.contains_key(&id).then(|| for_formats(&plan[id], id, &scope, &payloads));
        let without = for_dialects(&plan[id], id, &scope, &payloads);
        quote!(#with_serde #without)
    });
    output.implementations.extend(quote!(__rt::if_wire! { #described #(#implementations)* }));
}

/// The states that an option is for, with its place. An alias has no implementations of its own, so the states that it
/// stands for get them.
fn marked(context: &Context<'_>, option: impl Fn(&Declaration) -> Option<Span>) -> BTreeMap<StateId, Span> {
    let (plan, mut marked) = (&context.plan, BTreeMap::new());
    for (id, state) in plan.iter().filter(|&(id, _)| plan.is_definition(id)) {
        let Some(span) = option(&plan.program.declarations[id.0]) else { continue };
        let named = state.alias.as_ref().map_or_else(|| vec![id], |meaning| states_in(meaning).collect());
        marked.extend(named.into_iter().filter(|&id| !plan.is_imported(id)).map(|id| (id, span)));
    }
    marked
}

fn states_in<'a>(ty: &'a Ty<'_>) -> impl Iterator<Item = StateId> + 'a {
    ty.all().into_iter().filter_map(|part| if let Ty::State(id, _) = part { Some(*id) } else { None })
}

/// The implementation of `Listed`. A payload without serde is an error here, unless it depends on a parameter.
fn for_formats(state: &State<'_>, id: StateId, scope: &Scope<'_>, payloads: &Payloads) -> TokenStream {
    let (mut bounds, mut additions) = (TokenStream::new(), TokenStream::new());
    for Payload { ty, is_generic, .. } in payloads.all.values() {
        bounds.extend(is_generic.then(|| quote!(#ty: __rt::wire::Serialisable,)));
        additions.extend(quote!(__codecs.add::<#ty, __Format>();));
    }
    for (position, kind) in state.parameters.iter().enumerate() {
        let ty = generic(Var(position));
        let bound = match kind {
            Kind::Counter => quote!(__rt::Counter),
            Kind::Stack => quote!(__rt::Stack + __rt::Value),
            Kind::Session | Kind::Part => {
                additions.extend(quote!(<#ty as __rt::wire::Listed>::payloads::<__Format>(__codecs);));
                quote!(__rt::wire::Listed)
            }
            Kind::Data => quote!(),
            _ => unreachable!("the theory crate is of this version"),
        };
        bounds.extend(quote!(#ty: 'static + #bound,));
    }
    let own = state.generic(id);
    let (generics, own) = (generics(&[&own]), scope.ty(&own));
    quote! {
        impl<#(#generics),*> __rt::wire::Listed for #own where #bounds {
            fn payloads<__Format: __rt::wire::Format>(__codecs: &mut __rt::wire::Codecs) { #additions }
        }
    }
}

/// The implementation of `ListedIn`, for every list that takes all the payloads.
fn for_dialects(state: &State<'_>, id: StateId, scope: &Scope<'_>, payloads: &Payloads) -> TokenStream {
    let sides = |directions: &[Direction]| {
        let sides =
            [(Direction::Send, quote!(__Side)), (Direction::Receive, quote!(<__Side as __rt::wire::Side>::Other))];
        Vec::from_iter(
            sides.into_iter().filter(|(way, _)| payloads.has_dual || directions.contains(way)).map(|(_, side)| side),
        )
    };
    let types =
        payloads.all.values().map(|Payload { ty, directions, .. }| (quote!(__rt::wire::Entry<#ty>), sides(directions)));
    let is_session = |(_, kind): &(usize, &Kind)| matches!(kind, Kind::Session | Kind::Part);
    let sessions = state.parameters.iter().enumerate().filter(is_session).map(|(at, _)| generic(Var(at)));
    let (parts, listings): (Vec<_>, Vec<_>) = types
        .chain(sessions.map(|session| (quote!(#session), sides(&[Direction::Send]))))
        .flat_map(|(part, sides)| {
            sides.into_iter().map(move |side| (part.clone(), quote!(__rt::wire::ListedIn<__List, #side>)))
        })
        .unzip();
    let own = state.generic(id);
    let (generics, own) = (generics(&[&own]), scope.ty(&own));
    quote! {
        impl<__List, __Side: __rt::wire::Side, #(#generics),*> __rt::wire::ListedIn<__List, __Side> for #own
        where
            Self: 'static,
            #(#parts: #listings,)*
        {
            fn list(__list: &mut __List) {
                #(<#parts as #listings>::list(__list);)*
            }
        }
    }
}
