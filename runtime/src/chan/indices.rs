//! Changing an endpoint's type without taking a step.

use super::Chan;
use crate::Result;
use crate::types::choice::{Cases, Equations};
use crate::types::fits::CastsTo;
use crate::types::side::Same;
use crate::types::unfold::{Land, Step};
use crate::types::widen::Widen;

impl<P: Equations<Same>> Chan<P> {
    /// Says which equation applies, as the definition's `Case` enum. Nothing is sent or received.
    ///
    /// An equation whose right-hand side is another name applied is silent. If the silent equations from here all
    /// lead to one definition with patterns, they are run first, and the enum is that definition's. Otherwise the
    /// variant of a silent equation holds its right-hand side.
    ///
    /// # Errors
    ///
    /// [`NoEquation`](crate::Error::NoEquation), if the session was started at an index that leads to none, and
    /// [`Overflow`](crate::Error::Overflow) if a counter is past `u64::MAX`.
    ///
    /// ```
    /// # use session_shades::{Chan, Dyn, Result, session_types};
    /// session_types! {
    ///     type Dump<0> = end;
    ///     type Dump<N + 1> = !u64.Dump<N>;
    /// }
    ///
    /// fn dump(mut c: Chan<Dump<Dyn>>) -> Result<()> {
    ///     loop {
    ///         match c.case()? {
    ///             DumpCase::Succ(more) => c = more.send(7)?,
    ///             DumpCase::Zero(done) => return done.close(),
    ///         }
    ///     }
    /// }
    /// ```
    pub fn case<Arms>(self) -> Result<Arms>
    where
        P: Cases<Arms>,
    {
        self.state.case(self.link)
    }
}

impl<P> Chan<P> {
    /// The same endpoint with its counters as [`Dyn`](crate::Dyn) and its stacks as [`DynStack`](crate::DynStack).
    ///
    /// Each step changes an index, and so the type. A loop needs one type: widen before it, and at the end of each turn.
    ///
    /// ```
    /// # use session_shades::{Z, channel, session_types};
    /// session_types! { type Count<N> = +{ up: Count<N + 1>, stop: end }; }
    /// let (c, peer) = channel::<Count<Z>>();
    /// let mut c = c.widen();
    /// for _ in 0..1000 {
    ///     c = c.select(CountChoice::Up)?.widen();
    /// }
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    pub fn widen(self) -> Chan<P::Wide>
    where
        P: Widen,
    {
        Chan::new(self.link, self.state.widen()).noting(P::list)
    }

    /// The same endpoint as a protocol that is asserted to be equivalent, in either order, or to be its supertype.
    ///
    /// ```
    /// # use session_shades::{Chan, channel, session_types};
    /// session_types! {
    ///     type One = !u8.One;
    ///     type Two = !u8.!u8.Two;
    ///     assert equiv(One, Two);
    /// }
    /// let (c, peer) = channel::<One>();
    /// let c: Chan<Two> = c.cast::<Two>();
    /// ```
    pub fn cast<B>(self) -> Chan<B>
    where
        P: CastsTo<B>,
    {
        Chan::new(self.link, self.state.cast_state())
    }

    /// The same endpoint after its silent equations, where the type shows which those are.
    ///
    /// Steps do this by themselves. It is for passing the endpoint on, or returning it, under the name that it comes to.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, Ret, S, Z, session_types};
    /// session_types! {
    ///     type Bytes<0> = skip;
    ///     type Bytes<N + 1> = !u8.Bytes<N>;
    /// }
    ///
    /// fn one<'k>(c: Chan<Bytes<S<Z>, Ret<'k>>>) -> Result<((), Chan<Ret<'k>>)> {
    ///     Ok(((), c.send(1)?.unfold()))
    /// }
    /// ```
    pub fn unfold<H: Land>(self) -> Chan<H::State>
    where
        P: Step<H>,
    {
        Chan::new(self.link, self.state.step().land())
    }
}
