//! Checking a proof by invariants. It trusts nothing that the prover says.
//!
//! Why a checked proof is sound, for types that are well formed. Take an instance of an entry whose two sides differ,
//! and count the moves, silent ones too, that it takes to see so. By induction on that count, a condition of the same
//! invariant differs as soon, at the same parameters and open variables; and sooner, if the entry moves. For an entry
//! that moves leads to others in one move or more, and an instance leads to one that moves. The first invariant has no
//! conditions, so its entries are true.

use rustc_hash::{FxHashMap, FxHashSet};

use super::goal::{Goal, Grain, Key, Rules};
use super::region::{Count, Region};
use crate::Relation;
use crate::machine::{Machine, Pair, Term, Terms};

/// Invariants that support each other. The first has the roots, and every goal that leaves nothing open.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub relation: Relation,
    pub(super) grain: Grain,
    pub(super) invariants: Vec<Invariant>,
}

/// That all its entries are true, for any sessions, stacks and parameters at which its conditions are.
#[derive(Clone, Debug, Default)]
pub(super) struct Invariant {
    /// How many counters it has as parameters. They are the first coordinates of each entry's region.
    pub parameters: usize,
    pub entries: Vec<Entry>,
    pub by_key: FxHashMap<Key, usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Entry {
    pub pair: Pair,
    pub region: Region,
    pub reason: Reason,
}

#[derive(Clone, Debug)]
pub(super) enum Reason {
    /// Its successors are entries too.
    Moves,
    Condition,
    Instance(Instance),
}

/// That an entry is `pattern` with `values` for its open variables, and that another invariant has `pattern`.
#[derive(Clone, Debug)]
pub(super) struct Instance {
    pub invariant: usize,
    pub pattern: Pair,
    pub values: Vec<Term>,
    pub parameters: Vec<Count>,
}

pub(super) const FIRST: usize = 0;

impl Invariant {
    pub fn goal(&self, entry: usize) -> Goal {
        let Entry { pair, region, .. } = &self.entries[entry];
        Goal { pair: *pair, region: region.clone(), parameters: (0..self.parameters).map(Count::of).collect() }
    }
}

impl Instance {
    /// The goal that it sets the other invariant.
    pub fn goal(&self, user: &Goal) -> Goal {
        Goal { pair: self.pattern, region: user.region.clone(), parameters: self.parameters.clone() }
    }

    /// Whether the other invariant's conditions come to the same goals for all entries that give it these values.
    pub fn ignores_counters(&self, user: &Goal, terms: &Terms) -> bool {
        let has_counter = |&value: &Term| terms.variables(value).iter().any(|variable| variable % 2 == 1);
        user.parameters.is_empty() && self.parameters.is_empty() && !self.values.iter().any(has_counter)
    }
}

impl Goal {
    pub fn without_counters(pair: Pair) -> Self {
        Self { pair, region: Region::default(), parameters: Vec::new() }
    }

    /// The invariant that must have this goal of `owner`'s, if any. One that leaves nothing open holds whoever asks.
    pub fn placed(self, owner: usize, terms: &Terms) -> Option<(usize, Self)> {
        if self.pair[0] == self.pair[1] {
            None
        } else if owner != FIRST && terms.open_variables(self.pair).next().is_none() {
            Some((FIRST, Self { parameters: Vec::new(), ..self }))
        } else {
            Some((owner, self))
        }
    }
}

impl Proof {
    pub fn check(&self, machine: &mut Machine, roots: Pair) -> bool {
        let is_condition = |entry: &Entry| matches!(entry.reason, Reason::Condition);
        let conditions = |invariant: &Invariant| {
            let numbers = (0..invariant.entries.len()).filter(|&at| is_condition(&invariant.entries[at]));
            numbers.map(|at| invariant.goal(at)).collect()
        };
        let conditions: Vec<Vec<Goal>> = self.invariants.iter().map(conditions).collect();
        let rules = Rules { machine, relation: self.relation, grain: self.grain, limit: u64::MAX };
        let mut checker = Checker { rules, invariants: &self.invariants, conditions: &conditions };
        conditions.first().is_some_and(Vec::is_empty)
            && checker.follows(FIRST, Goal::without_counters(roots))
            && (0..self.invariants.len()).all(|owner| checker.holds(owner).is_some())
    }

    pub fn size(&self) -> usize {
        self.invariants.iter().map(|invariant| invariant.entries.len()).sum()
    }
}

struct Checker<'a> {
    rules: Rules<'a>,
    invariants: &'a [Invariant],
    conditions: &'a [Vec<Goal>],
}

impl Checker<'_> {
    fn holds(&mut self, owner: usize) -> Option<()> {
        let invariant = &self.invariants[owner];
        let terms = &self.rules.machine.terms;
        // A split gives a variable another meaning, so no condition may speak of it.
        let fixed: FxHashSet<usize> =
            self.conditions[owner].iter().flat_map(|c| terms.open_variables(c.pair)).collect();
        let mut resumed = FxHashSet::default();
        for (at, entry) in invariant.entries.iter().enumerate() {
            let mut goal = invariant.goal(at);
            let needs = match &entry.reason {
                Reason::Condition => continue,
                Reason::Moves => {
                    let (successors, split) = self.rules.successors(goal)?;
                    split.is_none_or(|variable| !fixed.contains(&variable)).then_some(successors)?
                }
                Reason::Instance(instance @ Instance { invariant, pattern, values, parameters }) => {
                    let terms = &mut self.rules.machine.terms;
                    let is_filled = terms.filled(*pattern, values, goal.region.dimensions(), 0) == entry.pair;
                    (is_filled && self.has(*invariant, instance.goal(&goal), true)).then_some(())?;
                    if instance.ignores_counters(&goal, &self.rules.machine.terms) {
                        if !resumed.insert((invariant, values)) {
                            continue;
                        }
                        goal = Goal::without_counters(goal.pair);
                    }
                    let conditions = self.conditions[*invariant].iter();
                    conditions
                        .filter_map(|condition| self.rules.resumed(&goal, values, parameters, condition))
                        .collect()
                }
            };
            needs.into_iter().all(|goal| self.follows(owner, goal)).then_some(())?;
        }
        Some(())
    }

    fn follows(&mut self, owner: usize, goal: Goal) -> bool {
        goal.placed(owner, &self.rules.machine.terms).is_none_or(|(owner, goal)| self.has(owner, goal, false))
    }

    /// Whether each case of `goal` is within an entry of an invariant.
    fn has(&mut self, owner: usize, goal: Goal, must_move: bool) -> bool {
        let invariant = self.invariants.get(owner).filter(|invariant| invariant.parameters == goal.parameters.len());
        let (Some(invariant), Some(cases)) = (invariant, self.rules.cases(goal)) else { return false };
        cases.iter().all(|(key, image)| {
            invariant.by_key.get(key).and_then(|&at| invariant.entries.get(at)).is_some_and(|entry| {
                entry.pair == key.pair
                    && (!must_move || matches!(entry.reason, Reason::Moves))
                    && entry.region.includes(image, &mut self.rules.machine.terms)
            })
        })
    }
}
