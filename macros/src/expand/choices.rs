//! The enum of each definition's labels, and the traits behind `offer` and `select`.

use std::collections::BTreeMap;

use proc_macro2::{Ident, Literal, Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use rustc_hash::FxHashMap;
use session_shades_syntax::{LabelUse, naming};
use session_shades_theory::ordering::{Sort, ordered_set};
use session_shades_theory::{DefId, Label};

use super::deprecation::as_generated;
use super::scope::{Scope, generics};
use super::{Context, Output, attributes, docs, suspects};
use crate::host::is_editor;
use crate::plan::{Body, Branch, Equation, State, StateId};

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let declarations = &context.plan.program.declarations;
    let mut texts: Vec<BTreeMap<&Label, Vec<&str>>> = vec![BTreeMap::new(); declarations.len()];
    for (id, state) in context.plan.iter() {
        for equation in &state.equations {
            if let Body::Choice(_, branches) = &equation.body {
                branches
                    .iter()
                    .for_each(|branch| texts[state.owner.0].entry(&branch.label).or_default().push(&branch.text));
                output.implementations.extend(choice(context, id, state, equation, branches));
            }
        }
    }
    let labels = ordered_set(texts.iter().flat_map(BTreeMap::keys));
    let names: Vec<&Ident> = labels.iter().map(|label| context.names.label(label)).collect();
    let hashes = labels.iter().map(|label| naming::label_hash(label));
    output.implementations.extend(quote! {
        mod __label { #(pub enum #names {})* }
        #(impl __rt::Hashed for __label::#names { const HASH: ::core::primitive::u32 = #hashes; })*
    });
    // A refused definition keeps its enum if its labels are known, so that imports of the variants still resolve.
    let own = &declarations[..context.plan.program.own().count()];
    for (id, declaration) in own.iter().enumerate().filter(|(_, declaration)| !declaration.labels.is_empty()) {
        let mut variants = BTreeMap::new();
        for (label, written) in declaration.labels.iter() {
            let (own, next) = (&written.docs, docs::label(label, texts[id].get(&label).map_or(&[], Vec::as_slice)));
            let others = attributes::all(&written.attributes);
            variants.insert(naming::variant(label), (variant(label, written), quote!(#(#own)* #[doc = #next] #others)));
        }
        let doc = format!(" The labels of [`{}`]: what `offer` gives, and `select` takes.", docs::name(declaration));
        let name = context.names.choice_enum(DefId(id));
        output.items.extend(enumeration(context, DefId(id), &name, &doc, variants.into_values().collect::<Vec<_>>()));
    }
}

/// An enum with a type parameter for each variant, which is what that variant holds.
pub(super) fn enumeration(
    context: &Context<'_>,
    owner: DefId,
    name: &Ident,
    doc: &str,
    variants: Vec<(Ident, TokenStream)>,
) -> TokenStream {
    let (visibility, (variants, docs)): (_, (Vec<Ident>, Vec<_>)) =
        (as_generated(context.plan.visibilities[owner.0].to_token_stream()), variants.into_iter().unzip());
    // A parameter that is named like the enum would hide it.
    let parameters = variants
        .iter()
        .map(|variant| format_ident!("{}{}", variant, if variant == name { "_" } else { "" }, span = Span::call_site()))
        .collect::<Vec<_>>();
    quote! {
        #[doc = #doc]
        #[derive(::core::fmt::Debug)]
        #[must_use = "it holds the endpoint"]
        #visibility enum #name<#(#parameters),*> { #(#docs #variants(#parameters)),* }
    }
}

/// For an editor it is at the label, so that each leads to the other.
fn variant(label: &Label, written: &LabelUse) -> Ident {
    Ident::new(&naming::variant(label), if is_editor() { written.spans[0] } else { Span::call_site() })
}

fn choice(
    context: &Context<'_>,
    id: StateId,
    state: &State<'_>,
    equation: &Equation<'_>,
    branches: &[Branch<'_>],
) -> TokenStream {
    let (scope, patterns) =
        (Scope::generic(context, &state.parameters), Scope::generic(context, &state.parameters).spelling_out());
    let own = state.applied(id, &equation.patterns);
    let (generics, statements, own) = (generics(&[&own]), patterns.take_apart(&own, quote!(self)), patterns.ty(&own));
    let name = context.names.choice_enum(state.owner);
    let hash = |label| Literal::u32_unsuffixed(naming::label_hash(label));

    let mut tokens = TokenStream::new();
    for Branch { label, next, .. } in branches {
        let (next, how) = (&context.plan.cancelling(next), context.how_for(next));
        let (marker, ty) = (context.names.label(label), scope.ty(next));
        let types = quote!(type Next = #ty; type How = #how;);
        let code = if scope.is_plain(next) {
            quote!(impl<#(#generics),*> __rt::PlainBranch<__label::#marker> for #own { #types })
        } else {
            let (bounds, value) = (scope.bounds(next), scope.value(next));
            quote! {
                impl<#(#generics),*> __rt::Branch<__rt::Label<__label::#marker>> for #own where #bounds {
                    #types
                    fn next(self) -> Self::Next { #statements #value }
                }
            }
        };
        tokens.extend(suspects::gathered(context, [next], code));
    }

    let present: FxHashMap<&Label, Literal> =
        branches.iter().map(|branch| (&branch.label, hash(&branch.label))).collect();
    let written = &context.plan.program.declarations[state.owner.0].labels;
    let mut all: Vec<&Label> = written.keys().collect();
    all.sort_items_by(|label| naming::variant(label));
    let each = |held: fn(&Ident) -> TokenStream| -> Vec<TokenStream> {
        all.iter()
            .map(|l| if present.contains_key(l) { held(context.names.label(l)) } else { quote!(__rt::Absent) })
            .collect()
    };
    let labels = each(|marker| quote!(__rt::Label<__label::#marker>));
    let arms = each(|marker| quote!(__rt::Arm<Self, __label::#marker, __W>));
    let (variants, hashes): (Vec<Ident>, Vec<&Literal>) =
        present.iter().map(|(label, hash)| (variant(label, &written[*label]), hash)).unzip();
    let markers: Vec<&Ident> = present.keys().map(|label| context.names.label(label)).collect();
    let tree = super::replies::tree(&Vec::from_iter(markers.iter().map(|name| quote!(__rt::Label<__label::#name>))));
    let spellings = present.keys().map(|label| label.as_str());
    tokens.extend(quote! {
        impl<__W, #(#generics),*> __rt::Choice<__W> for #own where #(Self: __rt::Pick<__rt::Label<__label::#markers>, __W>,)* {
            type Labels = #name<#(#labels),*>;
            type Arms = #name<#(#arms),*>;
            type Tree = #tree;
            const LABELS: &'static [(::core::primitive::u32, &'static ::core::primitive::str)] = &[#((#hashes, #spellings)),*];
            fn arm(self, __hash: ::core::primitive::u32, __link: __rt::Link) -> __rt::Result<Self::Arms> {
                __rt::Ok(match __hash {
                    #(#hashes => #name::#variants(__rt::arm::<__label::#markers, __W, Self>(self, __link)),)*
                    _ => return __rt::Err(__rt::Error::UnknownLabel(__hash)),
                })
            }
        }
    });
    tokens
}
