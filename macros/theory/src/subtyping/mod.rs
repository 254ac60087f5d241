//! Subtyping, which is Gay and Hole's. Compatibility is subtyping with the dual, which lowering provides.
//!
//! A pair of terms here is ordered: the subtype, and then the supertype.

mod blur;
mod goals;
mod search;
mod table;
mod trim;

use blur::Blur;
use goals::Rules;
use search::Outcome;
use table::Table;
use trim::Trimmed;

use crate::equivalence::{Evidence, Question};
use crate::machine::{Machine, Term};
use crate::search::{Path, replay};
use crate::{Action, Certificate, DEFAULT_FUEL, Difference, Formation, Relation, Unknown, Verdict, formation, grammar};

type Pair = [Term; 2];

#[derive(Clone, Debug)]
pub(crate) enum Proof {
    Table(Table),
    Trimmed(Trimmed),
}

impl Proof {
    pub fn check(&self, machine: &mut Machine, roots: Pair, limit: u64) -> bool {
        match self {
            Self::Table(table) => table.check(machine, roots, limit),
            Self::Trimmed(trimmed) => trimmed.check(machine, roots),
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Table(table) => table.size(),
            Self::Trimmed(trimmed) => trimmed.equivalence.size(),
        }
    }

    /// The goals of its own, each after the words that introduce it to a reader.
    #[cfg(feature = "constructions")]
    pub fn lines(&self, machine: &mut Machine) -> Vec<(&'static str, Pair)> {
        if let Self::Table(table) = self { table.lines(machine) } else { Vec::new() }
    }
}

#[derive(Clone, Copy)]
enum Prover {
    /// Follows every goal as it is. It alone can refute, and it ends wherever the two sides return in step.
    Exact,
    /// Forgets what lies deeper than this in a term, so it always ends. It serves where one side needs no memory.
    Blurred(usize),
    /// Leaves out the labels that are never used, and asks for equivalence, whose provers can relate two memories.
    Trimmed,
}

/// What is tried, in order, each with its share of the fuel in 64ths.
const ROUNDS: [(Prover, u64); 7] = [
    (Prover::Exact, 2),
    (Prover::Blurred(0), 2),
    (Prover::Blurred(2), 2),
    (Prover::Trimmed, 26),
    (Prover::Blurred(4), 4),
    (Prover::Blurred(8), 4),
    (Prover::Exact, 24),
];

impl Relation {
    /// Whether the two sides must have the very same labels.
    pub(crate) fn is_exact(self) -> bool {
        matches!(self, Self::Equivalent | Self::Dual)
    }

    /// Whether the right side is lowered as its dual.
    pub(crate) fn flips(self) -> bool {
        matches!(self, Self::Dual | Self::Compatible)
    }

    /// The lowered sides of a claim, with the subtype first.
    pub(crate) fn ordered(self, [left, right]: Pair) -> Pair {
        if self == Self::Compatible { [right, left] } else { [left, right] }
    }

    /// The pairs that must be related if this ordered one is; `None` if the shapes that it shows do not fit.
    pub(crate) fn successors(self, machine: &mut Machine, pair: Pair) -> Option<Vec<Pair>> {
        if !self.is_exact() {
            return Some(machine.common_steps(pair)?.into_iter().map(|(_, next)| next).collect());
        }
        let [lefts, rights] = pair.map(|term| machine.children(term));
        (machine.shown(pair[0]) == machine.shown(pair[1]))
            .then(|| lefts.into_iter().zip(rights).map(Pair::from).collect())
    }
}

pub(crate) fn decide(question: &Question<'_>) -> Verdict {
    let Question { claim, effort, .. } = *question;
    let mut sides = question.closed;
    let (mut simplest, is_grammar) = grammar::simplest(&question.machine, &mut sides);
    let formations = sides.map(|side| formation::of_term(&mut simplest, is_grammar, side, &claim.variables, effort));
    let is_formed = match formations {
        [Formation::IllFormed(fault), _] | [_, Formation::IllFormed(fault)] => return Verdict::IllFormed(fault),
        formations => formations == [Formation::WellFormed, Formation::WellFormed],
    };
    // Without parameters there is one goal at most for each pair of states, so the last round needs no fuel.
    let is_finite_state = is_grammar && simplest.states.iter().all(|state| state.parameters.is_empty());
    let roots = claim.relation.ordered(sides);
    for (round, (prover, share)) in ROUNDS.into_iter().enumerate() {
        let fuel = if is_finite_state && round + 1 == ROUNDS.len() { u64::MAX / 4 } else { effort.fuel / 64 * share };
        let mut machine = simplest.clone();
        let blur = match prover {
            Prover::Exact => None,
            _ if !is_formed => continue,
            Prover::Blurred(_) if is_finite_state => continue,
            Prover::Blurred(depth) => Some(Blur::new(&mut machine, roots, depth)),
            Prover::Trimmed => match trim::prove(question, fuel) {
                Some(verdict) => return verdict,
                None => continue,
            },
        };
        match search::search(&mut machine, Rules { is_grammar, blur }, roots, fuel) {
            Outcome::Proved(_) if !is_formed => break,
            Outcome::Proved(table) => {
                // The checker does no more than the search did.
                return Certificate::checked(machine, roots, Evidence::Subtyping(Proof::Table(table)), 2 * fuel);
            }
            Outcome::Misfit(path) if matches!(prover, Prover::Exact) => return refute(question, machine, sides, path),
            Outcome::Misfit(_) | Outcome::OutOfFuel => {}
        }
    }
    Verdict::Unknown(if is_formed { Unknown::Subtyping } else { Unknown::Formation })
}

/// Replays a path on both sides, and confirms that they do not fit at its end.
fn refute(question: &Question<'_>, mut machine: Machine, sides: Pair, path: Path) -> Verdict {
    let Question { claim, effort, .. } = *question;
    let (limit, is_reversed) =
        (machine.terms.work() + effort.fuel.max(DEFAULT_FUEL), search::reverses(&machine, &path));
    let Some(walk) = replay(&mut machine, path, sides, &claim.variables, limit) else {
        return Verdict::Unknown(Unknown::NoTrace);
    };
    let [left, right] = walk.ends;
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
