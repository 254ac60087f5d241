//! Following a whole session, for a peer that is made of nothing but the protocol.

use std::any::Any;
use std::sync::Arc;

use super::describe::Describer;
use super::description::{Description, Node, NodeId, Turn};
use super::distance::Distances;
use super::label::Label;
use super::reply::{Freeing, count_in};
use super::stepper::{INTO_ENDPOINT, Stepper, Unfolded};
use super::table::{Definition, PayloadTypes};
use super::values::{Position, Ref};

/// The equations that a session can come to.
pub struct Course {
    description: Description<'static>,
    definitions: Vec<&'static Definition>,
    distances: Distances,
}

/// An equation, or a label at one choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Mark(NodeId);

/// Who acts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// The endpoint whose protocol it is.
    Owner,
    /// Its peer.
    Peer,
}

/// The step that comes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    /// A choice.
    Label(Side),
    /// A value.
    Payload(Side),
    /// A count, which is at most this.
    Count(Side, u64),
    /// An endpoint.
    Endpoint(Side),
    /// The session is at `end`, or at an index for which there is no equation.
    Nothing,
}

/// How far a session has come.
pub struct Walk {
    course: Arc<Course>,
    /// It shows a step. There is none if no equation applies.
    at: Option<Position<'static>>,
    /// What has been taken since [`Walk::marks`] was called.
    marks: Vec<Mark>,
}

impl Due {
    /// Who takes it.
    #[must_use]
    pub fn side(self) -> Option<Side> {
        match self {
            Self::Label(side) | Self::Payload(side) | Self::Count(side, _) | Self::Endpoint(side) => Some(side),
            Self::Nothing => None,
        }
    }
}

impl Course {
    pub(crate) fn new(describer: Describer, root: NodeId) -> Self {
        let (description, definitions) = describer.finish_with_names(root);
        Self { distances: Distances::new(&description), description, definitions }
    }

    /// Each equation that the user wrote, with its left-hand side.
    pub fn equations(&self) -> impl Iterator<Item = (Mark, &'static str)> {
        let definitions = self.description.definitions.iter().zip(&self.definitions);
        let equations = definitions.flat_map(|(equations, definition)| equations.iter().zip(&definition.heads));
        equations.map(|(equation, head)| (Mark(equation.body), *head))
    }

    /// Each label, after the equation that has it.
    pub fn labels(&self) -> Vec<(Mark, &'static str, &'static str)> {
        let mut labels = Vec::new();
        for (equations, definition) in self.description.definitions.iter().zip(&self.definitions) {
            for (at, equation) in equations.iter().enumerate() {
                // The macro gives each choice a definition to itself.
                let Node::Choice { branches, .. } = &self.description[equation.body] else { continue };
                let head = definition.heads.get(at).unwrap_or(&definition.name);
                labels.extend(branches.iter().map(|branch| (Mark(branch.next), *head, branch.label)));
            }
        }
        labels.sort_unstable_by_key(|(mark, ..)| mark.0.0);
        labels
    }

    fn stepper(&self) -> Stepper<'_, 'static, Freeing> {
        Stepper { description: &self.description, store: Freeing(&PayloadTypes { numbers: &[], types: &[] }) }
    }
}

impl Walk {
    /// At the start of a session.
    #[must_use]
    pub fn new(course: Arc<Course>) -> Self {
        let node = course.description.root;
        let mut walk = Self { course, at: None, marks: Vec::new() };
        walk.go_to(Some(Position { node, scope: Ref::default(), is_flipped: false, then: Ref::default() }));
        walk
    }

    fn go_to(&mut self, mut at: Option<Position<'static>>) {
        let mut stepper = self.course.stepper();
        while let Some(position) = at.take() {
            match stepper.unfold(&position) {
                Ok(Unfolded::Moved(next)) => {
                    let is_call = matches!(stepper.description[position.node], Node::Call(..));
                    self.marks.extend(is_call.then_some(Mark(next.node)));
                    at = Some(next);
                }
                Ok(Unfolded::Step) => return self.at = Some(position),
                Ok(Unfolded::External(_)) | Err(_) => {}
            }
        }
        self.at = None;
    }

    fn node(&self) -> Option<&Node<'static>> {
        self.at.as_ref().map(|at| &self.course.description[at.node])
    }

    /// The step that comes next.
    #[must_use]
    pub fn due(&self) -> Due {
        let is_flipped = self.at.as_ref().is_some_and(|at| at.is_flipped);
        let side = |turn: &Turn| if turn.flipped_if(is_flipped) == Turn::Ours { Side::Owner } else { Side::Peer };
        match self.node() {
            Some(Node::Choice { turn, .. }) => Due::Label(side(turn)),
            Some(Node::Message { turn, endpoint: Some(_), .. }) => Due::Endpoint(side(turn)),
            Some(Node::Message { turn, count: Some(count), .. }) => Due::Count(side(turn), count.most),
            Some(Node::Message { turn, .. }) => Due::Payload(side(turn)),
            _ => Due::Nothing,
        }
    }

    /// Where that step is written.
    #[must_use]
    pub fn place(&self) -> Option<Mark> {
        self.at.as_ref().map(|at| Mark(at.node))
    }

    /// The labels on offer, if a choice is due. The first seems to be on the shortest way to `end`.
    #[must_use]
    pub fn labels(&self) -> Vec<&'static str> {
        let (Some(at), Some(Node::Choice { branches, .. })) = (&self.at, self.node()) else { return Vec::new() };
        let mut branches = Vec::from_iter(branches);
        branches.sort_by_cached_key(|branch| {
            let distance = self.course.distances.to_end(branch.next, &at.scope, &at.then);
            (distance.is_none(), distance, branch.next.0)
        });
        branches.iter().map(|branch| branch.label).collect()
    }

    /// Whether only a few messages lie between a label and `end`.
    #[must_use]
    pub fn ends_after(&self, label: &str) -> bool {
        const FEW: usize = 8;
        let mut ahead = Self { course: self.course.clone(), at: self.at.clone(), marks: Vec::new() };
        ahead.choose(label);
        for _ in 0..FEW {
            if !matches!(ahead.due(), Due::Label(_) | Due::Nothing) {
                ahead.pass(0);
            }
        }
        ahead.due() == Due::Nothing
    }

    /// Whether `end` may still be reached. If it says no, that is certain.
    #[must_use]
    pub fn can_end(&self) -> bool {
        self.at.as_ref().is_none_or(|at| self.course.distances.to_end(at.node, &at.scope, &at.then).is_some())
    }

    /// How deeply its stacks and parts are nested.
    #[must_use]
    pub fn depth(&self) -> usize {
        self.at.as_ref().map_or(0, |at| at.scope.depth() + at.then.depth())
    }

    /// The equations and labels that have been taken since the last call.
    pub fn marks(&mut self) -> impl Iterator<Item = Mark> {
        self.marks.drain(..)
    }

    /// The spelling of a label that is on offer. One that has waited in a local channel has none of its own.
    #[must_use]
    pub fn name_of(&self, label: Label) -> Option<&'static str> {
        let Node::Choice { branches, .. } = self.node()? else { return None };
        branches.iter().find(|branch| branch.hash == label.hash).map(|branch| branch.label)
    }

    /// Goes past a choice.
    pub fn choose(&mut self, label: &str) {
        let Some(Node::Choice { branches, .. }) = self.node() else { return };
        let Some(pick) = branches.iter().position(|branch| branch.label == label) else { return };
        self.marks.push(Mark(branches[pick].next));
        self.pass(pick as u64);
    }

    /// Goes past a message, which has this value if it is a count.
    pub fn pass(&mut self, count: u64) {
        self.go_to(self.after(count));
    }

    /// Goes past a message that the owner has sent.
    pub fn pass_value(&mut self, value: &dyn Any) {
        self.pass(if let Due::Count(..) = self.due() { count_in(value).unwrap_or(u64::MAX) } else { 0 });
    }

    /// Goes past an endpoint, and gives the session in which the owner goes on through it.
    #[must_use]
    pub fn pass_endpoint(&mut self) -> Self {
        let mut inner = Self { course: self.course.clone(), at: None, marks: Vec::new() };
        inner.go_to(self.after(INTO_ENDPOINT.into()));
        self.pass(0);
        inner
    }

    fn after(&self, pick: u64) -> Option<Position<'static>> {
        self.course.stepper().after(self.at.as_ref()?, pick).ok()
    }
}
