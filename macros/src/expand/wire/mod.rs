//! What a `#[session(wire)]` definition needs: its payload types, and a table of its equations for the handshake.

mod payloads;
mod table;

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use session_shades_theory::{Kind, Var};

use self::payloads::payloads;
use self::table::{expression, table_entry};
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
    let (mut order, mut rows) =
        (Vec::from_iter(wired.keys().copied()), BTreeMap::from_iter(wired.keys().copied().zip(0..)));
    let mut next = 0;
    while let Some(&id) = order.get(next) {
        for mentioned in plan[id].equations.iter().flat_map(|equation| equation.body.types()).flat_map(states_in) {
            if *rows.entry(mentioned).or_insert(order.len()) == order.len() {
                order.push(mentioned);
            }
        }
        next += 1;
    }
    let table = order.iter().map(|&id| table_entry(&plan[id], &rows));
    let implementations = wired.into_iter().map(|(id, span)| {
        implementation(context, id, &rows).unwrap_or_else(|| {
            quote_spanned!(span=> ::core::compile_error!("[kind] the Rust types in this definition's payloads grow without bound, so the wire cannot list them");)
        })
    });
    output.implementations.extend(quote! {
        __rt::if_wire! {
            use __rt::wire::{Expr as __Expr, Pattern as __Pattern};
            static __TABLE: &[&[__rt::wire::Row]] = &[#(#table),*];
            #(#implementations)*
        }
    });
}

fn states_in<'a>(ty: &'a Ty<'_>) -> impl Iterator<Item = StateId> + 'a {
    ty.all().into_iter().filter_map(|part| if let Ty::State(id, _) = part { Some(*id) } else { None })
}

fn implementation(context: &Context<'_>, id: StateId, rows: &BTreeMap<StateId, usize>) -> Option<TokenStream> {
    let state = &context.plan[id];
    let (scope, own) = (Scope::generic(context, &state.parameters), state.generic(id));
    let (mut bounds, mut additions, mut values) = (TokenStream::new(), TokenStream::new(), Vec::new());
    for payload in payloads(context, &scope, id)? {
        let ty = scope.ty(&payload);
        bounds.extend((!payload.variables().is_empty()).then(|| quote!(#ty: __rt::wire::Serialisable,)));
        additions.extend(quote!(__codecs.add::<#ty>();));
    }
    for (position, kind) in state.parameters.iter().enumerate() {
        let ty = generic(Var(position));
        let value = (0..position).fold(quote!(self.__parameters), |list, _| quote!((#list.1)));
        let (bound, value) = match kind {
            Kind::Counter => (quote!(__rt::Counter), quote!(__shapes.count(__rt::Counter::count(&#value.0)))),
            Kind::Stack => {
                (quote!(__rt::Stack + __rt::Value), quote!(__shapes.stack(__rt::Value::duplicate(&#value.0))))
            }
            Kind::Session => (quote!(__rt::wire::Wire), quote!(__rt::wire::Wire::describe(&#value.0, __shapes))),
            Kind::Data => (quote!(), quote!(__shapes.count(0))),
            _ => unreachable!("the theory crate is of this version"),
        };
        bounds.extend(quote!(#ty: 'static + #bound,));
        additions.extend((*kind == Kind::Session).then(|| quote!(<#ty as __rt::wire::Wire>::payloads(__codecs);)));
        values.push(value);
    }
    let (generics, call, own) = (generics(&[&own]), expression(&own, rows), scope.ty(&own));
    Some(quote! {
        #[diagnostic::do_not_recommend]
        impl<#(#generics),*> __rt::wire::Wire for #own where #bounds {
            fn payloads(__codecs: &mut __rt::wire::Codecs) { #additions }
            fn describe(&self, __shapes: &mut __rt::wire::Shapes) -> __rt::wire::Handle {
                let __values = [#(#values),*];
                __shapes.session(__TABLE, &#call, &__values)
            }
        }
    })
}
