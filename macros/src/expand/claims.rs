//! What lets `connect` and `cast` compile: an implementation of `Fits` for each claim, both ways round.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashMap;
use session_shades_theory::{Kind, Relation};

use super::names::{generic, local};
use super::overlap::Shape;
use super::scope::{Scope, generics};
use super::{Context, Output};
use crate::plan::Ty;

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let mut candidates = Vec::new();
    for (assertion, sides) in context.plan.program.assertions.iter().zip(&context.plan.claims) {
        let Some([left, right]) = sides.as_ref().filter(|_| !assertion.is_negated) else { continue };
        let ((left, is_left_dual), (right, is_right_dual)) = (left.core(), right.core());
        if !can_implement([left, right]) {
            continue;
        }
        let kinds: Vec<Kind> = assertion.claim.variables.iter().map(|variable| variable.kind).collect::<Vec<_>>();
        let is_flipped = (assertion.claim.relation == Relation::Dual) ^ is_left_dual ^ is_right_dual;
        for (from, to) in [(left, right), (right, left)] {
            let scope = Scope::generic(context, &kinds);
            let shape = Shape::Applied(String::new(), vec![Shape::of(&scope, from), Shape::of(&scope, to)]);
            let heads = [from, to].map(|ty| if let Ty::State(id, _) = ty { Some(*id) } else { None });
            candidates.push(((heads, is_flipped), shape, fits(&scope, &kinds, from, to, is_flipped)));
        }
    }
    candidates.sort_by_key(|(_, shape, _)| shape.size());
    let mut kept: FxHashMap<_, Vec<Shape>> = FxHashMap::default();
    for (key, shape, implementation) in candidates {
        let alike = kept.entry(key).or_default();
        if !alike.iter().any(|other| other.overlaps(&shape)) {
            alike.push(shape);
            output.implementations.extend(implementation);
        }
    }
}

/// One side must be the user's own type, and the types must say all that the claim does: no `Dyn` for a numeral.
fn can_implement(sides: [&Ty<'_>; 2]) -> bool {
    let is_vague = |part: &Ty<'_>| part.is_big() || matches!(part, Ty::Dual(inner) if inner.variable().is_some());
    sides.iter().any(|side| matches!(side, Ty::State(..)))
        && !sides.iter().any(|side| matches!(side, Ty::Var(_)) || side.all().into_iter().any(is_vague))
}

fn fits(scope: &Scope<'_>, kinds: &[Kind], from: &Ty<'_>, to: &Ty<'_>, is_flipped: bool) -> TokenStream {
    // A variable that `from` lacks, or has twice, must be one whose type is its value: there is no way to fail here.
    let (given, repeated) = (BTreeSet::from_iter(from.variables()), scope.repeated(&[from]));
    let lacking = to.variables().into_iter().filter(|var| kinds[var.0] != Kind::Data && !given.contains(var));
    let fixed = BTreeSet::from_iter(lacking.chain(repeated));
    let (types, locals): (Vec<_>, Vec<_>) = fixed.into_iter().map(|var| (generic(var), local(var))).unzip();
    let side = if is_flipped { quote!(__rt::Flipped) } else { quote!(__rt::Same) };
    let (generics, statements, bounds, value) =
        (generics(&[from, to]), scope.take_apart(from, quote!(self)), scope.bounds(to), scope.value(to));
    let (from, to) = (scope.ty(from), scope.ty(to));
    quote! {
        impl<#(#generics),*> __rt::Fits<#to, #side> for #from where #bounds #(#types: __rt::Start<Seed: __rt::NoSeed>,)* {
            fn convert(self) -> #to {
                #statements
                #(let #locals = __rt::fixed::<#types>();)*
                #value
            }
        }
    }
}
