//! Finding an induction that shows two types to differ for every value of their index variables.
//!
//! The pairs that wait for a variable are like the state of an automaton that reads its value a top at a time. If the
//! states are finitely many and every way out meets a misfit, they are a proof.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::check::{Part, Proof, Reason, Route, Subject, Turn};
use crate::machine::{Machine, Pair, Term};

pub(super) enum Outcome {
    Proved(Proof),
    /// With these values of the variables no misfit was seen.
    Suspect(Vec<Term>),
    OutOfFuel,
}

/// The pairs that were found to wait for a variable, each with that variable and the route to it.
type Waiting = BTreeMap<Pair, (usize, Route)>;

struct Induction<'a> {
    subject: &'a mut Subject,
    /// How many pairs are followed from each set.
    breadth: usize,
    /// Pairs that grow past this are forgotten, which keeps the sets finitely many.
    heaviest: u64,
    limit: u64,
    parts: Vec<Part>,
    /// The values of the variables by which each part was first reached.
    values: Vec<Vec<Term>>,
    by_first_pair: FxHashMap<Pair, Vec<usize>>,
}

/// Tries the pairs of each two definitions alone, whose period is short, and then all of them together.
pub(super) fn prove(subject: &mut Subject, variables: usize, breadth: usize, limit: u64) -> Outcome {
    let (parts, values, by_first_pair) = Default::default();
    let mut induction = Induction { subject, breadth, heaviest: u64::MAX, limit, parts, values, by_first_pair };
    let waiting = match induction.explore(&[induction.subject.roots]) {
        Some(Ok(waiting)) => waiting,
        Some(Err(route)) => return Outcome::Proved(Proof { start: Reason::Misfit(route), parts: Vec::new() }),
        None => return Outcome::OutOfFuel,
    };
    let machine = &mut induction.subject.machine;
    let mut groups: BTreeMap<_, Waiting> = BTreeMap::new();
    for (&pair, found) in &waiting {
        let definitions = pair.map(|term| machine.terms.state(term).and_then(|state| machine[state].origin.definition));
        groups.entry(definitions).or_default().insert(pair, found.clone());
    }
    induction.heaviest = waiting.keys().map(|&pair| weight(machine, pair)).max().unwrap_or(0) + 4 * breadth as u64;
    let identity = machine.terms.vars(0..variables);
    let count = groups.len() as u64;
    for group in groups.into_values().filter(|_| count > 1) {
        let work = induction.subject.machine.terms.work();
        induction.limit = work + limit.saturating_sub(work) / 2 / count;
        if let proved @ Outcome::Proved(_) = induction.run(group, &identity) {
            return proved;
        }
    }
    induction.limit = limit;
    induction.run(waiting, &identity)
}

fn weight(machine: &Machine, pair: Pair) -> u64 {
    let parts = machine.terms.subterms(&pair, |term| !machine.terms.is_ground(term));
    parts.into_iter().map(|part| 1 + machine.terms.height(part).1).sum()
}

impl Induction<'_> {
    fn run(&mut self, waiting: Waiting, identity: &[Term]) -> Outcome {
        (self.parts, self.values, self.by_first_pair) = Default::default();
        let Some(start) = self.part_for(waiting, identity) else { return Outcome::Suspect(identity.to_vec()) };
        let mut next = 0;
        while let Some(Part { pairs, variable, .. }) = self.parts.get(next).cloned() {
            for case in 0..self.subject.cases(variable) {
                let values = self.subject.in_case(&self.values[next], variable, case);
                let pairs = self.subject.pairs_in_case(&pairs, variable, case);
                let reason = match self.explore(&pairs) {
                    Some(Ok(waiting)) => self.part_for(waiting, &values),
                    Some(Err(route)) => Some(Reason::Misfit(route)),
                    None => return Outcome::OutOfFuel,
                };
                let Some(reason) = reason else { return Outcome::Suspect(values) };
                self.parts[next].reasons.push(reason);
            }
            next += 1;
        }
        Outcome::Proved(Proof { start, parts: std::mem::take(&mut self.parts) })
    }

    /// A part whose pairs are all among these, made if need be. There is none if no pair waits.
    fn part_for(&mut self, waiting: Waiting, values: &[Term]) -> Option<Reason> {
        let (&first, &(variable, _)) = waiting.first_key_value()?;
        let mut candidates = waiting.keys().filter_map(|pair| self.by_first_pair.get(pair)).flatten().copied();
        let known = candidates.find(|&number| {
            self.subject.machine.terms.spend(1);
            self.parts[number].pairs.iter().all(|pair| waiting.contains_key(pair))
        });
        let number = known.unwrap_or_else(|| {
            self.by_first_pair.entry(first).or_default().push(self.parts.len());
            self.parts.push(Part { pairs: waiting.keys().copied().collect(), variable, reasons: Vec::new() });
            self.values.push(values.to_vec());
            self.parts.len() - 1
        });
        Some(Reason::Part(number, self.parts[number].pairs.iter().map(|pair| waiting[pair].1.clone()).collect()))
    }

    /// Follows `pairs` breadth first, to a misfit or as far as it may. `None` if the fuel runs out.
    fn explore(&mut self, pairs: &[Pair]) -> Option<Result<Waiting, Route>> {
        // Each pair that was reached, by the number of the one before it and the turn from there.
        let mut ways: Vec<(Option<usize>, usize)> = (0..pairs.len()).map(|at| (None, at)).collect();
        let route = |ways: &[(Option<usize>, usize)], mut at: usize| {
            let mut turns = Vec::new();
            while let (Some(before), turn) = ways[at] {
                turns.push(turn);
                at = before;
            }
            turns.reverse();
            (at, turns)
        };
        let mut pending: VecDeque<(usize, Pair)> = pairs.iter().copied().enumerate().collect();
        let (mut waiting, mut seen, mut followed) = (Waiting::new(), FxHashSet::default(), 0);
        while let Some((at, pair)) = pending.pop_front() {
            self.subject.machine.terms.spend(2);
            (self.subject.machine.terms.work() <= self.limit).then_some(())?;
            match self.subject.turn(pair, self.limit)? {
                (pair, _) if pair[0] == pair[1] || !seen.insert(pair) => {}
                (_, Turn::Misfit) => return Some(Err(route(&ways, at))),
                (pair, Turn::Stuck(variable)) if weight(&self.subject.machine, pair) <= self.heaviest => {
                    let route = route(&ways, at);
                    self.subject.machine.terms.spend(route.1.len() / 4);
                    waiting.insert(pair, (variable, route));
                }
                (_, Turn::Successors(successors)) if followed < self.breadth + pairs.len() => {
                    followed += 1;
                    for (turn, pair) in successors.into_iter().enumerate() {
                        pending.push_back((ways.len(), pair));
                        ways.push((Some(at), turn));
                    }
                }
                _ => {}
            }
        }
        Some(Ok(waiting))
    }
}
