//! The alphabet of traces and automata.

use std::fmt;

use crate::machine::Shape;
use crate::{Count, Direction, Edge, Label, View};

/// A letter of a trace: an edge of the tree, or what a leaf shows.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Letter {
    /// `&add`, `+quit`, `!c`, `!d`, `?c` or `?d`.
    Edge(Edge),
    /// `end`.
    End,
    /// `:u64`: the Rust type of the payload that was just entered.
    Value(String),
}

impl Letter {
    /// The letter that displays as `text`, if there is one. What follows a `:` is taken as it is.
    pub fn parse(text: &str) -> Option<Self> {
        let label = |name: &str| {
            let is_name = name.starts_with(|first: char| first.is_alphabetic() || first == '_')
                && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_' || !letter.is_ascii());
            Some(Label::new(name)).filter(|label| is_name || Count::has_label(label))
        };
        Some(match text.split_at_checked(1)? {
            _ if text == "end" => Self::End,
            ("!", "c") => Self::Edge(Edge::Continue(Direction::Send)),
            ("!", "d") => Self::Edge(Edge::Payload(Direction::Send)),
            ("?", "c") => Self::Edge(Edge::Continue(Direction::Receive)),
            ("?", "d") => Self::Edge(Edge::Payload(Direction::Receive)),
            ("+", name) => Self::Edge(Edge::Choice(View::Select, label(name)?)),
            ("&", name) => Self::Edge(Edge::Choice(View::Offer, label(name)?)),
            (":", spelling) if !spelling.is_empty() => Self::Value(spelling.to_owned()),
            _ => return None,
        })
    }

    /// A word, with a space between its letters; `ε` if it has none.
    pub fn spell(word: &[Self]) -> String {
        if word.is_empty() { "ε".to_owned() } else { word.iter().map(Self::to_string).collect::<Vec<_>>().join(" ") }
    }

    /// The one letter of a leaf whose Rust type, if it is one, is spelt out.
    pub(super) fn of_leaf(shape: &Shape) -> Option<Self> {
        match shape {
            Shape::End => Some(Self::End),
            Shape::Data(spelling) => Some(Self::Value(spelling.concat())),
            _ => None,
        }
    }
}

impl fmt::Display for Letter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Edge(edge) => edge.fmt(f),
            Self::End => f.write_str("end"),
            Self::Value(spelling) => write!(f, ":{spelling}"),
        }
    }
}
