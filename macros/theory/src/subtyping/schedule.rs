//! Which method is tried when, and why.

use super::goals::Rules;
use super::search::{self, Outcome};
use super::{Blur, Proof, trim};
use crate::equivalence::{Evidence, Question};
use crate::grammar::{self, Form};
use crate::invariants::Strategy;
use crate::machine::{Machine, Pair};
use crate::search::{Path, leap, replay};
use crate::{Action, Certificate, DEFAULT_FUEL, Difference, Formation, Unknown, Verdict, formation, invariants};

#[derive(Clone, Copy)]
enum Method {
    /// Follows every goal as it is. It finds a shortest trace, and ends wherever the two sides return in step.
    Exact,
    /// Forgets what lies deeper than this in a term, so it always ends. It serves where one side needs no memory.
    Blurred(usize),
    /// Relates the counters of the two sides by arithmetic.
    Invariants(Strategy),
    /// Leaves out the labels that are never used, and asks for equivalence, which has more provers.
    Trimmed,
    /// Finds a misfit that lies beyond a large counter, or beside a branch with very many pairs.
    Leaps,
}

/// The methods in order, each with its share of the fuel in 64ths.
const ROUNDS: [(Method, u64); 13] = [
    (Method::Exact, 2),
    (Method::Blurred(0), 1),
    (Method::Invariants(Strategy::Refine), 3),
    (Method::Blurred(2), 2),
    (Method::Leaps, 1),
    (Method::Trimmed, 16),
    (Method::Blurred(4), 4),
    (Method::Blurred(8), 4),
    (Method::Invariants(Strategy::Nesting), 3),
    (Method::Invariants(Strategy::Refine), 32),
    (Method::Exact, 32),
    (Method::Leaps, 16),
    (Method::Invariants(Strategy::Nesting), 16),
];

struct Trial<'a> {
    question: &'a Question<'a>,
    /// A grammar, if the types have one, and the two sides in it.
    simplest: Machine,
    sides: Pair,
    is_grammar: bool,
    is_formed: bool,
}

pub(crate) fn decide(question: &Question<'_>) -> Verdict {
    let Question { claim, effort, .. } = *question;
    let mut sides = question.closed;
    let (mut simplest, form) = grammar::simplest_within(&question.machine, &mut sides, grammar::allowance(effort.fuel));
    let is_grammar = form == Form::Grammar;
    let formations = sides.map(|side| formation::of_term(&mut simplest, is_grammar, side, &claim.variables, effort));
    let is_formed = match formations {
        [Formation::IllFormed(fault), _] | [_, Formation::IllFormed(fault)] => return Verdict::IllFormed(fault),
        formations => formations == [Formation::WellFormed, Formation::WellFormed],
    };
    let is_finite_state = is_grammar && simplest.states.iter().all(|state| state.parameters.is_empty());
    let (trial, unit) = (Trial { question, simplest, sides, is_grammar, is_formed }, effort.fuel.div_ceil(64));
    let rounds: &[_] = match is_finite_state {
        // There is one goal at most for each pair of states, so that needs no fuel; but equivalence is near-linear.
        true => &[(Method::Exact, 2), (Method::Trimmed, 16), (Method::Exact, u64::MAX)],
        false => &ROUNDS,
    };
    let fuel = |share: u64| if share == u64::MAX { u64::MAX / 8 } else { unit * share };
    let verdict = rounds.iter().enumerate().find_map(|(round, &(method, share))| {
        let verdict = trial.run(method, fuel(share))?;
        // A trace with leaps may not be a shortest one, so the search for that still has its turn.
        let is_exact = |(later, _): &(Method, u64)| matches!(later, Method::Exact);
        let exact = rounds[round..].iter().find(|later| matches!(method, Method::Leaps) && is_exact(later));
        Some(exact.and_then(|&(exact, share)| trial.run(exact, fuel(share))).unwrap_or(verdict))
    });
    verdict.unwrap_or(Verdict::Unknown(if is_formed { Unknown::Subtyping } else { Unknown::Formation }))
}

impl Trial<'_> {
    fn run(&self, method: Method, fuel: u64) -> Option<Verdict> {
        let (question, relation) = (self.question, self.question.claim.relation);
        match method {
            Method::Exact => self.search(None, fuel),
            Method::Blurred(depth) if self.is_formed => self.search(Some(depth), fuel),
            Method::Trimmed if self.is_formed => trim::prove(question, fuel),
            Method::Invariants(strategy) if self.is_formed && question.machine.has_indices() => {
                let (machine, roots, proof) = invariants::related(
                    &question.machine,
                    relation.ordered(question.closed),
                    relation,
                    strategy,
                    fuel,
                )?;
                Some(Certificate::checked(machine, roots, Evidence::Invariants(proof), 2 * fuel))
            }
            Method::Leaps if question.machine.has_indices() => {
                let mut sides = question.closed;
                let mut machine = question.machine.pruned(&mut sides);
                let limit = machine.terms.work() + fuel;
                let path = leap(&mut machine, relation.ordered(sides), Machine::common_steps, limit)?;
                Some(refute(question, machine, sides, path))
            }
            _ => None,
        }
    }

    fn search(&self, blurring: Option<usize>, fuel: u64) -> Option<Verdict> {
        let (mut machine, roots) = (self.simplest.clone(), self.question.claim.relation.ordered(self.sides));
        let blur = blurring.map(|depth| Blur::new(&mut machine, roots, depth));
        match search::search(&mut machine, Rules { is_grammar: self.is_grammar, blur }, roots, fuel) {
            Outcome::Proved(table) if self.is_formed => {
                // The checker does no more than the search did.
                Some(Certificate::checked(machine, roots, Evidence::Subtyping(Proof::Table(table)), 2 * fuel))
            }
            Outcome::Misfit(path) if blurring.is_none() => Some(refute(self.question, machine, self.sides, path)),
            _ => None,
        }
    }
}

/// Replays a path on both sides, and confirms that they do not fit at its end.
fn refute(question: &Question<'_>, mut machine: Machine, sides: Pair, path: Path) -> Verdict {
    let Question { claim, effort, .. } = *question;
    let (limit, is_reversed) =
        (machine.terms.work() + effort.fuel.max(DEFAULT_FUEL), search::reverses(&machine, &path));
    let Some(walk) = replay(&mut machine, path, sides, &claim.variables, limit) else {
        return Verdict::Unknown(Unknown::NoTrace);
    };
    let ([left, right], limit) = (walk.ends, machine.terms.work() + DEFAULT_FUEL);
    let fits = machine.common_steps(claim.relation.ordered(if is_reversed { [right, left] } else { walk.ends }));
    let is_flipped = claim.relation.flips() && !walk.is_in_payload;
    match (machine.observe(left, false, limit), machine.observe(right, is_flipped, limit)) {
        (None, _) => Verdict::IllFormed(machine.fault(left, walk.trace)),
        (_, None) => Verdict::IllFormed(machine.fault(right, walk.trace)),
        (Some(left), Some(right)) => match (&left.action, &right.action) {
            (Action::Value(a), Action::Value(b)) if !question.is_spelt_out && (a == b || a.ends_with('…')) => {
                Verdict::Unknown(Unknown::GrowingPayloads)
            }
            (Action::Value(a), Action::Value(b)) if a != b => {
                Verdict::Fails(Difference { trace: walk.trace, left, right })
            }
            _ if fits.is_some() => Verdict::Unknown(Unknown::Rejected),
            _ => Verdict::Fails(Difference { trace: walk.trace, left, right }),
        },
    }
}
