//! Following a path that is too long to take edge by edge.

use rustc_hash::FxHashMap;

use super::word::{Part, Word, Words};
use crate::machine::{Machine, StateId, Term};

/// Deeper words are taken apart in a loop, which bounds the recursion.
const DEEPEST: usize = 300;

pub(super) struct Leaper<'a> {
    pub machine: &'a mut Machine,
    pub words: &'a mut Words,
    pub limit: u64,
    /// How far a word takes a state before an argument surfaces, and the term there.
    pub known: FxHashMap<(Word, StateId), (u128, Term)>,
}

impl Leaper<'_> {
    /// Follows `word` from `term` to its end, or to a variable. Gives the number of edges taken and the term there;
    /// or `None`, if the word is no path of the term's tree or the fuel runs out.
    pub fn follow(&mut self, word: Word, mut term: Term, depth: usize) -> Option<(u128, Term)> {
        let (mut taken, mut pending) = (0, vec![word]);
        while let Some(word) = pending.pop() {
            self.machine.terms.spend(1);
            (self.machine.terms.work() <= self.limit).then_some(())?;
            term = self.machine.settle(term, self.limit)?.0;
            let Some(state) = self.machine.terms.state(term) else { break };
            match self.words.part(word) {
                Part::Empty => {}
                Part::Edge(shape, child) => (taken, term) = (taken + 1, self.machine.along(term, shape, child)?),
                Part::Both(a, b) if depth + self.words.depth(word) > DEEPEST || self.has_indices(state) => {
                    pending.extend([b, a]);
                }
                Part::Both(a, b) => {
                    let (count, reached) = self.leap(word, [a, b], state, depth + 1)?;
                    let arguments = self.machine.terms.arguments(term).to_vec();
                    (taken, term) = (taken + count, self.machine.terms.substitute(reached, &arguments));
                    pending.push(self.words.after(word, count));
                }
            }
        }
        Some((taken, term))
    }

    fn has_indices(&self, state: StateId) -> bool {
        self.machine[state].parameters.iter().any(|kind| kind.is_index())
    }

    fn leap(&mut self, word: Word, [a, b]: [Word; 2], state: StateId, depth: usize) -> Option<(u128, Term)> {
        if let Some(&known) = self.known.get(&(word, state)) {
            return Some(known);
        }
        let generic = self.machine.generic(state);
        let (first, middle) = self.follow(a, generic, depth)?;
        let (second, end) = self.follow(b, middle, depth)?;
        self.known.insert((word, state), (first + second, end));
        Some((first + second, end))
    }
}
