//! What takes an endpoint's messages to its peer, and brings the peer's.

use std::any::Any;
use std::task::Poll;

use crate::protocol::{Expected, Label, Labels, Place, Value};
use crate::rt::Wait;
use crate::{Error, Result};

pub(super) const DONE: Poll<Result<()>> = Poll::Ready(Ok(()));

/// A carrier only polls. It keeps no time, and does not decide when to flush: those are the driver's jobs.
pub(super) trait Carrier: Any + Send {
    fn medium(&self) -> Medium;

    /// Ready when a message may be put. Only a bounded channel is ever pending.
    fn poll_capacity(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        DONE
    }

    /// Gives how many bytes are now unflushed.
    fn put_label(&mut self, label: Label) -> Result<usize>;

    /// Gives how many bytes are now unflushed.
    fn put_payload(&mut self, payload: Payload<'_>) -> Result<usize>;

    /// Ready when all that has been put is on its way.
    fn poll_flush(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        DONE
    }

    /// Whether it flushes by itself while it waits for a message.
    fn flushes_as_it_reads(&self) -> bool {
        false
    }

    /// Ready when the next message can be taken, or with the reason that it never can be.
    fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>>;

    /// Takes a label when it has arrived, and gives its hash. The caller must check that it is on offer.
    fn poll_label(&mut self, wait: &Wait<'_>, offered: Labels) -> Poll<Result<u32>>;

    /// Takes a payload when it has arrived, and gives about how many bytes it holds.
    fn poll_payload(&mut self, wait: &Wait<'_>, place: Place<'_>) -> Poll<Result<usize>>;

    /// Before a close: takes in deferred replies that nobody reads. Ready after each, with whether more are to come.
    fn poll_skip_reply(&mut self, _wait: &Wait<'_>) -> Poll<Result<bool>> {
        Poll::Ready(Ok(false))
    }

    /// Ends a session that has come to its end, and has been flushed.
    fn poll_close(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        DONE
    }

    /// This side sends no more, though it may still receive. Says whether messages are left that are worth a flush.
    fn hang_up(&mut self, wait: &Wait<'_>, ending: Ending) -> bool;

    /// Lets a peer in this process finish so many replies after this carrier is dropped.
    fn ignore_replies(&mut self, _count: usize) {}

    /// See [`Transport::frames`](super::Transport::frames). If they are to be written to, the next flush must not be
    /// skipped.
    #[cfg(feature = "wire")]
    fn frames(&mut self, _to_write: bool) -> Option<crate::codec::FrameBuffers<'_>> {
        None
    }

    /// Calls `visit` with the transport underneath, if there is one.
    #[cfg(feature = "wire")]
    fn with_transport(&mut self, _visit: &mut dyn FnMut(&mut dyn Any)) {}
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Medium {
    Unbounded,
    Bounded,
    /// Payloads are serialised, so they are only borrowed.
    Remote,
}

pub(super) enum Payload<'a> {
    /// For a remote peer.
    Borrowed(#[cfg_attr(not(feature = "wire"), expect(dead_code))] &'a dyn Any),
    /// For a peer in this process. It is taken only if it is sent, so that no carrier drops it under a lock.
    Owned(&'a mut Option<Value>),
}

/// How an endpoint has gone.
#[derive(Clone)]
pub(super) enum Ending {
    Closed,
    /// Between steps. After a blocking step, the drop may block too.
    Dropped {
        may_block: bool,
    },
    /// In an async step that was waiting, perhaps to write.
    Cancelled,
    /// A step could not write, for this reason.
    Failed(Error),
}
