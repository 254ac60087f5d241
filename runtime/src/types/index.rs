//! Counters: in the type as far as the code knows them, and in the endpoint below that.

use super::noted::{self, Index};
use super::value::{Definition, Parameterised, Value};
use crate::{Error, Result};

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
// Equations cannot fail, so a sum has room to go past `u64::MAX`, until something looks at it.
pub struct Dyn(pub(crate) u128);

/// `Z`, `S<N>` or `Dyn`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a counter",
    note = "a counter is `Z`, `S<N>` or `Dyn`; in place of a generic one, take `Dyn`, and `widen` in the caller"
)]
pub trait Counter {
    #[doc(hidden)]
    fn exact(&self) -> u128;

    /// Its value, or `u64::MAX` if it is past that.
    #[doc(hidden)]
    fn count(&self) -> u64 {
        self.exact().try_into().unwrap_or(u64::MAX)
    }
}

impl Counter for Z {
    fn exact(&self) -> u128 {
        0
    }
}

impl<N: Counter> Counter for S<N> {
    fn exact(&self) -> u128 {
        self.0.0.exact().saturating_add(1)
    }
}

impl Counter for Dyn {
    fn exact(&self) -> u128 {
        self.0
    }
}

impl<N> Definition for S<N> {
    type Parameters = (N, ());
    type Entry = ();
    type Ending = ();
    type Widening = ();
    type Turns = ();
    type Home = ();

    fn new(parameters: (N, ())) -> Self {
        Self(parameters)
    }
}

impl<N> Parameterised for S<N> {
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
    Dyn(counter.exact().saturating_add(more.into()))
}

/// The sum of two counters.
pub fn sum(first: &impl Counter, second: &impl Counter) -> Dyn {
    Dyn(first.exact().saturating_add(second.exact()))
}

/// Checks a counter that is about to decide something.
///
/// # Errors
///
/// If it is past `u64::MAX`.
pub fn in_range(counter: &Dyn) -> Result<()> {
    if u64::try_from(counter.0).is_ok() { Ok(()) } else { Err(Error::Overflow) }
}

/// `counter - less`. The counter must be at least that.
pub fn subtract(counter: &Dyn, less: u64) -> Dyn {
    Dyn(counter.0 - u128::from(less))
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
