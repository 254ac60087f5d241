//! Counters: in the type as far as the code knows them, and in the endpoint below that.

use super::noted::{self, Index};
pub(crate) use super::stack::Stack;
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
    noted::outdate();
    Dyn(counter.count().saturating_add(more))
}

/// `counter - less`. The counter must be at least that.
pub fn subtract(counter: &Dyn, less: u64) -> Dyn {
    Dyn(counter.0 - less)
}

impl Value for Dyn {
    fn duplicate(&self) -> Self {
        Self(self.0)
    }

    fn agrees(&self, other: &Self) -> bool {
        self.0 == other.0
    }

    fn list(&self, indices: &mut Vec<Index>) {
        indices.push(self.into());
    }
}
