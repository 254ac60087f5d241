//! The trait behind a message that binds a counter.

use proc_macro2::TokenStream;
use quote::quote;
use session_shades_theory::{Kind, Var};

use super::names::local;
use super::scope::{Scope, generics};
use super::{Context, suspects};
use crate::plan::{State, Ty};

/// For the equation of `state` whose left-hand side is `own`, and which goes on as `next` after its count.
pub(super) fn bind<'a>(context: &Context<'a>, state: &State<'a>, own: &Ty<'a>, next: &Ty<'a>) -> TokenStream {
    let (kinds, count) = ([state.parameters.as_slice(), &[Kind::Counter]].concat(), Var(state.parameters.len()));
    let (mut scope, patterns) = (Scope::generic(context, &kinds), Scope::generic(context, &kinds).spelling_out());
    scope.types[count.0] = quote!(__rt::Dyn);
    let (next, how) = (&context.plan.cancelling(next), context.how_for(next));
    let (generics, statements, own) = (generics(&[own]), patterns.take_apart(own, quote!(self)), patterns.ty(own));
    let (ty, bounds, value) = (scope.ty(next), scope.bounds(next), scope.value(next));
    let (indices, count) = (scope.indices(next, |var| var == count), local(count));
    let code = quote! {
        impl<#(#generics),*> __rt::Bind for #own where #bounds {
            type Next = #ty;
            type How = #how;
            fn bind(self, #count: __rt::Dyn, __indices: &mut __rt::Vec<__rt::Index>) -> Self::Next {
                #statements
                __indices.extend_from_slice(&#indices);
                #value
            }
        }
    };
    suspects::gathered(context, [next], code)
}
