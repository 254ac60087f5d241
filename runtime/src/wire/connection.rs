//! The transport over a byte stream. A [`Codec`] says how messages look as bytes.

use std::any::Any;
use std::task::{Poll, ready};

use super::buffers::{Inbound, Outbound};
use super::payload::Bounds;
use super::stream::Stream;
use crate::link::{Expected, Label, Labels, Manner, Outgoing, Place, Transport, Wait};
use crate::{Error, Result};

/// Messages as bytes, without I/O.
pub(crate) trait Codec: Send + 'static {
    /// Appends the message's bytes.
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()>;

    /// Whether all of the next message has been read. It must fail rather than ask for more than the bounds allow.
    /// It may take input that is no message, and answer it.
    fn has_arrived(&mut self, pipe: &mut Pipe, expected: Expected) -> Result<bool>;

    fn take_label(&mut self, pipe: &mut Pipe, offered: Labels) -> Result<Label>;

    /// Gives how many bytes it took.
    fn take_payload(&mut self, pipe: &mut Pipe, place: Place<'_>) -> Result<usize>;

    /// Whether `bytes`, which follow the session's last message, are the start of another.
    fn starts_message(&self, bytes: &[u8]) -> bool;
}

/// A stream with its buffers.
pub(crate) struct Pipe {
    pub(super) stream: Box<dyn Stream>,
    pub(super) inbound: Inbound,
    pub(super) outbound: Outbound,
    pub bounds: Bounds,
}

impl Pipe {
    pub(super) fn new(mut stream: Box<dyn Stream>, bounds: Bounds) -> Self {
        Self { inbound: Inbound::holding(stream.take_read_ahead()), stream, outbound: Outbound::default(), bounds }
    }

    pub fn poll_fill(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.inbound.poll_fill(&mut *self.stream, wait, self.bounds.frame)
    }

    pub fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.outbound.poll_flush(&mut *self.stream, wait)
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        self.stream.leave(!self.outbound.is_flushed());
    }
}

/// `C` is `dyn Codec`, except for our own frames, which an endpoint calls directly.
pub(crate) struct Connection<C: ?Sized = dyn Codec> {
    pub(super) pipe: Pipe,
    pub(super) codec: Box<C>,
    /// The codec has answered some input by itself, which no step will flush.
    is_answering: bool,
    is_closing: bool,
}

impl<C: Codec + ?Sized> Connection<C> {
    pub(super) fn new(pipe: Pipe, codec: Box<C>) -> Self {
        Self { pipe, codec, is_answering: false, is_closing: false }
    }

    /// The pipe of a transport, if it is one of these.
    pub(super) fn pipe_of(transport: &mut dyn Any) -> Option<&mut Pipe> {
        transport.downcast_mut::<Self>().map(|connection| &mut connection.pipe)
    }

    fn has_arrived(&mut self, expected: Expected) -> Result<bool> {
        let before = self.pipe.outbound.bytes.len();
        let has_arrived = self.codec.has_arrived(&mut self.pipe, expected);
        self.is_answering |= self.pipe.outbound.bytes.len() > before;
        has_arrived
    }

    fn poll_more(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        // Each round is one read, so a peer that never pauses cannot keep this from its deadline or its executor.
        for _ in 0..64 {
            if self.is_answering {
                ready!(self.poll_flush(wait))?;
            }
            let filled = ready!(self.pipe.poll_fill(wait));
            if (filled.is_ok() || self.pipe.inbound.has_ended) && self.has_arrived(expected)? {
                return self.poll_answered(wait);
            }
            filled?;
        }
        wait.waker.wake_by_ref();
        Poll::Pending
    }

    /// Answers go out before the message that follows them is given, as the session may never write again.
    fn poll_answered(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        match self.is_answering {
            false => Poll::Ready(Ok(())),
            true if wait.manner == Manner::Held => Poll::Pending,
            true => self.poll_flush(wait),
        }
    }
}

impl<C: Codec + ?Sized> Transport for Connection<C> {
    fn put(&mut self, message: Outgoing<'_>) -> Result<usize> {
        self.pipe.outbound.put(|out| self.codec.put(message, &self.pipe.bounds, out))
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        ready!(self.pipe.poll_flush(wait))?;
        self.is_answering = false;
        Poll::Ready(Ok(()))
    }

    fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        match self.has_arrived(expected)? {
            true => self.poll_answered(wait),
            false if wait.manner == Manner::Held => Poll::Pending,
            false => self.poll_more(wait, expected),
        }
    }

    fn take_label(&mut self, offered: Labels) -> Result<Label> {
        self.codec.take_label(&mut self.pipe, offered)
    }

    fn take_payload(&mut self, place: Place<'_>) -> Result<usize> {
        self.codec.take_payload(&mut self.pipe, place)
    }

    fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if !std::mem::replace(&mut self.is_closing, true) {
            let (read, mut more) = (self.pipe.inbound.bytes(), [0; 16]);
            let count = self.pipe.stream.peek(&mut more);
            if self.codec.starts_message(&[&read[..read.len().min(more.len())], &more[..count]].concat()) {
                return Poll::Ready(Err(Error::Unread));
            }
        }
        ready!(self.poll_flush(wait))?;
        self.pipe.stream.poll_shutdown(wait).map(Ok)
    }
}
