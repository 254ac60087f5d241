//! Having rustc compare Rust types that are spelt differently, which a macro cannot do.

use std::collections::BTreeMap;

use proc_macro2::{Group, Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};
use rustc_hash::FxHashMap;
use session_shades_syntax::{Assertion, RustType, RustcCheck};

use super::deprecation::as_generated;
use super::errors::{call_at, compile_error, two_sided, whole_text};
use super::names::generic;
use super::scope::Within;
use super::{Context, Output};
use crate::host::is_editor;
use crate::invocation::Invocation;

/// Each imported Rust type and its unit, by the name that it has in spellings.
type Imported<'a> = BTreeMap<String, (usize, &'a RustType)>;

pub(super) fn expand(context: &Context<'_>, invocation: &Invocation, output: &mut Output) {
    let assertions = &context.plan.program.assertions;
    if assertions.iter().all(|assertion| assertion.checks.is_empty()) {
        return;
    }
    let all = context.plan.written.iter().filter_map(|written| Some((written.rust.unit()?, written.rust)));
    let imported: Imported<'_> =
        all.map(|(unit, rust)| (format!("__Imported_{unit}_{}", rust.ordinal()), (unit, rust))).collect();
    for (name, &(unit, rust)) in &imported {
        let parameters = Vec::from_iter(rust.parameters().into_iter().map(|var| generic(var).into_token_stream()));
        let (name, ty) =
            (format_ident!("{name}"), context.imported_type(Within::Implementations, unit, rust, &parameters));
        output.implementations.extend(quote!(type #name<#(#parameters),*> = #ty;));
    }
    let identifiers = invocation.identifiers();
    for assertion in assertions {
        for check in &assertion.checks {
            output.implementations.extend(rustc_check(&identifiers, &imported, assertion, check));
        }
    }
}

fn rustc_check(
    identifiers: &FxHashMap<String, Ident>,
    imported: &Imported<'_>,
    assertion: &Assertion,
    check: &RustcCheck,
) -> TokenStream {
    let generics: Vec<Ident> =
        assertion.claim.variables.iter().map(|variable| format_ident!("__Of{}", variable.name)).collect::<Vec<_>>();
    let ty = |spelling: &String| as_generated(respelt(spelling.parse().unwrap_or_default(), identifiers));
    let (pairs, must_be_same, error) = match check {
        RustcCheck::Same(pair, error) if is_editor() && look_different(pair, imported) => return compile_error(error),
        _ if is_editor() => return TokenStream::new(),
        // The better error needs an attribute that not every crate has, so it is for types that look sure to differ.
        RustcCheck::Same(pair, error) if look_different(pair, imported) => {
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

/// Whether they differ if each name in them is the one from the standard prelude, none of which is an alias.
fn look_different(pair: &[String; 2], imported: &Imported<'_>) -> bool {
    let is_number = |word: &str| {
        word.strip_prefix(['u', 'i', 'f']).is_some_and(|width| width == "size" || width.parse::<u8>().is_ok())
    };
    let standard = |piece: &str| {
        let written = piece.trim_end_matches(SEPARATORS);
        let primitive = imported.get(written).map(|(_, rust)| rust).filter(|rust| rust.is_primitive());
        let word = primitive.map_or_else(|| written.replace("::core::primitive::", ""), ToString::to_string);
        let is_standard = is_number(&word) || ["", "bool", "char", "String", "Vec", "Option", "Box"].contains(&&*word);
        is_standard.then(|| word + &piece[written.len()..])
    };
    let [left, right] =
        pair.each_ref().map(|text| text.split_inclusive(SEPARATORS).map(standard).collect::<Option<String>>());
    left.is_some() && right.is_some() && left != right
}

const SEPARATORS: [char; 6] = ['<', '>', '(', ')', ',', ' '];

/// A spelling as tokens again, in which `$T` is the claim's variable. The user's own identifiers are used, so that
/// `$crate` means what it did, and an unknown type is reported where it was written.
fn respelt(tokens: TokenStream, identifiers: &FxHashMap<String, Ident>) -> TokenStream {
    let (mut is_marked, mut respelt_tokens) = (false, TokenStream::new());
    for tree in tokens {
        let was_marked =
            std::mem::replace(&mut is_marked, matches!(&tree, TokenTree::Punct(mark) if mark.as_char() == '$'));
        respelt_tokens.extend(match tree {
            _ if is_marked => None,
            TokenTree::Ident(name) if was_marked => {
                let written = identifiers.get(&format!("${name}")).cloned();
                Some(written.unwrap_or_else(|| format_ident!("__Of{}", name)).into())
            }
            TokenTree::Ident(name) => Some(identifiers.get(&name.to_string()).unwrap_or(&name).clone().into()),
            TokenTree::Group(group) => Some(Group::new(group.delimiter(), respelt(group.stream(), identifiers)).into()),
            tree => Some(tree),
        });
    }
    respelt_tokens
}
