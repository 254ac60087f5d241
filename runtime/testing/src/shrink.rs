//! Making a failing run shorter and its values smaller, by editing its tape.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use session_shades::__private::testing::{Due, Side};

use crate::failure::Cause;
use crate::run::{Record, Runner};
use crate::script::Script;
use crate::tape::{self, Move, Tape};

/// Shrinking stops after so many steps in all, or so many rounds.
const MOST_WORK: usize = 150_000;
const MOST_ROUNDS: usize = 8;

struct Shrinker<'r, 'a> {
    runner: &'r mut Runner<'a>,
    cause: &'r Cause,
    best: Record,
    last_work: usize,
}

/// Gives a run that has failed for the same cause.
pub(crate) async fn shrink(runner: &mut Runner<'_>, record: Record, cause: &Cause) -> Record {
    let silence = Arc::new(());
    runner.terms.silence = Arc::downgrade(&silence);
    let mut shrinker = Shrinker { last_work: runner.work + MOST_WORK, runner, cause, best: record };
    for _ in 0..if let Cause::Setup(_) = cause { 0 } else { MOST_ROUNDS } {
        let (before, mut session) = (shrinker.best.tape.clone(), 0);
        while let Some(path) = shrinker.best.places.get(session).map(|(path, _)| path.clone()) {
            shrinker.clear_values(&path).await;
            shrinker.remove_labels(&path).await;
            shrinker.remove_stretches(&path).await;
            shrinker.lower_values(&path).await;
            session += 1;
        }
        if shrinker.best.tape == before {
            break;
        }
    }
    shrinker.best
}

/// The lengths of the stretches to remove from so many items: halves, and then each small one.
fn lengths(items: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(items), |&length| Some(if length > 12 { length / 2 } else { length.checked_sub(1)? }))
        .take_while(|&length| length > 0)
}

/// Whether the first move that differs is a value that has become plainer.
fn is_plainer(new: &Tape, old: &Tape) -> bool {
    let set = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte != 0).count();
    let first_difference = new.iter().zip(old).find(|(new, old)| new != old);
    first_difference.is_some_and(|moves| match moves {
        (Move::Value(new), Move::Value(old)) => set(new) < set(old) || (new.len(), new) < (old.len(), old),
        (Move::Endpoint(new), Move::Endpoint(old)) => is_plainer(new, old),
        _ => false,
    })
}

impl Shrinker<'_, '_> {
    /// The moves of a session in the best run so far. There are none once the work is done.
    fn moves(&mut self, path: &[usize]) -> &[Move] {
        let tape = tape::at(&mut self.best.tape, path).filter(|_| self.runner.work < self.last_work);
        tape.map_or(&[], |tape| tape)
    }

    /// Keeps the edit if the run still fails, and is shorter or plainer.
    async fn attempt(&mut self, path: &[usize], edit: impl FnOnce(&mut Tape)) -> bool {
        let mut edited = self.best.tape.clone();
        tape::at(&mut edited, path).map(edit);
        if edited == self.best.tape || self.runner.work >= self.last_work {
            return false;
        }
        self.runner.terms.most_steps = self.best.steps;
        let record = self.runner.run(Script::replay(edited)).await;
        let is_less = record.steps < self.best.steps
            || (record.steps == self.best.steps && is_plainer(&record.tape, &self.best.tape));
        let is_better = is_less && record.cause.as_ref().is_some_and(|cause| cause.is_like(self.cause));
        if is_better {
            self.best = record;
        }
        is_better
    }

    /// All at once, so that values which must be equal stay so.
    async fn clear_values(&mut self, path: &[usize]) {
        let clear = |next: &mut Move| {
            if let Move::Value(bytes) = next {
                bytes.clear();
            }
        };
        self.attempt(path, |tape| tape.iter_mut().for_each(clear)).await;
    }

    /// Each use of one label at once. What followed it is passed over when the tape is played.
    async fn remove_labels(&mut self, path: &[usize]) {
        let label = |next: &Move| if let Move::Label(label) = next { Some(*label) } else { None };
        for unwanted in BTreeSet::from_iter(self.moves(path).iter().filter_map(label)) {
            self.attempt(path, |tape| tape.retain(|next| label(next) != Some(unwanted))).await;
        }
    }

    async fn remove_stretches(&mut self, path: &[usize]) {
        for length in lengths(self.moves(path).len()) {
            let mut start = 0;
            while start + length <= self.moves(path).len() {
                // Where labels say how long a session is, a stretch is worth removing only from one to another.
                let is_counted = self.count_before(path, start).is_some();
                let moves = self.moves(path);
                let is_edge =
                    |at: usize| moves.get(at).is_none_or(|next| matches!(next, Move::Label(_) | Move::Fault(_)));
                let has_labels = moves.iter().any(|next| matches!(next, Move::Label(_)));
                let is_worthwhile =
                    length > 12 || !has_labels || is_counted || (is_edge(start) && is_edge(start + length));
                if !(is_worthwhile && self.remove_stretch(path, start..start + length).await) {
                    start += if length > 12 { length } else { 1 };
                }
            }
        }
    }

    /// The position of the last count that the peer has sent before this one.
    fn count_before(&self, path: &[usize], position: usize) -> Option<usize> {
        let (_, places) = self.best.places.iter().find(|(other, _)| other == path)?;
        places.iter().take(position).rposition(|(_, due)| matches!(due, Due::Count(Side::Peer, _)))
    }

    /// If the stretch is an item of a count, it goes only together with a unit of that.
    async fn remove_stretch(&mut self, path: &[usize], stretch: Range<usize>) -> bool {
        if self.attempt(path, |tape| drop(tape.drain(stretch.clone()))).await {
            return true;
        }
        let Some(count) = self.count_before(path, stretch.start) else { return false };
        let edit = |tape: &mut Tape| {
            tape.drain(stretch);
            if let Move::Value(bytes) = &mut tape[count]
                && let [high, low] = bytes[..]
            {
                *bytes = u16::from_be_bytes([high, low]).saturating_sub(1).to_be_bytes().into();
            }
        };
        self.attempt(path, edit).await
    }

    async fn lower_values(&mut self, path: &[usize]) {
        let mut position = 0;
        while position < self.moves(path).len() {
            self.lower_value(path, position).await;
            position += 1;
        }
    }

    /// The bytes of a value, unless they are all 0.
    fn bytes(&mut self, path: &[usize], position: usize) -> &[u8] {
        match self.moves(path).get(position) {
            Some(Move::Value(bytes)) if bytes.iter().any(|&byte| byte != 0) => bytes,
            _ => &[],
        }
    }

    async fn attempt_bytes(&mut self, path: &[usize], position: usize, edit: impl FnOnce(&mut Vec<u8>)) -> bool {
        let mut bytes = self.bytes(path, position).to_vec();
        edit(&mut bytes);
        self.attempt(path, |tape| tape[position] = Move::Value(bytes)).await
    }

    async fn lower_value(&mut self, path: &[usize], position: usize) {
        for length in lengths(self.bytes(path, position).len()) {
            let mut start = 0;
            while start + length <= self.bytes(path, position).len() {
                let before = self.bytes(path, position).len();
                self.attempt_bytes(path, position, |bytes| drop(bytes.drain(start..start + length))).await;
                if self.bytes(path, position).len() >= before {
                    start += if length > 12 { length } else { 1 };
                }
            }
        }
        let mut at = 0;
        while let Some(&byte) = self.bytes(path, position).get(at) {
            // A number is written with its highest byte first, so the next byte makes up for what this one loses.
            let (mut low, mut high) = (0, byte);
            while low < high && at < self.bytes(path, position).len() {
                let less = if low == 0 { 0 } else { low.midpoint(high) };
                let borrowing = |bytes: &mut Vec<u8>| {
                    bytes[at] = less;
                    bytes.get_mut(at + 1).into_iter().for_each(|next| *next = u8::MAX);
                };
                if self.attempt_bytes(path, position, |bytes| bytes[at] = less).await
                    || (at < self.bytes(path, position).len() && self.attempt_bytes(path, position, borrowing).await)
                {
                    high = less;
                } else {
                    low = less + 1;
                }
            }
            at += 1;
        }
    }
}
