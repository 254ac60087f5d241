//! Starting a session within one process.

use super::Chan;
use crate::End;
use crate::link::Link;
use crate::types::fits::ConnectsTo;
use crate::types::side::{Peer, Side, Sided};
use crate::types::start::{NoSeed, Start};
use crate::types::value::Value;

/// A state that a session can start in, given its run-time indices. Generic code can mostly ask for
/// [`Protocol`](crate::Protocol) instead.
#[diagnostic::on_unimplemented(
    message = "a session cannot start at `{Self}`",
    label = "expected a protocol",
    note = "a protocol is a type from `session_types!`, or one built of `Output`, `Input`, `Dual` and `End`",
    note = "for a type parameter, write `P: Protocol`"
)]
#[cfg_attr(not(doc), doc(hidden))]
pub trait Opens: Value {
    /// The values of its `Dyn` and `DynStack` indices: `()`, `u64`, `(u64, u64)`, and for more, `(u64, (u64, u64))`.
    type Indices;
    /// The state of the other end.
    type Other;

    /// The first state, twice.
    #[doc(hidden)]
    fn twice(seed: Self::Indices) -> [Self; 2];

    #[doc(hidden)]
    fn into_peer(self) -> Self::Other;
}

#[diagnostic::do_not_recommend]
impl<P: Start + Value + Sided> Opens for P {
    type Indices = P::Seed;
    type Other = Peer<P>;

    fn twice(seed: P::Seed) -> [Self; 2] {
        let state = P::start(seed);
        [state.duplicate(), state]
    }

    fn into_peer(self) -> Peer<P> {
        <P::Side as Side>::Other::wrap(self.into_core())
    }
}

fn pair<A: Opens, B>(seed: A::Indices, peer: fn(A) -> B, capacity: Option<usize>) -> (Chan<A>, Chan<B>) {
    let ([a, b], (left, right)) = (A::twice(seed), Link::pair(capacity));
    let left = Chan::new(left, a).noting(A::list);
    // A claim may put the indices in another order.
    let Chan { link, .. } = Chan::new(right, left.state.duplicate()).noting(A::list);
    (left, Chan::new(link, peer(b)))
}

/// A new session: an endpoint in the state `P`, and its peer in `Dual<P>`. Sending never waits.
///
/// The peer of a `Dual<Q>` is a `Q`.
///
/// ```
/// # use session_shades::{Chan, Dual, channel, session_types};
/// session_types! { type Ping = !u8.?u8.end; }
/// let (a, b): (Chan<Ping>, Chan<Dual<Ping>>) = channel::<Ping>();
/// ```
pub fn channel<P: Opens<Indices: NoSeed>>() -> (Chan<P>, Chan<P::Other>) {
    pair(NoSeed::NONE, P::into_peer, None)
}

/// As [`channel`], but a sender waits while `capacity` of its labels and payloads are unread. 0 counts as 1.
///
/// ```
/// # use session_shades::{channel_bounded, session_types};
/// session_types! { type Feed = !u64.Feed; }
/// let (mut producer, consumer) = channel_bounded::<Feed>(2);
/// producer = producer.send(1)?.send(2)?; // A third would wait.
/// # Ok::<(), session_shades::Error>(())
/// ```
pub fn channel_bounded<P: Opens<Indices: NoSeed>>(capacity: usize) -> (Chan<P>, Chan<P::Other>) {
    pair(NoSeed::NONE, P::into_peer, Some(capacity.max(1)))
}

/// As [`channel`], with a value for each `Dyn` or `DynStack` in `P`: one alone, or two as a pair.
///
/// ```
/// # use session_shades::{Dyn, channel_at, session_types};
/// session_types! {
///     type Dump<0> = end;
///     type Dump<N + 1> = !u64.Dump<N>;
/// }
/// let (sender, receiver) = channel_at::<Dump<Dyn>>(std::env::args().count() as u64);
/// ```
pub fn channel_at<P: Opens>(indices: P::Indices) -> (Chan<P>, Chan<P::Other>) {
    pair(indices, P::into_peer, None)
}

/// A new session between two protocols that are asserted to be dual or compatible, in either order.
///
/// ```
/// # use session_shades::{connect, session_types};
/// session_types! {
///     type Server = ?u8.Server;
///     type Client = !u8.!u8.Client;
///     assert dual(Server, Client);
/// }
/// let (client, server) = connect::<Client, Server>();
/// ```
pub fn connect<A: Opens<Indices: NoSeed> + ConnectsTo<B>, B>() -> (Chan<A>, Chan<B>) {
    pair(NoSeed::NONE, A::peer_state, None)
}

/// As [`connect`], with a value for each `Dyn` or `DynStack` in `A`. The claim gives those of `B`.
///
/// ```
/// # use session_shades::{Dyn, connect_at, session_types};
/// session_types! {
///     type Give<0> = end;
///     type Give<N + 1> = !u8.Give<N>;
///     type Take<0> = end;
///     type Take<N + 1> = ?u8.Take<N>;
///     assert for<N> dual(Give<N>, Take<N>);
/// }
/// let (giver, taker) = connect_at::<Give<Dyn>, Take<Dyn>>(500);
/// ```
pub fn connect_at<A: Opens + ConnectsTo<B>, B>(indices: A::Indices) -> (Chan<A>, Chan<B>) {
    pair(indices, A::peer_state, None)
}

impl Chan<End> {
    /// An endpoint that is over, which is the payload of `!end`.
    ///
    /// ```
    /// # use session_shades::{Chan, channel, session_types};
    /// session_types! { type Tick = !end.Tick; }
    /// let (c, peer) = channel::<Tick>();
    /// let c = c.send(Chan::ended())?;
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    pub fn ended() -> Self {
        Self::new(Link::ended(), End)
    }
}
