//! Waiting to send, without taking a step.

use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use super::Chan;
use crate::Result;
use crate::link::Link;
use crate::rt::park::{after, block_until};
use crate::rt::scheduler::cooperate;
use crate::rt::{Wait, finished};

impl<P> Chan<P> {
    /// Whether the next [`send`](Chan::send) or [`select`](Chan::select) will return at once, be it with an error.
    ///
    /// A bounded channel has room when it is not full. A stream has it when it has taken what was sent before. If it
    /// then does not take all of the next frame, the rest is held back until this side next waits, flushes or closes.
    ///
    /// ```
    /// # use session_shades::{channel_bounded, session_types};
    /// session_types! { type Feed = !u64.Feed; }
    /// let (mut c, peer) = channel_bounded::<Feed>(1);
    /// assert!(c.has_room());
    /// assert!(!c.send(1)?.has_room());
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[must_use]
    pub fn has_room(&mut self) -> bool {
        self.link.poll_room(&Wait::NOW).is_ready()
    }

    /// Waits until the endpoint [has room](Chan::has_room), for at most `timeout`, and says whether it has.
    ///
    /// ```
    /// # use session_shades::{channel_bounded, session_types};
    /// session_types! { type Feed = !u64.Feed; }
    /// let (c, peer) = channel_bounded::<Feed>(1);
    /// assert!(!c.send(1)?.room_timeout(std::time::Duration::from_millis(1)));
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[must_use]
    pub fn room_timeout(&mut self, timeout: Duration) -> bool {
        block_until(after(Some(timeout)), |waker| self.link.poll_room(&Wait::parked(waker))).is_some()
    }

    /// A future that finishes when the endpoint [has room](Chan::has_room). It only borrows, so it is safe to cancel.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Feed = !u64.Feed; }
    ///
    /// /// Leaves the reading out if the peer is behind.
    /// async fn report(mut c: Chan<Feed>, reading: u64) -> Result<Chan<Feed>> {
    ///     match tokio::time::timeout(std::time::Duration::from_millis(10), c.room()).await {
    ///         Ok(()) => c.send_async(reading).await,
    ///         Err(_) => Ok(c),
    ///     }
    /// }
    /// ```
    pub fn room(&mut self) -> Room<'_> {
        Room(&mut self.link)
    }

    /// Writes the frames that are held back, as they are under `wire::Options::buffered`. Within a process none is.
    ///
    /// # Errors
    ///
    /// As for [`send`](Chan::send). After a time-out the frames are still held, and it can be tried again.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Feed = !u64.Feed; }
    ///
    /// fn burst(c: Chan<Feed>) -> Result<Chan<Feed>> {
    ///     let mut c = c.send(1)?.send(2)?;
    ///     c.flush().map(|()| c)
    /// }
    /// ```
    pub fn flush(&mut self) -> Result<()> {
        let flushed = finished(self.link.poll_flush(&Wait::BLOCKING));
        self.link.forget_wait();
        flushed
    }

    /// [`flush`](Chan::flush), as a future. It only borrows, so it is safe to cancel.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Feed = !u64.Feed; }
    ///
    /// async fn burst(c: Chan<Feed>) -> Result<Chan<Feed>> {
    ///     let mut c = c.send_async(1).await?.send_async(2).await?;
    ///     c.flush_async().await.map(|()| c)
    /// }
    /// ```
    pub fn flush_async(&mut self) -> Flushing<'_> {
        Flushing(&mut self.link)
    }
}

/// The future of [`room`](Chan::room).
#[must_use = "nothing is waited for until this is awaited"]
pub struct Room<'a>(&'a mut Link);

impl Future for Room<'_> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        cooperate(context, |context| self.0.poll_room(&Wait::task(context)))
    }
}

/// The future of [`flush_async`](Chan::flush_async).
#[must_use = "nothing is flushed until this is awaited"]
pub struct Flushing<'a>(&'a mut Link);

impl Future for Flushing<'_> {
    type Output = Result<()>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<()>> {
        cooperate(context, |context| self.0.poll_flush(&Wait::task(context)))
    }
}

impl Drop for Flushing<'_> {
    fn drop(&mut self) {
        self.0.forget_wait();
    }
}
