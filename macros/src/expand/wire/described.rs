//! How a state of the wire describes itself to the handshake.

use proc_macro2::TokenStream;
use quote::quote;
use session_shades_theory::{Kind, Var};

use crate::expand::Context;
use crate::expand::names::generic;
use crate::expand::scope::{Scope, generics};
use crate::expand::table::{Tail, own_tail};
use crate::plan::StateId;

/// The implementation of `Described`. `definition` is the state's position in the table.
pub(super) fn expand(context: &Context<'_>, id: StateId, definition: usize) -> TokenStream {
    let state = &context.plan[id];
    let (scope, own) = (Scope::generic(context, &state.parameters), state.generic(id));
    let (mut bounds, mut values) = (TokenStream::new(), Vec::new());
    for (position, kind) in state.parameters.iter().enumerate() {
        let ty = generic(Var(position));
        let value = (0..position).fold(quote!(self.__parameters), |list, _| quote!(#list.1));
        let (bound, value) = match kind {
            Kind::Counter => (quote!(__rt::Counter), quote!(__to.counter(__rt::Counter::count(&#value.0)))),
            Kind::Stack => (
                quote!(__rt::Stack + __rt::Value),
                quote!(__rt::wire::describe_stack(__rt::Value::duplicate(&#value.0), __to)),
            ),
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
    let (generics, own) = (generics(&[&own]), scope.ty(&own));
    quote! {
        impl<#(#generics),*> __rt::wire::Described for #own where #bounds {
            fn describe(&self, __to: &mut __rt::wire::Describer, __tail: __rt::wire::Tail) -> __rt::wire::NodeId {
                let __values = [#(#values),*];
                __to.call(__table(), #definition, &__values)
            }
        }
    }
}
