//! Ending a session early, and learning that the peer has.

use std::fmt::Display;
use std::pin::Pin;
use std::task::{Context, Poll};

use super::Chan;
use super::ready::Watcher;
use super::trace::StepEvent;
use crate::link::Event;
use crate::rt::WaitMode;

impl<P> Chan<P> {
    /// Ends the session as a drop does, in any state, and says why. The peer receives all that was sent, and then gets
    /// [`Aborted`](crate::Error::Aborted) in place of [`Disconnected`](crate::Error::Disconnected).
    ///
    /// The reason is cut to 1 KiB. A peer of an older release sees a plain drop.
    ///
    /// ```
    /// # use session_shades::{Error, channel, session_types};
    /// session_types! { type Upload = ?Vec<u8>.Upload; }
    /// let (server, client) = channel::<Upload>();
    /// server.abort("quota exceeded");
    /// assert_eq!(client.send(vec![1]).unwrap_err(), Error::Aborted("quota exceeded".to_owned()));
    /// ```
    pub fn abort(self, reason: impl Display) {
        StepEvent::before::<P>(&self.link).emit("abort", None);
        self.link.abort(&reason);
    }

    /// Whether the peer has gone, and nothing is left to receive.
    ///
    /// Over the wire that is so once its farewell has come, or its stream has ended.
    ///
    /// ```
    /// # use session_shades::{End, Input, channel};
    /// let (c, peer) = channel::<Input<u8, End>>();
    /// drop(peer.send(1)?);
    /// assert!(!c.is_closed());
    /// assert!(c.recv()?.1.is_closed());
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.link.watch(Event::Departure, &mut None, None, WaitMode::Now)
    }

    /// A future that finishes when the endpoint [is closed](Chan::is_closed). It only borrows, so it is safe to cancel.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Answer = !u64.end; }
    ///
    /// /// Stops the work if nobody waits for its result any more.
    /// async fn answer(c: Chan<Answer>, work: impl Future<Output = u64>) -> Result<()> {
    ///     tokio::select! {
    ///         result = work => c.send_async(result).await?.close_async().await,
    ///         () = c.closed() => Ok(()),
    ///     }
    /// }
    /// ```
    pub fn closed(&self) -> Departure<'_> {
        Departure(Watcher::new(&self.link, Event::Departure))
    }
}

/// The future of [`closed`](Chan::closed).
#[must_use = "nothing is waited for until this is awaited"]
pub struct Departure<'a>(Watcher<'a>);

impl Future for Departure<'_> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        self.0.poll(context)
    }
}
