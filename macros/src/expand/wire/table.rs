//! A definition's equations as data, for the handshake.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::quote;
use session_shades_syntax::naming;
use session_shades_theory::{Direction, Pattern, View};

use crate::expand::scope::spellings;
use crate::plan::{Body, State, StateId, Ty};

pub(super) fn table_entry(state: &State<'_>, rows: &BTreeMap<StateId, usize>) -> TokenStream {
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

pub(super) fn expression(ty: &Ty<'_>, rows: &BTreeMap<StateId, usize>) -> TokenStream {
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
