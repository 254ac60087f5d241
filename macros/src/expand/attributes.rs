//! The user's attributes, on generated items.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;

/// The name in `#[name ..]`, and the rest.
fn parts(attribute: &TokenStream) -> Option<(Ident, TokenStream)> {
    let TokenTree::Group(brackets) = attribute.clone().into_iter().nth(1)? else { return None };
    let mut trees: Vec<TokenTree> = brackets.stream().into_iter().collect();
    // A `$meta` of `macro_rules!` comes in invisible brackets.
    while let [TokenTree::Group(fragment)] = &trees[..] {
        trees = fragment.stream().into_iter().collect();
    }
    let mut trees = trees.into_iter();
    if let TokenTree::Ident(name) = trees.next()? { Some((name, trees.collect())) } else { None }
}

fn is_named(attribute: &TokenStream, names: &[&str]) -> bool {
    parts(attribute).is_some_and(|(name, _)| names.iter().any(|wanted| name == wanted))
}

/// An attribute as it is, but `expect` as `allow`: it goes on several items, and the lint is met in only one.
fn shared(attribute: &TokenStream) -> TokenStream {
    match parts(attribute) {
        Some((name, lints)) if name == "expect" => quote!(#[allow #lints]),
        _ => attribute.clone(),
    }
}

pub(super) fn all(attributes: &[TokenStream]) -> TokenStream {
    attributes.iter().map(shared).collect()
}

/// Those that set the level of a lint.
pub(super) fn lints<'a>(attributes: impl IntoIterator<Item = &'a TokenStream>) -> TokenStream {
    let is_lint = |attribute: &&TokenStream| is_named(attribute, &["allow", "expect", "warn", "deny", "forbid"]);
    attributes.into_iter().filter(is_lint).map(shared).collect()
}

pub(super) fn deprecate(attributes: &[TokenStream]) -> bool {
    attributes.iter().any(|attribute| is_named(attribute, &["deprecated"]))
}
