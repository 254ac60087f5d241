//! Going round a loop many times at once, where each round only adds to or takes from the counters at the head.

use super::{Machine, Term, Top};
use crate::Kind;

/// No loop takes a counter past this, which leaves room to go on adding numerals to it.
const LARGEST: u64 = 1 << 56;

/// What one round does to one argument.
#[derive(Clone, Copy)]
struct Change {
    position: usize,
    before: u64,
    after: u64,
}

impl Machine {
    /// Whether `after` is `before` with other counters at its head; and if so, whether any has fallen.
    pub fn has_fallen(&self, before: Term, after: Term) -> Option<bool> {
        Some(self.changes(before, after)?.iter().any(|change| change.after < change.before))
    }

    /// If going from `before` to `after` is one round of a loop, how many more take each rising counter past `numeral`.
    pub fn rounds_past(&self, before: Term, after: Term, numeral: u64) -> Option<u64> {
        let rounds = |change: &Change| {
            Some(numeral.checked_sub(change.after)?.checked_div(change.after.checked_sub(change.before)?)? + 1)
        };
        self.changes(before, after)?.iter().filter_map(rounds).max()
    }

    fn changes(&self, before: Term, after: Term) -> Option<Vec<Change>> {
        let state = self.terms.state(before).filter(|&state| self.terms.state(after) == Some(state))?;
        let arguments = self.terms.arguments(before).iter().zip(self.terms.arguments(after)).enumerate();
        let change = |(position, (&old, &new))| {
            let ((base, before), (other, after)) = (self.terms.height(old), self.terms.height(new));
            let kinds: &[Kind] = &self[state].parameters;
            (kinds[position] == Kind::Counter && base == other).then_some(Change { position, before, after })
        };
        arguments.filter(|(_, (old, new))| old != new).map(change).collect()
    }

    /// Does `round` to `term` at least once and at most `most` times. Gives how many, and the term after them.
    ///
    /// If a round works with a variable under each counter that changes, then it does the same for all larger values.
    pub fn repeat(
        &mut self,
        term: Term,
        most: u64,
        round: &mut dyn FnMut(&mut Self, Term) -> Option<Term>,
    ) -> Option<(u64, Term)> {
        let once = round(self, term)?;
        let Some(changes) = self.changes(term, once) else { return Some((1, once)) };
        let fresh = self.terms.variables(term).into_iter().max().map_or(0, |last| last + 1);
        let highest = changes.iter().map(|change| change.before).max().unwrap_or(0);
        for power in 0..=u64::BITS - highest.leading_zeros() {
            let margin =
                |change: &Change| change.before.min(change.before.saturating_sub(change.after) + (1 << power) - 1);
            let mut open = |height: &dyn Fn(&Change) -> u64| {
                self.with_counters(term, &changes, |change, _| (Some(fresh + change.position), height(change)))
            };
            let (start, end) = (open(&margin), open(&|change| margin(change) + change.after - change.before));
            if round(self, start) == Some(end) {
                let rounds = |change: &Change| match change.before.checked_sub(change.after) {
                    Some(fall) => (change.before - margin(change)) / fall + 1,
                    None => (LARGEST.saturating_sub(change.before) / (change.after - change.before)).max(1),
                };
                let count = changes.iter().map(rounds).fold(most, u64::min);
                let last = |change: &Change| {
                    let (before, after) = (i128::from(change.before), i128::from(change.after));
                    (before + i128::from(count) * (after - before)) as u64
                };
                return Some((count, self.with_counters(term, &changes, |change, base| (base, last(change)))));
            }
        }
        Some((1, once))
    }

    /// `term` with a new variable, or none, and a new height for each counter that changes.
    fn with_counters(
        &mut self,
        term: Term,
        changes: &[Change],
        value: impl Fn(&Change, Option<usize>) -> (Option<usize>, u64),
    ) -> Term {
        let mut arguments = self.terms.arguments(term).to_vec();
        for change in changes {
            let (variable, height) = value(change, self.terms.height(arguments[change.position]).0);
            let base = match variable {
                Some(variable) => self.terms.var(variable),
                None => self.terms.empty(),
            };
            arguments[change.position] = self.terms.push(Top::Units(height), base);
        }
        self.terms.make(self.terms.head(term), &arguments)
    }
}
