//! For an editor: Rust that names each definition, import, label and payload where the user has. From that it navigates, renames and
//! completes within the macro.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use session_shades_syntax::{Use, naming};
use session_shades_theory::DefId;

use super::Context;

pub(super) fn expand(context: &Context<'_>) -> TokenStream {
    let (program, uses) = (context.plan.program, &context.linkage.uses);
    let written = context.plan.written.iter().map(|written| written.rust).filter(|rust| rust.unit().is_none());
    let payloads = written.chain(&program.stray_payloads).map(|rust| rust.tokens(&|_| quote!(())));
    let mut mentions = quote!(#(const _: () = { type __Mention = #payloads; };)*);
    for name in &program.mentions {
        let import = uses.iter().position(|import| import.name == *name).map(|at| program.imports[at]);
        let id = import.or_else(|| program.find(&name.to_string())).filter(|id| !program.declarations[id.0].is_refused);
        mentions.extend(match id {
            Some(id) => {
                let arguments = context.plan.states[id.0].parameters.iter().map(|_| quote!(()));
                quote!(const _: () = { type __Mention = #name<#(#arguments),*>; };)
            }
            None if import.is_some() => quote!(const _: () = { use #name as _; };),
            // In a type, a name that is unknown is completed, and gives no second error.
            None => quote!(const _: () = { type __Mention = #name; };),
        });
    }
    for DefId(id) in program.own() {
        let choice = context.names.choice_enum(DefId(id));
        for (label, written) in &program.declarations[id].labels {
            let variants = written.spans.iter().skip(1).map(|&span| Ident::new(&naming::variant(label), span));
            mentions.extend(quote!(#(const _: () = { use #choice::#variants as _; };)*));
        }
    }
    let imports = uses.iter().enumerate().map(|(at, Use { path, name })| {
        let is_renamed = path.clone().into_iter().last().is_none_or(|last| *name != last.to_string());
        let alias = is_renamed.then(|| quote!(as #name));
        match at < context.linkage.imports.links.len() {
            true if path.clone().into_iter().count() > 1 || is_renamed => quote!(use #path #alias;),
            _ => quote!(const _: () = { type __Mention = #path; };),
        }
    });
    quote!(const _: () = { #(#imports)* #mentions #[allow(non_camel_case_types)] type end = (); #[allow(non_camel_case_types)] type skip = (); };)
}
