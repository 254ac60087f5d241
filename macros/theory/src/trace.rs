//! Paths in a type's tree, and what is found at their ends.

use std::fmt;

use crate::{Direction, Label, Site, View};

/// An edge of a type's tree.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Edge {
    /// `+label` or `&label`.
    Choice(View, Label),
    /// `!d` or `?d`: into a message's payload.
    Payload(Direction),
    /// `!c` or `?c`: past a message.
    Continue(Direction),
    /// `!3` or `?3`: past a count, with this value.
    #[doc(hidden)]
    Count(Direction, u64),
    /// `P` or `dual P`: past a part that is a variable.
    #[doc(hidden)]
    Part(String),
}

/// What a type does at one node of its tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// The session is over.
    End,
    /// It sends or receives the payload that is spelt here.
    Message(Direction, String),
    /// It selects or offers these labels, which are sorted.
    Choice(View, Vec<Label>),
    /// The node is a Rust type, reached by [`Edge::Payload`]. A variable `T` of a claim is spelt `$T`.
    Value(String),
    /// The node is a session variable of a claim, `K`, or its dual, `dual K`.
    Variable(String),
}

/// An action, and where it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Observation {
    /// What happens.
    pub action: Action,
    /// The message, choice or `end` that makes it happen.
    pub site: Site,
}

/// A path from the root of a tree. It displays with payloads spelt out and repeats folded, as in `&inc ×40, !u64`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    pub(crate) len: u128,
    /// The first edges, each with its payload if it is a message.
    pub(crate) steps: Vec<(Edge, Option<String>)>,
    pub(crate) values: Vec<(String, String)>,
}

impl Trace {
    /// The most edges that a trace lists.
    pub(crate) const LISTED: usize = 50_000;

    /// The number of edges, which stops growing near `u128::MAX`.
    pub fn len(&self) -> u128 {
        self.len
    }

    /// Whether the path ends at the root.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The edges, unless there are more than 50,000.
    pub fn edges(&self) -> Option<Vec<Edge>> {
        (self.steps.len() as u128 == self.len)
            .then(|| self.steps.iter().map(|(edge, _)| edge.clone()).collect::<Vec<_>>())
    }

    /// The same path in other words: `retell` changes the listed edges, which each have their payload.
    #[doc(hidden)]
    pub fn retell(&mut self, retell: impl FnOnce(&mut Vec<(Edge, Option<String>)>)) {
        self.len -= self.steps.len() as u128;
        retell(&mut self.steps);
        self.len = self.len.saturating_add(self.steps.len() as u128);
    }

    /// The name of each counter or stack variable, with the value at which this path exists.
    pub fn values(&self) -> &[(String, String)] {
        &self.values
    }
}

impl fmt::Display for Edge {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Choice(view, label) => write!(f, "{view}{label}"),
            Self::Payload(direction) => write!(f, "{direction}d"),
            Self::Continue(direction) => write!(f, "{direction}c"),
            Self::Count(direction, value) => write!(f, "{direction}{value}"),
            Self::Part(name) => f.write_str(name),
        }
    }
}

/// In source notation: `end`, `!u8`, `&{ a, b }`.
impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::End => f.write_str("end"),
            Self::Message(direction, payload) => write!(f, "{direction}{}", without_marks(payload)),
            Self::Choice(view, labels) => {
                write!(f, "{view}{{ {} }}", labels.iter().map(Label::as_str).collect::<Vec<_>>().join(", "))
            }
            Self::Value(text) | Self::Variable(text) => f.write_str(&without_marks(text)),
        }
    }
}

fn without_marks(spelling: &str) -> String {
    spelling.replace('$', "")
}

impl fmt::Display for Trace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const FIRST: usize = 12;
        const LAST: usize = 6;
        let mut runs = Vec::new();
        let mut rest = self.steps.as_slice();
        while !rest.is_empty() {
            let (period, repeats) = longest_run(rest);
            let block: Vec<String> = rest[..period].iter().map(spelt_out).collect::<Vec<_>>();
            runs.push(match (period, repeats) {
                (_, 1) => block.join(", "),
                (1, _) => format!("{} ×{repeats}", block[0]),
                _ => format!("({}) ×{repeats}", block.join(", ")),
            });
            rest = &rest[period * repeats..];
        }
        if self.len > self.steps.len() as u128 {
            runs.truncate(FIRST);
            let count = if self.len > u128::MAX / 2 { "over 2^127".to_owned() } else { self.len.to_string() };
            runs.push(format!("… ({count} steps in all)"));
        } else if runs.len() > FIRST + LAST + 1 {
            runs.splice(FIRST..runs.len() - LAST, ["…".to_owned()]);
            runs[FIRST + LAST] += &format!(" ({} steps in all)", self.len);
        }
        f.write_str(&runs.join(", "))
    }
}

fn spelt_out((edge, payload): &(Edge, Option<String>)) -> String {
    match (edge, payload.as_deref().map(without_marks)) {
        (Edge::Continue(direction), Some(payload)) => format!("{direction}{payload}"),
        (Edge::Payload(direction), Some(payload)) => format!("into {direction}{payload}"),
        _ => edge.to_string(),
    }
}

/// The length of the block whose repeats cover most of the start of `steps`, and how many there are.
fn longest_run<T: PartialEq>(steps: &[T]) -> (usize, usize) {
    let mut best = (1, 1);
    for period in 1..=8.min(steps.len() / 3) {
        let repeats = steps.chunks(period).take_while(|block| **block == steps[..period]).count();
        if repeats >= 3 && period * repeats > best.0 * best.1 {
            best = (period, repeats);
        }
    }
    best
}
