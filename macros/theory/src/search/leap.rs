//! Paths to what lies far from the root, where a search for the shortest would never arrive.
//!
//! When a pair of terms comes back with smaller counters, the search leaps to the last round of that loop. When it
//! comes back with larger ones, as in a count, the search leaps to just past each of the largest numerals.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;

use super::agenda::Agenda;
use super::follow::follow;
use super::{Path, Word, Words};
use crate::machine::{Head, Machine, Pair, ShapeId, Top};
use crate::ordering::ordered_set;

/// A loop with fewer rounds left than this is walked.
const FEWEST_ROUNDS: u64 = 4;
/// A loop of up to so many edges is looked for at every pair.
const SHORT_ROUND: usize = 16;
/// How many numerals a rising counter is taken past.
const MOST_NUMERALS: usize = 4;

#[derive(Clone, Copy)]
struct Node {
    pair: Pair,
    path: Word,
    /// The node before and the edge from it, unless this one was leapt to.
    parent: Option<(usize, Word)>,
    /// The numeral that a counter was last raised past, or 0.
    raised_past: u64,
}

struct Search<'a> {
    machine: &'a mut Machine,
    words: Words,
    nodes: Vec<Node>,
    agenda: Agenda,
    seen: FxHashSet<Pair>,
    limit: u64,
}

/// The edges from a pair of terms that show shapes, each with where it leads; `None` at a pair that is sought.
pub(crate) type Steps = fn(&mut Machine, Pair) -> Option<Vec<((ShapeId, usize), Pair)>>;

/// Seeks a fault, in two terms that are the same.
pub(crate) fn to_fault(machine: &mut Machine, pair: Pair) -> Option<Vec<((ShapeId, usize), Pair)>> {
    let shape = machine.shown(pair[0]).filter(|&shape| !machine.shape(shape).is_fault())?;
    let children = machine.children(pair[0]).into_iter().zip(machine.children(pair[1]));
    Some(children.enumerate().map(|(child, pair)| ((shape, child), pair.into())).collect())
}

/// Seeks a difference, or a fault on the way to one.
pub(crate) fn to_difference(machine: &mut Machine, pair: Pair) -> Option<Vec<((ShapeId, usize), Pair)>> {
    (machine.shown(pair[0]) == machine.shown(pair[1])).then_some(())?;
    if pair[0] == pair[1] { Some(Vec::new()) } else { to_fault(machine, pair) }
}

/// Searches from two closed terms, of a machine that still has its counters, until its work passes `limit`.
pub(crate) fn leap(machine: &mut Machine, roots: Pair, steps: Steps, limit: u64) -> Option<Path> {
    let (numerals, (words, nodes, agenda, seen)) = (numerals(machine, roots), Default::default());
    let mut search = Search { machine, words, nodes, agenda, seen, limit };
    search.add(Node { pair: roots, path: Word::EMPTY, parent: None, raised_past: 0 })?;
    loop {
        let (at, taken) = search.agenda.pop()?;
        let node @ Node { pair, path, .. } = search.nodes[at];
        let Some(steps) = steps(search.machine, pair) else { return Some(Path { word: path, words: search.words }) };
        // Looking back along the whole path each time would be quadratic, and each round would rise to the same places.
        let looks_far = taken.is_power_of_two();
        let mut leaps = Vec::from_iter(search.fall(at, if looks_far { usize::MAX } else { SHORT_ROUND }));
        if looks_far {
            leaps.extend(search.rises(at, &numerals));
        }
        leaps.into_iter().try_for_each(|leap| search.add(leap))?;
        for ((shape, child), pair) in steps {
            let edge = search.words.edge(shape, child);
            let path = search.words.join(path, edge);
            search.add(Node { pair, path, parent: Some((at, edge)), ..node })?;
        }
    }
}

/// The largest numerals that are written, and their sum.
fn numerals(machine: &Machine, roots: Pair) -> BTreeSet<u64> {
    let written = Vec::from_iter(machine.states.iter().flat_map(|state| state.rule.terms()).chain(roots));
    let numeral = |term| if let Head::Push(Top::Units(count)) = machine.terms.head(term) { Some(count) } else { None };
    let all = ordered_set(machine.terms.subterms(&written, |_| true).into_iter().filter_map(numeral));
    let largest = all.iter().rev().take(MOST_NUMERALS).copied().filter(|&numeral| numeral > FEWEST_ROUNDS);
    largest.clone().chain(largest.reduce(u64::saturating_add)).collect()
}

impl Search<'_> {
    fn add(&mut self, mut node: Node) -> Option<()> {
        self.machine.terms.spend(2);
        (self.machine.terms.work() <= self.limit).then_some(())?;
        for term in &mut node.pair {
            *term = self.machine.settle(*term, self.limit)?.0;
        }
        if self.seen.insert(node.pair) {
            self.agenda.push(self.machine, node.pair, node.raised_past);
            self.nodes.push(node);
        }
        Some(())
    }

    /// The last round of the latest loop that ends at a node and counts down.
    fn fall(&mut self, at: usize, longest: usize) -> Option<Node> {
        let (_, round) = self.latest_loop(at, true, longest)?;
        self.repeated(at, round, u64::MAX)
    }

    /// The round after each of `numerals`, of the latest loop that ends at a node and only counts up.
    fn rises(&mut self, at: usize, numerals: &BTreeSet<u64>) -> Vec<Node> {
        let Some((start, round)) = numerals.first().and_then(|_| self.latest_loop(at, false, usize::MAX)) else {
            return Vec::new();
        };
        let pair = self.nodes[at].pair;
        let rounds = |numeral| [0, 1].map(|side| self.machine.rounds_past(start[side], pair[side], numeral));
        let leaps =
            Vec::from_iter(numerals.iter().map(|&numeral| (numeral, rounds(numeral).into_iter().flatten().max())));
        let leap = |(raised_past, rounds): (u64, Option<u64>)| {
            Some(Node { raised_past, ..self.repeated(at, round, rounds?)? })
        };
        leaps.into_iter().filter_map(leap).collect()
    }

    /// The latest pair before a node that differs from it only in its counters, of which some have fallen or none has;
    /// and the path from there.
    fn latest_loop(&mut self, at: usize, falls: bool, longest: usize) -> Option<(Pair, Word)> {
        let (pair, mut earlier, mut edges) = (self.nodes[at].pair, at, Vec::new());
        loop {
            let (parent, edge) = self.nodes[earlier].parent.filter(|_| edges.len() < longest)?;
            edges.push(edge);
            earlier = parent;
            self.machine.terms.spend(edges.len() % 2);
            let fallen = |side: usize| self.machine.has_fallen(self.nodes[parent].pair[side], pair[side]);
            if fallen(0).is_some_and(|left| fallen(1).is_some_and(|right| (left || right) == falls)) {
                let round = edges.into_iter().rev().fold(Word::EMPTY, |round, edge| self.words.join(round, edge));
                return Some((self.nodes[parent].pair, round));
            }
        }
    }

    /// Where a node leads by going `round` as often as both sides can, and at most `most` times.
    fn repeated(&mut self, at: usize, round: Word, most: u64) -> Option<Node> {
        let Self { machine, words, limit, nodes, .. } = self;
        let Node { pair, path, .. } = nodes[at];
        let mut repeat =
            |term, most| machine.repeat(term, most, &mut |machine, term| follow(machine, words, round, term, *limit));
        let most = repeat(pair[0], most).filter(|&(count, _)| count >= FEWEST_ROUNDS)?.0;
        let (count, right) = repeat(pair[1], most).filter(|&(count, _)| count >= FEWEST_ROUNDS)?;
        let (left, rounds) = (repeat(pair[0], count)?.1, words.repeat(round, count));
        Some(Node { pair: [left, right], path: words.join(path, rounds), parent: None, ..nodes[at] })
    }
}
