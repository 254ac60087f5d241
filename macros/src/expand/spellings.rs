//! Having rustc compare Rust types that are spelt differently, which a macro cannot do.

use std::cell::LazyCell;

use proc_macro2::{Group, Ident, Literal, TokenStream, TokenTree};
use quote::{format_ident, quote};
use rustc_hash::FxHashMap;
use session_shades_syntax::{Assertion, RustcCheck};

use super::errors::{call_at, two_sided, whole_text};
use super::{Context, Output};
use crate::invocation::Invocation;

pub(super) fn expand(context: &Context<'_>, invocation: &Invocation, output: &mut Output) {
    let identifiers = LazyCell::new(|| invocation.identifiers());
    for assertion in &context.plan.program.assertions {
        for check in &assertion.checks {
            output.implementations.extend(rustc_check(&identifiers, assertion, check));
        }
    }
}

fn rustc_check(identifiers: &FxHashMap<String, Ident>, assertion: &Assertion, check: &RustcCheck) -> TokenStream {
    let generics: Vec<Ident> =
        assertion.claim.variables.iter().map(|variable| format_ident!("__Of{}", variable.name)).collect::<Vec<_>>();
    let ty = |spelling: &String| respelt(spelling.parse().unwrap_or_default(), identifiers);
    match check {
        RustcCheck::Same(pair, error) => two_sided(error, &generics, Some(pair.each_ref().map(ty))),
        RustcCheck::NotAllSame(pairs, error) => {
            let (lefts, rights): (Vec<_>, Vec<_>) = pairs.iter().map(|(left, right)| (ty(left), ty(right))).unzip();
            let text = Literal::string(&whole_text(error));
            let panic = call_at(error.place, "panic", quote!("{}", #text));
            quote! {
                const _: () = {
                    use __rt::Different as _;
                    if #(__rt::Compare::<#lefts, #rights>::IS_SAME)&&* { #panic }
                };
            }
        }
    }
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
