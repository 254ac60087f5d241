//! Equivalence and duality. Duality is equivalence with the dual, which lowering provides.

mod agenda;
mod apart;
mod certificate;
mod check;
mod forgetful;
mod instances;
mod invariant;
mod lockstep;
mod merging;
mod renaming;
mod solving;

pub(crate) use apart::apartness;
pub use certificate::Certificate;
pub(crate) use certificate::Evidence;
use check::Attempt;
use invariant::Pair;
#[cfg(feature = "constructions")]
pub(crate) use {check::Lemma, forgetful::Spot};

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
    let proof = match (is_formed, is_grammar) {
        (false, _) => Err(Unknown::Formation),
        (true, true) => in_grammar(&mut machine, roots, share),
        (true, false) => match forgetting(&machine, roots) {
            Some(evidence) => Ok(evidence),
            None => match in_lockstep(question, share) {
                Some(verdict) => return verdict,
                None => Err(Unknown::NoProcedure),
            },
        },
    };
    match proof {
        Ok(evidence) => Certificate::checked(machine, roots, evidence, effort.fuel),
        Err(otherwise) => refute(question, machine, is_grammar, roots, share, otherwise),
    }
}

/// Searches for a difference, and replays it. `otherwise` is the verdict's reason if there is none.
fn refute(
    question: &Question<'_>,
    mut machine: Machine,
    is_grammar: bool,
    roots: Pair,
    share: u64,
    otherwise: Unknown,
) -> Verdict {
    let Question { claim, effort, .. } = *question;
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

/// Tries both provers with a little fuel, and then with the rest. Each ends on some pairs where the other does not.
fn in_grammar(grammar: &mut Machine, roots: Pair, fuel: u64) -> Result<Evidence, Unknown> {
    let (little, rest) = (fuel / 32, fuel / 2 - fuel / 32);
    let provers = [merging::prove, solving::prove, merging::prove, solving::prove];
    for (round, (prove, share)) in provers.into_iter().zip([little, little, rest, rest]).enumerate() {
        match prove(grammar, roots, grammar.terms.work() + share) {
            Attempt::Proved(proof) => return Ok(Evidence::Lemmas(proof)),
            Attempt::Clash => return Err(Unknown::NoTrace),
            Attempt::OutOfFuel => {}
        }
        if round == 0
            && let Some(evidence) = forgetting(grammar, roots)
        {
            return Ok(evidence);
        }
    }
    Err(Unknown::OutOfFuel)
}

fn forgetting(machine: &Machine, roots: Pair) -> Option<Evidence> {
    forgetful::prove(machine, roots).map(Evidence::Classes)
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
    Some(Certificate::checked(machine, roots, Evidence::Invariants(invariants), fuel))
}
