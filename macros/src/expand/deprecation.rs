//! Warning the users of a deprecated definition or label, and nobody else.
//!
//! Generated implementations must name them, and `allow(deprecated)` is an error under `forbid`. But rustc reports no
//! deprecation in what a derive macro writes, so those implementations pass through one.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use session_shades_theory::{DefId, Node, Session};

use super::{Context, Output, attributes};
use crate::host::is_editor;

/// It comes after all the implementations.
pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let program = context.plan.program;
    let mut labels = program.declarations.iter().flat_map(|declaration| declaration.labels.values());
    if !program.declarations.iter().any(|declaration| attributes::deprecate(&declaration.attributes))
        && !labels.any(|label| attributes::deprecate(&label.attributes))
    {
        return;
    }
    let implementations = &output.implementations;
    output.implementations = quote!(
        #[derive(__rt::Quietly)]
        #[quietly(#implementations)]
        struct __Quietly;
    );

    // An alias names its meaning itself.
    let definitions =
        context.plan.iter().filter(|(id, state)| context.plan.is_definition(*id) && state.alias.is_none());
    for (_, state) in definitions {
        let own = &program.declarations[state.owner.0].attributes;
        if !attributes::deprecate(own) {
            let (lints, equations) = (attributes::lints(own), &program.system[state.owner].equations);
            let mentions = mentions(context, equations.iter().map(|equation| &equation.body));
            output.linted.extend(quote!(#lints const _: () = { #mentions };));
        }
    }
    let sides = program.assertions.iter().flat_map(|assertion| [&assertion.claim.left, &assertion.claim.right]);
    output.linted.extend(mentions(context, sides));
}

/// An import of each deprecated definition that the sessions mention, at that mention.
fn mentions<'a>(context: &Context<'_>, sessions: impl Iterator<Item = &'a Session>) -> TokenStream {
    let (program, mut tokens) = (context.plan.program, TokenStream::new());
    for session in sessions {
        session.walk(&mut |inner| {
            let Node::Call(DefId(id), _) = inner.node else { return };
            if attributes::deprecate(&program.declarations[id].attributes) {
                let name = format_ident!("{}", program.declarations[id].ident, span = program.place(inner.site).first);
                tokens.extend(quote!(use #name as _;));
            }
        });
    }
    tokens
}

/// The derive macro: it gives the tokens of its one attribute, as its own.
pub(crate) fn quietly(item: TokenStream) -> TokenStream {
    fn first_group(tokens: TokenStream) -> TokenStream {
        let inside = |tree| if let TokenTree::Group(group) = tree { Some(group.stream()) } else { None };
        tokens.into_iter().find_map(inside).unwrap_or_default()
    }
    as_generated(first_group(first_group(item)))
}

/// The tokens in their places, but as the present macro's own, on which most lints are silent. An editor would take them
/// for the macro's name, and rename that.
pub(super) fn as_generated(tokens: TokenStream) -> TokenStream {
    if is_editor() {
        return tokens;
    }
    let each = |mut tree: TokenTree| {
        let span = tree.span().resolved_at(Span::call_site());
        match &tree {
            TokenTree::Group(group) => tree = Group::new(group.delimiter(), as_generated(group.stream())).into(),
            // Its span says which crate it is.
            TokenTree::Ident(name) if name == "$crate" => return tree,
            _ => {}
        }
        tree.set_span(span);
        tree
    };
    tokens.into_iter().map(each).collect()
}
