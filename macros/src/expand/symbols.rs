//! A type for each stack symbol.

use std::collections::BTreeMap;

use quote::quote;
use session_shades_syntax::Declaration;
use session_shades_theory::Symbol;

use super::{Context, Output};
use crate::plan::Ty;

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let Context { plan, names, private } = context;
    let mut visibilities: BTreeMap<Symbol, &syn::Visibility> = BTreeMap::new();
    for (id, state) in plan.iter().filter(|_| !plan.program.symbols.is_empty()) {
        let patterns: Vec<Ty<'_>> =
            state.equations.iter().map(|equation| state.applied(id, &equation.patterns)).collect::<Vec<_>>();
        let bodies = state.equations.iter().flat_map(|equation| equation.body.types());
        for part in bodies.chain(&state.alias).chain(&patterns).flat_map(Ty::all) {
            let (Ty::Stack(stack), own) = (part, plan.visibilities[state.owner.0]) else { continue };
            for symbol in &stack.top {
                let widest = visibilities.entry(symbol.clone()).or_insert(own);
                *widest = std::cmp::max_by_key(*widest, own, |visibility| Declaration::width(visibility));
            }
        }
    }
    for symbol in plan.program.symbols.keys() {
        let ([public, name], visibility, spelling) = (names.symbol(symbol), visibilities.get(symbol), symbol.as_str());
        let doc = format!(" The stack `[{symbol}, ..S]`. Compiler messages call it `{name}`, as a hint for loops.");
        output.items.extend(quote! {
            #[doc = #doc]
            #[allow(dead_code, non_camel_case_types)]
            #visibility type #public<S = #private::Nil> = #name<S>;
            #[doc(hidden)]
            #[allow(dead_code, non_camel_case_types)]
            #visibility struct #name<S> { __parameters: (S, ()) }
        });
        output.implementations.extend(quote! {
            impl<__S> __rt::Definition for #name<__S> {
                type Parameters = (__S, ());
                type Entry = ();
                fn new(__parameters: (__S, ())) -> Self { Self { __parameters } }
                fn parameters(&self) -> &(__S, ()) { &self.__parameters }
            }
            impl<__S> __rt::Symbol for #name<__S> {
                const NAME: &'static str = #spelling;
                type Below = __S;
                fn pop(self) -> __S { self.__parameters.0 }
            }
        });
    }
}
