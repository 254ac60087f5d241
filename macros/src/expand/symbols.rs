//! An alias for each stack symbol.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashSet;
use session_shades_syntax::Declaration;
use session_shades_theory::Symbol;

use super::deprecation::as_generated;
use super::{Context, Output};
use crate::plan::{StateId, Ty};

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let Context { plan, names, private, .. } = context;
    let mut visibilities: BTreeMap<Symbol, &syn::Visibility> = BTreeMap::new();
    let mut imported = FxHashSet::default();
    for (id, state) in plan.states.iter().enumerate().filter(|_| !plan.program.symbols.is_empty()) {
        let id = StateId(id);
        let patterns: Vec<Ty<'_>> =
            state.equations.iter().map(|equation| state.applied(id, &equation.patterns)).collect();
        let bodies = state.equations.iter().flat_map(|equation| equation.body.types());
        for part in bodies.chain(&state.alias).chain(&patterns).flat_map(Ty::all) {
            let (Ty::Stack(stack), own) = (part, plan.visibilities[state.owner.0]) else { continue };
            if plan.is_imported(id) {
                imported.extend(stack.top.iter().cloned());
                continue;
            }
            for symbol in &stack.top {
                let widest = visibilities.entry(symbol.clone()).or_insert(own);
                *widest = std::cmp::max_by_key(*widest, own, |visibility| Declaration::width(visibility));
            }
        }
    }
    let within = &context.absolute;
    for symbol in plan.program.symbols.keys() {
        let (name, visibility, ty) =
            (names.symbol(symbol), visibilities.get(symbol), on_top(private, symbol, &quote!(S)));
        let doc =
            format!(" The stack `[{symbol}, ..S]`. Compiler messages call it `Top_until_widen`, as a hint for loops.");
        let visibility = as_generated(quote!(#visibility));
        output.items.extend(match imported.contains(symbol) {
            false => quote!(#[doc = #doc] #visibility type #name<S = #private::Nil> = #ty;),
            // The invocation that it comes from may be in this module, and a glob yields to its name.
            true => {
                let module = context.linkage.id.item(format!("symbol_{symbol}"));
                let ty = on_top(&quote!(self::__rt), symbol, &quote!(S));
                quote! {
                    #[doc(hidden)]
                    mod #module {
                        use #within as __rt;
                        #[doc = #doc]
                        pub type #name<S = self::__rt::Nil> = #ty;
                    }
                    #visibility use #module::*;
                }
            }
        });
    }
}

/// The type of the stack `below` with `symbol` on top.
pub(super) fn on_top(runtime: &TokenStream, symbol: &Symbol, below: &TokenStream) -> TokenStream {
    let letters: Vec<char> = symbol.as_str().chars().collect();
    let name = letters
        .chunks(8)
        .rev()
        .fold(None, |more: Option<TokenStream>, letters| Some(quote!(#runtime::Name<#(#letters,)* #more>)));
    quote!(#runtime::Top_until_widen<#name, #below>)
}
