//! An endpoint, which is a link and a state. Its public methods are in `chan`.

use super::noted::{self, Index};
use crate::link::Link;

/// One end of a session, in the state `P`.
///
/// Every step takes the endpoint and gives back one in the next state, so the compiler refuses a step out of turn,
/// and an endpoint that is used twice. Dropping one ends the session: the peer receives all that was sent, and then
/// [`Error::Disconnected`](crate::Error::Disconnected).
///
/// `Debug` shows the state as a protocol is written, such as `Chan<!u64.Dump<2>>`. An index is `_` if it is no longer
/// known, as after `call` or with several counters; [`widen`](Chan::widen) finds a definition's own again.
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
    #[inline]
    pub(crate) fn new(mut link: Link, state: P) -> Self {
        if size_of::<P>() > 0 {
            noted::after_step(&mut link);
        }
        Self { link, state }
    }

    /// Notes the run-time indices that `list` finds in the state.
    #[inline]
    pub(crate) fn noting(mut self, list: impl FnOnce(&P, &mut Vec<Index>)) -> Self {
        noted::set::<P>(&mut self.link, |indices| list(&self.state, indices));
        self
    }

    /// An endpoint in a state that does not come from the link's last one.
    #[inline]
    pub(crate) fn with_unknown_indices(mut link: Link, state: P) -> Self {
        noted::forget(&mut link);
        Self { link, state }
    }
}
