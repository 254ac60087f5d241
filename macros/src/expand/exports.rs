//! What other invocations need of this one: a macro for each definition, and a home for its types.

use std::collections::{BTreeMap, BTreeSet};

use proc_macro2::{Ident, Literal, TokenStream};
use quote::{ToTokens, quote};
use session_shades_theory::ordering::ordered_set;
use session_shades_theory::{DefId, Var};

use super::deprecation::as_generated;
use super::imports::meant;
use super::names::generic;
use super::scope::{Scope, Within};
use super::{Context, Output, list, suspects};
use crate::host::is_editor;
use crate::plan::Ty;
use crate::units::{Unit, macro_name};

/// The most text that the macros of one invocation may hold between them. Past it they are one macro, which knows a
/// definition only by the last name in the path that led to it.
const MOST_BYTES: usize = 16 << 20;

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    if context.plan.program.own().count() > 0 {
        output.items.extend(macros(context));
        types(context, output);
    }
}

impl Context<'_> {
    /// The type that stands for this invocation.
    pub(super) fn own_home(&self) -> Ident {
        self.linkage.id.item("home")
    }
}

fn macros(context: &Context<'_>) -> TokenStream {
    let (Context { plan, linkage, .. }, program) = (context, context.plan.program);
    let aliases = plan.iter().filter(|(_, state)| state.alias.is_some());
    let own = Unit {
        id: linkage.id,
        source: linkage.source.clone(),
        links: linkage.imports.links.clone(),
        refused: program.refused_names(),
        aliases: aliases.map(|(_, state)| program.system[state.owner].name.clone()).collect(),
    };
    let units = || [&own].into_iter().chain(plan.units);
    let is_shared = program.own().count() * units().map(|unit| unit.source.len()).sum::<usize>() > MOST_BYTES;
    let units: Vec<Literal> = units().map(Unit::literal).collect();

    let mut groups: BTreeMap<String, Vec<DefId>> = BTreeMap::new();
    program
        .own()
        .for_each(|id| groups.entry(plan.visibilities[id.0].to_token_stream().to_string()).or_default().push(id));
    let mut tokens = TokenStream::new();
    for group in groups.values() {
        let (module, visibility) = (linkage.id.item(group[0].0), plan.visibilities[group[0].0]);
        let is_public = matches!(visibility, syn::Visibility::Public(_));
        // A crate of procedural macros can export nothing else.
        let export = is_public.then(|| quote!(#[cfg_attr(not(proc_macro), macro_export)]));
        let (visibility, mut macros) = (as_generated(visibility.to_token_stream()), TokenStream::new());
        for &id in group {
            let (mut unique, text) = match is_shared {
                true => (linkage.id.item(group[0].0), ""),
                false => (linkage.id.item(id.0), program.system[id].name.as_str()),
            };
            if is_editor() {
                unique.set_span(program.declarations[id.0].ident.span());
            }
            macros.extend((!is_shared || id == group[0]).then(|| {
                quote! {
                    #[doc(hidden)]
                    #export
                    macro_rules! #unique {
                        ([$($next:tt)*] $($rest:tt)*) => { $($next)*! { $($rest)* (#text #(#units)*) } };
                    }
                }
            }));
            let name = as_generated(macro_name(&program.declarations[id.0].ident).into_token_stream());
            macros.extend(match is_public {
                true => quote! {
                    #[cfg(not(proc_macro))] pub use #unique as #name;
                    #[cfg(proc_macro)] pub(crate) use #unique as #name;
                },
                false => quote!(pub(crate) use #unique as #name;),
            });
        }
        // A glob yields to a macro of the user's that has the same name.
        tokens.extend(quote!(#[doc(hidden)] mod #module { #macros } #[doc(hidden)] #visibility use #module::*;));
    }
    tokens
}

fn types(context: &Context<'_>, output: &mut Output) {
    let (plan, home) = (&context.plan, context.own_home());
    output.items.extend(
        match plan.program.own().any(|id| matches!(plan.visibilities[id.0], syn::Visibility::Public(_))) {
            true => quote!(#[doc(hidden)] pub enum #home {}),
            // Another crate may come through it to what it imports. The root of a procedural macro's may not have it.
            false => quote! {
                #[cfg(not(proc_macro))] #[doc(hidden)] pub enum #home {}
                #[cfg(proc_macro)] pub(crate) enum #home {}
            },
        },
    );
    // An associated type may be a private one only in an implementation for a private type.
    output.implementations.extend(quote! {
        enum __Exports {}
        impl<__Key, __Arguments, __Is: ?::core::marker::Sized> __rt::Export<__Key, __Arguments> for #home
        where __Exports: __rt::Export<__Key, __Arguments, Is = __Is> { type Is = __Is; }
    });
    let export = |key: TokenStream, generics: &[Ident], ty: TokenStream| {
        let arguments = list(generics);
        quote!(impl<#(#generics),*> __rt::Export<#key, #arguments> for __Exports { type Is = #ty; })
    };

    let mut ordinals = BTreeSet::new();
    for written in plan.written.iter().filter(|written| written.owner.is_some()) {
        let (rust, ordinal) = (written.rust, written.rust.ordinal());
        if rust.unit().is_none() && !rust.is_nothing() && ordinals.insert(ordinal) {
            let generics: Vec<Ident> = rust.parameters().into_iter().map(generic).collect();
            let ty = context.aliases.applied(rust, &Vec::from_iter(generics.iter().map(ToTokens::to_token_stream)));
            let whole = Ty::Rust(rust, rust.parameters().into_iter().map(|var| (var, Ty::Var(var))).collect());
            let code = export(quote!(__rt::RustKey<#ordinal>), &generics, ty);
            output.implementations.extend(suspects::gathered(context, [&whole], code));
        }
    }
    for id in ordered_set(plan.iter().flat_map(|(id, _)| meant(plan, id))) {
        let generics: Vec<Ident> = (0..plan[id].parameters.len()).map(Var).map(generic).collect();
        let ty = Scope::generic(context, &plan[id].parameters).ty(&plan[id].generic(id));
        let key = context.state_key(id);
        output.implementations.extend(export(quote!(__rt::StateKey<#key>), &generics, ty));
    }
    for (at, import) in context.linkage.followed(plan.program) {
        let is_refused = plan.program.declarations[import.0].is_refused;
        let home = if is_refused {
            context.linkage.path(at).clone()
        } else {
            context.home_of_import(Within::Implementations, at)
        };
        output.implementations.extend(export(quote!(__rt::UseKey<#at>), &[], home));
    }
}
