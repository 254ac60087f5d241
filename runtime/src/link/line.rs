//! A transport, and what has been put into it. Nothing here waits or keeps time.

use std::task::{Poll, ready};

use super::label::{Expected, Labels};
use super::transport::{Outgoing, Transport};
use super::wait::{Manner, Wait};
use crate::wire::Framed;
use crate::{Error, Result};

/// Our own frames are known by their type, as in a stream of small messages the indirect calls took most of the time.
#[repr(u8)]
pub(crate) enum Route {
    Framed(Framed),
    Other(Box<dyn Transport>),
    /// The transport has been closed or given back.
    Gone,
}

pub(super) struct Line {
    route: Route,
    /// The bytes that have been put since the last flush was finished.
    pub held: usize,
    /// A step has found the stream too full for those, and may have been cancelled.
    pub is_stalled: bool,
    /// Why nothing more can be written.
    failure: Option<Error>,
}

impl Line {
    pub fn new(route: Route) -> Self {
        Self { route, held: 0, is_stalled: false, failure: None }
    }

    #[inline]
    pub fn transport(&mut self) -> Result<&mut dyn Transport> {
        match &mut self.route {
            Route::Framed(framed) => Ok(framed),
            Route::Other(transport) => Ok(&mut **transport),
            Route::Gone => Err(Error::Disconnected),
        }
    }

    pub fn take_transport(&mut self) -> Option<Box<dyn Transport>> {
        match std::mem::replace(&mut self.route, Route::Gone) {
            Route::Framed(framed) => Some(Box::new(framed)),
            Route::Other(transport) => Some(transport),
            Route::Gone => None,
        }
    }

    pub fn put(&mut self, message: Outgoing<'_>) -> Result<()> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        let size = self.transport()?.put(message)?;
        self.held = self.held.saturating_add(size.max(1));
        Ok(())
    }

    #[inline]
    pub fn put_label(&mut self, hash: u32, among: Labels) -> Result<()> {
        if let (Route::Framed(framed), None) = (&mut self.route, &self.failure) {
            self.held += framed.hold_label(hash);
            return Ok(());
        }
        self.put_named(hash, among)
    }

    fn put_named(&mut self, hash: u32, among: Labels) -> Result<()> {
        self.put(Outgoing::Label(among.hashed(hash)?))
    }

    #[inline(always)]
    pub fn put_payload<T: 'static>(&mut self, value: &T) -> Result<()> {
        if let (Route::Framed(framed), None) = (&mut self.route, &self.failure)
            && let Some(size) = framed.hold_payload(value)
        {
            self.held += size?;
            return Ok(());
        }
        self.put(Outgoing::Payload(value))
    }

    pub fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if let Some(failure) = &self.failure {
            return Poll::Ready(Err(failure.clone()));
        } else if self.held > 0 {
            let flushed = ready!(self.transport()?.poll_flush(wait));
            self.failure = flushed.clone().err().filter(|error| *error != Error::BlockingStep);
            flushed?;
            (self.held, self.is_stalled) = (0, false);
        }
        Poll::Ready(Ok(()))
    }

    #[inline]
    pub fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        self.transport()?.poll_arrival(wait, expected)
    }

    /// Whether the next message has been read already.
    pub fn is_held(&mut self, expected: Expected) -> Result<bool> {
        Ok(self.poll_arrival(&Wait::unwoken(Manner::Held), expected)?.is_ready())
    }

    /// A quick test. After a yes, `is_held` says yes too, or gives an error.
    #[inline]
    pub fn has_frame(&self) -> bool {
        matches!(&self.route, Route::Framed(framed) if framed.has_frame())
    }

    /// Takes a label, if one is there in a frame.
    #[inline]
    pub fn framed_label(&mut self) -> Option<u32> {
        if let Route::Framed(framed) = &mut self.route { framed.held_label() } else { None }
    }

    /// Fills `slot`, if a payload is there in a frame.
    #[inline]
    pub fn framed_payload<T: 'static>(&mut self, slot: &mut Option<T>) -> Result<()> {
        if let Route::Framed(framed) = &mut self.route { framed.held_payload(slot) } else { Ok(()) }
    }
}
