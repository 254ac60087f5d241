//! What `defer` needs of a state that has a loop or an index: its ways out, and a table by which the link follows it.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;
use session_shades_syntax::naming;
use session_shades_theory::{Kind, Pattern, Var};

use super::names::{generic, local};
use super::scope::{Scope, generics, spellings};
use super::{Context, Output, list, suspects};
use crate::plan::replies::{Sided, Stop, Turn};
use crate::plan::{Body, LARGEST_PAYLOAD, StateId, Ty, variable};

/// For all the tables of an invocation. A state that would need more cannot be deferred.
const MOST_ROWS: usize = 20_000;

/// `Definition::Turns`.
pub(super) fn turns(context: &Context<'_>, id: StateId) -> TokenStream {
    let [same, flipped] = [false, true].map(|flipped| match context.replies.turn((id, flipped)) {
        Turn::Unfolds => quote!(__rt::reply::Unfolds),
        Turn::Stays => quote!(__rt::reply::Stays),
        Turn::Varies => quote!(__rt::reply::Varies),
        Turn::Knotted => {
            let side = side(flipped);
            quote!(__rt::reply::Knotted<#side>)
        }
    });
    quote!((#same, #flipped))
}

/// `Choice::Tree`. It is balanced, as rustc limits the depth of a type.
pub(super) fn tree(labels: &[TokenStream]) -> TokenStream {
    match labels {
        [] | [_] => quote!(#(#labels)*),
        _ => {
            let (first, second) = labels.split_at(labels.len() / 2);
            let (first, second) = (tree(first), tree(second));
            quote!((#first, #second))
        }
    }
}

fn flipped_if(ty: Ty<'_>, flip: bool) -> Ty<'_> {
    if flip { ty.flipped() } else { ty }
}

fn side(flipped: bool) -> TokenStream {
    if flipped { quote!(__rt::Flipped) } else { quote!(__rt::Same) }
}

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let (mut shared, mut budget) = (Table::new(context, &[]), MOST_ROWS);
    let states = context.plan.iter().filter(|(_, state)| state.alias.is_none());
    let knots =
        states.flat_map(|(id, _)| [(id, false), (id, true)]).filter(|&at| context.replies.turn(at) == Turn::Knotted);
    let mut implementations = TokenStream::new();
    for knot in knots {
        // Only an implementation can name its own type parameters.
        let kinds = &context.plan[knot.0].parameters;
        let mut own = kinds.contains(&Kind::Data).then(|| Table::new(context, kinds));
        let Some(row) = own.as_mut().unwrap_or(&mut shared).add(knot, &mut budget) else { continue };
        let (table, bounds) = own.map_or((quote!(__REPLIES), quote!()), |own| (own.tokens(), own.bounds));
        implementations.extend(implementation(
            context,
            knot,
            &quote!(const TABLE: &'static [__rt::reply::Row] = #table; const ROW: ::core::primitive::usize = #row;),
            bounds,
        ));
    }
    if !implementations.is_empty() {
        let table = shared.tokens();
        output.implementations.extend(quote! {
            use __rt::reply::{Expr as __Reply, Pattern as __Shape, Unsendable as _};
            const __REPLIES: &[__rt::reply::Row] = #table;
            #implementations
        });
    }
}

fn implementation(
    context: &Context<'_>,
    knot: Sided<StateId>,
    constants: &TokenStream,
    mut bounds: TokenStream,
) -> TokenStream {
    let (state, summary) = (&context.plan[knot.0], context.replies.summary(knot));
    let (scope, own) = (Scope::generic(context, &state.parameters), state.generic(knot.0));
    // A session is written as this side of the equations has it, and a part as the reply does.
    let mut exits = Vec::new();
    if let Stop::At((stop, flipped)) = &summary.stop {
        exits.push((quote!(Stay), flipped_if(stop.clone(), *flipped != knot.1)));
    }
    exits.extend(
        summary.onward.iter().map(|&(var, flipped)| (quote!(Onward), flipped_if(Ty::Var(var), flipped != knot.1))),
    );
    let sessions = exits.len();
    exits.extend(summary.through.iter().map(|&(var, flipped)| (quote!(Through), flipped_if(Ty::Var(var), flipped))));

    let states: Vec<Ty<'_>> = exits.iter().map(|(_, ty)| context.plan.cancelling(ty)).collect();
    let states: Vec<&Ty<'_>> = states.iter().collect();
    let (mut types, mut values) = (Vec::new(), Vec::new());
    for (position, (((name, written), state), value)) in
        exits.iter().zip(&states).zip(scope.values(&states)).enumerate()
    {
        let (ty, how) = (scope.ty(state), context.how_for(written));
        let (how, mark) = if position < sessions { (how, quote!(__rt::PhantomData)) } else { (quote!(), quote!()) };
        types.push(quote!(__rt::reply::#name<#ty, #how>));
        values.push(quote!(__rt::reply::#name(#value, #mark)));
        bounds.extend(scope.bounds(state));
    }
    bounds.extend(scope.repeated(&states).into_iter().map(generic).map(|ty| quote!(#ty: __rt::Value,)));
    let mut arguments = TokenStream::new();
    for (position, kind) in state.parameters.iter().enumerate().filter(|(_, kind)| kind.is_index()) {
        let (ty, local) = (generic(Var(position)), local(Var(position)));
        let (bound, argument) = match kind {
            Kind::Counter => {
                (quote!(__rt::Counter), quote!(__rt::reply::Argument::Counter(__rt::Counter::count(&#local))))
            }
            _ => (quote!(__rt::Stack + __rt::Value), quote!(__rt::reply::stack(&#local))),
        };
        bounds.extend(quote!(#ty: #bound,));
        arguments.extend(quote!(__arguments.push(#argument);));
    }
    let (generics, statements, own) = (generics(&[&own]), scope.take_apart(&own, quote!(self)), scope.ty(&own));
    let (side, types, values) = (side(knot.1), list(types), list(values));
    let code = quote! {
        impl<#(#generics),*> __rt::reply::Knot<#side> for #own where #bounds {
            #constants
            type Exits = #types;
            fn untie(self, __arguments: &mut __rt::Vec<__rt::reply::Argument>) -> Self::Exits {
                #statements
                #arguments
                #values
            }
        }
    };
    suspects::gathered(context, states, code)
}

/// A row for each state, side and list of Rust types that some knots come to.
struct Table<'c, 'a> {
    context: &'c Context<'a>,
    /// That of the Rust types.
    scope: Scope<'c>,
    numbers: BTreeMap<(Sided<StateId>, Vec<String>), usize>,
    /// Each with the Rust types for its parameters.
    instances: Vec<(Sided<StateId>, Vec<Ty<'a>>)>,
    rows: Vec<TokenStream>,
    bounds: TokenStream,
}

/// The row that is being written.
struct Row<'r, 'a> {
    /// The parameters that the link keeps, in order. An index is listed as unflipped.
    kept: Vec<Sided<Var>>,
    types: &'r [Ty<'a>],
}

impl Row<'_, '_> {
    /// A count comes after all the others.
    fn position(&self, var: Sided<Var>) -> usize {
        self.kept.iter().position(|&kept| kept == var).unwrap_or(self.kept.len())
    }
}

impl<'c, 'a> Table<'c, 'a> {
    fn new(context: &'c Context<'a>, kinds: &'c [Kind]) -> Self {
        let (numbers, instances, rows, bounds) = Default::default();
        Self { context, scope: Scope::generic(context, kinds), numbers, instances, rows, bounds }
    }

    fn tokens(&self) -> TokenStream {
        let rows = &self.rows;
        quote!(&[#(#rows),*])
    }

    /// The knot's row. Nothing is added if there is no end to the rows that it leads to.
    fn add(&mut self, knot: Sided<StateId>, budget: &mut usize) -> Option<usize> {
        let (kinds, before) = (&self.context.plan[knot.0].parameters, self.rows.len());
        let own: Vec<Ty<'a>> = kinds.iter().enumerate().map(|(at, &kind)| variable(Var(at), kind)).collect();
        let row = self.number(knot, &own, &own);
        while let Some((state, types)) = self.instances.get(self.rows.len()).cloned() {
            let is_bounded = *budget > 0 && types.iter().all(|ty| ty.all().len() <= LARGEST_PAYLOAD);
            if !is_bounded {
                self.numbers.retain(|_, number| *number < before);
                self.instances.truncate(before);
                self.rows.truncate(before);
                return None;
            }
            *budget -= 1;
            let tokens = self.row(state, &types);
            self.rows.push(tokens);
        }
        Some(row)
    }

    /// `types` are those for the parameters that the arguments mention.
    fn number(&mut self, state: Sided<StateId>, arguments: &[Ty<'a>], types: &[Ty<'a>]) -> usize {
        let given = |(argument, kind): (&Ty<'a>, &Kind)| match kind {
            Kind::Data => argument.substituted(&|var| types[var.0].clone()),
            _ => Ty::End,
        };
        let types: Vec<Ty<'a>> = arguments.iter().zip(&self.context.plan[state.0].parameters).map(given).collect();
        let key = (state, types.iter().map(|ty| self.scope.spelling(ty)).collect());
        *self.numbers.entry(key).or_insert_with(|| {
            self.instances.push((state, types));
            self.instances.len() - 1
        })
    }

    fn kept(&self, state: Sided<StateId>) -> Vec<Sided<Var>> {
        let (kinds, summary) = (&self.context.plan[state.0].parameters, self.context.replies.summary(state));
        let indices = (0..kinds.len()).filter(|&at| kinds[at].is_index()).map(|at| (Var(at), false));
        indices.chain(summary.onward.iter().chain(&summary.through).copied()).collect()
    }

    fn row(&mut self, (id, flipped): Sided<StateId>, types: &[Ty<'a>]) -> TokenStream {
        let (state, row) = (&self.context.plan[id], Row { kept: self.kept((id, flipped)), types });
        let mut equations = Vec::new();
        for equation in &state.equations {
            let of_indices = equation.patterns.iter().zip(&state.parameters).filter(|(_, kind)| kind.is_index());
            let patterns = of_indices.map(|(written, _)| pattern(written));
            let body = match &equation.body {
                Body::Next(next) => self.expression(next, flipped, &row),
                body if body.is_own_turn(flipped) => quote!(__Reply::Stop),
                Body::Choice(_, branches) => {
                    let hashes = branches.iter().map(|branch| naming::label_hash(&branch.label));
                    let names = branches.iter().map(|branch| branch.label.as_str());
                    let nexts: Vec<_> = branches.iter().map(|b| self.expression(&b.next, flipped, &row)).collect();
                    quote!(__Reply::Choice(&[#((#hashes, #names)),*], &[#(#nexts),*]))
                }
                Body::Count { width, next, .. } => {
                    let (width, next) =
                        (quote::format_ident!("{}", width.name()), self.expression(next, flipped, &row));
                    quote!(__Reply::Count(__rt::reply::Payload::<::core::primitive::#width>::TYPE, &#next))
                }
            };
            equations.push(quote!((&[#(#patterns),*], #body)));
        }
        let name = &self.context.plan.program.system[state.owner].name;
        quote!((#name, &[#(#equations),*]))
    }

    fn expression(&mut self, ty: &Ty<'a>, flipped: bool, row: &Row<'_, 'a>) -> TokenStream {
        let index = |var: Var| row.position((var, false));
        match ty {
            Ty::Dual(inner) => self.expression(inner, !flipped, row),
            Ty::Var(var) => {
                let position = row.position((*var, flipped));
                quote!(__Reply::Var(#position))
            }
            Ty::Then(parts) => {
                let (part, is_dual) = parts[0].core();
                let part = part.variable().map(|var| row.position((var, flipped != is_dual)));
                let next = self.expression(&parts[1], flipped, row);
                quote!(__Reply::Then(#part, &#next))
            }
            Ty::Counter(session_shades_theory::Counter { offset, .. }) | Ty::Sum(_, offset) => {
                let terms = ty.variables().into_iter().map(index);
                quote!(__Reply::Sum(&[#(#terms),*], #offset))
            }
            Ty::Stack(stack) => {
                let (below, symbols) = (stack.rest.map(index), spellings(&stack.top));
                let below = below.map_or(quote!(None), |below| quote!(Some(#below)));
                quote!(__Reply::Stack(::core::option::Option::#below, #symbols))
            }
            _ if self.context.plan.is_own_turn(ty, flipped) => quote!(__Reply::Stop),
            Ty::Message(_, is_session, parts) => {
                let payload = if *is_session { quote!(__rt::Link) } else { self.payload(&parts[0], row) };
                let next = self.expression(&parts[1], flipped, row);
                quote!(__Reply::Payload(__rt::reply::Payload::<#payload>::TYPE, &#next))
            }
            Ty::State(id, arguments) => {
                let (number, kept) = (self.number((*id, flipped), arguments, row.types), self.kept((*id, flipped)));
                let arguments = kept.into_iter().map(|(var, flipped)| self.expression(&arguments[var.0], flipped, row));
                quote!(__Reply::Call(#number, &[#(#arguments),*]))
            }
            _ => unreachable!("a reply with any other form varies"),
        }
    }

    fn payload(&mut self, written: &Ty<'a>, row: &Row<'_, 'a>) -> TokenStream {
        let payload = written.substituted(&|var| row.types[var.0].clone());
        let ty = self.scope.ty(&payload);
        self.bounds.extend((!payload.variables().is_empty()).then(|| quote!(#ty: ::core::marker::Send + 'static,)));
        ty
    }
}

fn pattern(pattern: &Pattern) -> TokenStream {
    let is_whole = !pattern.binds();
    match pattern {
        Pattern::Exactly(count) | Pattern::AtLeast(count) => quote!(__Shape::Count(#count, #is_whole)),
        Pattern::Whole(top) | Pattern::Top(top) => {
            let symbols = spellings(top);
            quote!(__Shape::Stack(#symbols, #is_whole))
        }
        _ => quote!(__Shape::Any),
    }
}
