//! The trait behind `widen`.

use proc_macro2::TokenStream;
use quote::quote;

use super::Context;
use super::scope::{Scope, generics};
use crate::plan::{State, StateId, Ty};

fn has_indices(state: &State<'_>) -> bool {
    state.parameters.iter().any(|kind| kind.is_index())
}

/// The state with indices that this one stands for. It would be an alias but for a big numeral, so it widens as that.
fn target<'a>(context: &Context<'a>, state: &State<'a>) -> Option<Ty<'a>> {
    let is_indexed = |ty: &&Ty<'_>| matches!(ty.core().0, Ty::State(target, _) if has_indices(&context.plan[*target]));
    state.forwards_to().filter(is_indexed).map(|target| context.plan.cancelling(target))
}

/// What tells the runtime whether [`expand`] gives an implementation.
pub(super) fn marker<'a>(context: &Context<'a>, state: &State<'a>) -> TokenStream {
    if has_indices(state) || target(context, state).is_some() { quote!(__rt::ByIndices) } else { quote!(__rt::AsItIs) }
}

pub(super) fn expand(context: &Context<'_>, id: StateId, state: &State<'_>) -> TokenStream {
    let (scope, own) = (Scope::generic(context, &state.parameters), state.generic(id));
    let (wide, bounds, value, list) = match target(context, state) {
        _ if has_indices(state) => {
            let mut wide = Scope::generic(context, &state.parameters);
            wide.largest_static = None;
            let (statements, value) = (scope.take_apart(&own, quote!(self)), wide.value(&own));
            let positions = (0..state.parameters.len()).filter(|&at| state.parameters[at].is_index());
            let fields = positions.map(|at| (0..at).fold(quote!(__wide.__parameters), |list, _| quote!((#list.1))));
            let list = quote!(#(__rt::Value::list(&#fields.0, __indices);)*);
            (wide.ty(&own), wide.bounds(&own), quote!(#statements #value), list)
        }
        Some(target) => {
            let (ty, value) = (scope.ty(&target), quote!(__rt::Widen::widen(__rt::Equation::body(self))));
            let list = quote!(<#ty as __rt::Widen>::list(__wide, __indices););
            (quote!(<#ty as __rt::Widen>::Wide), scope.bounds(&target), value, list)
        }
        None => return TokenStream::new(),
    };
    let (generics, own) = (generics(&[&own]), scope.ty(&own));
    quote! {
        impl<#(#generics),*> __rt::Indexed for #own where #bounds {
            type Wide = #wide;
            fn widen(self) -> Self::Wide { #value }
            fn list(__wide: &Self::Wide, __indices: &mut __rt::Vec<__rt::Index>) { #list }
        }
    }
}
