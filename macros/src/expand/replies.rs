//! What `defer` needs of a state that has a loop or an index: its place in the table, and its ways out of that.

use proc_macro2::TokenStream;
use quote::quote;
use session_shades_theory::{Kind, Var};

use super::names::{generic, local};
use super::reply_types::ReplyTypes;
use super::scope::{Scope, generics};
use super::{Context, Output, list, suspects};
use crate::plan::replies::{Sided, Stop, Turn};
use crate::plan::{StateId, Ty};

/// How many states are followed in one invocation, each with its Rust types. One that needs more cannot be deferred.
const MOST_INSTANCES: usize = 20_000;

/// `Definition::Turns`.
pub(super) fn turns(context: &Context<'_>, id: StateId) -> TokenStream {
    let [same, flipped] = [false, true].map(|flipped| match context.replies.turn((id, flipped)) {
        Turn::Unfolds => quote!(__rt::reply::Unfolds),
        Turn::Own => quote!(__rt::reply::OwnTurn),
        Turn::Varies => quote!(__rt::reply::Varies),
        Turn::Recursive => {
            let side = side(flipped);
            quote!(__rt::reply::Recursive<#side>)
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
    let (mut shared, mut budget, mut implementations) = (ReplyTypes::new(0), MOST_INSTANCES, TokenStream::new());
    let mut uses_shared = false;
    for (id, state) in context.plan.iter().filter(|(_, state)| state.alias.is_none()) {
        for flipped in
            [false, true].into_iter().filter(|&flipped| context.replies.turn((id, flipped)) == Turn::Recursive)
        {
            // Only an implementation can name its own type parameters.
            let mut own = state.parameters.contains(&Kind::Data).then(|| ReplyTypes::new(state.parameters.len()));
            if !own.as_mut().unwrap_or(&mut shared).add(context, &mut output.table, (id, flipped), &mut budget) {
                continue;
            }
            uses_shared |= own.is_none();
            let (types, bounds) = own.map_or((quote!(__TYPES), quote!()), |own| (own.tokens(), own.bounds()));
            let definition = output.table.position(id);
            let equations = quote! {
                const EQUATIONS: &'static __rt::reply::Equations =
                    &__rt::reply::Equations { table: __table, definition: #definition, is_flipped: #flipped, types: #types };
            };
            implementations.extend(implementation(context, (id, flipped), &equations, bounds));
        }
    }
    if !implementations.is_empty() {
        let shared = uses_shared.then(|| shared.tokens()).into_iter();
        output.implementations.extend(quote! {
            use __rt::reply::Unsendable as _;
            #(const __TYPES: __rt::reply::PayloadTypes = #shared;)*
            #implementations
        });
    }
}

fn implementation(
    context: &Context<'_>,
    sided: Sided<StateId>,
    equations: &TokenStream,
    mut bounds: TokenStream,
) -> TokenStream {
    let (state, summary) = (&context.plan[sided.0], context.replies.summary(sided));
    let (scope, own) = (Scope::generic(context, &state.parameters), state.generic(sided.0));
    // A session is written as this side of the equations has it, and a part as the reply does.
    let mut exits = Vec::new();
    if let Stop::At((stop, flipped)) = &summary.stop {
        exits.push((quote!(Stop), flipped_if(stop.clone(), *flipped != sided.1), quote!()));
    }
    for &(Var(at), flipped) in &summary.onward {
        exits.push((quote!(Onward), flipped_if(Ty::Var(Var(at)), flipped != sided.1), quote!((#at, #flipped),)));
    }
    let sessions = exits.len();
    for &(Var(at), flipped) in &summary.through {
        exits.push((quote!(Through), flipped_if(Ty::Var(Var(at)), flipped), quote!((#at, #flipped),)));
    }

    let states: Vec<Ty<'_>> = exits.iter().map(|(_, ty, _)| context.plan.cancelling(ty)).collect();
    let states: Vec<&Ty<'_>> = states.iter().collect();
    let (mut types, mut values) = (Vec::new(), Vec::new());
    for (position, (((name, written, parameter), state), value)) in
        exits.iter().zip(&states).zip(scope.values(&states)).enumerate()
    {
        let (ty, how) = (scope.ty(state), context.how_for(written));
        let (how, mark) = if position < sessions { (how, quote!(__rt::PhantomData)) } else { (quote!(), quote!()) };
        types.push(quote!(__rt::reply::#name<#ty, #how>));
        values.push(quote!(__rt::reply::#name(#value, #parameter #mark)));
        bounds.extend(scope.bounds(state));
    }
    bounds.extend(scope.repeated(&states).into_iter().map(generic).map(|ty| quote!(#ty: __rt::Value,)));
    let mut arguments = TokenStream::new();
    for (position, kind) in state.parameters.iter().enumerate() {
        if !kind.is_index() {
            arguments.extend(quote!(__arguments.push(__rt::reply::Argument::OTHER);));
            continue;
        }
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
    let (side, types, values) = (side(sided.1), list(types), list(values));
    let code = quote! {
        impl<#(#generics),*> __rt::reply::RecursiveReply<#side> for #own where #bounds {
            #equations
            type Exits = #types;
            fn into_exits(self, __arguments: &mut __rt::Vec<__rt::reply::Argument>) -> Self::Exits {
                #statements
                #arguments
                #values
            }
        }
    };
    suspects::gathered(context, states, code)
}
