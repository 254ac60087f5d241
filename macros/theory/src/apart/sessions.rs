//! Solving for the session variables of a claim: where one meets a type, it has to be that type.

use super::check::never_alike;
use crate::equivalence::Question;
use crate::machine::{Machine, Origin, Pair, Rule, Shape, Term};
use crate::{Action, Difference, Edge, Verdict};

/// A value becomes a rule, and passes over rules recurse.
const DEEPEST_VALUE: usize = 256;
/// A value is shown to this depth.
const DEEPEST_SHOWN: usize = 4;

pub(super) enum Solution {
    /// The claim holds with these values, by the position of each variable. The others may be anything.
    Found(Vec<(usize, String)>),
    /// It holds for no values. `spellings_decide` was heeded.
    Impossible,
    Unknown,
}

/// `question` has no index variables. Each difference at a variable gives that variable its value.
pub(super) fn solve(
    mut question: Question<'_>,
    spellings_decide: bool,
    answer: &dyn Fn(&Question<'_>) -> Verdict,
) -> Solution {
    let mut values = Vec::new();
    loop {
        let Difference { trace, left, right } = match answer(&question) {
            Verdict::Holds(_) => return Solution::Found(values),
            Verdict::Fails(difference) => difference,
            _ => return Solution::Unknown,
        };
        // A subtype need not be the very type that it meets, so there the values so far were only guesses.
        let is_forced = question.claim.relation.is_exact() || values.is_empty();
        match (left.action, right.action) {
            (Action::Variable(_), other) | (other, Action::Variable(_)) if !matches!(other, Action::Value(_)) => {}
            (Action::Value(a), Action::Value(b)) if !spellings_decide || !never_alike(&a, &b) => {
                return Solution::Unknown;
            }
            _ => return if is_forced { Solution::Impossible } else { Solution::Unknown },
        }
        let mut roots = question.closed;
        let mut machine = question.machine.pruned(&mut roots);
        let limit = machine.terms.work() + question.effort.fuel;
        let ends = trace.edges().and_then(|edges| {
            let [left, right] = roots.map(|root| after(&mut machine, root, &edges, limit));
            Some([left?, right?])
        });
        match ends.and_then(|ends| bind(&mut machine, ends, limit)) {
            Some(value) => values.push(value),
            None => return Solution::Unknown,
        }
        question = Question { machine, open: roots, closed: roots, ..question };
    }
}

fn after(machine: &mut Machine, root: Term, edges: &[Edge], limit: u64) -> Option<Term> {
    edges.iter().try_fold(machine.settle(root, limit)?.0, |term, edge| {
        let (shape, children) = (machine.shown(term)?, machine.children(term));
        let child = (0..children.len()).find(|&child| machine.shape(shape).edge(child).as_ref() == Some(edge))?;
        Some(machine.settle(children[child], limit)?.0)
    })
}

/// Makes the variable that one of `ends` shows stand for the other. Gives its position and its value as text.
fn bind(machine: &mut Machine, [left, right]: Pair, limit: u64) -> Option<(usize, String)> {
    let opaque = |machine: &Machine, shape| match *machine.shape(shape) {
        Shape::Opaque { variable, flipped } => Some((variable, flipped)),
        _ => None,
    };
    let ((variable, is_flipped), mut value) = match [left, right].map(|end| opaque(machine, machine.shown(end)?)) {
        // Only `end` is its own dual.
        [Some(a), Some(b)] if a.0 == b.0 => {
            let end = machine.reserve(Vec::new(), Origin::default());
            machine.states[end.0].rule = Rule::Step(machine.intern(Shape::End), Vec::new());
            (a, machine.generic(end))
        }
        [Some(a), _] => (a, right),
        [_, b] => (b?, left),
    };
    (machine.terms.depth(value) <= DEEPEST_VALUE).then_some(())?;
    let mut dual = machine.dual(value);
    if is_flipped {
        std::mem::swap(&mut value, &mut dual);
    }
    let text = show(machine, value, DEEPEST_SHOWN, limit)?;
    for state in 0..machine.states.len() {
        if let Rule::Step(shape, _) = machine.states[state].rule
            && let Some((_, flipped)) = opaque(machine, shape).filter(|&(other, _)| other == variable)
        {
            machine.states[state].rule = Rule::Goto(if flipped { dual } else { value });
        }
    }
    Some((variable, text))
}

fn show(machine: &mut Machine, term: Term, depth: usize, limit: u64) -> Option<String> {
    let term = machine.settle(term, limit)?.0;
    let (action, children) = (machine.observe(term, false, limit)?.action, machine.children(term));
    let mut show = |child| show(machine, child, depth - 1, limit);
    Some(match action {
        Action::Message(..) | Action::Choice(..) if depth == 0 => "…".to_owned(),
        Action::Message(..) => format!("{action}.{}", show(children[1])?),
        Action::Choice(view, labels) => {
            let branch = |(label, child)| Some(format!("{label}: {}", show(child)?));
            let branches: Option<Vec<String>> = labels.iter().zip(children).take(DEEPEST_SHOWN).map(branch).collect();
            format!("{view}{{ {}{} }}", branches?.join(", "), if labels.len() > DEEPEST_SHOWN { ", …" } else { "" })
        }
        _ => action.to_string(),
    })
}
