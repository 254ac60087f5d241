//! Stacks: in the type as far as the code knows them, and in the endpoint below that.

use super::noted::{self, Index};
use super::symbol::{Spelling, Symbol, Top_until_widen, pop};
use super::value::Value;

/// The empty stack. The macro generates a type for each symbol, such as `Open<Nil>` for `[Open]`.
///
/// ```
/// # use session_shades::{Chan, Nil, channel, session_types};
/// session_types! { type Nest<S> = +{ open: Nest<[Open, ..S]>, stop: end }; }
/// let (c, peer) = channel::<Nest<Nil>>();
/// let c: Chan<Nest<Open<Nil>>> = c.select(NestChoice::Open)?;
/// # Ok::<(), session_shades::Error>(())
/// ```
#[derive(Debug)]
pub struct Nil;

/// A stack that is known only at run time. [`case`](crate::Chan::case) looks at its top.
///
/// ```
/// # use session_shades::{DynStack, channel_at, session_types};
/// session_types! { type Nest<S> = +{ open: Nest<[Open, ..S]>, stop: end }; }
/// let mut stack = DynStack::new();
/// stack.push::<Open>();
/// let (c, peer) = channel_at::<Nest<DynStack>>(stack);
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DynStack(pub(crate) Vec<&'static str>);

impl DynStack {
    /// The empty stack.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Puts a generated stack symbol on top.
    pub fn push<A: Symbol>(&mut self) {
        self.0.push(A::NAME);
    }
}

/// `Nil`, a generated symbol on a stack, or `DynStack`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a stack",
    note = "a stack is `Nil`, `DynStack`, or a generated symbol applied to a stack"
)]
pub trait Stack {
    #[doc(hidden)]
    fn into_dyn(self) -> DynStack;
}

impl Stack for Nil {
    fn into_dyn(self) -> DynStack {
        DynStack::new()
    }
}

impl Stack for DynStack {
    fn into_dyn(self) -> DynStack {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<N: Spelling, S: Stack> Stack for Top_until_widen<N, S> {
    fn into_dyn(self) -> DynStack {
        push_all(pop(self), &[Self::NAME])
    }
}

/// `stack` with `symbols`, top last, put on it.
pub fn push_all(stack: impl Stack, symbols: &[&'static str]) -> DynStack {
    noted::outdate();
    let mut stack = stack.into_dyn();
    stack.0.extend(symbols);
    stack
}

/// Whether `stack` has `symbols`, top last, on top; or with `is_whole`, is just those.
pub fn has_top(stack: &DynStack, symbols: &[&'static str], is_whole: bool) -> bool {
    stack.0.ends_with(symbols) && (!is_whole || stack.0.len() == symbols.len())
}

/// `stack` without its top `count` symbols. It must have that many.
pub fn pop_many(mut stack: DynStack, count: usize) -> DynStack {
    stack.0.truncate(stack.0.len() - count);
    stack
}

impl Value for DynStack {
    fn duplicate(&self) -> Self {
        self.clone()
    }

    fn agrees(&self, other: &Self) -> bool {
        self == other
    }

    fn list(&self, indices: &mut Vec<Index>) {
        indices.push(self.into());
    }
}
