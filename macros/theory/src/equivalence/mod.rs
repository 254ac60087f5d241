//! Equivalence and duality. Duality is equivalence with the dual, which lowering provides.

mod agenda;
mod certificate;
mod check;
mod contexts;
mod forgetful;
mod lines;
mod merging;
mod schedule;
mod solving;
#[cfg(test)]
mod tests;

pub use certificate::Certificate;
pub(crate) use certificate::Evidence;
pub(crate) use check::{Equality, Lemma, Proof, Reason};
#[cfg(feature = "constructions")]
pub(crate) use forgetful::Spot;
pub(crate) use schedule::decide;

use crate::formation::Effort;
use crate::machine::{Machine, Pair};
use crate::search::{Path, replay};
use crate::{Action, Claim, DEFAULT_FUEL, Difference, Relation, Unknown, Verdict};

/// A claim, lowered.
pub(crate) struct Question<'a> {
    pub claim: &'a Claim,
    pub machine: Machine,
    /// The two types, with the claim's index variables free.
    pub open: Pair,
    /// The same, behind a choice of values for those.
    pub closed: Pair,
    /// Rust types were spelt out, so that two different shapes are two different spellings.
    pub is_spelt_out: bool,
    pub effort: Effort,
}

/// What a prover of lemmas comes to.
enum Attempt {
    Proved(Proof),
    Clash,
    OutOfFuel,
}

/// The one way to a no: replays a path on both roots, and confirms that they part at its end.
fn refuted(question: &Question<'_>, machine: &mut Machine, roots: Pair, path: Path) -> Verdict {
    let Question { claim, effort, .. } = *question;
    let limit = machine.terms.work() + effort.fuel.max(DEFAULT_FUEL);
    let Some(walk) = replay(machine, path, roots, &claim.variables, limit) else {
        return Verdict::Unknown(Unknown::NoTrace);
    };
    let is_flipped = claim.relation == Relation::Dual && !walk.is_in_payload;
    let [left, right] = walk.ends;
    let limit = machine.terms.work() + DEFAULT_FUEL;
    match (machine.observe(left, false, limit), machine.observe(right, is_flipped, limit)) {
        (None, _) => Verdict::IllFormed(machine.fault(left, walk.trace)),
        (_, None) => Verdict::IllFormed(machine.fault(right, walk.trace)),
        (Some(a), Some(b)) => match (&a.action, &b.action) {
            (Action::Value(x), Action::Value(y)) if !question.is_spelt_out && (x == y || x.ends_with('…')) => {
                Verdict::Unknown(Unknown::GrowingPayloads)
            }
            (Action::Value(x), Action::Value(y)) if x != y => {
                Verdict::Fails(Difference { trace: walk.trace, left: a, right: b })
            }
            _ if machine.shown(left) == machine.shown(right) => Verdict::Unknown(Unknown::Rejected),
            _ => Verdict::Fails(Difference { trace: walk.trace, left: a, right: b }),
        },
    }
}
