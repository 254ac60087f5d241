//! The transport over a byte stream. It moves bytes between the stream and the buffers that a [`Codec`] works on.

use std::any::Any;
use std::task::{Poll, ready};
use std::time::Duration;

use super::linger;
use super::options::Settings;
use super::stream::{Stream, Taken};
use crate::codec::{BATCH, Buffers, Codec, FrameBuffers, Frames};
use crate::link::{Effort, Presence, Transport};
use crate::protocol::{Expected, Farewell, Label, Labels, Outgoing, Place};
use crate::rt::Wait;
use crate::{Error, Result};

/// The most reads in one poll, so that a peer that never pauses cannot keep it from its deadline or its executor.
const MOST_READS: usize = 64;

pub(super) struct BufferedStream {
    pub stream: Box<dyn Stream>,
    pub buffers: Buffers,
    pub linger: Duration,
    /// Since the peer last answered. Among many sessions, no input says that it has had all of them.
    unanswered_writes: usize,
}

impl BufferedStream {
    pub fn new(mut stream: Box<dyn Stream>, settings: &Settings) -> Self {
        Self {
            buffers: Buffers::new(stream.take_read_ahead(), settings.bounds),
            stream,
            linger: settings.policy.linger(),
            unanswered_writes: 0,
        }
    }

    pub fn configure(&mut self, settings: &Settings) {
        (self.buffers.bounds, self.linger) = (settings.bounds, settings.policy.linger());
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
            self.unanswered_writes = self.unanswered_writes.saturating_add(1);
        }
        self.stream.poll_flush(wait).map_ok(|()| outbound.clear())
    }
}

impl Drop for BufferedStream {
    fn drop(&mut self) {
        let (stream, outbound) = (std::mem::replace(&mut self.stream, Box::new(Taken)), &self.buffers.outbound);
        let is_cut = outbound.is_cut || !outbound.is_flushed();
        linger::end(stream, is_cut, outbound.flushed, self.unanswered_writes, self.linger);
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
        for _ in 0..MOST_READS {
            if self.is_answering {
                ready!(self.poll_flush(wait))?;
            }
            if has_arrived {
                return Poll::Ready(Ok(()));
            }
            let filled = ready!(self.io.poll_fill(wait));
            has_arrived = (filled.is_ok() || self.io.buffers.inbound.has_ended) && self.has_arrived(expected)?;
            if has_arrived {
                self.io.unanswered_writes = 0;
            } else {
                filled?;
            }
        }
        wait.waker.wake_by_ref();
        Poll::Pending
    }

    /// What the bytes that have been read show of the peer, unless more are needed.
    fn presence(&mut self) -> Option<Presence> {
        let next = self.has_arrived(Expected::Anything);
        let inbound = &self.io.buffers.inbound;
        match (self.codec.farewell(inbound.bytes()), next, inbound.status()) {
            (Some(farewell), _, status) if !farewell.is_reading || status.is_err() => {
                Some(Presence::Gone(farewell.error()))
            }
            // Only the end of the stream should follow.
            (Some(_), ..) => (inbound.bytes().len() > BATCH).then_some(Presence::Unread),
            (None, Ok(true) | Err(_), _) => Some(Presence::Unread),
            (None, _, Err(error)) if inbound.has_ended && !self.io.stream.is_closed() => Some(Presence::Silent(error)),
            (None, _, status) => status.err().map(Presence::Gone),
        }
    }

    /// At a close: fails if what has arrived shows that something was lost. It leaves a socket's input where it is, as that
    /// may be for whoever uses the socket next.
    fn check_unread(&mut self) -> Result<()> {
        let (read, mut more) = (self.io.buffers.inbound.bytes(), [0; 8 << 10]);
        let count = self.io.stream.peek(&mut more);
        let unread = [&read[..read.len().min(more.len())], &more[..count]].concat();
        match self.codec.farewell(&unread) {
            Some(farewell @ Farewell { reason: Some(_), is_reading: false }) => Err(farewell.error()),
            _ if self.codec.starts_message(&unread) => Err(Error::Unread),
            _ => Ok(()),
        }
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
        self.codec.take_payload(&mut self.io.buffers, Some(place))
    }

    fn poll_skip_payload(&mut self, wait: &Wait<'_>) -> Poll<Result<bool>> {
        if !self.codec.is_delimited() {
            return Poll::Ready(Ok(false));
        }
        ready!(self.poll_arrival(wait, Expected::Anything))?;
        Poll::Ready(self.codec.take_payload(&mut self.io.buffers, None).map(|_| true))
    }

    fn partial_frame(&self) -> Option<u64> {
        let inbound = &self.io.buffers.inbound;
        (!inbound.bytes().is_empty()).then(|| inbound.position())
    }

    fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence> {
        let may_read = effort == Effort::Any || (self.codec.is_delimited() && self.io.stream.can_cancel_reads());
        for _ in 0..MOST_READS {
            if let Some(presence) = self.presence() {
                return Poll::Ready(presence);
            } else if wait.is_buffered() || !may_read || ready!(self.io.poll_fill(wait)) == Err(Error::BlockingStep) {
                return Poll::Pending;
            }
            // Others may be waiting for what has just been read.
            wait.waker.wake_by_ref();
        }
        Poll::Pending
    }

    fn put_farewell(&mut self, farewell: &Farewell) -> Result<usize> {
        self.io.stream.note_farewell(farewell.reason.as_deref());
        let outbound = &mut self.io.buffers.outbound;
        if outbound.is_cut {
            return Ok(0);
        }
        outbound.put(|out| {
            self.codec.put_farewell(farewell, out);
            Ok(())
        })
    }

    fn retract(&mut self) {
        self.io.buffers.outbound.retract();
    }

    #[inline]
    fn frames(&mut self) -> Option<FrameBuffers<'_>> {
        Some(FrameBuffers(self.codec.as_frames()?, &mut self.io.buffers))
    }

    fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if !std::mem::replace(&mut self.is_closing, true) {
            self.check_unread()?;
        }
        ready!(self.poll_flush(wait))?;
        self.io.stream.poll_shutdown(wait)
    }
}
