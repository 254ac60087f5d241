//! Receiving. Unflushed frames go out only if this side would wait, so requests that came together are answered together.

use std::task::{Context, Poll, ready};
use std::time::Duration;

use super::{Driver, GRACE, Operation};
use crate::link::carrier::DONE;
use crate::protocol::{Expected, Labels, Place};
use crate::rt::{Wait, finished};
use crate::{Error, Result};

impl Driver {
    #[inline]
    pub fn take_label(&mut self, offered: Labels) -> Result<u32> {
        self.has_sent_last = false;
        #[cfg(feature = "wire")]
        if let Some(hash) = self.carrier()?.frames(false).and_then(|frames| frames.take_label()) {
            // The caller refuses a label that is not on offer, but by then it is too late to tell the peer.
            return if self.policy.explains_errors { offered.hashed(hash).map(|_| hash) } else { Ok(hash) };
        }
        self.wait_for_label(offered)
    }

    fn wait_for_label(&mut self, offered: Labels) -> Result<u32> {
        loop {
            if let Poll::Ready(label) = self.carrier()?.poll_label(&Wait::BUFFERED, offered) {
                return label;
            }
            finished(self.wait_for_arrival(&Wait::BLOCKING, Expected::Label(offered)))?;
        }
    }

    #[inline(never)]
    pub fn take_value<T: 'static>(&mut self) -> Result<T> {
        let mut value = None;
        #[cfg(feature = "wire")]
        self.take_buffered(std::any::TypeId::of::<T>(), &mut value)?;
        if value.is_none() {
            self.wait_for_payload(Place::new(&mut value))?;
        }
        if let Some(value) = value { Ok(value) } else { Err(Error::LABEL_FOR_PAYLOAD) }
    }

    /// `slot` is an `Option` of the type `id`.
    #[cfg(feature = "wire")]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn take_buffered(&mut self, id: std::any::TypeId, slot: &mut dyn std::any::Any) -> Result<()> {
        self.has_sent_last = false;
        if let Some(frames) = self.carrier()?.frames(false) { frames.take_payload(id, slot) } else { Ok(()) }
    }

    fn wait_for_payload(&mut self, mut place: Place<'_>) -> Result<()> {
        self.has_sent_last = false;
        while self.carrier()?.poll_payload(&Wait::BUFFERED, place.reborrow())?.is_pending() {
            finished(self.wait_for_arrival(&Wait::BLOCKING, Expected::Payload(place.payload())))?;
        }
        Ok(())
    }

    /// Ready when taking would not wait, or with the reason that it never can be.
    #[inline]
    pub fn poll_arrival(&mut self, context: &Context<'_>, expected: fn() -> Expected) -> Poll<Result<()>> {
        #[cfg(feature = "wire")]
        if !self.deadline.is_running() && self.carrier()?.frames(false).is_some_and(|frames| frames.has_frame()) {
            return DONE;
        }
        self.poll_unbuffered(context, expected())
    }

    fn poll_unbuffered(&mut self, context: &Context<'_>, expected: Expected) -> Poll<Result<()>> {
        if !self.deadline.is_running() && self.carrier()?.poll_arrival(&Wait::BUFFERED, expected)?.is_ready() {
            return DONE;
        }
        self.wait_for_arrival(&Wait::task(context), expected)
    }

    fn wait_for_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        self.follow_carrier();
        let arrival: Operation<'_, ()> = &|carrier, wait| carrier.poll_arrival(wait, expected);
        if self.unflushed > 0 && !self.carrier()?.flushes_as_it_reads() {
            match ready!(self.poll_write_all(wait)) {
                Ok(()) => {}
                Err(error @ (Error::TimedOut | Error::BlockingStep)) => return Poll::Ready(Err(error)),
                // What has arrived is received before the error.
                Err(error) => {
                    let arrived = ready!(self.wait(wait, Some(GRACE), &|carrier, wait| arrival(carrier, wait).map(Ok)));
                    return Poll::Ready(arrived.unwrap_or(Err(error)));
                }
            }
        }
        if self.has_stalled() {
            self.wait(wait, Some(Duration::ZERO), arrival)
        } else {
            self.wait_for_frames(wait, arrival)
        }
    }

    /// Waits for a read that may first take in deferred replies. The `read_timeout` is for each frame of those.
    pub(super) fn wait_for_frames<T>(&mut self, wait: &Wait<'_>, read: Operation<'_, T>) -> Poll<Result<T>> {
        let mut timeout = self.policy.read_timeout;
        loop {
            // The outer error is the deadline's, as a stream may give `TimedOut` too.
            let error = match ready!(self.wait(wait, timeout, &|carrier, wait| read(carrier, wait).map(Ok))) {
                Ok(result) => return Poll::Ready(result),
                Err(error) => error,
            };
            let silence = self.carrier()?.last_intake().map(|last| last.elapsed());
            timeout = self.policy.read_timeout.zip(silence).and_then(|(whole, silence)| whole.checked_sub(silence));
            if timeout.is_none() || error != Error::TimedOut {
                return Poll::Ready(Err(error));
            }
        }
    }
}
