//! Types that start with a very long run of steps without a branch, as `A1 = A0; A0` and so on make.
//!
//! Each such run is a compressed word. The two words are compared as such, and a search goes on from where they part.

use rustc_hash::FxHashMap;

use super::{Certificate, Evidence, Question, refuted};
use crate::machine::{Machine, Pair, Rule, Shape, ShapeId, StateId, Term};
use crate::search::{Outcome, Overlaps, Path, Target, Word, Words, replay, search};
use crate::{Trace, Verdict, graph};

/// Leaves room to add lengths up.
const LONGEST: u128 = u128::MAX / 8;
/// So many edges are kept to show how a trace starts.
const SHOWN: u128 = 1000;

/// That the first `length` steps of two terms are the same, and that so is the rest.
#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub length: u128,
    pub overlaps: Overlaps,
    pub rest: super::Proof,
}

struct Lines<'a> {
    machine: &'a mut Machine,
    words: Words,
    /// One word for each step, by its shape and that of its payload.
    letters: FxHashMap<(ShapeId, Option<ShapeId>), Word>,
    /// The states that are a word and then their one parameter.
    known: FxHashMap<StateId, Word>,
}

/// The two types must be well formed.
pub(super) fn decide(question: &Question<'_>, fuel: u64) -> Option<Verdict> {
    let mut roots = question.closed;
    let mut machine = question.machine.pruned(&mut roots);
    let (certified, limit) = (machine.clone(), machine.terms.work() + fuel);
    let mut lines = Lines::new(&mut machine);
    let starts = roots.map(|root| lines.start(root));
    // A search can walk a shorter line, and then it lists the whole trace.
    let (mut same, mut length) = (Trace::LISTED as u128, lines.words.len(starts[0]).min(lines.words.len(starts[1])));
    (same < length && length < LONGEST).then_some(())?;
    let (mut different, mut agreed) = (length + 1, None);
    while same < length {
        let prefixes = starts.map(|start| lines.words.prefix(start, length));
        match Overlaps::find(&lines.words, prefixes, &mut lines.machine.terms, limit)? {
            Ok(_) => (same, agreed) = (length, Some(length)),
            Err(()) => different = length,
        }
        length = same.midpoint(different);
    }
    // The words are made again as the checker will make them, so that their numbers agree.
    let (length, mut machine) = (agreed?, certified);
    let (mut lines, prefixes, ends) = Lines::after(&mut machine, roots, length)?;
    let overlaps = Overlaps::find(&lines.words, prefixes, &mut lines.machine.terms, u64::MAX)?.ok()?;
    let limit = lines.machine.terms.work() + fuel / 4;
    match search(lines.machine, false, ends, Target::Difference, limit) {
        Outcome::Exhausted(rest) => {
            Some(Certificate::checked(machine, roots, Evidence::Lines(Proof { length, overlaps, rest }), fuel))
        }
        Outcome::Found(path) if overlaps.check(&lines.words, prefixes) => {
            let start = Path { word: lines.words.prefix(prefixes[0], SHOWN), words: lines.words };
            let start = replay(&mut machine, start, roots, &[], limit + fuel)?.trace;
            let Verdict::Fails(mut difference) = refuted(question, &mut machine, ends, path) else { return None };
            difference.trace = Trace { len: difference.trace.len.saturating_add(length), ..start };
            Some(Verdict::Fails(difference))
        }
        _ => None,
    }
}

impl Proof {
    pub(super) fn check(&self, machine: &mut Machine, roots: Pair, limit: u64) -> bool {
        Lines::after(machine, roots, self.length).is_some_and(|(lines, prefixes, ends)| {
            self.overlaps.check(&lines.words, prefixes) && self.rest.check(lines.machine, ends, limit)
        })
    }
}

impl<'a> Lines<'a> {
    fn new(machine: &'a mut Machine) -> Self {
        let order = graph::components(&machine.mentions());
        let (words, letters, known) = Default::default();
        let mut lines = Self { machine, words, letters, known };
        for state in order.into_iter().flatten().map(StateId) {
            let generic = lines.machine.generic(state);
            let Some((mut word, mut term)) = lines.unfold(generic).filter(|_| lines.machine.arity(state) == 1) else {
                continue;
            };
            while let Some((more, rest)) = lines.skip(term) {
                (word, term) = (lines.words.join(word, more), rest);
            }
            if lines.machine.terms.variable(term).is_some() {
                lines.known.insert(state, word);
            }
        }
        lines
    }

    /// The first `length` steps of each root as a word, and the terms after them.
    fn after(machine: &'a mut Machine, roots: Pair, length: u128) -> Option<(Self, [Word; 2], Pair)> {
        let mut lines = Self::new(machine);
        let starts = roots.map(|root| lines.start(root));
        starts.iter().all(|&start| length <= lines.words.len(start) && length < LONGEST).then_some(())?;
        let prefixes = starts.map(|start| lines.words.prefix(start, length));
        let [left, right] = roots.map(|mut term| {
            let mut left = length;
            while left > 0 {
                let (word, rest) = lines
                    .skip(term)
                    .filter(|&(word, _)| lines.words.len(word) <= left)
                    .or_else(|| lines.unfold(term))?;
                (left, term) = (left - lines.words.len(word), rest);
            }
            Some(term)
        });
        Some((lines, prefixes, [left?, right?]))
    }

    /// A word that a closed term starts with. It stops at a branch, or when it has had time to go round a loop.
    fn start(&mut self, mut term: Term) -> Word {
        let mut word = Word::EMPTY;
        for _ in 0..4 * self.machine.states.len() {
            let Some((more, rest)) = self.skip(term).or_else(|| self.unfold(term)) else { break };
            (word, term) = (self.words.join(word, more), rest);
        }
        word
    }

    /// The word of a term's head, if that is known, and the term after it.
    fn skip(&self, term: Term) -> Option<(Word, Term)> {
        let &word = self.known.get(&self.machine.terms.state(term)?)?;
        Some((word, self.machine.terms.arguments(term)[0]))
    }

    /// One move that is silent, or is a step with no branch and at most a Rust type beside it.
    fn unfold(&mut self, term: Term) -> Option<(Word, Term)> {
        let Rule::Step(shape, _) = self.machine[self.machine.terms.state(term)?].rule else {
            return Some((Word::EMPTY, self.machine.silent_move(term).ok()?));
        };
        let children = self.machine.children(term);
        let payload = match (self.machine.shape(shape), children.len()) {
            (Shape::Choice(..), 1) => None,
            (Shape::Message(_), _) => Some(self.machine.shown(children[0])?),
            _ => return None,
        };
        (payload.is_none() || self.machine.child(children[0], 0).is_none()).then_some(())?;
        let letter = self.letters.entry((shape, payload)).or_insert_with(|| self.words.edge(shape, children.len() - 1));
        Some((*letter, *children.last()?))
    }
}
