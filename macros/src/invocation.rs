//! The macro's input: the path of the runtime crate, the `cfg` predicates that are settled, and the user's tokens.
//!
//! A macro cannot evaluate `cfg`. So at a predicate that is not settled it expands to two calls of itself, one under
//! the predicate and one under its negation, and rustc keeps the one that is right.

use std::cell::RefCell;

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::quote;
use rustc_hash::FxHashMap;
use session_shades_syntax::{Identifiers, Parsed, Use, parse};

use crate::units::Imports;

pub(crate) struct Invocation {
    pub runtime: TokenStream,
    /// `(predicate) true` or `(predicate) false`, for each.
    settled: TokenStream,
    body: TokenStream,
}

pub(crate) fn inside(tree: Option<TokenTree>) -> TokenStream {
    if let Some(TokenTree::Group(group)) = tree { group.stream() } else { TokenStream::new() }
}

impl Invocation {
    pub fn new(input: TokenStream) -> Self {
        let mut trees = input.into_iter();
        Self { runtime: inside(trees.next()), settled: inside(trees.next()), body: trees.collect() }
    }

    /// The items, or else the two calls that settle one more predicate.
    pub fn parse(&self) -> Result<Parsed, TokenStream> {
        let trees: Vec<TokenTree> = self.settled.clone().into_iter().collect::<Vec<_>>();
        let settled: Vec<(String, bool)> = trees
            .chunks_exact(2)
            .map(|pair| (inside(Some(pair[0].clone())).to_string(), pair[1].to_string() == "true"))
            .collect::<Vec<_>>();
        let open = RefCell::new(None);
        let parsed = parse(self.body.clone(), &|predicate| {
            let text = predicate.to_string();
            let known = settled.iter().find(|(other, _)| *other == text).map(|&(_, holds)| holds);
            known.unwrap_or_else(|| {
                open.borrow_mut().get_or_insert(predicate);
                true
            })
        });
        let Some(predicate) = open.into_inner() else { return Ok(parsed) };
        let Self { runtime, settled, body } = self;
        Err(quote! {
            #[cfg(#predicate)]
            #runtime::__private::expand! { (#runtime) [#settled (#predicate) true] #body }
            #[cfg(not(#predicate))]
            #runtime::__private::expand! { (#runtime) [#settled (#predicate) false] #body }
        })
    }

    /// The call that fetches the equations of `uses`, and comes back with them and with this input.
    pub fn ask_imports(&self, uses: &[Use]) -> TokenStream {
        let Self { runtime, settled, body } = self;
        Imports::ask(uses, &quote!(#runtime::__private::imported), &quote!({ (#runtime) [#settled] #body }))
    }

    /// The first use of each identifier in the user's tokens.
    pub fn identifiers(&self) -> FxHashMap<String, Ident> {
        let (mut found, mut open) = (FxHashMap::default(), vec![self.body.clone().into_iter()]);
        let mut identifiers = Identifiers::default();
        while let Some(trees) = open.last_mut() {
            match trees.next() {
                None => _ = open.pop(),
                Some(TokenTree::Ident(ident)) => _ = found.entry(identifiers.spelling(&ident)).or_insert(ident),
                Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
                Some(_) => {}
            }
        }
        found
    }
}
