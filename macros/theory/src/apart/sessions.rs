//! Solving for the session variables of a claim.
//!
//! Where a whole protocol meets a type, it has to be that type. A part has two cases, as something follows it: it is
//! `skip`, or it starts with the step that it meets and goes on as new parts. This is narrowing.

use std::cell::Cell;
use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::Oracle;
use super::check::{always_differ, never_alike};
use super::parts::{self, Occurrence, variable_of};
use super::values::{self, Value, Values};
use crate::equivalence::Question;
use crate::formation::Effort;
use crate::machine::{Machine, Origin, Pair, Rule, Shape, Term};
use crate::{Action, Count, Difference, Edge, Relation, Verdict};

/// A value becomes a rule, and passes over rules recurse.
const DEEPEST_VALUE: usize = 256;
/// So many pairs are looked at for a better place to split a part.
const MOST_PAIRS: usize = 1024;

pub(super) enum Solution {
    /// The claim holds with these values.
    Found(Values),
    /// It holds for no values. `spellings_decide` was heeded.
    Impossible,
    Unknown,
}

/// The two types, with values for some of their variables.
#[derive(Clone)]
struct Case {
    machine: Machine,
    roots: Pair,
    values: Values,
    /// How many variables there are, with those that narrowing has made.
    variables: usize,
    /// The other cases cover every value without this one.
    is_guess: bool,
    /// A part that is `skip` can make equations unfold for ever.
    has_skip: bool,
}

enum Finding {
    Holds,
    /// The claim fails, whatever the remaining variables are.
    Fails,
    /// The types part at these terms, of which one at least is a variable.
    Meeting(Pair),
    Unknown,
}

/// `question` has no index variables, and its parts are opaque.
pub(super) fn solve(question: &Question<'_>, oracle: &Oracle<'_>, splits_left: &Cell<u64>) -> Solution {
    let (machine, roots, variables) = (question.machine.clone(), question.closed, question.claim.variables.len());
    let first = Case { machine, roots, values: Values::default(), variables, is_guess: false, has_skip: false };
    let (mut pending, mut covers_all) = (VecDeque::from([first]), true);
    while !(covers_all && pending.iter().all(|case| case.is_guess)) {
        let Some(mut case) = pending.pop_front() else { return Solution::Unknown };
        case.machine = case.machine.pruned(&mut case.roots);
        let limit = case.machine.terms.work() + question.effort.fuel;
        let is_guess = case.is_guess;
        let further = match case.examine(question, oracle, limit) {
            Finding::Holds => return Solution::Found(case.values),
            Finding::Fails => continue,
            Finding::Meeting(ends) => case.split(ends, splits_left, limit),
            Finding::Unknown => Vec::new(),
        };
        // A subtype need not be the very type that it meets.
        covers_all &= is_guess || (question.claim.relation.is_exact() && further.iter().any(|case| !case.is_guess));
        pending.extend(further);
    }
    Solution::Impossible
}

impl Case {
    fn examine(&mut self, question: &Question<'_>, oracle: &Oracle<'_>, limit: u64) -> Finding {
        let effort =
            Effort { assumes_contractive: question.effort.assumes_contractive && !self.has_skip, ..question.effort };
        let (machine, open, closed) = (parts::never_returning(&self.machine), self.roots, self.roots);
        let Difference { trace, left, right } =
            match (oracle.answer)(&Question { machine, open, closed, effort, ..*question }) {
                Verdict::Holds(_) => return Finding::Holds,
                Verdict::Fails(difference) => difference,
                Verdict::IllFormed(fault) if fault.missing.is_none() => return Finding::Fails,
                _ => return Finding::Unknown,
            };
        match (left.action, right.action) {
            (Action::Variable(_), other) | (other, Action::Variable(_)) if !matches!(other, Action::Value(_)) => {}
            (Action::Value(a), Action::Value(b)) if !oracle.spellings_decide || !never_alike(&a, &b) => {
                return Finding::Unknown;
            }
            _ => return Finding::Fails,
        }
        let ends = trace.edges().and_then(|edges| {
            let [left, right] = self.roots.map(|root| after(&mut self.machine, root, &edges, limit));
            Some([left?, right?])
        });
        match ends {
            Some(ends) if ends.iter().any(|&end| self.part_at(end).is_some()) => {
                let spellings_decide = oracle.spellings_decide && question.is_spelt_out;
                self.plainest_parting(question.claim.relation, spellings_decide, limit)
                    .unwrap_or(Finding::Meeting(ends))
            }
            Some(ends) => Finding::Meeting(ends),
            None => Finding::Unknown,
        }
    }

    fn variable_at(&self, term: Term) -> Option<(usize, Occurrence)> {
        variable_of(&self.machine, self.machine.terms.state(term)?)
    }

    fn part_at(&self, term: Term) -> Option<(usize, Occurrence)> {
        self.variable_at(term).filter(|(_, occurrence)| occurrence.next.is_some())
    }

    /// A misfit near the root; or else the nearest variable that meets a step, where each count is 0.
    ///
    /// The shortest trace may lead to two parts, which have no cases; or to ever larger counts, which have no end.
    fn plainest_parting(&mut self, relation: Relation, spellings_decide: bool, limit: u64) -> Option<Finding> {
        let (mut seen, mut meeting) = (FxHashSet::default(), None);
        // Those where each count is 0 go first.
        let mut pending = [VecDeque::from([relation.ordered(self.roots)]), VecDeque::new()];
        while let Some(queue) = pending.iter().position(|queue| !queue.is_empty()).filter(|_| seen.len() < MOST_PAIRS) {
            let [left, right] = pending[queue].pop_front()?;
            let (Some((left, _)), Some((right, _))) =
                (self.machine.settle(left, limit), self.machine.settle(right, limit))
            else {
                break;
            };
            let (pair, shapes) = ([left, right], [self.machine.shown(left)?, self.machine.shown(right)?]);
            if !seen.insert(pair) {
                continue;
            }
            let successors = relation.successors(&mut self.machine, pair);
            match (shapes.map(|shape| self.machine.shape(shape)), successors) {
                (shapes, None) if always_differ(shapes, spellings_decide) => return Some(Finding::Fails),
                ([Shape::Opaque { .. }, Shape::Opaque { .. }], _) => {}
                ([Shape::Opaque { .. }, _] | [_, Shape::Opaque { .. }], _) => {
                    meeting = meeting.or((queue == 0).then_some(pair))
                }
                ([Shape::Choice(_, labels), _], Some(successors)) if Count::has_label(&labels[0]) => {
                    pending[queue].push_back(successors[0]);
                    pending[1].push_back(successors[1]);
                }
                (_, successors) => pending[queue].extend(successors.into_iter().flatten()),
            }
        }
        meeting.map(Finding::Meeting)
    }

    /// The cases in which `ends` may agree. Those that are no guesses cover all values, unless there are none.
    fn split(self, [left, right]: Pair, splits_left: &Cell<u64>, limit: u64) -> Vec<Self> {
        let is_whole = |end| self.variable_at(end).is_some() && self.part_at(end).is_none();
        let is_left_first = is_whole(left) || (!is_whole(right) && self.part_at(left).is_some());
        let [own, other] = if is_left_first { [left, right] } else { [right, left] };
        if self.machine.terms.depth(other) > DEEPEST_VALUE {
            return Vec::new();
        }
        let Some((part, _)) = self.part_at(own) else { return Vec::from_iter(self.bound(own, other, limit)) };
        let Some(left) = splits_left.get().checked_sub(1) else { return Vec::new() };
        splits_left.set(left);

        let guess = Self { is_guess: true, ..self.clone() };
        if let Some((other_part, _)) = self.part_at(other) {
            let skips = [part, other_part].map(|part| guess.clone().skipped(part));
            return skips.into_iter().chain(guess.bound(own, other, limit)).collect();
        }
        let Some(narrowed) = self.clone().narrowed(own, other, false, limit) else { return Vec::new() };
        // Narrowing would never come to the end of a value that goes on for ever, or of a count.
        let endless = guess.clone().bound(own, other, limit);
        let shortest = match self.machine.shown(other).map(|shape| self.machine.shape(shape)) {
            // A part cannot finish within the labels that a count is expanded to.
            Some(Shape::Choice(_, labels)) if Count::has_label(&labels[0]) => guess.narrowed(own, other, true, limit),
            _ => Some(self.skipped(part)),
        };
        [shortest, endless, Some(narrowed)].into_iter().flatten().collect()
    }

    fn skipped(mut self, part: usize) -> Self {
        parts::skip(&mut self.machine, part);
        self.values.0.insert(part, Value::Text("skip".to_owned()));
        Self { has_skip: true, ..self }
    }

    /// With the part at `own` starting as `other` does; see [`parts::narrow`].
    fn narrowed(mut self, own: Term, other: Term, loops: bool, limit: u64) -> Option<Self> {
        let ((part, Occurrence { is_flipped, .. }), first) = (self.part_at(own)?, self.variables);
        let action = self.machine.observe(other, is_flipped, limit)?.action;
        self.values.0.insert(part, if loops { Value::Same(first) } else { Value::Step(action, first) });
        self.variables += parts::narrow(&mut self.machine, part, is_flipped, other, first, loops)?;
        Some(self)
    }

    /// With the variable at `own` standing for the whole of `other`.
    fn bound(mut self, own: Term, mut other: Term, limit: u64) -> Option<Self> {
        let (variable, Occurrence { is_flipped, .. }) = self.variable_at(own)?;
        // Only `end` is its own dual.
        if self.variable_at(other).is_some_and(|(found, _)| found == variable) {
            let end = self.machine.reserve(Vec::new(), Origin::default());
            self.machine.states[end.0].rule = Rule::Step(self.machine.intern(Shape::End), Vec::new());
            other = self.machine.generic(end);
        }
        let both = [other, self.machine.dual(other)];
        let value = |is_flipped_there: bool| both[usize::from(is_flipped_there != is_flipped)];
        self.values.0.insert(variable, values::shown(&mut self.machine, value(false), limit)?);
        for Occurrence { state, is_flipped, .. } in parts::occurrences(&self.machine, variable) {
            self.machine.states[state.0].rule = Rule::Goto(value(is_flipped));
        }
        Some(self)
    }
}

fn after(machine: &mut Machine, root: Term, edges: &[Edge], limit: u64) -> Option<Term> {
    edges.iter().try_fold(machine.settle(root, limit)?.0, |term, edge| {
        let (shape, children) = (machine.shown(term)?, machine.children(term));
        let child = (0..children.len()).find(|&child| machine.shape(shape).edge(child).as_ref() == Some(edge))?;
        Some(machine.settle(children[child], limit)?.0)
    })
}
