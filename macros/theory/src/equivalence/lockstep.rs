//! Proving two terms equal when they have several indices at once, by showing that they move in lockstep.
//!
//! Pairs with the same states are merged into one *invariant*: a pair of terms with variables, of which each is an
//! instance. Counters that have always differed by the same amount, and stacks that have always had the same
//! lower part, share a variable. Sessions that are passed as arguments become variables too, and what has to be
//! true of them, the invariant's *conditions*, is handed to each pair that relies on it.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::invariant::{Invariant, Pair, successors};
use crate::Kind;
use crate::machine::{Head, Machine, Term, Top};

/// Each attempt's tops of an index, and levels of session arguments, that keep invariants apart.
const PRECISIONS: [(usize, usize); 6] = [(0, 0), (1, 0), (0, 1), (2, 1), (4, 2), (8, 6)];

/// The invariants of a proof for the terms, whose variables are indices; `None` if no attempt gave one.
pub(super) fn prove(machine: &mut Machine, roots: Pair, fuel: u64) -> Option<Vec<Invariant>> {
    let end = machine.terms.work() + fuel;
    PRECISIONS.into_iter().enumerate().find_map(|(done, (tops, levels))| {
        let limit = machine.terms.work() + end.saturating_sub(machine.terms.work()) / (PRECISIONS.len() - done) as u64;
        let root = Invariant { pair: roots, ..Invariant::default() };
        Attempt {
            machine,
            tops,
            levels,
            limit,
            invariants: vec![root],
            templates: FxHashMap::default(),
            discharged: Vec::new(),
        }
        .run()
    })
}

struct Attempt<'a> {
    machine: &'a mut Machine,
    tops: usize,
    levels: usize,
    limit: u64,
    invariants: Vec<Invariant>,
    /// By a pair's outline and the tops of its leaves: its invariant, and the leaves of that.
    templates: FxHashMap<(Pair, Vec<Term>), (usize, Vec<Term>)>,
    /// Each invariant's pair, as it was when its goals were last all met.
    discharged: Vec<Option<Pair>>,
}

impl Attempt<'_> {
    fn run(mut self) -> Option<Vec<Invariant>> {
        let mut is_stable = false;
        while !std::mem::replace(&mut is_stable, true) {
            let mut number = 0;
            while let Some(&Invariant { pair, .. }) = self.invariants.get(number) {
                self.discharged.resize(self.invariants.len(), None);
                if self.discharged[number].replace(pair) != Some(pair) {
                    is_stable = false;
                    self.discharge(number)?;
                }
                number += 1;
            }
        }
        Some(self.invariants)
    }

    fn discharge(&mut self, number: usize) -> Option<()> {
        let mut goals = successors(self.machine, self.invariants[number].pair, self.limit)?;
        let mut reasons = FxHashMap::default();
        while let Some(goal) = goals.pop() {
            self.machine.terms.spend(2);
            (self.machine.terms.work() <= self.limit).then_some(())?;
            if goal[0] == goal[1] || reasons.contains_key(&goal) {
                continue;
            } else if goal.iter().any(|&term| self.machine.terms.variable(term).is_some()) {
                (number > 0 && !goal.iter().any(|&term| self.machine.has_index_variable(term))).then_some(())?;
                if self.invariants[number].conditions.insert(goal) {
                    self.discharged.clear();
                }
                continue;
            }
            let reason = self.invariant_for(goal);
            reasons.insert(goal, reason);
            goals.extend(self.invariants[reason].conditions_at(self.machine, goal, self.limit)?);
        }
        self.invariants[number].reasons = reasons;
        Some(())
    }

    /// The invariant that `goal` is an instance of, after widening one or making one if need be.
    fn invariant_for(&mut self, goal: Pair) -> usize {
        let mut leaves = Vec::new();
        let outline = goal.map(|term| self.outline(term, self.levels, &mut leaves));
        let unknown = self.machine.terms.var(0);
        let tops = leaves
            .iter()
            .map(|&(leaf, kind)| self.machine.cut(leaf, if kind.is_index() { self.tops } else { 0 }, unknown));
        let key = (outline, tops.collect::<Vec<_>>());
        let known = self.templates.get(&key).cloned();
        let old = known
            .as_ref()
            .map_or_else(|| leaves.iter().map(|&(leaf, _)| leaf).collect::<Vec<_>>(), |(_, old)| old.clone());
        let general = self.generalise(&old, &leaves, known.is_some());
        let pair = outline.map(|term| self.machine.terms.substitute(term, &general));
        let number = known.map_or(self.invariants.len(), |(number, _)| number);
        if number == self.invariants.len() {
            self.invariants.push(Invariant { pair, conditions: BTreeSet::new(), reasons: FxHashMap::default() });
        } else if self
            .machine
            .terms
            .matching(&[0, 1].map(|side| (self.invariants[number].pair[side], goal[side])))
            .is_some()
        {
            return number;
        }
        self.invariants[number].pair = pair;
        // Its instances are still instances, so only its conditions can give others more to do.
        if !self.invariants[number].conditions.is_empty() {
            self.discharged.clear();
        }
        self.templates.insert(key, (number, general));
        number
    }

    /// `term` with a variable, numbered by its position in `leaves`, for each index and each session below `levels`.
    fn outline(&mut self, term: Term, levels: usize, leaves: &mut Vec<(Term, Kind)>) -> Term {
        let Some(state) = self.machine.terms.state(term) else { return term };
        let mut arguments = self.machine.terms.arguments(term).to_vec();
        for (position, argument) in arguments.iter_mut().enumerate() {
            let kind = self.machine[state].parameters[position];
            *argument = if levels > 0 && leaves.len() < 64 && self.machine.terms.state(*argument).is_some() {
                self.outline(*argument, levels - 1, leaves)
            } else {
                leaves.push((*argument, kind));
                self.machine.terms.var(leaves.len() - 1)
            };
        }
        self.machine.terms.apply(state, &arguments)
    }

    /// Leaves of which both `old` and `new` are instances. A variable is numbered by the first leaf that has it.
    fn generalise(&mut self, old: &[Term], new: &[(Term, Kind)], widens: bool) -> Vec<Term> {
        let terms = &mut self.machine.terms;
        // Each leaf is a common part on top of two remainders. Leaves with the same remainders share a variable.
        let mut groups: FxHashMap<(Term, Term, Kind), (usize, u64)> = FxHashMap::default();
        let mut parts = Vec::new();
        for (position, (&(mut a), &(mut b, kind))) in old.iter().zip(new).enumerate() {
            let mut common = Vec::new();
            if kind == Kind::Counter {
                let units = terms.height(a).1.min(terms.height(b).1);
                [a, b] = [a, b].map(|count| match terms.head(count) {
                    Head::Push(Top::Units(all)) => terms.push(Top::Units(all - units), terms.below(count)),
                    _ => count,
                });
                common.push(Top::Units(units));
            } else if kind == Kind::Stack {
                while let (Head::Push(top), true) = (terms.head(a), terms.head(a) == terms.head(b)) {
                    common.push(top);
                    (a, b) = (terms.below(a), terms.below(b));
                }
            } else {
                [a, b] = [terms.var(position); 2];
            }
            let units = if let [Top::Units(units)] = common[..] { units } else { 0 };
            let group = groups.entry((a, b, kind)).or_insert((position, units));
            group.1 = group.1.min(units);
            parts.push((common, (a, b, kind)));
        }
        let leaves = parts.into_iter().map(|(mut common, remainders)| {
            let (variable, least) = groups[&remainders];
            let is_constant = remainders.0 == remainders.1 && terms.is_ground(remainders.0);
            if let ([Top::Units(units)], true) = (common.as_mut_slice(), widens && !is_constant) {
                // Without this a counter that falls from a million would take a million rounds.
                *units -= least.saturating_sub(self.tops as u64 + 2);
            }
            let base = if is_constant { remainders.0 } else { terms.var(variable) };
            common.into_iter().rev().fold(base, |rest, top| terms.push(top, rest))
        });
        leaves.collect::<Vec<_>>()
    }
}
