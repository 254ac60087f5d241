//! One end of a session over a stream.

use std::sync::Arc;
use std::task::{Context, Poll, ready};
use std::time::Instant;

use super::Limits;
use super::alarm::Alarm;
use super::frames::{self, Frame, KEPT_BUFFER};
use super::handshake::{Handshake, Heard};
use super::payload::{Codecs, Wire};
use super::stream::Stream;
use crate::{Error, Result};

pub(crate) struct Remote {
    stream: Box<dyn Stream>,
    handshake: Handshake,
    codecs: Arc<Codecs>,
    limits: Limits,
    /// The frame that is being sent. Between steps it is empty.
    outgoing: Vec<u8>,
    /// The deadline of the async read in progress.
    alarm: Option<Alarm>,
}

impl Remote {
    pub(super) fn new(stream: Box<dyn Stream>, state: &impl Wire, codecs: Arc<Codecs>, limits: Limits) -> Self {
        let mut outgoing = Vec::new();
        let handshake = Handshake::new(state, "postcard", &mut outgoing);
        Self { stream, handshake, codecs, limits, outgoing, alarm: None }
    }

    pub(super) fn shake_hands(&mut self) -> Result<()> {
        match self.flush() {
            // What the peer said before it hung up tells more than that it did.
            written @ (Ok(()) | Err(Error::Disconnected)) => self.check_greeting().and(written),
            failed => failed,
        }
    }

    pub(super) fn check_greeting(&mut self) -> Result<()> {
        let bytes =
            self.take(
                |frame, _, _| {
                    if let Frame::Greeting(bytes) = frame { Ok(bytes.to_vec()) } else { Err(Error::Stranger) }
                },
            )?;
        match self.handshake.hear(&bytes, &mut Vec::new())? {
            Heard::All(length) if length == bytes.len() => Ok(()),
            _ => Err(Error::Stranger),
        }
    }

    pub fn stream(&self) -> &dyn Stream {
        &*self.stream
    }

    pub fn put_label(&mut self, hash: u32) -> Result<()> {
        frames::write_label(&mut self.outgoing, hash);
        Ok(())
    }

    #[inline(never)]
    pub fn put_value<T: 'static>(&mut self, value: T) -> Result<()> {
        frames::write_payload(&mut self.outgoing, self.limits.bounds.frame, |out| self.codecs.encode(&value, out))
    }

    pub fn flush(&mut self) -> Result<()> {
        let written = self.stream.write(&mut self.outgoing);
        self.reset();
        written
    }

    pub fn poll_flush(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        let written = ready!(self.stream.poll_write(context, &mut self.outgoing));
        self.reset();
        Poll::Ready(written)
    }

    fn reset(&mut self) {
        self.outgoing.clear();
        self.outgoing.shrink_to(KEPT_BUFFER);
    }

    pub fn take_label(&mut self) -> Result<u32> {
        self.take(|frame, _, _| if let Frame::Label(hash) = frame { Ok(hash) } else { Err(Error::PAYLOAD_FOR_LABEL) })
    }

    #[inline(never)]
    pub fn take_value<T: 'static>(&mut self) -> Result<T> {
        self.take(|frame, codecs, limits| match frame {
            Frame::Payload(bytes) => {
                let mut slot = None::<T>;
                codecs.decode(std::any::TypeId::of::<T>(), bytes, &limits.bounds, &mut slot)?;
                slot.ok_or(Error::Disconnected)
            }
            _ => Err(Error::LABEL_FOR_PAYLOAD),
        })
    }

    fn take<T>(&mut self, read: impl Fn(Frame<'_>, &Codecs, &Limits) -> Result<T>) -> Result<T> {
        let mut taken = None;
        self.stream.receive(self.limits.timeout, &mut |inbound| {
            inbound.take(|frame| read(frame, &self.codecs, &self.limits)).map(|value| taken = Some(value))
        })?;
        taken.ok_or(Error::Disconnected)
    }

    pub fn poll_arrival(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        if self.stream.poll_arrival(context).is_ready() {
            self.alarm = None;
            return Poll::Ready(Ok(()));
        }
        if self.alarm.is_none() {
            self.alarm = self.limits.timeout.and_then(|timeout| Instant::now().checked_add(timeout)).map(Alarm::new);
        }
        self.alarm.as_ref().map_or(Poll::Pending, |alarm| alarm.poll(context))
    }

    pub fn poll_close(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.stream.poll_close(context)
    }
}
