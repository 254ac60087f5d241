//! The messages that a deferred reply may consist of, so that its end can be found without its reader.
//!
//! Where a reply has no loop and no index, rustc can follow its type, and the outline is a graph that is made from that.
//! From any other state on, the reply follows that state's equations in the macro's [`Table`].

use super::label::Labels;
use super::payload::PayloadType;
use super::table::{PayloadTypes, Table};

/// A place in an [`Outline`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct StateId(Option<usize>);

impl StateId {
    /// The reply is over, or the part that a table is running.
    pub const STOP: Self = Self(None);
}

pub(crate) enum State {
    Payload(PayloadType, StateId),
    /// What follows the labels is in their order.
    Choice(Labels, Vec<StateId>),
    /// With an argument for each parameter.
    Equations(&'static Equations, Vec<Argument>),
}

/// Where to find the equations of a state, as one side has them.
pub struct Equations {
    /// The table of the state's invocation.
    pub table: fn() -> &'static Table,
    /// The state's position in it.
    pub definition: usize,
    /// The side is the state's dual.
    pub is_flipped: bool,
    /// Those that the reply can receive.
    pub types: PayloadTypes,
}

/// What a parameter of a state stands for.
#[derive(Debug)]
pub enum Argument {
    /// A counter.
    Counter(u64),
    /// A stack, top last.
    Stack(Vec<&'static str>),
    /// A session or a part: where the reply goes on from it, and from its dual. For a Rust type it is never used.
    Session([StateId; 2]),
}

impl Argument {
    /// For a parameter that is no index, until it is known where it leads.
    pub const OTHER: Self = Self::Session([StateId::STOP; 2]);
}

/// One reply's graph. Most have one state, and may wait in their thousands, so that takes no allocation.
#[derive(Default)]
pub(crate) struct Outline {
    first: Option<State>,
    others: Vec<State>,
}

impl Outline {
    pub fn add(&mut self, state: State) -> StateId {
        match self.first {
            None => self.first = Some(state),
            Some(_) => self.others.push(state),
        }
        StateId(Some(self.others.len()))
    }

    /// `None` for [`StateId::STOP`].
    pub(super) fn get(&self, state: StateId) -> Option<&State> {
        match state.0?.checked_sub(1) {
            None => self.first.as_ref(),
            Some(at) => self.others.get(at),
        }
    }
}
