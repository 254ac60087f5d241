//! Finding invariants at one precision: each goal widens an entry, until none has to.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::check::{Entry, FIRST, Instance, Invariant, Proof, Reason};
use super::cut::{Cut, Cutter};
use super::goal::{Goal, Rules};
use super::lattice::{Form, Int};
use super::region::{Region, common_divisor};
use super::{Precision, Sharing};
use crate::machine::{Machine, Pair, Settled, Term};
use crate::{Kind, Relation};

/// An invariant, and one of its entries.
type Place = (usize, usize);

/// What the prover keeps beside an invariant.
#[derive(Default)]
struct Links {
    /// The entries that rely on it, and whether each [ignores counters](Instance::ignores_counters).
    users: Vec<(Place, bool)>,
    conditions: Vec<usize>,
    /// The stack variables that its entries split, and those that its conditions have.
    split: FxHashSet<usize>,
    fixed: FxHashSet<usize>,
}

struct Prover<'a> {
    rules: Rules<'a>,
    precision: Precision,
    cutter: Cutter,
    invariants: Vec<Invariant>,
    links: Vec<Links>,
    /// The invariants, by what their users have in common.
    numbers: FxHashMap<Vec<Term>, usize>,
    agenda: VecDeque<Place>,
    waiting: FxHashSet<Place>,
    linked: FxHashSet<Place>,
    resumed: FxHashSet<(usize, usize, Vec<Term>)>,
}

pub(super) fn prove(
    machine: &mut Machine,
    roots: Pair,
    relation: Relation,
    precision: Precision,
    limit: u64,
) -> Option<Proof> {
    let (numbers, agenda, waiting, linked, resumed) = Default::default();
    let mut prover = Prover {
        rules: Rules { machine, relation, grain: precision.grain, limit },
        precision,
        cutter: Cutter::new(precision),
        invariants: vec![Invariant::default()],
        links: vec![Links::default()],
        numbers,
        agenda,
        waiting,
        linked,
        resumed,
    };
    prover.require(FIRST, Goal::without_counters(roots))?;
    while let Some(place) = prover.agenda.pop_front() {
        prover.waiting.remove(&place);
        prover.discharge(place)?;
    }
    Some(Proof { relation, grain: precision.grain, invariants: prover.invariants })
}

impl Prover<'_> {
    fn require(&mut self, owner: usize, goal: Goal) -> Option<()> {
        goal.placed(owner, &self.rules.machine.terms).map_or(Some(()), |(owner, goal)| self.enter(owner, goal, false))
    }

    /// Makes or widens the entries for a goal.
    fn enter(&mut self, owner: usize, goal: Goal, must_move: bool) -> Option<()> {
        for (key, image) in self.rules.cases(goal)? {
            let next = self.invariants[owner].entries.len();
            let pair = key.pair;
            let at = *self.invariants[owner].by_key.entry(key).or_insert(next);
            if at == next {
                let reason = if must_move { Reason::Moves } else { self.reason(owner, pair)? };
                let templates = templates(image.counts.len(), self.precision.slopes);
                let region = Region::around(&image, templates, &mut self.rules.machine.terms);
                self.rules.machine.terms.spend(8);
                self.invariants[owner].entries.push(Entry { pair, region, reason });
            }
            let entry = &mut self.invariants[owner].entries[at];
            (!must_move || matches!(entry.reason, Reason::Moves)).then_some(())?;
            if (at == next || entry.region.absorb(&image, &mut self.rules.machine.terms))
                && self.waiting.insert((owner, at))
            {
                self.agenda.push_back((owner, at));
            }
        }
        Some(())
    }

    fn reason(&mut self, owner: usize, pair: Pair) -> Option<Reason> {
        let (machine, sharing) = (&mut *self.rules.machine, self.precision.sharing);
        if pair.into_iter().any(|term| machine.silent_move(term).is_ok()) {
            return Some(Reason::Moves);
        }
        let waits_for_user = |term| {
            machine.terms.variable(term).is_some()
                || (sharing != Sharing::Alike
                    && matches!(machine.silent_move(term), Err(Settled::Stuck(_, Kind::Stack))))
        };
        if pair.into_iter().any(waits_for_user) {
            // Conditions that keep growing show that the two sides do not return in step.
            let depth = pair.map(|term| if machine.terms.is_ground(term) { 0 } else { machine.terms.depth(term) });
            return (depth[0].max(depth[1]) <= self.precision.grain.largest / 4).then_some(Reason::Condition);
        }
        let Cut { pattern, values, counters, outline } = self.cutter.cut(machine, pair);
        let is_whole = |value: &Term| machine.terms.variable(*value).is_some();
        let (common, parameters) = match sharing {
            _ if machine.terms.open_variables(pattern).next().is_none() && owner == FIRST => {
                return Some(Reason::Moves);
            }
            Sharing::Frames if values.iter().all(is_whole) => return Some(Reason::Moves),
            Sharing::Frames => (values.clone(), Vec::new()),
            Sharing::Heads | Sharing::Alike => (outline.to_vec(), counters),
        };
        let invariant = *self.numbers.entry(common).or_insert(self.invariants.len());
        if invariant == self.invariants.len() {
            self.invariants.push(Invariant { parameters: parameters.len(), ..Invariant::default() });
            self.links.push(Links::default());
        } else if (invariant, pattern) == (owner, pair) {
            return Some(Reason::Moves);
        }
        Some(Reason::Instance(Instance { invariant, pattern, values, parameters }))
    }

    /// Requires all that an entry needs, as its region now stands.
    fn discharge(&mut self, place @ (owner, at): Place) -> Option<()> {
        let goal = self.invariants[owner].goal(at);
        match self.invariants[owner].entries[at].reason.clone() {
            Reason::Moves => {
                let (successors, split) = self.rules.successors(goal)?;
                self.links[owner].split.extend(split);
                successors.into_iter().try_for_each(|goal| self.require(owner, goal))?;
            }
            Reason::Condition => {
                if self.linked.insert(place) {
                    self.links[owner].conditions.push(at);
                    self.links[owner].fixed.extend(self.rules.machine.terms.open_variables(goal.pair));
                }
                for user in 0..self.links[owner].users.len() {
                    self.resume(self.links[owner].users[user], &goal)?;
                }
            }
            Reason::Instance(instance) => {
                let callee = instance.invariant;
                self.enter(callee, instance.goal(&goal), true)?;
                let user = (place, instance.ignores_counters(&goal, &self.rules.machine.terms));
                if user.1 && !self.resumed.insert((owner, callee, instance.values)) {
                    return Some(());
                } else if self.linked.insert(place) {
                    self.links[callee].users.push(user);
                }
                for condition in self.links[callee].conditions.clone() {
                    self.resume(user, &self.invariants[callee].goal(condition))?;
                }
            }
        }
        self.links[owner].split.is_disjoint(&self.links[owner].fixed).then_some(())
    }

    fn resume(&mut self, ((owner, at), ignores_counters): (Place, bool), condition: &Goal) -> Option<()> {
        let invariant = &self.invariants[owner];
        let Entry { pair, reason: Reason::Instance(instance), .. } = &invariant.entries[at] else { return None };
        let user = if ignores_counters { Goal::without_counters(*pair) } else { invariant.goal(at) };
        let goal = self.rules.resumed(&user, &instance.values, &instance.parameters, condition);
        goal.map_or(Some(()), |goal| self.require(owner, goal))
    }
}

/// The forms to find bounds for: each counter, and each difference of two with weights up to `slopes`.
fn templates(dimensions: usize, slopes: Int) -> Vec<Form> {
    let form = |weights: &[(usize, Int)]| Form { weights: weights.to_vec(), constant: 0 };
    let mut forms = Vec::new();
    for x in (0..dimensions).filter(|_| slopes > 0) {
        forms.extend([1, -1].map(|sign| form(&[(x, sign)])));
        for y in (0..dimensions).filter(|&y| y != x) {
            let weights = (1..=slopes).flat_map(|a| (1..=slopes).map(move |b| (a, b)));
            forms.extend(weights.filter(|&(a, b)| common_divisor(a, b) == 1).map(|(a, b)| form(&[(x, a), (y, -b)])));
            let thirds = (0..y).filter(|&z| z != x && slopes > 1);
            forms.extend(thirds.flat_map(|z| [1, -1].map(|sign| form(&[(x, sign), (y, -sign), (z, -sign)]))));
        }
    }
    forms
}
