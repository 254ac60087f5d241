//! Paths to what lies beyond a large counter, where a step at a time would never arrive.
//!
//! When a pair of terms comes back with smaller counters, the search leaps to the last round of that loop. A leap
//! counts as one edge, so the path need not be a shortest one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::FxHashSet;

use super::follow::follow;
use super::{Path, Word, Words};
use crate::machine::{Machine, Pair, ShapeId};

/// A loop with fewer rounds left than this is walked.
const FEWEST_ROUNDS: u64 = 4;

struct Node {
    pair: Pair,
    path: Word,
    /// The node before and the edge from it, unless this one was leapt to.
    parent: Option<(usize, Word)>,
    /// How many leaps have been passed up since the last. Each makes it dearer to walk on.
    passed: u32,
}

struct Search<'a> {
    machine: &'a mut Machine,
    words: Words,
    nodes: Vec<Node>,
    queue: BinaryHeap<Reverse<(u64, usize)>>,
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
    let (words, nodes, queue, seen) = Default::default();
    let mut search = Search { machine, words, nodes, queue, seen, limit };
    search.add(0, Node { pair: roots, path: Word::EMPTY, parent: None, passed: 0 })?;
    loop {
        let Reverse((cost, at)) = search.queue.pop()?;
        let Node { pair, path, mut passed, .. } = search.nodes[at];
        let Some(steps) = steps(search.machine, pair) else { return Some(Path { word: path, words: search.words }) };
        let mut price = 1;
        if let Some((pair, rounds)) = search.last_round(at) {
            let path = search.words.join(path, rounds);
            search.add(cost + 1, Node { pair, path, parent: None, passed: 0 })?;
            passed += 1;
            price = 1 << (2 * passed).min(32);
        }
        for ((shape, child), pair) in steps {
            let edge = search.words.edge(shape, child);
            let path = search.words.join(path, edge);
            search.add(cost + price, Node { pair, path, parent: Some((at, edge)), passed })?;
        }
    }
}

impl Search<'_> {
    fn add(&mut self, cost: u64, mut node: Node) -> Option<()> {
        self.machine.terms.spend(2);
        (self.machine.terms.work() <= self.limit).then_some(())?;
        for term in &mut node.pair {
            *term = self.machine.settle(*term, self.limit)?.0;
        }
        if self.seen.insert(node.pair) {
            self.queue.push(Reverse((cost, self.nodes.len())));
            self.nodes.push(node);
        }
        Some(())
    }

    /// Where the latest loop that ends at a node leads, and the path there.
    fn last_round(&mut self, at: usize) -> Option<(Pair, Word)> {
        let (pair, mut earlier, mut edges) = (self.nodes[at].pair, at, Vec::new());
        loop {
            let (parent, edge) = self.nodes[earlier].parent?;
            edges.push(edge);
            earlier = parent;
            self.machine.terms.spend(edges.len() % 2);
            let fallen = |side: usize| self.machine.has_fallen(self.nodes[parent].pair[side], pair[side]);
            if fallen(0).is_some_and(|left| fallen(1).is_some_and(|right| left || right)) {
                break;
            }
        }
        let Self { machine, words, limit, .. } = self;
        let round = edges.into_iter().rev().fold(Word::EMPTY, |round, edge| words.join(round, edge));
        let mut repeat =
            |term, most| machine.repeat(term, most, &mut |machine, term| follow(machine, words, round, term, *limit));
        let most = repeat(pair[0], u64::MAX).filter(|&(count, _)| count >= FEWEST_ROUNDS)?.0;
        let (count, right) = repeat(pair[1], most).filter(|&(count, _)| count >= FEWEST_ROUNDS)?;
        let left = repeat(pair[0], count)?.1;
        Some(([left, right], words.repeat(round, count)))
    }
}
