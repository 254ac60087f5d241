//! Telling the handshake what a state's steps are.

use super::part::Closed;
use super::stack::Stack;
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};
use crate::protocol::{Describer, NodeId, Tail, Turn};

/// A state that can say what its steps are.
pub trait Described: 'static {
    /// Adds the state to a description.
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId;
}

/// Adds a stack to a description.
pub fn describe_stack(stack: impl Stack, describer: &mut Describer) -> NodeId {
    describer.symbols(stack.into_dyn().0)
}

impl Described for End {
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId {
        describer.end(tail)
    }
}

impl<K: Described> Described for Closed<K> {
    fn describe(&self, describer: &mut Describer, _: Tail) -> NodeId {
        self.0.describe(describer, Tail::End)
    }
}

impl<K: Described> Described for Dual<K> {
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId {
        let inner = self.0.describe(describer, tail);
        describer.dual(inner)
    }
}

impl<T: 'static, K: Described> Described for Output<T, K> {
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId {
        let next = self.1.describe(describer, tail);
        describer.message(Turn::Ours, None, next)
    }
}

impl<T: 'static, K: Described> Described for Input<T, K> {
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId {
        let next = self.1.describe(describer, tail);
        describer.message(Turn::Theirs, None, next)
    }
}

impl<P: Described, K: Described> Described for OutputChan<P, K> {
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId {
        let (protocol, next) = (self.0.describe(describer, Tail::End), self.1.describe(describer, tail));
        describer.message(Turn::Ours, Some(protocol), next)
    }
}

impl<P: Described, K: Described> Described for InputChan<P, K> {
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId {
        let (protocol, next) = (self.0.describe(describer, Tail::End), self.1.describe(describer, tail));
        describer.message(Turn::Theirs, Some(protocol), next)
    }
}
