//! What generic code asks of a state.

use super::Opens;
use crate::types::side::{Same, Sided};
use crate::types::start::Start;
use crate::types::turn::{Allows, Payload, method};
use crate::types::unfold::{Step, Unfold};

/// A state that [`channel`](crate::channel) can start a session in. Every protocol without a run-time index is one.
///
/// ```
/// use session_shades::{Chan, Protocol, Result, channel, session_types};
///
/// /// Runs one side on a thread, and gives the other.
/// fn fork<P: Protocol>(serve: fn(Chan<P>) -> Result<()>) -> Chan<P::Peer> {
///     let (server, client) = channel::<P>();
///     std::thread::spawn(move || serve(server));
///     client
/// }
///
/// session_types! { type Answer = !u8.end; }
/// assert_eq!(fork::<Answer>(|c| c.send(42)?.close()).recv()?.0, 42);
/// # Ok::<(), session_shades::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a protocol that a session can start in",
    note = "a protocol is a type from `session_types!`, or one built of `Output`, `Input`, `Dual` and `End`",
    note = "one with a `Dyn` or `DynStack` index needs a value to start from, and `channel_at`"
)]
pub trait Protocol: Opens<Indices = (), Other = Self::Peer> + Start<Seed = ()> + Sided + Send + Sync + 'static {
    /// The state of the other end: `Dual<Self>`, or `Q` for a `Dual<Q>`.
    type Peer: Protocol<Peer = Self>;
}

#[diagnostic::do_not_recommend]
impl<P, Q> Protocol for P
where
    P: Opens<Indices = (), Other = Q> + Start<Seed = ()> + Sided + Send + Sync + 'static,
    Q: Opens<Indices = (), Other = P> + Start<Seed = ()> + Sided + Send + Sync + 'static,
{
    type Peer = Q;
}

/// A state whose next step is to [`send`](crate::Chan::send) a `T`, however it is spelt. For an endpoint, `T` is a `Chan`.
///
/// ```
/// use session_shades::{Chan, Receives, Result, Sends, channel, session_types};
///
/// fn ask<P: Sends<u8, Next: Receives<bool>>>(c: Chan<P>) -> Result<(bool, Chan<<P::Next as Receives<bool>>::Next>)> {
///     c.send(7)?.recv()
/// }
///
/// session_types! { type Judge = ?u8.!bool.end; }
/// let (judge, c) = channel::<Judge>();
/// std::thread::spawn(|| judge.recv().and_then(|(n, judge)| judge.send(n == 7)));
/// assert!(ask(c)?.0);
/// # Ok::<(), session_shades::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "the next step of `{Self}` is not to send `{T}`",
    note = "if this is the other side of the protocol, its type is `Chan<Dual<..>>`",
    note = "if the step depends on a `Dyn` or `DynStack` index, use `case` first"
)]
pub trait Sends<T>: Step<<Self as Sends<T>>::Head> {
    /// The state after it.
    type Next;
    #[doc(hidden)]
    type Head: Allows<method::Send, Part: Payload<Value = T>, Next = Self::Next>;
}

#[diagnostic::do_not_recommend]
impl<P: Unfold<Same, Head = H>, H: Allows<method::Send, Part: Payload<Value = T>>, T> Sends<T> for P {
    type Next = H::Next;
    type Head = H;
}

/// A state whose next step is to [`recv`](crate::Chan::recv) a `T`, however it is spelt. See [`Sends`].
///
/// ```
/// use session_shades::{Chan, Receives, Result};
///
/// async fn log<P: Receives<String>>(c: Chan<P>) -> Result<Chan<P::Next>> {
///     let (line, c) = c.recv_async().await?;
///     println!("{line}");
///     Ok(c)
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "the next step of `{Self}` is not to receive `{T}`",
    note = "if this is the other side of the protocol, its type is `Chan<Dual<..>>`",
    note = "if the step depends on a `Dyn` or `DynStack` index, use `case` first"
)]
pub trait Receives<T>: Step<<Self as Receives<T>>::Head> {
    /// The state after it.
    type Next;
    #[doc(hidden)]
    type Head: Allows<method::Recv, Part: Payload<Value = T>, Next = Self::Next>;
}

#[diagnostic::do_not_recommend]
impl<P: Unfold<Same, Head = H>, H: Allows<method::Recv, Part: Payload<Value = T>>, T> Receives<T> for P {
    type Next = H::Next;
    type Head = H;
}
