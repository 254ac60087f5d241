//! Checking a lockstep proof.
//!
//! Why a checked proof is sound, for types that are well formed: take an instance of an invariant whose two sides
//! differ, and count the moves, silent ones too, that it takes to see so. Each invariant makes at least one move before
//! it relies on another, so by induction on that count one of its conditions fails. The first invariant has none.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::machine::{Machine, Settled, Term};

pub(crate) type Pair = [Term; 2];

/// That the two terms are equal, for all values of their variables at which the conditions are.
#[derive(Clone, Debug, Default)]
pub(crate) struct Invariant {
    pub pair: Pair,
    /// Pairs without index variables, which splitting on an index therefore leaves alone.
    pub conditions: BTreeSet<Pair>,
    /// For each goal that this one leads to, the invariant that it is an instance of.
    pub reasons: FxHashMap<Pair, usize>,
}

impl Invariant {
    /// What must hold for this invariant to give `goal`, or `None` if `goal` is no instance of it.
    pub fn conditions_at(&self, machine: &mut Machine, goal: Pair, limit: u64) -> Option<Vec<Pair>> {
        let values = machine.terms.matching(&[(self.pair[0], goal[0]), (self.pair[1], goal[1])])?;
        let conditions: Vec<Pair> = self
            .conditions
            .iter()
            .map(|pair| pair.map(|term| machine.terms.substitute(term, &values)))
            .collect::<Vec<_>>();
        conditions.into_iter().map(|pair| settled(machine, pair, limit)).collect()
    }
}

fn settled(machine: &mut Machine, [left, right]: Pair, limit: u64) -> Option<Pair> {
    Some([machine.settle(left, limit)?.0, machine.settle(right, limit)?.0])
}

/// Pairs that, if equal, make `pair` equal, each at least one move on. `None` if it shows two different shapes.
pub(super) fn successors(machine: &mut Machine, pair: Pair, limit: u64) -> Option<Vec<Pair>> {
    let next: Vec<Pair> = match (machine.silent_move(pair[0]), machine.silent_move(pair[1])) {
        (Ok(_), _) | (_, Ok(_)) => vec![pair],
        // No well-formed type comes here, so this instance is one that only the widening made up.
        (Err(Settled::Step(shape)), _) | (_, Err(Settled::Step(shape))) if machine.shape(shape).is_fault() => {
            Vec::new()
        }
        (Err(Settled::Stuck(variable, kind)), _) | (_, Err(Settled::Stuck(variable, kind))) => {
            let cases = machine.cases(variable, kind);
            cases.iter().map(|case| pair.map(|term| machine.terms.substitute(term, case))).collect::<Vec<_>>()
        }
        (Err(Settled::Step(a)), Err(Settled::Step(b))) if a == b => {
            let (lefts, rights) = (machine.children(pair[0]), machine.children(pair[1]));
            lefts.into_iter().zip(rights).map(Pair::from).collect::<Vec<_>>()
        }
        _ => return None,
    };
    next.into_iter().map(|pair| settled(machine, pair, limit)).collect()
}

pub(super) fn check(machine: &mut Machine, invariants: &[Invariant], roots: Pair, limit: u64) -> bool {
    let holds = |machine: &mut Machine, invariant: &Invariant| {
        let (mut goals, mut seen) = (successors(machine, invariant.pair, limit)?, FxHashSet::default());
        while let Some(goal) = goals.pop() {
            if goal[0] != goal[1] && !invariant.conditions.contains(&goal) && seen.insert(goal) {
                goals.extend(invariants.get(*invariant.reasons.get(&goal)?)?.conditions_at(machine, goal, limit)?);
            }
        }
        (!invariant.conditions.iter().flatten().any(|&term| machine.has_index_variable(term))).then_some(())
    };
    invariants.first().is_some_and(|first| first.pair == roots && first.conditions.is_empty())
        && invariants.iter().all(|invariant| holds(machine, invariant).is_some())
}

impl Machine {
    pub(super) fn has_index_variable(&self, term: Term) -> bool {
        self.terms.subterms(&[term], |term| !self.terms.is_ground(term)).into_iter().any(|part| {
            let kinds = self.terms.state(part).map_or(&[][..], |state| &self[state].parameters);
            self.terms
                .arguments(part)
                .iter()
                .zip(kinds)
                .any(|(&value, kind)| kind.is_index() && !self.terms.is_ground(value))
        })
    }
}
