//! Session types.

use super::{Count, Counter, DefId, Label, Site, Stack, Sum, Var};

/// A session type, and where it was written.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Session {
    /// The outermost construct.
    pub node: Node,
    /// Where it was written.
    pub site: Site,
}

/// The constructs of the language.
//
// The hidden variants, here and in `Argument` and `Kind`, are notation. The syntax crate expands it to the others
// before it asks a `Decider`, which refuses it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Node {
    /// `end`: the session is over, whatever follows.
    End,
    /// `skip`: go on with what follows, or end if nothing does.
    Skip,
    /// `!T` or `?T`, and then what follows. `!T.K` is the sequence `!T; K`.
    Message(Direction, Payload),
    /// `+{ .. }` or `&{ .. }`. There is at least one branch, and no label stands twice.
    Choice(View, Vec<(Label, Session)>),
    /// `A; B; ..`. Long protocols are flat, so that only written brackets make a type deep.
    Sequence(Vec<Session>),
    /// `dual A`. It flips the steps of `A`, and neither its payloads nor what follows it.
    Dual(Box<Session>),
    /// `Name<..>`.
    Call(DefId, Vec<Argument>),
    /// A session parameter. Its value is closed, so it never goes on with what follows.
    Var(Var),
    /// A parameter that is a part: its value goes on with what follows.
    #[doc(hidden)]
    Part(Var),
    /// A message that binds a counter.
    #[doc(hidden)]
    Count(Box<Count>),
}

/// Which way a message goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Direction {
    /// `!`
    Send,
    /// `?`
    Receive,
}

/// Who makes a choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum View {
    /// `+`: this side does.
    Select,
    /// `&`: the peer does.
    Offer,
}

/// What a message carries.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Payload {
    /// A value of a Rust type.
    Data(Data),
    /// An endpoint. Nothing follows its type, so a `skip` there is `end`.
    Session(Box<Session>),
}

/// A Rust type, known only by its spelling: the pieces joined, with type parameters replaced.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Data(pub Vec<Piece>);

/// Part of the spelling of a Rust type.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Piece {
    /// Text, with its white space in one standard form.
    Text(String),
    /// A type parameter.
    Var(Var),
}

/// What a definition is applied to. A variable has the variant of its kind.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Argument {
    /// A counter.
    Counter(Counter),
    /// A stack.
    Stack(Stack),
    /// A session. Nothing follows it, so a `skip` there is `end`.
    Session(Session),
    /// A Rust type.
    Data(Data),
    /// A sum of counters.
    #[doc(hidden)]
    Sum(Sum),
    /// A session that goes on with what follows the call, for a parameter that the definition can only finish with.
    #[doc(hidden)]
    Continued(Session),
}

impl From<Node> for Session {
    fn from(node: Node) -> Self {
        Self { node, site: Site::default() }
    }
}

impl Session {
    /// Calls `visit` on this type and on every type written inside it, payloads and arguments included.
    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Session)) {
        visit(self);
        match &self.node {
            Node::End | Node::Skip | Node::Var(_) | Node::Part(_) | Node::Message(_, Payload::Data(_)) => {}
            Node::Count(count) => count.then.walk(visit),
            Node::Message(_, Payload::Session(inner)) | Node::Dual(inner) => inner.walk(visit),
            Node::Choice(_, branches) => branches.iter().for_each(|(_, branch)| branch.walk(visit)),
            Node::Sequence(parts) => parts.iter().for_each(|part| part.walk(visit)),
            Node::Call(_, arguments) => {
                for argument in arguments {
                    if let Argument::Session(inner) | Argument::Continued(inner) = argument {
                        inner.walk(visit);
                    }
                }
            }
        }
    }

    /// The same, for a `visit` that changes them. It sees each type after all that are inside it.
    #[doc(hidden)]
    pub fn walk_mut(&mut self, visit: &mut impl FnMut(&mut Session)) {
        match &mut self.node {
            Node::End | Node::Skip | Node::Var(_) | Node::Part(_) | Node::Message(_, Payload::Data(_)) => {}
            Node::Count(count) => count.then.walk_mut(visit),
            Node::Message(_, Payload::Session(inner)) | Node::Dual(inner) => inner.walk_mut(visit),
            Node::Choice(_, branches) => branches.iter_mut().for_each(|(_, branch)| branch.walk_mut(visit)),
            Node::Sequence(parts) => parts.iter_mut().for_each(|part| part.walk_mut(visit)),
            Node::Call(_, arguments) => {
                for argument in arguments {
                    if let Argument::Session(inner) | Argument::Continued(inner) = argument {
                        inner.walk_mut(visit);
                    }
                }
            }
        }
        visit(self);
    }
}

impl Direction {
    /// The direction that the peer sees.
    #[must_use]
    pub fn flipped(self) -> Self {
        match self {
            Self::Send => Self::Receive,
            Self::Receive => Self::Send,
        }
    }
}

impl View {
    /// The view that the peer has.
    #[must_use]
    pub fn flipped(self) -> Self {
        match self {
            Self::Select => Self::Offer,
            Self::Offer => Self::Select,
        }
    }
}

impl Data {
    /// The type with this spelling and no parameters.
    pub fn named(spelling: &str) -> Self {
        Self(vec![Piece::Text(spelling.to_owned())])
    }
}
