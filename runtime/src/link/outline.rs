//! The messages that a deferred reply may consist of, so that its end can be found without its reader.
//!
//! Where the reply has no loop, its outline is a graph that is made from the state's type. A loop, a counter or a stack
//! is a *knot*, for which the macro generates a table of equations.

use std::any::TypeId;

use super::label::Labels;
use super::message::Value;
#[cfg(feature = "wire")]
use super::transport::{Place, Transport};

/// A payload's type.
#[derive(Clone, Copy, Debug)]
pub struct PayloadType {
    pub(super) id: fn() -> TypeId,
    #[cfg(feature = "wire")]
    pub(super) take: fn(&mut dyn Transport) -> crate::Result<(Value, usize)>,
}

impl PayloadType {
    /// That of `T`.
    #[must_use]
    pub const fn of<T: Send + 'static>() -> Self {
        Self {
            id: TypeId::of::<T>,
            #[cfg(feature = "wire")]
            take: |transport| {
                let mut value = None::<T>;
                let size = transport.take_payload(Place::new(&mut value))?;
                let Some(value) = value else { return Err(crate::Error::LABEL_FOR_PAYLOAD) };
                Ok((super::message::value(value), size))
            },
        }
    }
}

/// The number in a payload that is a count.
pub(super) fn count_in(value: &Value) -> Option<u64> {
    macro_rules! first_of {
        ($($type:ty),*) => { None$(.or_else(|| value.downcast_ref::<$type>().map(|&count| count as u128)))* };
    }
    first_of!(u8, u16, u32, u64, u128, usize)?.try_into().ok()
}

/// A right-hand side or an argument, as far as it receives.
#[derive(Debug)]
pub enum Expr {
    /// The reply is over, or the part that is being run.
    Stop,
    /// A parameter, by its position among those of the row.
    Var(usize),
    /// A payload, and what follows.
    Payload(PayloadType, &'static Expr),
    /// The same, where the payload becomes the last parameter.
    Count(PayloadType, &'static Expr),
    /// The labels, and what follows each.
    Choice(&'static [(u32, &'static str)], &'static [Expr]),
    /// A row of the table.
    Call(usize, &'static [Expr]),
    /// A parameter that is a part, and what follows it.
    Then(usize, &'static Expr),
    /// The sum of some parameters and a numeral.
    Sum(&'static [usize], u64),
    /// Symbols, top last, perhaps on a parameter.
    Stack(Option<usize>, &'static [&'static str]),
}

/// What an equation asks of an argument. The flag says that there is nothing more to it.
#[derive(Debug)]
pub enum Pattern {
    /// Nothing.
    Any,
    /// At least this.
    Count(u64, bool),
    /// These symbols, top last.
    Stack(&'static [&'static str], bool),
}

/// A definition's name and its equations. The patterns are for its first parameters.
pub type Row = (&'static str, &'static [(&'static [Pattern], Expr)]);

/// What a knot is given.
#[derive(Debug)]
pub enum Argument {
    /// A counter.
    Counter(u64),
    /// A stack, top last.
    Stack(Vec<&'static str>),
    /// A session or a part.
    Node(NodeId),
}

/// A place in an [`Outline`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NodeId(Option<usize>);

impl NodeId {
    /// As [`Expr::Stop`].
    pub const STOP: Self = Self(None);
}

#[derive(Debug)]
pub(crate) enum Node {
    Payload(PayloadType, NodeId),
    /// What follows the labels is in their order.
    Choice(Labels, Vec<NodeId>),
    Knot(&'static [Row], usize, Vec<Argument>),
}

/// One reply's graph. Most are one node, and may wait in their thousands, so that takes no allocation.
#[derive(Debug, Default)]
pub(crate) struct Outline {
    first: Option<Node>,
    others: Vec<Node>,
}

impl Outline {
    pub fn add(&mut self, node: Node) -> NodeId {
        match self.first {
            None => self.first = Some(node),
            Some(_) => self.others.push(node),
        }
        NodeId(Some(self.others.len()))
    }

    /// `None` for [`NodeId::STOP`].
    pub(super) fn get(&self, node: NodeId) -> Option<&Node> {
        match node.0?.checked_sub(1) {
            None => self.first.as_ref(),
            Some(at) => self.others.get(at),
        }
    }
}
