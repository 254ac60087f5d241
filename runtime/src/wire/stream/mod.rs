//! Byte streams of every kind, behind one trait.

#[cfg(unix)]
mod descriptor;
#[cfg(unix)]
mod fd_stream;
#[cfg(any(feature = "tokio", feature = "messages"))]
mod foreign;
#[cfg(feature = "messages")]
mod messages;
mod standard;
mod threaded;
#[cfg(feature = "tokio")]
mod tokio;

use std::any::Any;
use std::task::Poll;

#[cfg(feature = "messages")]
pub(super) use self::messages::MessageStream;
pub(super) use self::standard::StdStream;
#[cfg(feature = "tokio")]
pub(super) use self::tokio::TokioStream;
use crate::Result;
use crate::rt::{Host, Wait};

/// It is never polled in the mode `Buffered`.
pub(super) trait Stream: Any + Send {
    /// As `Read::read`.
    fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>>;

    /// As `Write::write`. After `Pending`, `bytes` must start as they did.
    fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>>;

    fn poll_flush(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// Ends the writing half. A peer that has finished is no error, but one that is known not to have all is.
    fn poll_shutdown(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// Where work on it is best done, if nobody waits for that work.
    fn host(&self) -> Host {
        Host::default()
    }

    /// Whether a read that is pending can be given up, and leaves nothing behind.
    fn can_cancel_reads(&self) -> bool {
        true
    }

    /// Whether the peer has closed both directions, as the end of the input alone does not show.
    fn is_closed(&self) -> bool {
        false
    }

    /// At the end of a session: some of what has arrived and is unread, if that can be known without waiting.
    fn peek(&mut self, _buffer: &mut [u8]) -> usize {
        0
    }

    /// What had been read into a buffer of the stream's own.
    fn take_read_ahead(&mut self) -> Vec<u8> {
        Vec::new()
    }

    /// The session ends early, which the stream may have its own way to say.
    fn note_farewell(&mut self, _reason: Option<&str>) {}

    /// The session is over. If its output `is_cut`, no farewell could follow. If that `is_long`, in bytes or in writes,
    /// some may still be in this machine.
    fn leave(&mut self, _is_cut: bool, _is_long: bool) -> Linger {
        Linger::No
    }

    /// For [`Linger::Hold`].
    fn poll_peer_closed(&mut self, _wait: &Wait<'_>) -> Poll<()> {
        Poll::Ready(())
    }
}

/// What a stream needs after its session, so that closing it loses nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Linger {
    No,
    /// To be shut down, and to have its input discarded until that ends.
    Drain,
    /// Only to stay open, as others may use it too.
    #[cfg_attr(not(unix), expect(dead_code))]
    Hold,
}

/// Stands where a stream has been given back.
pub(super) struct Taken;

impl Stream for Taken {
    fn poll_read(&mut self, _: &Wait<'_>, _: &mut [u8]) -> Poll<Result<usize>> {
        Poll::Ready(Ok(0))
    }

    fn poll_write(&mut self, _: &Wait<'_>, _: &[u8]) -> Poll<Result<usize>> {
        Poll::Ready(Ok(0))
    }
}
