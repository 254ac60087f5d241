//! The carrier over a transport.

use std::any::Any;
use std::task::{Poll, ready};

use super::carrier::{Carrier, DONE, Effort, Ending, Medium, Payload, Presence};
use super::transport::{NewSession, Transport};
use crate::codec::FrameBuffers;
use crate::protocol::{Expected, Farewell, Label, Labels, Outgoing, Place, Value};
use crate::rt::Wait;
use crate::{Error, Result};

pub(super) struct Remote<T> {
    transport: T,
    /// The bytes that have been put since the last flush was finished. The driver counts what it writes to the frames.
    unflushed: usize,
    /// Why nothing more can be written.
    failure: Option<Error>,
    /// A farewell has been put, or a close has begun.
    has_ended: bool,
}

impl<T: Transport> Remote<T> {
    pub fn new(transport: T) -> Self {
        Self { transport, unflushed: 0, failure: None, has_ended: false }
    }

    fn put(&mut self, put: impl FnOnce(&mut T) -> Result<usize>) -> Result<usize> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.unflushed = self.unflushed.saturating_add(put(&mut self.transport)?.max(1));
        Ok(self.unflushed)
    }
}

impl NewSession {
    pub(crate) fn new(transport: impl Transport) -> Self {
        Self(Box::new(Remote::new(transport)))
    }
}

impl<T: Transport> Carrier for Remote<T> {
    fn medium(&self) -> Medium {
        Medium::Remote
    }

    fn put_label(&mut self, label: Label) -> Result<usize> {
        self.put(|transport| transport.put(Outgoing::Label(label)))
    }

    fn put_payload(&mut self, payload: Payload<'_>) -> Result<usize> {
        let value: &dyn Any = match &payload {
            Payload::Borrowed(value) => *value,
            Payload::Owned(Some(value)) => &**value,
            Payload::Owned(None) => return Err(Error::Disconnected),
        };
        self.put(|transport| transport.put(Outgoing::Payload(value)))
    }

    fn put_endpoint_locally(&mut self, endpoint: &mut Option<Value>) -> Result<()> {
        if endpoint.as_mut().map_or(Ok(false), |endpoint| self.transport.adopt_endpoint(&mut **endpoint))? {
            *endpoint = None;
        }
        Ok(())
    }

    fn open_session(&mut self) -> Result<(Box<dyn Carrier>, usize)> {
        let mut session = None;
        let unflushed = self.put(|transport| transport.put_endpoint(&mut session))?;
        Ok((session.ok_or(Error::Disconnected)?.0, unflushed))
    }

    fn release(&mut self) {
        self.transport.release();
    }

    fn flushes_as_it_reads(&self) -> bool {
        self.transport.flushes_as_it_reads()
    }

    fn poll_delivery(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.transport.poll_delivery(wait).map(Ok)
    }

    fn retract(&mut self) {
        self.transport.retract();
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if let Some(failure) = &self.failure {
            return Poll::Ready(Err(failure.clone()));
        } else if self.unflushed == 0 {
            return DONE;
        } else if wait.is_buffered() {
            return if self.transport.has_sent_all() { DONE } else { Poll::Pending };
        }
        let flushed = ready!(self.transport.poll_flush(wait));
        match &flushed {
            Ok(()) => self.unflushed = 0,
            Err(Error::BlockingStep) => {}
            Err(error) => self.failure = Some(error.clone()),
        }
        Poll::Ready(flushed)
    }

    fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        self.transport.poll_arrival(wait, expected)
    }

    fn poll_label(&mut self, wait: &Wait<'_>, offered: Labels) -> Poll<Result<u32>> {
        ready!(self.transport.poll_arrival(wait, Expected::Label(offered)))?;
        Poll::Ready(Ok(self.transport.take_label(offered)?.hash))
    }

    fn poll_payload(&mut self, wait: &Wait<'_>, place: Place<'_>) -> Poll<Result<usize>> {
        ready!(self.transport.poll_arrival(wait, Expected::Payload(place.payload())))?;
        Poll::Ready(self.transport.take_payload(place))
    }

    fn poll_skip_payload(&mut self, wait: &Wait<'_>) -> Poll<Result<bool>> {
        self.transport.poll_skip_payload(wait)
    }

    fn partial_frame(&mut self) -> Option<u64> {
        self.transport.partial_frame()
    }

    fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence> {
        self.transport.poll_presence(wait, effort)
    }

    fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let closed = self.transport.poll_close(wait);
        self.has_ended |= closed != Poll::Ready(Err(Error::Unread));
        closed
    }

    /// Says farewell, after what was held back.
    fn hang_up(&mut self, wait: &Wait<'_>, ending: Ending) -> bool {
        let farewell = match ending {
            Ending::Dropped(farewell) => farewell,
            Ending::Failed(_) => Farewell::default(),
            Ending::Closed | Ending::Abandoned => return false,
        };
        if !std::mem::replace(&mut self.has_ended, true) {
            _ = self.put(|transport| transport.put_farewell(&farewell));
        }
        self.poll_flush(wait).is_pending()
    }

    fn frames(&mut self, to_write: bool) -> Option<FrameBuffers<'_>> {
        let frames = self.transport.frames().filter(|_| self.failure.is_none())?;
        if to_write {
            self.unflushed |= 1;
        }
        Some(frames)
    }

    fn with_transport(&mut self, visit: &mut dyn FnMut(&mut dyn Any)) {
        visit(&mut self.transport);
    }
}
