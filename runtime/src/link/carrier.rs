//! What takes an endpoint's messages to its peer, and brings the peer's.

use std::any::Any;
use std::task::Poll;

use super::policy::Policy;
use crate::protocol::{Expected, Farewell, Label, Labels, Place, Value};
use crate::rt::{Instant, Wait};
use crate::{Error, Result};

pub(super) const DONE: Poll<Result<()>> = Poll::Ready(Ok(()));

/// A carrier only polls. It keeps no time, and does not decide when to flush: those are the driver's jobs.
pub(super) trait Carrier: Any + Send {
    fn medium(&self) -> Medium;

    /// The options of its session, if a carrier that was local has become remote.
    fn remote_policy(&mut self) -> Option<Policy> {
        None
    }

    /// Ready when a message may be put. Only a bounded channel is ever pending.
    fn poll_capacity(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        DONE
    }

    /// Gives how many bytes are now unflushed.
    fn put_label(&mut self, label: Label) -> Result<usize>;

    /// Gives how many bytes are now unflushed.
    fn put_payload(&mut self, payload: Payload<'_>) -> Result<usize>;

    /// Puts an endpoint for a peer in this process. For any other, it is left where it is.
    fn put_endpoint_locally(&mut self, _endpoint: &mut Option<Value>) -> Result<()> {
        Ok(())
    }

    /// Puts an endpoint for a remote peer. Gives the carrier of that endpoint's peer, and how many bytes are now unflushed here.
    fn open_session(&mut self) -> Result<(Box<dyn Carrier>, usize)> {
        Err(Error::Disconnected)
    }

    /// What has been put is to go out without a flush, if the carrier can see to that.
    fn release(&mut self) {}

    /// Takes back the last message as far as it is unwritten, as its step has not succeeded. Nothing is put after this.
    fn retract(&mut self) {}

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

    /// Drops the payload that comes next, if that can be done without decoding it. Gives whether it could.
    fn poll_skip_payload(&mut self, _wait: &Wait<'_>) -> Poll<Result<bool>> {
        Poll::Ready(Ok(false))
    }

    /// Where a frame starts in the input, if only a part of it has arrived.
    fn partial_frame(&mut self) -> Option<u64> {
        None
    }

    /// When a message of a deferred reply was last taken in, if the session has a `read_timeout`.
    fn last_intake(&mut self) -> Option<Instant> {
        None
    }

    /// Pending while the peer is there and nothing is unread. It takes no message.
    fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence>;

    /// Before a close: takes in deferred replies that nobody reads. Ready after each, with whether more are to come.
    fn poll_skip_reply(&mut self, _wait: &Wait<'_>) -> Poll<Result<bool>> {
        Poll::Ready(Ok(false))
    }

    /// Before a close, which is flushed: ready when this process could exit and lose nothing.
    fn poll_delivery(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        DONE
    }

    /// Ends a session that has come to its end, and has been flushed.
    fn poll_close(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        DONE
    }

    /// This side sends no more, though it may still receive. Says whether anything is left to flush.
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
    Borrowed(&'a dyn Any),
    /// For a peer in this process. It is taken only if it is sent, so that no carrier drops it under a lock.
    Owned(&'a mut Option<Value>),
}

impl Payload<'_> {
    pub fn reborrow(&mut self) -> Payload<'_> {
        match self {
            Self::Borrowed(value) => Payload::Borrowed(*value),
            Self::Owned(value) => Payload::Owned(value),
        }
    }
}

/// What the input shows of the peer.
pub enum Presence {
    /// Something is left to receive, and hides whatever follows it.
    Unread,
    /// It sends no more, but may still read, as after half a close.
    Silent(Error),
    /// It neither sends nor reads.
    Gone(Error),
}

impl Presence {
    /// For a carrier that shows only whether a message or an error has arrived.
    pub(super) fn after(arrival: Result<()>) -> Self {
        match arrival {
            Err(error @ (Error::Disconnected | Error::Aborted(_) | Error::Truncated | Error::Io { .. })) => {
                Self::Silent(error)
            }
            _ => Self::Unread,
        }
    }

    /// The peer's own reason, if it gave one.
    pub(super) fn reason(self) -> Option<Error> {
        match self {
            Self::Silent(error @ Error::Aborted(_)) | Self::Gone(error @ Error::Aborted(_)) => Some(error),
            _ => None,
        }
    }
}

/// How far to go to learn the peer's [`Presence`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Nobody has asked to read, so no read is started that could not be cancelled.
    Harmless,
    /// The user has asked, so it may read.
    Any,
}

/// How an endpoint has gone.
#[derive(Clone)]
pub(super) enum Ending {
    Closed,
    Dropped(Farewell),
    /// A step could not write, for this reason.
    Failed(Error),
    /// Nothing more is to be written: the session is over, its peer has gone, or its time is up.
    Abandoned,
}
