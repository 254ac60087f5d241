//! Having rustc compare Rust types that are spelt differently, which a macro cannot do.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use proc_macro2::{Group, Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use rustc_hash::FxHashMap;
use session_shades_syntax::{Assertion, RustType, RustcCheck};

use super::deprecation::as_generated;
use super::errors::{call_at, two_sided, whole_text};
use super::names::generic;
use super::scope::Within;
use super::{Context, Output};
use crate::invocation::Invocation;

pub(super) fn expand(context: &Context<'_>, invocation: &Invocation, output: &mut Output) {
    let identifiers = LazyCell::new(|| invocation.identifiers());
    if context.plan.program.assertions.iter().any(|assertion| !assertion.checks.is_empty()) {
        output.implementations.extend(imported_types(context));
    }
    for assertion in &context.plan.program.assertions {
        for check in &assertion.checks {
            output.implementations.extend(rustc_check(&identifiers, assertion, check));
        }
    }
}

/// An alias for each imported Rust type, by the name that it has in spellings.
fn imported_types(context: &Context<'_>) -> TokenStream {
    let all = context.plan.written.iter().map(|written| written.rust).filter(|rust| !rust.is_primitive());
    let all: BTreeMap<_, _> = all.filter_map(|rust| Some(((rust.unit()?, rust.ordinal()), rust))).collect();
    let alias = |((unit, ordinal), rust): ((usize, usize), &RustType)| {
        let parameters: Vec<TokenStream> =
            rust.parameters().into_iter().map(|var| generic(var).into_token_stream()).collect();
        let (name, ty) = (
            format_ident!("__Imported_{}_{}", unit, ordinal),
            context.imported_type(Within::Implementations, unit, rust, &parameters),
        );
        quote!(type #name<#(#parameters),*> = #ty;)
    };
    all.into_iter().map(alias).collect()
}

fn rustc_check(identifiers: &FxHashMap<String, Ident>, assertion: &Assertion, check: &RustcCheck) -> TokenStream {
    let generics: Vec<Ident> =
        assertion.claim.variables.iter().map(|variable| format_ident!("__Of{}", variable.name)).collect::<Vec<_>>();
    let ty = |spelling: &String| as_generated(respelt(spelling.parse().unwrap_or_default(), identifiers));
    let (pairs, must_be_same, error) = match check {
        // The better error needs an attribute that not every crate has, so it is for types that surely differ.
        RustcCheck::Same(pair, error) if pair.iter().all(|spelling| is_standard(spelling)) => {
            return two_sided(error, Some(pair.each_ref().map(ty)));
        }
        RustcCheck::Same([left, right], error) => (vec![(left, right)], true, error),
        RustcCheck::NotAllSame(pairs, error) => {
            (pairs.iter().map(|(left, right)| (left, right)).collect(), false, error)
        }
    };
    let (lefts, rights): (Vec<_>, Vec<_>) = pairs.into_iter().map(|(left, right)| (ty(left), ty(right))).unzip();
    let text = Literal::string(&whole_text(error));
    let (panic, not) = (call_at(error.place, "panic", quote!("{}", #text)), must_be_same.then(|| quote!(!)));
    // Each variable is a type that is like no other.
    quote! {
        const _: () = {
            use __rt::Different as _;
            #(enum #generics {})*
            if #not (#(__rt::Compare::<#lefts, #rights>::IS_SAME)&&*) { #panic }
        };
    }
}

/// Whether it is made of names from the standard prelude, none of which is an alias.
fn is_standard(spelling: &str) -> bool {
    let is_number = |word: &str| {
        word.strip_prefix(['u', 'i', 'f']).is_some_and(|width| width == "size" || width.parse::<u8>().is_ok())
    };
    let mut words = spelling.split(['<', '>', '(', ')', ',', ' ']);
    words.all(|word| is_number(word) || ["", "bool", "char", "String", "Vec", "Option", "Box"].contains(&word))
}

/// A spelling as tokens again, in which `$T` is the claim's variable. The user's own identifiers are used, so that
/// `$crate` means what it did, and an unknown type is reported where it was written.
fn respelt(tokens: TokenStream, identifiers: &FxHashMap<String, Ident>) -> TokenStream {
    let (mut is_marked, mut respelt_tokens) = (false, TokenStream::new());
    for tree in tokens {
        let was_marked =
            std::mem::replace(&mut is_marked, matches!(&tree, TokenTree::Punct(mark) if mark.as_char() == '$'));
        respelt_tokens.extend(match tree {
            _ if is_marked => None,
            TokenTree::Ident(name) if was_marked && name != "crate" => Some(format_ident!("__Of{}", name).into()),
            TokenTree::Ident(name) => {
                let written = identifiers.get(&format!("{}{name}", if was_marked { "$" } else { "" }));
                Some(written.unwrap_or(&name).clone().into())
            }
            TokenTree::Group(group) => Some(Group::new(group.delimiter(), respelt(group.stream(), identifiers)).into()),
            tree => Some(tree),
        });
    }
    respelt_tokens
}
