//! The transport over a byte stream. It moves bytes between the stream and the buffers that a [`Codec`] works on.

use std::any::Any;
use std::task::{Poll, ready};

use super::stream::Stream;
use crate::codec::payload::Bounds;
use crate::codec::{Buffers, Codec, FrameBuffers, Frames};
use crate::link::Transport;
use crate::protocol::{Expected, Label, Labels, Outgoing, Place};
use crate::rt::Wait;
use crate::{Error, Result};

pub(super) struct BufferedStream {
    pub stream: Box<dyn Stream>,
    pub buffers: Buffers,
}

impl BufferedStream {
    pub fn new(mut stream: Box<dyn Stream>, bounds: Bounds) -> Self {
        Self { buffers: Buffers::new(stream.take_read_ahead(), bounds), stream }
    }

    /// That of a transport, if it is a [`Connection`].
    pub fn of(transport: &mut dyn Any) -> Option<&mut Self> {
        if transport.is::<Connection<Frames>>() {
            transport.downcast_mut().map(|connection: &mut Connection<Frames>| &mut connection.io)
        } else {
            transport.downcast_mut().map(|connection: &mut Connection<dyn Codec>| &mut connection.io)
        }
    }

    /// Reads some more.
    pub fn poll_fill(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let Buffers { inbound, bounds, .. } = &mut self.buffers;
        if inbound.is_open() {
            match ready!(self.stream.poll_read(wait, inbound.spare(bounds.frame))) {
                Err(Error::BlockingStep) => return Poll::Ready(Err(Error::BlockingStep)),
                read => inbound.record(read),
            }
        }
        Poll::Ready(inbound.status())
    }

    pub fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let outbound = &mut self.buffers.outbound;
        if outbound.is_flushed() {
            return Poll::Ready(Ok(()));
        }
        while !outbound.unwritten().is_empty() {
            match ready!(self.stream.poll_write(wait, outbound.unwritten()))? {
                0 => return Poll::Ready(Err(Error::Disconnected)),
                count => outbound.advance(count),
            }
        }
        self.stream.poll_flush(wait).map_ok(|()| outbound.clear())
    }
}

impl Drop for BufferedStream {
    fn drop(&mut self) {
        self.stream.leave(!self.buffers.outbound.is_flushed());
    }
}

/// `C` is `dyn Codec`, except for our own frames, which are worth inlining.
pub(super) struct Connection<C: ?Sized> {
    io: BufferedStream,
    codec: Box<C>,
    /// The codec has answered some input by itself, which no step will flush.
    is_answering: bool,
    is_closing: bool,
}

impl<C: Codec + ?Sized> Connection<C> {
    pub fn new(io: BufferedStream, codec: Box<C>) -> Self {
        Self { io, codec, is_answering: false, is_closing: false }
    }

    fn has_arrived(&mut self, expected: Expected) -> Result<bool> {
        let before = self.io.buffers.outbound.bytes.len();
        let has_arrived = self.codec.has_arrived(&mut self.io.buffers, expected);
        self.is_answering |= self.io.buffers.outbound.bytes.len() > before;
        has_arrived
    }

    /// Reads until a message has arrived. Answers go out before it is given, as the session may never write again.
    fn poll_more(&mut self, wait: &Wait<'_>, expected: Expected, mut has_arrived: bool) -> Poll<Result<()>> {
        // Each round is one read, so a peer that never pauses cannot keep this from its deadline or its executor.
        for _ in 0..64 {
            if self.is_answering {
                ready!(self.poll_flush(wait))?;
            }
            if has_arrived {
                return Poll::Ready(Ok(()));
            }
            let filled = ready!(self.io.poll_fill(wait));
            has_arrived = (filled.is_ok() || self.io.buffers.inbound.has_ended) && self.has_arrived(expected)?;
            if !has_arrived {
                filled?;
            }
        }
        wait.waker.wake_by_ref();
        Poll::Pending
    }
}

impl<C: Codec + ?Sized> Transport for Connection<C> {
    fn put(&mut self, message: Outgoing<'_>) -> Result<usize> {
        let Buffers { outbound, bounds, .. } = &mut self.io.buffers;
        outbound.put(|out| self.codec.put(message, bounds, out))
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.io.poll_flush(wait).map_ok(|()| self.is_answering = false)
    }

    fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        match self.has_arrived(expected)? {
            true if !self.is_answering => Poll::Ready(Ok(())),
            _ if wait.is_buffered() => Poll::Pending,
            has_arrived => self.poll_more(wait, expected, has_arrived),
        }
    }

    fn take_label(&mut self, offered: Labels) -> Result<Label> {
        self.codec.take_label(&mut self.io.buffers, offered)
    }

    fn take_payload(&mut self, place: Place<'_>) -> Result<usize> {
        self.codec.take_payload(&mut self.io.buffers, place)
    }

    #[inline]
    fn frames(&mut self) -> Option<FrameBuffers<'_>> {
        Some(FrameBuffers(self.codec.as_frames()?, &mut self.io.buffers))
    }

    fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if !std::mem::replace(&mut self.is_closing, true) {
            let (read, mut more) = (self.io.buffers.inbound.bytes(), [0; 16]);
            let count = self.io.stream.peek(&mut more);
            if self.codec.starts_message(&[&read[..read.len().min(more.len())], &more[..count]].concat()) {
                return Poll::Ready(Err(Error::Unread));
            }
        }
        ready!(self.poll_flush(wait))?;
        self.io.stream.poll_shutdown(wait).map(Ok)
    }
}
