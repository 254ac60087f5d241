//! Byte streams of every kind, behind one trait.

#[cfg(unix)]
mod descriptor;
#[cfg(unix)]
mod fd_stream;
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
use crate::rt::Wait;

/// It is never polled in the mode `Buffered`.
pub(super) trait Stream: Any + Send {
    /// As `Read::read`.
    fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>>;

    /// As `Write::write`. After `Pending`, `bytes` must start as they did.
    fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>>;

    fn poll_flush(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// All has been written by now, and a peer that has finished is no error, so this cannot fail.
    fn poll_shutdown(&mut self, _wait: &Wait<'_>) -> Poll<()> {
        Poll::Ready(())
    }

    /// At the end of a session: some of what has arrived and is unread, if that can be known without waiting.
    fn peek(&mut self, _buffer: &mut [u8]) -> usize {
        0
    }

    /// What had been read into a buffer of the stream's own.
    fn take_read_ahead(&mut self) -> Vec<u8> {
        Vec::new()
    }

    /// The session is over. If it is in the middle of a write, no farewell could follow.
    fn leave(&mut self, _is_writing: bool) {}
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
