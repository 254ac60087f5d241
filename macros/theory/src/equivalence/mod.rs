//! Equivalence and duality. Duality is equivalence with the dual, which lowering provides.

mod apart;
mod certificate;
mod check;
mod invariant;
mod lockstep;
mod prover;
mod renaming;

pub(crate) use apart::apartness;
pub use certificate::Certificate;
pub(crate) use certificate::Evidence;
use invariant::Pair;
use prover::Attempt;

use crate::formation::{self, Effort};
use crate::machine::Machine;
use crate::search::{Outcome, Target, replay, search};
use crate::{Action, Claim, Difference, Formation, Relation, Unknown, Verdict, grammar};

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

pub(crate) fn decide(question: &Question<'_>) -> Verdict {
    let Question { claim, effort, .. } = *question;
    let mut roots = question.closed;
    let (mut machine, is_grammar) = grammar::simplest(&question.machine, &mut roots);
    let mut is_formed = true;
    for root in roots {
        match formation::of_term(&mut machine, is_grammar, root, &claim.variables, effort) {
            Formation::WellFormed => {}
            Formation::IllFormed(fault) => return Verdict::IllFormed(fault),
            Formation::Unknown(_) => is_formed = false,
        }
    }
    // With no parameters both procedures are Hopcroft and Karp's, which is near-linear and so needs no fuel.
    let is_finite_state = is_grammar && machine.states.iter().all(|state| state.parameters.is_empty());
    let share = if is_finite_state { u64::MAX / 4 } else { effort.fuel / 2 };
    let otherwise = if !is_formed {
        Unknown::Formation
    } else if is_grammar {
        let limit = machine.terms.work() + share;
        match prover::prove(&mut machine, roots, limit) {
            Attempt::Proved(proof) if check::check(&mut machine, &proof, roots) => {
                return Verdict::Holds(Certificate::new(machine, roots, Evidence::Lemmas(proof)));
            }
            Attempt::Proved(_) => return Verdict::Unknown(Unknown::Rejected),
            Attempt::Clash => Unknown::NoTrace,
            Attempt::OutOfFuel => Unknown::OutOfFuel,
        }
    } else {
        match in_lockstep(question, share) {
            Some(verdict) => return verdict,
            None => Unknown::NoProcedure,
        }
    };
    let limit = machine.terms.work() + if otherwise == Unknown::NoTrace { 2 * share } else { share };
    let Outcome::Found(path) = search(&mut machine, is_grammar, roots, Target::Difference, limit) else {
        return Verdict::Unknown(otherwise);
    };
    let limit = machine.terms.work() + effort.fuel.max(crate::DEFAULT_FUEL);
    let Some(walk) = replay(&mut machine, path, roots, &claim.variables, limit) else {
        return Verdict::Unknown(Unknown::NoTrace);
    };
    let is_flipped = claim.relation == Relation::Dual && !walk.is_in_payload;
    let [left, right] = walk.ends;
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

fn in_lockstep(question: &Question<'_>, fuel: u64) -> Option<Verdict> {
    let mut roots = question.open;
    let mut machine = question.machine.pruned(&mut roots);
    let limit = machine.terms.work() + fuel / 20;
    let renamed = renaming::guess(&mut machine, roots, limit);
    if !renamed.is_empty() {
        machine = machine.pruned_renaming(&mut roots, &renamed);
    }
    let invariants = lockstep::prove(&mut machine, roots, fuel)?;
    let limit = machine.terms.work() + fuel;
    Some(match invariant::check(&mut machine, &invariants, roots, limit) {
        true => Verdict::Holds(Certificate::new(machine, roots, Evidence::Invariants(invariants))),
        false => Verdict::Unknown(Unknown::Rejected),
    })
}
