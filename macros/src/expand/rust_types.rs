//! An alias for each Rust type that the user wrote.
//!
//! Implementations name the aliases. So the user's tokens occur once, where the user's lint attributes apply to them,
//! and a fault in them is reported once.

use std::cell::Cell;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use rustc_hash::FxHashMap;
use session_shades_syntax::RustType;

use super::{Context, Output, attributes};
use crate::host::is_editor;
use crate::plan::{Plan, Written};

pub(super) struct Aliases {
    /// The position of each in the plan.
    positions: FxHashMap<*const RustType, usize>,
    /// A claim for which nothing is generated may name a type that does not exist.
    are_used: Vec<Cell<bool>>,
}

impl Aliases {
    pub fn new(plan: &Plan<'_>) -> Self {
        let positions = plan.written.iter().enumerate().map(|(at, written)| (std::ptr::from_ref(written.rust), at));
        Self { positions: positions.collect(), are_used: vec![Cell::new(false); plan.written.len()] }
    }

    pub fn written<'p, 'a>(&self, plan: &'p Plan<'a>, rust: &RustType) -> &'p Written<'a> {
        &plan.written[self.positions[&std::ptr::from_ref(rust)]]
    }

    /// `rust`, with an argument for each variable in it. Errors about it point at what the user wrote.
    pub fn applied(&self, rust: &RustType, arguments: &[TokenStream]) -> TokenStream {
        let (position, place) = (self.positions[&std::ptr::from_ref(rust)], rust.place());
        self.are_used[position].set(true);
        // An editor would go from the user's type to the alias.
        let place = if is_editor() { Span::call_site().into() } else { place };
        let name = format_ident!("__R{}", position, span = place.first);
        quote_spanned!(place.last=> #name<#(#arguments),*>)
    }
}

/// It comes after all that names a Rust type.
pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let all = context.plan.written.iter().zip(&context.aliases.are_used).enumerate();
    output.linted.extend(all.filter(|(_, (_, is_used))| is_used.get()).map(|(at, (written, _))| alias(at, written)));
}

fn alias(position: usize, Written { rust, variables, attributes, .. }: &Written<'_>) -> TokenStream {
    let (name, lints) = (format_ident!("__R{}", position), attributes::lints(attributes.iter().copied()));
    let parameter = |name: &String| format_ident!("{}", name);
    let (tokens, mentioned) = (rust.tokens(&|var| parameter(&variables[&var]).into_token_stream()), rust.parameters());
    if mentioned.is_empty() && !variables.is_empty() && syn::parse2::<Ident>(tokens.clone()).is_ok() {
        // With the parameters in scope, rustc suggests one for a name that is misspelt.
        let unused: Vec<Ident> = variables.values().map(parameter).collect();
        return quote!(#lints type #name<#(#unused = ()),*> = __rt::Just<#tokens, (#(#unused,)*)>;);
    }
    let parameters = mentioned.iter().map(|var| parameter(&variables[var]));
    quote!(#lints type #name<#(#parameters),*> = #tokens;)
}
