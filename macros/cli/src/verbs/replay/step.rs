//! One session's place in its protocol, and the line that may come there.

use std::fmt::{self, Display};

use session_shades_theory::constructions::{Error, Letter, Position, Tree};
use session_shades_theory::{Action, Direction, Edge, View};

use super::log::{Content, SessionId};
use super::value;
use crate::decode;

#[derive(Clone, Copy)]
pub struct Place {
    pub position: Position,
    /// The logs' owner has sent an endpoint of this type, and so goes on as its dual.
    pub is_flipped: bool,
}

/// What the protocol has at a place.
pub struct Step {
    place: Place,
    action: Action,
    children: Vec<(Edge, Position)>,
    is_endpoint: bool,
}

/// Where a line leads.
pub struct After {
    pub place: Place,
    pub opened: Option<(SessionId, Place)>,
}

impl Step {
    pub fn at(tree: &mut Tree, place: Place) -> Result<Self, Error> {
        let (action, children) = tree.node(place.position)?;
        let is_endpoint = match children.first() {
            Some(&(Edge::Payload(_), payload)) => !matches!(tree.node(payload)?.0, Action::Value(_)),
            _ => false,
        };
        Ok(Self { place, action, children, is_endpoint })
    }

    /// Whether its line is sent or received. There is none at `end`.
    pub fn direction(&self) -> Option<Direction> {
        let written = match self.action {
            Action::Message(direction, _) => direction,
            Action::Choice(View::Select, _) => Direction::Send,
            Action::Choice(View::Offer, _) => Direction::Receive,
            _ => return None,
        };
        Some(if self.place.is_flipped { written.flipped() } else { written })
    }

    fn is_count(&self) -> bool {
        matches!(self.children.last(), Some((Edge::Count(..), _)))
    }

    /// `None` if the line is not allowed.
    pub fn take(&self, tree: &mut Tree, content: &Content) -> Result<Option<After>, Error> {
        let (mut opened, next) = (None, self.children.last().map(|&(_, next)| next));
        let position = match (content, &self.action) {
            (Content::Label(label), Action::Choice(..)) => {
                let label = decode::clean(label);
                let is_wanted = |edge: &Edge| matches!(edge, Edge::Choice(_, other) if other.as_str() == label);
                self.children.iter().find(|(edge, _)| is_wanted(edge)).map(|&(_, next)| next)
            }
            (Content::Value(json), &Action::Message(direction, _)) if self.is_count() => match json.parse() {
                Ok(count) => {
                    tree.follow(Some(self.place.position), &Letter::Edge(Edge::Count(direction, count)))?.ok().flatten()
                }
                Err(_) => None,
            },
            (Content::Value(json), Action::Message(_, payload)) => {
                next.filter(|_| !self.is_endpoint && value::fits(json, payload))
            }
            (&Content::Endpoint(id), _) if self.is_endpoint => {
                let is_flipped = self.direction() == Some(Direction::Send);
                opened = Some((id, Place { position: self.children[0].1, is_flipped }));
                next
            }
            _ => None,
        };
        Ok(position.map(|position| After { place: Place { position, ..self.place }, opened }))
    }
}

/// What is allowed, in words that follow "the protocol".
impl Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let verb = if self.direction() == Some(Direction::Send) { "sends" } else { "receives" };
        match &self.action {
            Action::Choice(_, labels) => {
                let labels = Vec::from_iter(labels.iter().map(|label| format!("`{label}`")));
                write!(f, "{verb} the label {}", labels.join(" or "))
            }
            Action::Message(_, payload) if self.is_endpoint => write!(f, "{verb} an endpoint of `{payload}`"),
            Action::Message(_, payload) if self.is_count() => write!(f, "{verb} a count of type `{payload}`"),
            Action::Message(_, payload) => write!(f, "{verb} a value of type `{payload}`"),
            _ => f.write_str("is at `end`"),
        }
    }
}
