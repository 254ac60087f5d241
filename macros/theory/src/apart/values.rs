//! The values that have been found for session variables, as text.

use std::collections::BTreeMap;

use crate::machine::{Machine, Term};
use crate::{Action, Count, Label, View};

/// A whole protocol is shown to this depth, and a choice in it with so many labels.
const MOST_SHOWN: usize = 4;

#[derive(Clone)]
pub(super) enum Value {
    Text(String),
    /// A step, and the variable after its first branch. Those after the others have the next numbers.
    Step(Action, usize),
    /// That of another variable.
    Same(usize),
}

/// By the position of each variable. One that has no value may be anything.
#[derive(Clone, Default)]
pub(super) struct Values(pub BTreeMap<usize, Value>);

impl Values {
    pub fn text(&self, variable: usize) -> String {
        let text = match self.0.get(&variable) {
            Some(Value::Text(text)) => Some(text.clone()),
            Some(Value::Step(action, first)) => step(action, &mut |branch| Some(self.text(first + branch))),
            Some(&Value::Same(other)) => Some(self.text(other)),
            None => None,
        };
        text.unwrap_or_else(|| "end".to_owned())
    }
}

/// The start of a closed term's tree.
pub(super) fn shown(machine: &mut Machine, term: Term, limit: u64) -> Option<Value> {
    to_depth(machine, term, MOST_SHOWN, limit).map(Value::Text)
}

fn to_depth(machine: &mut Machine, term: Term, depth: usize, limit: u64) -> Option<String> {
    let term = machine.settle(term, limit)?.0;
    let (action, children) = (machine.observe(term, false, limit)?.action, machine.children(term));
    let branches = &children[usize::from(matches!(action, Action::Message(..)))..];
    match action {
        _ if branches.is_empty() => Some(action.to_string()),
        // The loop of a count whose value makes no difference.
        Action::Choice(_, labels) if Count::has_label(&labels[0]) && machine.settle(branches[1], limit)?.0 == term => {
            to_depth(machine, branches[0], depth, limit)
        }
        _ if depth == 0 => Some("…".to_owned()),
        Action::Variable(part) => Some(format!("{part}; {}", to_depth(machine, branches[0], depth - 1, limit)?)),
        _ => step(&action, &mut |branch| to_depth(machine, branches[branch], depth - 1, limit)),
    }
}

/// `after` gives the text of each branch, by its position.
fn step(action: &Action, after: &mut dyn FnMut(usize) -> Option<String>) -> Option<String> {
    match action {
        Action::Message(..) => Some(match after(0)? {
            next if next == "skip" => action.to_string(),
            next => format!("{action}.{next}"),
        }),
        // The labels that a count is expanded to are not the user's.
        Action::Choice(_, labels) if Count::has_label(&labels[0]) => Some("…".to_owned()),
        Action::Choice(view, labels) => choice(*view, labels, after),
        _ => Some(action.to_string()),
    }
}

fn choice(view: View, labels: &[Label], after: &mut dyn FnMut(usize) -> Option<String>) -> Option<String> {
    let branch = |(position, label)| Some(format!("{label}: {}", after(position)?));
    let branches: Vec<String> = labels.iter().enumerate().take(MOST_SHOWN).map(branch).collect::<Option<_>>()?;
    Some(format!("{view}{{ {}{} }}", branches.join(", "), if labels.len() > MOST_SHOWN { ", …" } else { "" }))
}
