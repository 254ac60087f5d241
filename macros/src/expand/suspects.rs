//! Rust types that only rustc can refuse: `Path` has no size, and `Cow<'static, T>` needs a bound on `T`.
//!
//! Rustc reports such a type at each expression that has it, but shows errors that are alike only once. So the code
//! that has one is all put in one place, and has the user's names for the parameters.

use proc_macro2::{Group, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use rustc_hash::FxHashMap;
use session_shades_syntax::RustType;

use super::Context;
use super::names::generic;
use crate::host::is_editor;
use crate::plan::Ty;

fn is_suspect(rust: &RustType) -> bool {
    let last = || rust.tokens(&|_| quote!()).into_iter().last().map(|last| last.to_string()).unwrap_or_default();
    rust.unit().is_none() && (!rust.variables().is_empty() || ["Path", "OsStr", "CStr"].contains(&last().as_str()))
}

/// `code`, which names `types`, so that a fault in one of their Rust types gives one error.
pub(super) fn gathered<'t, 'a: 't>(
    context: &Context<'_>,
    types: impl IntoIterator<Item = &'t Ty<'a>>,
    code: TokenStream,
) -> TokenStream {
    let (mut place, mut names) = (None, FxHashMap::default());
    for part in types.into_iter().flat_map(Ty::all) {
        let Ty::Rust(rust, values) = part else { continue };
        place = place.or_else(|| is_suspect(rust).then(|| rust.place().first.resolved_at(Span::call_site())));
        for (var, value) in values {
            let name = context.aliases.written(&context.plan, rust).variables[var].as_str();
            if let Ty::Var(own) = value
                && !context.names.is_definition(name)
                && context.plan.units.is_empty()
                && !names.values().any(|taken| *taken == name)
            {
                names.insert(generic(*own).to_string(), name);
            }
        }
    }
    match place.filter(|_| !is_editor()) {
        Some(place) => moved(code, place, &names),
        None => code,
    }
}

fn moved(code: TokenStream, place: Span, names: &FxHashMap<String, &str>) -> TokenStream {
    let each = |tree: TokenTree| {
        let mut tree = match &tree {
            // Its span says which crate it is.
            TokenTree::Ident(name) if name == "$crate" => return tree,
            TokenTree::Ident(old) => names.get(&old.to_string()).map_or(tree, |new| format_ident!("{}", new).into()),
            TokenTree::Group(old) => Group::new(old.delimiter(), moved(old.stream(), place, names)).into(),
            _ => tree,
        };
        tree.set_span(place);
        tree
    };
    code.into_iter().map(each).collect()
}
