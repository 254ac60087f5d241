//! Shortest paths to a difference between two trees, or to a fault in one.
//!
//! This is Dijkstra's algorithm over pairs of terms. In a grammar, what happens between two head symbols does not
//! depend on their arguments until one of those surfaces. So each pair of heads is explored once, as a *summary*,
//! and the pairs at which an argument surfaces, its *exits*, are handed to every pair of terms with those heads.

mod agenda;
mod follow;
mod leap;
mod overlaps;
mod replay;
mod word;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use leap::{leap, to_difference, to_fault};
pub(crate) use overlaps::Overlaps;
pub(crate) use replay::replay;
pub(crate) use word::{Part, Word, Words};

use crate::equivalence::{Equality, Lemma, Proof, Reason};
use crate::machine::{Machine, Pair, Settled, StateId, Term};
use crate::partition::Partition;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Target {
    /// A node at which the two trees show different shapes, or a fault.
    Difference,
    /// A fault. The two terms are the same one.
    Fault,
}

pub(crate) struct Path {
    pub words: Words,
    pub word: Word,
}

pub(crate) enum Outcome {
    Found(Path),
    /// There is no such node. For a difference, the pairs that were seen are a proof of that.
    Exhausted(Proof),
    OutOfFuel,
    /// The silent moves of this term used up the fuel. The path leads to it.
    Stalled(Path, Term),
}

/// Summary 0 holds the closed pairs, whose paths start at the root.
#[derive(Default)]
struct Summary {
    /// The path by which the heads were first reached.
    way_in: Option<Word>,
    /// The heads, with their parameters as variables.
    sides: Pair,
    /// The pairs that were followed, each with the summary that it used.
    followed: Vec<(Pair, Option<usize>)>,
    exits: Vec<(Term, Term, Word)>,
    /// For each pair with these heads: its summary, its arguments, and its path there.
    callers: Vec<(usize, Vec<Term>, Word)>,
    joined: Partition,
    visited: FxHashSet<Term>,
}

struct Search<'a> {
    machine: &'a mut Machine,
    words: Words,
    summaries: Vec<Summary>,
    by_heads: FxHashMap<(StateId, StateId), usize>,
    goals: Vec<(usize, Term, Term, Word)>,
    queue: BinaryHeap<Reverse<(u128, usize)>>,
    target: Target,
}

/// Searches from two closed terms until the machine's work passes `limit`.
pub(crate) fn search(machine: &mut Machine, is_grammar: bool, roots: [Term; 2], target: Target, limit: u64) -> Outcome {
    let (words, by_heads, goals, queue) = Default::default();
    let mut search = Search { machine, words, summaries: vec![Summary::default()], by_heads, goals, queue, target };
    search.add(0, roots[0], roots[1], Word::EMPTY);
    while let Some(Reverse((_, goal))) = search.queue.pop() {
        let (owner, left, right, word) = search.goals[goal];
        let summary = &mut search.summaries[owner];
        if search.machine.terms.work() > limit {
            return Outcome::OutOfFuel;
        }
        // A pair that follows by transitivity from nearer ones can hide no difference nearer than theirs.
        let is_new =
            if target == Target::Fault { summary.visited.insert(left) } else { summary.joined.join(left, right) };
        if !is_new {
            continue;
        }
        let mut pair = [left, right];
        for term in pair.iter_mut().filter(|_| !is_grammar) {
            match search.machine.settle(*term, limit) {
                Some((settled, Settled::Step(_))) => *term = settled,
                _ => return Outcome::Stalled(search.path(owner, word), *term),
            }
        }
        let (goal, [left, right]) = ([left, right], pair);
        let (Some(shape), Some(other)) = (search.machine.shown(left), search.machine.shown(right)) else {
            search.exit(owner, left, right, word);
            continue;
        };
        if shape != other || search.machine.shape(shape).is_fault() {
            return Outcome::Found(search.path(owner, word));
        }
        let used = if is_grammar && search.machine.terms.depth(left) + search.machine.terms.depth(right) > 0 {
            search.call(owner, left, right, word)
        } else {
            search.step(owner, left, right, word);
            None
        };
        search.summaries[owner].followed.extend((target == Target::Difference).then_some((goal, used)));
    }
    Outcome::Exhausted(search.proof())
}

impl Search<'_> {
    /// Each summary is a lemma, and its exits are the lemma's conditions.
    fn proof(self) -> Proof {
        let terms = &self.machine.terms;
        let equality = |(sides @ [left, right], used): (Pair, Option<usize>)| {
            let reason = |summary| Reason::Lemma(summary - 1, terms.both_arguments(left, right));
            Equality { sides, reason: used.map_or(Reason::Steps, reason) }
        };
        let mut lemmas = self.summaries.into_iter().map(|Summary { sides, followed, exits, .. }| Lemma {
            claim: Equality { sides, reason: Reason::Steps },
            conditions: exits.into_iter().map(|(left, right, _)| [left, right]).collect(),
            equalities: followed.into_iter().map(equality).collect(),
        });
        Proof { closed: lemmas.next().map(|first| first.equalities).unwrap_or_default(), lemmas: lemmas.collect() }
    }

    fn add(&mut self, mut owner: usize, left: Term, right: Term, mut word: Word) {
        self.machine.terms.spend(2);
        if left == right && self.target == Target::Difference {
            return;
        }
        if self.machine.terms.is_ground(left) && self.machine.terms.is_ground(right) {
            (owner, word) = (0, self.rooted(owner, word));
        }
        let way_in = self.summaries[owner].way_in.map_or(0, |word| self.words.len(word));
        self.queue.push(Reverse((way_in.saturating_add(self.words.len(word)), self.goals.len())));
        self.goals.push((owner, left, right, word));
    }

    fn rooted(&mut self, owner: usize, word: Word) -> Word {
        self.summaries[owner].way_in.map_or(word, |way_in| self.words.join(way_in, word))
    }

    fn path(mut self, owner: usize, word: Word) -> Path {
        Path { word: self.rooted(owner, word), words: self.words }
    }

    fn step(&mut self, owner: usize, left: Term, right: Term, word: Word) {
        let Some(shape) = self.machine.shown(left) else { return };
        let (lefts, rights) = (self.machine.children(left), self.machine.children(right));
        for (child, (left, right)) in lefts.into_iter().zip(rights).enumerate() {
            let edge = self.words.edge(shape, child);
            let word = self.words.join(word, edge);
            self.add(owner, left, right, word);
        }
    }

    fn call(&mut self, owner: usize, left: Term, right: Term, word: Word) -> Option<usize> {
        let (f, g) = (self.machine.terms.state(left)?, self.machine.terms.state(right)?);
        let callee = *self.by_heads.entry((f, g)).or_insert(self.summaries.len());
        if callee == self.summaries.len() {
            let way_in = Some(self.rooted(owner, word));
            let first = if self.target == Target::Fault { 0 } else { self.machine.arity(f) };
            let parameters = self.machine.terms.vars(first..first + self.machine.arity(g));
            let (left, right) = (self.machine.generic(f), self.machine.terms.apply(g, &parameters));
            self.summaries.push(Summary { way_in, sides: [left, right], ..Summary::default() });
            self.step(callee, left, right, Word::EMPTY);
        }
        let caller = (owner, self.machine.terms.both_arguments(left, right), word);
        for position in 0..self.summaries[callee].exits.len() {
            self.resume(&caller, self.summaries[callee].exits[position]);
        }
        self.summaries[callee].callers.push(caller);
        Some(callee)
    }

    fn exit(&mut self, owner: usize, left: Term, right: Term, word: Word) {
        self.summaries[owner].exits.push((left, right, word));
        let callers = std::mem::take(&mut self.summaries[owner].callers);
        callers.iter().for_each(|caller| self.resume(caller, (left, right, word)));
        self.summaries[owner].callers = callers;
    }

    fn resume(
        &mut self,
        (owner, arguments, before): &(usize, Vec<Term>, Word),
        (left, right, word): (Term, Term, Word),
    ) {
        let [left, right] = [left, right].map(|term| self.machine.terms.substitute(term, arguments));
        let word = self.words.join(*before, word);
        self.add(*owner, left, right, word);
    }
}
