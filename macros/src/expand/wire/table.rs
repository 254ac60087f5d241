//! The equations of the wire's definitions as data, for the handshake.

use std::collections::BTreeMap;

use proc_macro2::{Literal, TokenStream};
use quote::quote;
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
    let table = Table { context, rows };
    let (entries, implementations) =
        (order.iter().map(|&id| table.entry(&plan[id])), wired.into_iter().map(|id| table.described(id)));
    quote! {
        use __rt::wire::{Asks as __Asks, Expr as __Expr};
        static __TABLE: &[&[__rt::wire::Row]] = &[#(#entries),*];
        #(#implementations)*
    }
}

/// What the `End` at the tail of a type stands for.
#[derive(Clone, Copy)]
enum Tail {
    End,
    /// The type is the argument for a part.
    Skip,
}

struct Table<'a> {
    context: &'a Context<'a>,
    /// The position of each state in it.
    rows: BTreeMap<StateId, usize>,
}

impl Table<'_> {
    fn described(&self, id: StateId) -> TokenStream {
        let state = &self.context.plan[id];
        let (scope, own) = (Scope::generic(self.context, &state.parameters), state.generic(id));
        let (mut bounds, mut values) = (TokenStream::new(), Vec::new());
        for (position, kind) in state.parameters.iter().enumerate() {
            let ty = generic(Var(position));
            let value = (0..position).fold(quote!(self.__parameters), |list, _| quote!(#list.1));
            let (bound, value) = match kind {
                Kind::Counter => (quote!(__rt::Counter), quote!(__to.counter(__rt::Counter::count(&#value.0)))),
                Kind::Stack => {
                    (quote!(__rt::Stack + __rt::Value), quote!(__to.stack(__rt::Value::duplicate(&#value.0))))
                }
                Kind::Data => (quote!(), quote!(__to.rust_type())),
                _ => {
                    let tail = match own_tail(state, position) {
                        None => quote!(__tail),
                        Some(Tail::End) => quote!(__rt::wire::Tail::End),
                        Some(Tail::Skip) => quote!(__rt::wire::Tail::Skip),
                    };
                    (quote!(__rt::wire::Described), quote!(__rt::wire::Described::describe(&#value.0, __to, #tail)))
                }
            };
            bounds.extend(quote!(#ty: 'static + #bound,));
            values.push(value);
        }
        let (generics, call, own) = (generics(&[&own]), self.expression(&own, Tail::End), scope.ty(&own));
        quote! {
            impl<#(#generics),*> __rt::wire::Described for #own where #bounds {
                fn describe(&self, __to: &mut __rt::wire::Describer, __tail: __rt::wire::Tail) -> __rt::wire::NodeId {
                    let __values = [#(#values),*];
                    __to.session(__TABLE, &#call, &__values)
                }
            }
        }
    }

    fn entry(&self, state: &State<'_>) -> TokenStream {
        let equations = state.equations.iter().map(|equation| {
            let patterns = equation.patterns.iter().map(asks);
            let body = match &equation.body {
                Body::Next(next) => self.expression(next, Tail::End),
                Body::Count { direction, width, next } => {
                    let (sends, variable, most) =
                        (*direction == Direction::Send, state.parameters.len(), width.largest());
                    let next = self.expression(next, Tail::End);
                    quote!(__Expr::Count(#sends, __rt::wire::Count { variable: #variable, most: #most }, &#next))
                }
                Body::Choice(view, branches) => {
                    let labels = branches.iter().map(|branch| branch.label.as_str());
                    let (selects, nexts) =
                        (*view == View::Select, branches.iter().map(|b| self.expression(&b.next, Tail::End)));
                    quote!(__Expr::Choice(#selects, &[#((#labels, #nexts)),*]))
                }
            };
            quote!((&[#(#patterns),*], #body))
        });
        quote!(&[#(#equations),*])
    }

    fn expression(&self, ty: &Ty<'_>, tail: Tail) -> TokenStream {
        let base = ty.variable().map(|var| Literal::usize_unsuffixed(var.0));
        match ty {
            Ty::End => match tail {
                Tail::End => quote!(__Expr::End),
                Tail::Skip => quote!(__Expr::Skip),
            },
            Ty::Closed(inner) => self.expression(inner, Tail::End),
            Ty::Then(parts) => {
                let (part, next) = (self.expression(&parts[0], Tail::Skip), self.expression(&parts[1], tail));
                quote!(__Expr::Then(&#part, &#next))
            }
            Ty::Sum(terms, offset) => {
                let terms = terms.iter().map(|term| term.0);
                quote!(__Expr::Counter(&[#(#terms),*], #offset))
            }
            Ty::Rust(..) => quote!(__Expr::RustType),
            Ty::Var(_) => quote!(__Expr::Var(#base)),
            Ty::Message(direction, _, parts) => {
                let (sends, next) = (*direction == Direction::Send, self.expression(&parts[1], tail));
                quote!(__Expr::Message(#sends, &#next))
            }
            Ty::Dual(inner) | Ty::Opposite(inner) => {
                let inner = self.expression(inner, tail);
                quote!(__Expr::Dual(&#inner))
            }
            Ty::State(id, arguments) => {
                let state = &self.context.plan[*id];
                let argument = |(position, argument)| match state.parameters.get(position) {
                    Some(&Kind::Data) => quote!(__Expr::RustType),
                    _ => self.expression(argument, own_tail(state, position).unwrap_or(tail)),
                };
                let (row, arguments) = (self.rows[id], arguments.iter().enumerate().map(argument));
                quote!(__Expr::Call(#row, &[#(#arguments),*]))
            }
            Ty::Counter(counter) => {
                let offset = counter.offset;
                quote!(__Expr::Counter(&[#base], #offset))
            }
            Ty::Stack(stack) => {
                let rest = base.map_or(quote!(None), |base| quote!(Some(#base)));
                let symbols = spellings(&stack.top);
                quote!(__Expr::Stack(::core::option::Option::#rest, #symbols))
            }
        }
    }
}

/// The tail of an argument, unless that is what follows the state, and so has the tail of the whole.
fn own_tail(state: &State<'_>, position: usize) -> Option<Tail> {
    match state.parameters[position] {
        _ if state.has_continuation && position + 1 == state.parameters.len() => None,
        Kind::Part => Some(Tail::Skip),
        _ => Some(Tail::End),
    }
}

fn asks(pattern: &Pattern) -> TokenStream {
    let is_whole = !pattern.binds();
    match pattern {
        Pattern::Any => quote!(__Asks::Nothing),
        Pattern::Exactly(count) | Pattern::AtLeast(count) => quote!(__Asks::Counter(#count, #is_whole)),
        Pattern::Whole(top) | Pattern::Top(top) => {
            let symbols = spellings(top);
            quote!(__Asks::Stack(#symbols, #is_whole))
        }
        _ => unreachable!("the theory crate is of this version"),
    }
}
