//! Counters and stacks: in the type as far as the code knows them, and in the endpoint below that.

use super::frame::Ret;
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};
use super::value::{Definition, Value};

/// The counter 0.
///
/// ```
/// # use session_shades::{Z, channel, session_types};
/// session_types! { type Count<N> = +{ up: Count<N + 1>, stop: end }; }
/// let (c, peer) = channel::<Count<Z>>();
/// ```
#[derive(Debug)]
pub struct Z;

/// The counter `N + 1`.
///
/// Compiler messages call it `S_until_widen`, because the mistake that most often shows it is a loop that lacks
/// [`widen`](crate::Chan::widen).
///
/// ```
/// # use session_shades::{Chan, S, Z, channel, session_types};
/// session_types! { type Count<N> = +{ up: Count<N + 1>, stop: end }; }
/// let (c, peer) = channel::<Count<Z>>();
/// let c: Chan<Count<S<Z>>> = c.select(CountChoice::Up)?;
/// # Ok::<(), session_shades::Error>(())
/// ```
pub type S<N> = S_until_widen<N>;

/// See [`S`].
#[derive(Debug)]
#[expect(non_camel_case_types, reason = "the name is the one way to put a hint in a type mismatch")]
pub struct S_until_widen<N>((N, ()));

/// A counter that is known only at run time. [`case`](crate::Chan::case) looks at it.
///
/// ```
/// # use session_shades::{Dyn, channel_at, session_types};
/// session_types! { type Count<N> = +{ up: Count<N + 1>, stop: end }; }
/// let (c, peer) = channel_at::<Count<Dyn>>(1_000_000);
/// ```
#[derive(Debug)]
pub struct Dyn(pub(crate) u64);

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

/// `Z`, `S<N>` or `Dyn`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a counter",
    note = "a counter is `Z`, `S<N>` or `Dyn`; in place of a generic one, take `Dyn`, and `widen` in the caller"
)]
pub trait Counter {
    /// Its value.
    fn count(&self) -> u64;
}

impl Counter for Z {
    fn count(&self) -> u64 {
        0
    }
}

impl<N: Counter> Counter for S<N> {
    fn count(&self) -> u64 {
        self.0.0.count().saturating_add(1)
    }
}

impl Counter for Dyn {
    fn count(&self) -> u64 {
        self.0
    }
}

impl<N> Definition for S<N> {
    type Parameters = (N, ());
    type Entry = ();

    fn new(parameters: (N, ())) -> Self {
        Self(parameters)
    }

    fn parameters(&self) -> &(N, ()) {
        &self.0
    }
}

/// `N + 1`.
pub fn successor<N>(counter: N) -> S<N> {
    S_until_widen((counter, ()))
}

/// `N`, from `N + 1`.
pub fn predecessor<N>(counter: S<N>) -> N {
    counter.0.0
}

/// `counter + more`, as a run-time counter.
pub fn add(counter: &impl Counter, more: u64) -> Dyn {
    Dyn(counter.count().saturating_add(more))
}

/// `counter - less`. The counter must be at least that.
pub fn subtract(counter: &Dyn, less: u64) -> Dyn {
    Dyn(counter.0 - less)
}

/// `Nil`, a generated symbol on a stack, or `DynStack`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a stack",
    note = "a stack is `Nil`, `DynStack`, or a generated symbol applied to a stack"
)]
pub trait Stack {
    /// Its value.
    fn into_dyn(self) -> DynStack;
}

/// A generated stack symbol, applied to what lies below it.
pub trait Symbol {
    /// Its spelling.
    const NAME: &'static str;
    /// What lies below.
    type Below;

    /// What lies below.
    fn pop(self) -> Self::Below;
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
impl<A: Symbol<Below: Stack>> Stack for A {
    fn into_dyn(self) -> DynStack {
        push_all(self.pop(), &[A::NAME])
    }
}

/// `stack` with `symbols`, top last, put on it.
pub fn push_all(stack: impl Stack, symbols: &[&'static str]) -> DynStack {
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

impl Value for Dyn {
    fn duplicate(&self) -> Self {
        Self(self.0)
    }

    fn agrees(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl Value for DynStack {
    fn duplicate(&self) -> Self {
        self.clone()
    }

    fn agrees(&self, other: &Self) -> bool {
        self == other
    }
}

/// A state whose own indices can be moved from its type to its value.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a protocol whose indices can be widened")]
pub trait Widen {
    /// The state with `Dyn` and `DynStack` for its indices.
    type Wide;

    /// The same state, of that type.
    fn widen(self) -> Self::Wide;
}

macro_rules! widen {
    ($([$($generics:tt)*] $type:ty => $wide:ty = |$state:pat_param| $make:expr;)*) => {$(
        impl<$($generics)*> Widen for $type {
            type Wide = $wide;

            fn widen(self) -> $wide {
                let $state = self;
                $make
            }
        }
    )*};
}

widen! {
    [] End => Self = |end| end;
    [const EXIT: usize] Ret<'_, EXIT> => Self = |exit| exit;
    [P: Widen] Dual<P> => Dual<P::Wide> = |Dual(state)| Dual(state.widen());
    [T, K: Widen] Output<T, K> => Output<T, K::Wide> = |Output(payload, next)| Output(payload, next.widen());
    [T, K: Widen] Input<T, K> => Input<T, K::Wide> = |Input(payload, next)| Input(payload, next.widen());
    [P: Widen, K: Widen] OutputChan<P, K> => OutputChan<P::Wide, K::Wide> = |OutputChan(p, k)| OutputChan(p.widen(), k.widen());
    [P: Widen, K: Widen] InputChan<P, K> => InputChan<P::Wide, K::Wide> = |InputChan(p, k)| InputChan(p.widen(), k.widen());
}
