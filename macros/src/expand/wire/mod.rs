//! What a `#[session(wire)]` definition needs: its payload types, and a table of its equations for the handshake.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::{quote, quote_spanned};
use rustc_hash::FxHashSet;
use session_shades_syntax::naming;
use session_shades_theory::{Direction, Kind, Pattern, Var, View};

use super::names::generic;
use super::scope::{Scope, generics, spellings};
use super::{Context, Output};
use crate::plan::{Body, State, StateId, Ty};

/// A Rust type with more parts than this is taken to grow without bound, as `Vec<T>` does in a recursion.
const LARGEST_PAYLOAD: usize = 64;
const MOST_INSTANCES: usize = 100_000;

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

/// Every Rust type that `root` can have as a payload, in terms of its own parameters; `None` if there is no end to them.
fn payloads<'a>(context: &Context<'a>, scope: &Scope<'_>, root: StateId) -> Option<Vec<Ty<'a>>> {
    let plan = &context.plan;
    let (mut found, mut seen) = (BTreeMap::new(), FxHashSet::default());
    let mut pending = vec![(root, Vec::from_iter((0..plan[root].parameters.len()).map(|at| Ty::Var(Var(at)))))];
    while let Some((id, values)) = pending.pop() {
        let given = |ty: &Ty<'a>| {
            Some(ty.substituted(&|var| values[var.0].clone())).filter(|ty| ty.all().len() <= LARGEST_PAYLOAD)
        };
        for part in plan[id].equations.iter().flat_map(|equation| equation.body.types()).flat_map(Ty::all) {
            match part {
                Ty::Message(_, false, parts) => {
                    let payload = given(&parts[0])?;
                    found.entry(scope.ty(&payload).to_string()).or_insert(payload);
                }
                Ty::State(callee, arguments) => {
                    let value = |(argument, kind): (_, &Kind)| {
                        if *kind == Kind::Data { given(argument) } else { Some(Ty::End) }
                    };
                    let values: Vec<Ty<'a>> =
                        arguments.iter().zip(&plan[*callee].parameters).map(value).collect::<Option<_>>()?;
                    if seen.insert((*callee, Vec::from_iter(values.iter().map(|value| scope.ty(value).to_string())))) {
                        pending.push((*callee, values));
                    }
                }
                _ => {}
            }
        }
        (seen.len() <= MOST_INSTANCES).then_some(())?;
    }
    Some(found.into_values().collect::<Vec<_>>())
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
