//! What a `#[session(wire)]` definition needs: its payload types, and a table of its equations for the handshake.

mod payloads;
mod table;

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use session_shades_theory::{Kind, Var};

use self::payloads::payloads;
use super::names::generic;
use super::scope::{Scope, generics};
use super::{Context, Output};
use crate::plan::{StateId, Ty};

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let plan = &context.plan;
    // An alias has no implementations of its own, so the states that it stands for get them.
    let mut wired = BTreeMap::new();
    for (id, state) in plan.iter().filter(|&(id, _)| plan.is_definition(id)) {
        let Some(span) = plan.program.declarations[id.0].wire else { continue };
        let named = state.alias.as_ref().map_or_else(|| vec![id], |meaning| states_in(meaning).collect::<Vec<_>>());
        named.into_iter().for_each(|id| _ = wired.insert(id, span));
    }
    if wired.is_empty() {
        return;
    }
    let table = table::expand(context, wired.keys().copied().collect());
    let implementations = wired.into_iter().map(|(id, span)| {
        implementation(context, id).unwrap_or_else(|| {
            quote_spanned!(span=> ::core::compile_error!("[kind] the Rust types in this definition's payloads grow without bound, so the wire cannot list them");)
        })
    });
    output.implementations.extend(quote! {
        __rt::if_wire! {
            #table
            #(#implementations)*
        }
    });
}

fn states_in<'a>(ty: &'a Ty<'_>) -> impl Iterator<Item = StateId> + 'a {
    ty.all().into_iter().filter_map(|part| if let Ty::State(id, _) = part { Some(*id) } else { None })
}

fn implementation(context: &Context<'_>, id: StateId) -> Option<TokenStream> {
    let state = &context.plan[id];
    let (scope, own) = (Scope::generic(context, &state.parameters), state.generic(id));
    let (mut bounds, mut additions) = (TokenStream::new(), TokenStream::new());
    for payload in payloads(context, &scope, id)? {
        let ty = scope.ty(&payload);
        bounds.extend((!payload.variables().is_empty()).then(|| quote!(#ty: __rt::wire::Serialisable,)));
        additions.extend(quote!(__codecs.add::<#ty>();));
    }
    for (position, kind) in state.parameters.iter().enumerate() {
        let ty = generic(Var(position));
        let bound = match kind {
            Kind::Counter => quote!(__rt::Counter),
            Kind::Stack => quote!(__rt::Stack + __rt::Value),
            Kind::Session => quote!(__rt::wire::Wire),
            Kind::Data => quote!(),
            _ => unreachable!("the theory crate is of this version"),
        };
        bounds.extend(quote!(#ty: 'static + #bound,));
        additions.extend((*kind == Kind::Session).then(|| quote!(<#ty as __rt::wire::Wire>::payloads(__codecs);)));
    }
    let (generics, own) = (generics(&[&own]), scope.ty(&own));
    Some(quote! {
        impl<#(#generics),*> __rt::wire::Wire for #own where #bounds {
            fn payloads(__codecs: &mut __rt::wire::Codecs) { #additions }
        }
    })
}
