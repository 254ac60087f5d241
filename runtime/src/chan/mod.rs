//! Endpoints.

mod create;
mod futures;
mod indices;
mod parts;
mod ready;
mod steps;

use std::fmt;

pub use create::{channel, channel_at, channel_bounded, connect, connect_at};
pub use parts::Rest;
pub use ready::{Waitable, wait_any, wait_any_timeout};

use crate::link::Link;

/// One end of a session, in the state `P`.
///
/// Every step takes the endpoint and gives back one in the next state, so the compiler refuses a step out of turn,
/// and an endpoint that is used twice. Dropping one ends the session: the peer receives all that was sent, and then
/// [`Error::Disconnected`](crate::Error::Disconnected).
///
/// The type is the same between threads, between tasks and over a socket.
///
/// ```
/// use session_shades::{Chan, Result, channel, session_types};
///
/// session_types! { type Double = ?u32.!u32.end; }
///
/// fn serve(c: Chan<Double>) -> Result<()> {
///     let (n, c) = c.recv()?;
///     c.send(2 * n)?.close()
/// }
///
/// let (server, client) = channel::<Double>();
/// std::thread::spawn(|| serve(server));
/// let (answer, client) = client.send(21)?.recv()?;
/// assert_eq!(answer, 42);
/// client.close()?;
/// # Ok::<(), session_shades::Error>(())
/// ```
#[must_use = "the peer waits for this endpoint's next step; at `end`, call `close`"]
pub struct Chan<P> {
    pub(crate) link: Link,
    pub(crate) state: P,
}

impl<P> Chan<P> {
    pub(crate) fn new(link: Link, state: P) -> Self {
        Self { link, state }
    }
}

impl<P> fmt::Debug for Chan<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Chan<{}>", std::any::type_name::<P>())
    }
}
