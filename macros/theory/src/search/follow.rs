//! Following a path that is too long to take edge by edge.

use rustc_hash::FxHashMap;

use super::word::{Part, Word, Words};
use crate::machine::{Machine, StateId, Term};

/// A word that is being followed from a state with its parameters open, and what to go back to.
struct Frame {
    start: (Word, StateId),
    term: Term,
    pending: Vec<Word>,
}

/// The term at the end of `word`; or `None`, if that is no path of the term's tree or the work passes `limit`.
pub(super) fn follow(machine: &mut Machine, words: &mut Words, word: Word, mut term: Term, limit: u64) -> Option<Term> {
    // For a word and a state: what is left of the word when it ends or an argument surfaces, and the term there.
    let mut known: FxHashMap<(Word, StateId), (Word, Term)> = FxHashMap::default();
    let (mut pending, mut frames) = (vec![word], Vec::<Frame>::new());
    // No edge has been taken since the last frame began.
    let mut is_fresh = false;
    loop {
        machine.terms.spend(1);
        (machine.terms.work() <= limit).then_some(())?;
        term = machine.settle(term, limit)?.0;
        let Some((word, state)) = machine.terms.state(term).and_then(|state| Some((pending.pop()?, state))) else {
            let rest = pending.iter().rev().fold(Word::EMPTY, |rest, &next| words.join(rest, next));
            let Some(frame) = frames.pop() else { return (rest == Word::EMPTY).then_some(term) };
            known.insert(frame.start, (rest, term));
            (term, pending) = (frame.term, frame.pending);
            pending.push(frame.start.0);
            continue;
        };
        let part = words.part(word);
        is_fresh &= matches!(part, Part::Both(..));
        match part {
            Part::Empty => {}
            Part::Edge(shape, child) => term = machine.along(term, shape, child)?,
            Part::Both(a, b) if machine[state].parameters.iter().any(|kind| kind.is_index()) => {
                match all_rounds(machine, words, word, term, limit) {
                    Some(reached) => term = reached,
                    None => pending.extend([b, a]),
                }
            }
            // A frame for each first half would cost more than it saves.
            Part::Both(a, b) if is_fresh => pending.extend([b, a]),
            Part::Both(a, b) => match known.get(&(word, state)) {
                Some(&(rest, reached)) => {
                    let arguments = machine.terms.arguments(term).to_vec();
                    term = machine.terms.substitute(reached, &arguments);
                    pending.push(rest);
                }
                None => {
                    frames.push(Frame { start: (word, state), term, pending });
                    (term, pending, is_fresh) = (machine.generic(state), vec![b, a], true);
                }
            },
        }
    }
}

/// The term after `word`, if that is a loop which can be gone round all at once.
fn all_rounds(machine: &mut Machine, words: &mut Words, word: Word, term: Term, limit: u64) -> Option<Term> {
    let (round, count) = words.rounds(word)?;
    let (done, reached) =
        machine.repeat(term, count, &mut |machine, term| follow(machine, words, round, term, limit))?;
    (done == count).then_some(reached)
}
