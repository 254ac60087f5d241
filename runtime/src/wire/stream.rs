//! What a session needs of a byte stream, blocking or async.

use std::task::{Context, Poll, Waker};
use std::time::Duration;

use super::frames::Inbound;
use super::signal::Signal;
use crate::Result;
use crate::link::Ticket;

/// A frame has *arrived* when all of it, or an error in its place, is in the [`Inbound`].
pub(crate) trait Stream: Send + Sync {
    /// Whether a frame has arrived, after reading whatever can be read without waiting.
    fn has_arrived(&self) -> bool;

    /// Makes sure that the signal is notified when a frame arrives.
    fn expect_arrival(&self);

    /// As `has_arrived`, but it may take a moment where there is no way to look without waiting.
    fn is_ready(&self) -> bool {
        self.has_arrived()
    }

    fn signal(&self) -> &Signal;

    /// For a borrower: whether a frame has arrived. If not, `waker` is woken when one does.
    fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) -> bool {
        self.signal().watch(ticket, waker);
        let has_arrived = self.has_arrived();
        if !has_arrived && waker.is_some() {
            self.expect_arrival();
        }
        has_arrived
    }

    fn poll_arrival(&mut self, context: &mut Context<'_>) -> Poll<()>;

    /// Waits for a frame, and hands it to `take`.
    fn receive(&mut self, timeout: Option<Duration>, take: &mut dyn FnMut(&mut Inbound) -> Result<()>) -> Result<()>;

    /// Writes and flushes all of `bytes`.
    fn write(&mut self, bytes: &mut Vec<u8>) -> Result<()>;

    /// The same, for as many polls as it takes. `bytes` must be left alone between them.
    fn poll_write(&mut self, context: &mut Context<'_>, bytes: &mut Vec<u8>) -> Poll<Result<()>>;

    /// All has been written by now, and a peer that has finished is no error, so this cannot fail.
    fn poll_close(&mut self, _: &mut Context<'_>) -> Poll<()> {
        Poll::Ready(())
    }
}
