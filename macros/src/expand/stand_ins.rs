//! What is generated for a definition that was refused.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use session_shades_theory::DefId;

use super::Context;
use super::deprecation::as_generated;
use crate::host::is_editor;

/// Types for the refused definitions, in whose use rustc finds no fault. Their cause is `error`, or else an import that
/// was refused at home.
pub(super) fn stand_ins(context: &Context<'_>, error: Option<TokenStream>) -> TokenStream {
    let (plan, names, private) = (&context.plan, &context.names, &context.private);
    let (program, carrier) = (plan.program, context.linkage.id.item("refused"));
    let import =
        context.linkage.followed(program).into_iter().find(|(_, import)| program.declarations[import.0].is_refused);
    let import = import.map(|(at, _)| context.linkage.path(at));
    let error = error.unwrap_or_else(|| quote!(0));
    let mut tokens = quote!(const #carrier: ::core::primitive::usize = #error;);
    for DefId(id) in program.own().filter(|id| program.declarations[id.0].is_refused) {
        let (declaration, visibility) =
            (&program.declarations[id], as_generated(plan.visibilities[id].to_token_stream()));
        let name = &declaration.ident;
        // Its parameters may not have been read, so there are some to spare.
        let parameters: Vec<Ident> =
            (0..plan.states[id].parameters.len() + 4).map(|at| format_ident!("P{}", at)).collect::<Vec<_>>();
        let choice = declaration.labels.is_empty().then(|| names.choice_enum(DefId(id)));
        let enums = choice.into_iter().chain([names.case_enum(DefId(id))]);
        for name in enums.filter(|name| program.find(&name.to_string()).is_none()).chain([name.clone()]) {
            // An editor knows no constant that has failed, but says nothing of a type that it cannot find.
            let meaning = match is_editor() {
                true => quote!(__Refused),
                false => quote!(#private::Refused<(#(#parameters,)* #import), #carrier>),
            };
            tokens.extend(quote!(#visibility type #name<#(#parameters = ()),*> = #meaning;));
        }
    }
    // Rustc may find a second mistake in one of these.
    let strays = plan.program.stray_payloads.iter().map(|rust| rust.tokens(&|_| quote!(())));
    quote!(#tokens #(const _: () = { type __Stray = #strays; };)*)
}
