//! What is generated for a definition that was refused.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use session_shades_theory::DefId;

use super::Context;

/// Types for the refused definitions, in whose use rustc finds no fault. One of the errors is their cause.
pub(super) fn stand_ins(context: &Context<'_>, error: &TokenStream) -> TokenStream {
    let (plan, names, mut tokens) = (&context.plan, &context.names, TokenStream::new());
    let (mut carrier, private) = (None, &context.private);
    for (id, declaration) in
        plan.program.declarations.iter().enumerate().filter(|(_, declaration)| declaration.is_refused)
    {
        let (visibility, name) = (plan.visibilities[id], &declaration.ident);
        let first = carrier.get_or_insert_with(|| {
            let first = format_ident!("__{}_refused", name, span = Span::call_site());
            tokens.extend(quote!(const #first: ::core::primitive::usize = #error;));
            first
        });
        // Its parameters may not have been read, so there are some to spare.
        let parameters: Vec<Ident> =
            (0..plan.states[id].parameters.len() + 4).map(|at| format_ident!("P{}", at)).collect::<Vec<_>>();
        let choice = declaration.labels.is_empty().then(|| names.choice_enum(DefId(id)));
        let enums = choice.into_iter().chain([names.case_enum(DefId(id))]);
        for name in enums.filter(|name| plan.program.system.find(&name.to_string()).is_none()).chain([name.clone()]) {
            tokens.extend(
                quote!(#visibility type #name<#(#parameters = ()),*> = #private::Refused<(#(#parameters),*), #first>;),
            );
        }
    }
    // Rustc may find a second mistake in one of these.
    let strays = plan.program.stray_payloads.iter().map(|rust| rust.tokens(&|_| quote!(())));
    quote!(#tokens #(const _: () = { type __Stray = #strays; };)*)
}
