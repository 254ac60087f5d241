//! The equations of the wire's definitions as data, for the handshake.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::quote;
use session_shades_syntax::naming;
use session_shades_theory::{Direction, Kind, Pattern, Var, View};

use super::states_in;
use crate::expand::Context;
use crate::expand::names::generic;
use crate::expand::scope::{Scope, generics, spellings};
use crate::plan::{Body, State, StateId, Ty};

/// The table of all that `wired` can come to, and an implementation of `Described` for each of them.
pub(super) fn expand(context: &Context<'_>, wired: Vec<StateId>) -> TokenStream {
    let (plan, mut order) = (&context.plan, wired.clone());
    let (mut rows, mut next) = (BTreeMap::from_iter(wired.iter().copied().zip(0..)), 0);
    while let Some(&id) = order.get(next) {
        for mentioned in plan[id].equations.iter().flat_map(|equation| equation.body.types()).flat_map(states_in) {
            if *rows.entry(mentioned).or_insert(order.len()) == order.len() {
                order.push(mentioned);
            }
        }
        next += 1;
    }
    let table = order.iter().map(|&id| table_entry(&plan[id], &rows));
    let implementations = wired.into_iter().map(|id| described(context, id, &rows));
    quote! {
        use __rt::wire::{Expr as __Expr, Pattern as __Pattern};
        static __TABLE: &[&[__rt::wire::Row]] = &[#(#table),*];
        #(#implementations)*
    }
}

fn described(context: &Context<'_>, id: StateId, rows: &BTreeMap<StateId, usize>) -> TokenStream {
    let state = &context.plan[id];
    let (scope, own) = (Scope::generic(context, &state.parameters), state.generic(id));
    let (mut bounds, mut values) = (TokenStream::new(), Vec::new());
    for (position, kind) in state.parameters.iter().enumerate() {
        let ty = generic(Var(position));
        let value = (0..position).fold(quote!(self.__parameters), |list, _| quote!((#list.1)));
        let (bound, value) = match kind {
            Kind::Counter => (quote!(__rt::Counter), quote!(__shapes.count(__rt::Counter::count(&#value.0)))),
            Kind::Stack => {
                (quote!(__rt::Stack + __rt::Value), quote!(__shapes.stack(__rt::Value::duplicate(&#value.0))))
            }
            Kind::Data => (quote!(), quote!(__shapes.count(0))),
            _ => (quote!(__rt::wire::Described), quote!(__rt::wire::Described::describe(&#value.0, __shapes))),
        };
        bounds.extend(quote!(#ty: 'static + #bound,));
        values.push(value);
    }
    let (generics, call, own) = (generics(&[&own]), expression(&own, rows), scope.ty(&own));
    quote! {
        impl<#(#generics),*> __rt::wire::Described for #own where #bounds {
            fn describe(&self, __shapes: &mut __rt::wire::Shapes) -> __rt::wire::Handle {
                let __values = [#(#values),*];
                __shapes.session(__TABLE, &#call, &__values)
            }
        }
    }
}

fn table_entry(state: &State<'_>, rows: &BTreeMap<StateId, usize>) -> TokenStream {
    let pattern = |pattern: &Pattern| match (pattern, !pattern.binds()) {
        (Pattern::Any, _) => quote!(__Pattern::Any),
        (Pattern::Exactly(count) | Pattern::AtLeast(count), is_whole) => quote!(__Pattern::Count(#count, #is_whole)),
        (Pattern::Whole(top) | Pattern::Top(top), is_whole) => {
            let symbols = spellings(top);
            quote!(__Pattern::Stack(#symbols, #is_whole))
        }
        _ => unreachable!("the theory crate is of this version"),
    };
    let equations = state.equations.iter().map(|equation| {
        let patterns = equation.patterns.iter().map(pattern);
        let body = match &equation.body {
            Body::Next(next) => expression(next, rows),
            Body::Choice(view, branches) => {
                let sorted = BTreeMap::from_iter(
                    branches.iter().map(|b| (naming::label_hash(&b.label), expression(&b.next, rows))),
                );
                let (selects, hashes, nexts) = (*view == View::Select, sorted.keys(), sorted.values());
                quote!(__Expr::Choice(#selects, &[#((#hashes, #nexts)),*]))
            }
        };
        quote!((&[#(#patterns),*], #body))
    });
    quote!(&[#(#equations),*])
}

fn expression(ty: &Ty<'_>, rows: &BTreeMap<StateId, usize>) -> TokenStream {
    let base = ty.variable().map(|var| Literal::usize_unsuffixed(var.0));
    let optional =
        base.as_ref().map_or(quote!(::core::option::Option::None), |base| quote!(::core::option::Option::Some(#base)));
    match ty {
        Ty::End | Ty::Rust(..) => quote!(__Expr::End),
        Ty::Var(_) => quote!(__Expr::Var(#base)),
        Ty::Message(direction, _, parts) => {
            let (sends, next) = (*direction == Direction::Send, expression(&parts[1], rows));
            quote!(__Expr::Message(#sends, &#next))
        }
        Ty::Dual(inner) => {
            let inner = expression(inner, rows);
            quote!(__Expr::Dual(&#inner))
        }
        Ty::State(id, arguments) => {
            let (row, arguments) = (rows[id], arguments.iter().map(|argument| expression(argument, rows)));
            quote!(__Expr::Call(#row, &[#(#arguments),*]))
        }
        Ty::Counter(counter) => {
            let offset = counter.offset;
            quote!(__Expr::Count(#optional, #offset))
        }
        Ty::Stack(stack) => {
            let symbols = spellings(&stack.top);
            quote!(__Expr::Stack(#optional, #symbols))
        }
    }
}
