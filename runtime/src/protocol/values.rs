//! What the variables of a running protocol stand for.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::description::NodeId;

/// A place in a description, with all that is needed to go on from it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Position<'a> {
    pub node: NodeId,
    /// The values of the node's variables.
    pub scope: Ref<'a>,
    /// It is under an odd number of `dual`s.
    pub is_flipped: bool,
    /// The position that `skip` leads to.
    pub then: Ref<'a>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Value<'a> {
    Counter(u64),
    Stack(Ref<'a>),
    /// A session or a part, with its scope.
    Closure(NodeId, Ref<'a>),
    /// A Rust type or a session that is not in the description. Its number has a meaning for the stepper's caller.
    External(usize),
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Content<'a> {
    Scope(Vec<Value<'a>>),
    /// The top of a stack, and what lies below it.
    Symbol(&'a str, Ref<'a>),
    Return(Position<'a>),
}

/// A pointer to a [`Content`], which is compared by its address. The default is the empty scope, the empty stack, or
/// no position.
#[derive(Clone, Default)]
pub(super) struct Ref<'a>(Option<Arc<Cell<'a>>>);

struct Cell<'a> {
    content: Content<'a>,
    depth: usize,
}

/// About how much memory one level of [`Ref::depth`] takes.
pub(super) const BYTES_PER_LEVEL: usize = 2 * size_of::<Cell<'_>>();

impl<'a> Content<'a> {
    fn for_each_ref(&mut self, visit: &mut dyn FnMut(&mut Ref<'a>)) {
        match self {
            Self::Scope(values) => {
                for value in values {
                    if let Value::Stack(inner) | Value::Closure(_, inner) = value {
                        visit(inner);
                    }
                }
            }
            Self::Symbol(_, below) => visit(below),
            Self::Return(position) => {
                visit(&mut position.scope);
                visit(&mut position.then);
            }
        }
    }
}

impl<'a> Ref<'a> {
    pub fn new(mut content: Content<'a>) -> Self {
        let mut below = 0;
        content.for_each_ref(&mut |inner| below = below.max(inner.depth()));
        Self(Some(Arc::new(Cell { content, depth: below + 1 })))
    }

    /// The longest chain of pointers that starts here. For a stack, that is its height.
    pub fn depth(&self) -> usize {
        self.0.as_ref().map_or(0, |cell| cell.depth)
    }

    fn content(&self) -> Option<&Content<'a>> {
        self.0.as_ref().map(|cell| &cell.content)
    }

    pub fn values(&self) -> &[Value<'a>] {
        if let Some(Content::Scope(values)) = self.content() { values } else { &[] }
    }

    pub fn top(&self) -> Option<(&'a str, &Self)> {
        if let Content::Symbol(top, below) = self.content()? { Some((top, below)) } else { None }
    }

    pub fn position(&self) -> Option<&Position<'a>> {
        if let Content::Return(position) = self.content()? { Some(position) } else { None }
    }

    fn address(&self) -> usize {
        self.0.as_ref().map_or(0, |cell| Arc::as_ptr(cell).addr())
    }
}

impl PartialEq for Ref<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.address() == other.address()
    }
}

impl Eq for Ref<'_> {}

impl Hash for Ref<'_> {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.address().hash(hasher);
    }
}

impl Drop for Cell<'_> {
    /// The peer chooses how long a chain is, so a recursive drop could overflow the stack.
    fn drop(&mut self) {
        let mut orphans = Vec::new();
        self.content.for_each_ref(&mut |inner| orphans.extend(inner.0.take().and_then(Arc::into_inner)));
        while let Some(mut cell) = orphans.pop() {
            cell.content.for_each_ref(&mut |inner| orphans.extend(inner.0.take().and_then(Arc::into_inner)));
        }
    }
}
