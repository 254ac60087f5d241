//! What lets `connect` and `cast` compile: an implementation of `Fits` for each claim.

mod coherence;

use coherence::Coherence;
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};
use rustc_hash::FxHashMap;
use session_shades_syntax::Assertion;
use session_shades_theory::ordering::{Sort, ordered_set};
use session_shades_theory::{Claim, Kind, Relation, Var};

use super::names::{generic, local};
use super::overlap::{Shape, differ_only_in_rust_types};
use super::scope::{Scope, generics};
use super::{Context, Output};
use crate::plan::{Plan, Ty};

/// Which side of a state an implementation is for: the one that its equations describe, or its peer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Side {
    Same,
    Flipped,
}

/// That some sides of `from` are subtypes of `to`.
struct Conversion<'p, 'a> {
    kinds: Vec<Kind>,
    from: &'p Ty<'a>,
    to: &'p Ty<'a>,
    sides: Vec<Side>,
    /// Each is a subtype of the other side of `to`, not of the same.
    between: Side,
}

pub(super) fn expand(context: &Context<'_>, output: &mut Output) {
    let shape = |from, to| Shape::Applied(String::new(), vec![Shape::of(from), Shape::of(to)]);
    let mut candidates = Vec::from_iter(conversions(&context.plan).map(|found| (shape(found.from, found.to), found)));
    candidates.sort_items_by(|(shape, _)| shape.size());
    let (coherence, mut kept) = (Coherence::new(context), FxHashMap::<_, Vec<Shape>>::default());
    for (shape, conversion) in candidates {
        let is_free = |&side: &Side| {
            let alike = kept.entry((conversion.heads(), conversion.between, side)).or_default();
            let is_free = !alike.iter().any(|other| other.overlaps(&shape)) && coherence.allows(&conversion, side);
            alike.extend(is_free.then(|| shape.clone()));
            is_free
        };
        let sides = conversion.sides.iter().copied().filter(is_free).collect();
        output.implementations.extend(fits(context, &Conversion { sides, ..conversion }));
    }
}

fn conversions<'p, 'a>(plan: &'p Plan<'a>) -> impl Iterator<Item = Conversion<'p, 'a>> {
    let claims = plan.program.assertions.iter().zip(&plan.claims).filter(|(assertion, _)| !assertion.is_negated);
    claims.flat_map(|(assertion, sides)| sides.iter().flat_map(|sides| allowed_by(plan, assertion, sides)))
}

/// Where `A` is a subtype of `B`, the dual of `B` is one of the dual of `A`.
fn allowed_by<'p, 'a>(
    plan: &Plan<'_>,
    assertion: &Assertion,
    [left, right]: &'p [Ty<'a>; 2],
) -> Vec<Conversion<'p, 'a>> {
    let Assertion { claim, checks, .. } = assertion;
    let ((left, is_left_dual), (right, is_right_dual)) = (left.core(), right.core());
    if !can_implement(claim, [left, right]) || !plan.can_be_matched(&[left, right]) {
        return Vec::new();
    }
    let is_subtype_flipped = is_left_dual ^ matches!(claim.relation, Relation::Dual | Relation::Compatible);
    let side = |is_flipped| if is_flipped { Side::Flipped } else { Side::Same };
    let conversion = |(from, to, is_flipped)| Conversion {
        kinds: claim.variables.iter().map(|variable| variable.kind).collect(),
        from,
        to,
        sides: match claim.relation {
            Relation::Equivalent | Relation::Dual => vec![Side::Same, Side::Flipped],
            _ => vec![side(is_flipped)],
        },
        between: side(is_subtype_flipped ^ is_right_dual),
    };
    let mut both = Vec::from([(left, right, is_subtype_flipped), (right, left, !is_right_dual)].map(conversion));
    // Where rustc is to find two spellings the same, the sides may be one type, and the way back the way there.
    if !checks.is_empty() && both[0].sides == both[1].sides && differ_only_in_rust_types(left, right) {
        both.pop();
    }
    both
}

impl ToTokens for Side {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        tokens.extend(if *self == Self::Flipped { quote!(__rt::Flipped) } else { quote!(__rt::Same) });
    }
}

/// One side must be the user's own type, and the types must say all that the claim does: no `Dyn` for a numeral.
fn can_implement(claim: &Claim, sides: [&Ty<'_>; 2]) -> bool {
    let is_whole = |var: Var| claim.variables[var.0].kind != Kind::Part;
    let is_vague =
        |part: &Ty<'_>| part.is_big() || matches!(part, Ty::Dual(inner) if inner.variable().is_some_and(is_whole));
    sides.iter().any(|side| matches!(side, Ty::State(..)))
        && !sides.iter().any(|side| matches!(side, Ty::Var(_)) || side.all().into_iter().any(is_vague))
}

fn fits(context: &Context<'_>, conversion: &Conversion<'_, '_>) -> TokenStream {
    let &Conversion { ref kinds, from, to, ref sides, between } = conversion;
    let (side, any_side) = match sides[..] {
        [] => return TokenStream::new(),
        [side] => (side.into_token_stream(), None),
        _ => (quote!(__W), Some(quote!(__W))),
    };
    let scope = Scope::generic(context, kinds);
    // A variable that `from` lacks, or has twice, must be one whose type is its value: there is no way to fail here.
    let (given, repeated) = (ordered_set(from.variables()), scope.repeated(&[from]));
    let lacking = to.variables().into_iter().filter(|var| kinds[var.0] != Kind::Data && !given.contains(var));
    let fixed = ordered_set(lacking.chain(repeated));
    let (types, locals): (Vec<_>, Vec<_>) = fixed.into_iter().map(|var| (generic(var), local(var))).unzip();
    let (generics, statements, bounds, value) =
        (generics(&[from, to]), scope.take_apart(from, quote!(self)), scope.bounds(to), scope.value(to));
    let (from, to) = (scope.ty(from), scope.ty(to));
    quote! {
        impl<#(#generics,)* #any_side> __rt::Fits<#to, #between, #side> for #from where #bounds #(#types: __rt::Start<Seed: __rt::NoSeed>,)* {
            fn convert(self) -> #to {
                #statements
                #(let #locals = __rt::fixed::<#types>();)*
                #value
            }
        }
    }
}
