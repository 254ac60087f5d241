//! Making steps of a carrier's polls: when to flush, how long to wait, and what a drop leaves to do.
//!
//! Each operation is written once. Given [`Wait::BLOCKING`] it blocks, and given a task's `Wait` it is a future's poll.

use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use super::carrier::{Carrier, DONE, Ending, Medium, Payload};
use crate::protocol::{self, Expected, Labels, Place};
use crate::rt::scheduler::has_budget;
use crate::rt::{Deadline, ExclusiveMutex, Signal, Ticket, Wait, WaitMode, background, finished};
use crate::{Error, Result};

/// How long an endpoint that is gone may wait for its peer, where it has no time-out.
const LINGER: Duration = Duration::from_secs(30);

/// How long `close` waits for a dropped reply before it leaves that to the background, if it has no `read_timeout`.
const SKIP_TIMEOUT: Duration = Duration::from_secs(2);

/// What a session has been told of time and of buffers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Policy {
    pub read_timeout: Option<Duration>,
    pub write_timeout: Option<Duration>,
    /// So many bytes may be unflushed after a step.
    pub buffer: usize,
}

pub(super) struct Driver {
    /// Until the session is over.
    carrier: ExclusiveMutex<Option<Box<dyn Carrier>>>,
    medium: Medium,
    pub policy: Policy,
    deadline: Deadline,
    /// A carrier keeps one waker, so borrowers, who may be many, are woken through this.
    borrowers: OnceLock<Arc<Signal>>,
    /// As of the last put. Another user of the carrier may have flushed since.
    unflushed: usize,
    /// Room has been waited for, so the next send must not wait.
    has_room: bool,
    /// The last send was blocking, so a drop may be too.
    may_block: bool,
    /// Set while a step is waiting or has failed, as a drop then is not a plain one.
    interrupted: Option<Ending>,
    close_stage: CloseStage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum CloseStage {
    Flushing,
    SkippingReplies,
    ShuttingDown,
}

type Operation<'a, T> = &'a dyn Fn(&mut dyn Carrier, &Wait<'_>) -> Poll<Result<T>>;

impl Driver {
    pub fn new(carrier: Box<dyn Carrier>, policy: Policy) -> Self {
        Self {
            medium: carrier.medium(),
            carrier: ExclusiveMutex::new(Some(carrier)),
            policy,
            deadline: Deadline::default(),
            borrowers: OnceLock::new(),
            unflushed: 0,
            has_room: false,
            may_block: true,
            interrupted: None,
            close_stage: CloseStage::Flushing,
        }
    }

    #[inline]
    pub fn carrier(&mut self) -> Result<&mut dyn Carrier> {
        if let Some(carrier) = self.carrier.get() { Ok(&mut **carrier) } else { Err(Error::Disconnected) }
    }

    /// Puts another carrier round this one.
    pub fn wrap_carrier(&mut self, wrap: impl FnOnce(Box<dyn Carrier>) -> Box<dyn Carrier>) {
        *self.carrier.get() = self.carrier.get().take().map(wrap);
    }

    /// Waits for an operation of the carrier, for at most `timeout`.
    fn wait<T>(&mut self, wait: &Wait<'_>, timeout: Option<Duration>, poll: Operation<'_, T>) -> Poll<Result<T>> {
        let Some(carrier) = self.carrier.get() else { return Poll::Ready(Err(Error::Disconnected)) };
        self.deadline.wait(wait, timeout, &mut |wait| poll(&mut **carrier, wait))
    }

    /// As [`wait`](Self::wait), for an operation that may be writing, which a drop would then interrupt.
    fn wait_writing<T>(
        &mut self,
        wait: &Wait<'_>,
        timeout: Option<Duration>,
        poll: Operation<'_, T>,
    ) -> Poll<Result<T>> {
        let polled = self.wait(wait, timeout, poll);
        match polled {
            // A task that has only spent its budget has not found the stream full.
            Poll::Pending if !has_budget() => {}
            Poll::Ready(Ok(_)) => self.interrupted = None,
            _ => self.interrupted = Some(Ending::Cancelled),
        }
        polled
    }

    /// The wait that was in progress only borrowed the endpoint, so the session goes on without it.
    pub fn forget_wait(&mut self) {
        (self.deadline, self.interrupted) = (Deadline::default(), None);
    }
}

/// Sending.
impl Driver {
    #[inline]
    pub fn poll_capacity(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.medium == Medium::Bounded { self.wait_for_capacity(wait) } else { DONE }
    }

    fn wait_for_capacity(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.wait_writing(wait, None, &|carrier, wait| carrier.poll_capacity(wait))
    }

    /// Ready when the next send will not wait at all, be it to give an error.
    pub fn poll_room(&mut self, wait: &Wait<'_>) -> Poll<()> {
        let is_full = self.unflushed > self.policy.buffer;
        if let Ok(carrier) = self.carrier()
            && ready!(carrier.poll_capacity(wait)).is_ok()
            && is_full
        {
            _ = ready!(carrier.poll_flush(wait));
        }
        self.has_room = true;
        Poll::Ready(())
    }

    #[inline]
    pub fn put_label(&mut self, hash: u32, among: Labels) -> Result<()> {
        #[cfg(feature = "wire")]
        if let Some(frames) = self.carrier()?.frames(true) {
            self.unflushed = frames.put_label(hash);
            return Ok(());
        }
        self.carrier()?.put_label(among.hashed(hash)?).map(|unflushed| self.unflushed = unflushed)
    }

    /// It is not inlined, so that a local send need not give its value an address.
    #[inline(never)]
    pub fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        match self.medium {
            Medium::Remote => self.serialise(&value),
            _ => self.put(Payload::Owned(&mut Some(protocol::value(value)))),
        }
    }

    #[inline(never)]
    pub fn put_borrowed<T: Clone + Send + 'static>(&mut self, value: &T) -> Result<()> {
        if self.medium == Medium::Remote { self.serialise(value) } else { self.put_value(value.clone()) }
    }

    #[inline(always)]
    fn serialise<T: 'static>(&mut self, value: &T) -> Result<()> {
        #[cfg(feature = "wire")]
        if let Some(put) = self.carrier()?.frames(true).and_then(|frames| frames.put_payload(value)) {
            return put.map(|unflushed| self.unflushed = unflushed);
        }
        self.put(Payload::Borrowed(value))
    }

    fn put(&mut self, payload: Payload<'_>) -> Result<()> {
        self.carrier()?.put_payload(payload).map(|unflushed| self.unflushed = unflushed)
    }

    /// The end of a send: flushes, unless what has been put may be held back.
    #[inline]
    pub fn poll_sent(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.may_block = wait.is_blocking();
        let has_room = std::mem::take(&mut self.has_room);
        if self.unflushed <= self.policy.buffer || (has_room && self.try_flush()) {
            DONE
        } else {
            self.poll_flush(wait)
        }
    }

    /// Writes what it can at once, and says whether nothing has failed.
    fn try_flush(&mut self) -> bool {
        self.carrier().is_ok_and(|carrier| !matches!(carrier.poll_flush(&Wait::NOW), Poll::Ready(Err(_))))
    }

    pub fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let flushed =
            ready!(self.wait_writing(wait, self.policy.write_timeout, &|carrier, wait| carrier.poll_flush(wait)));
        match &flushed {
            Ok(()) => self.unflushed = 0,
            Err(error) => self.interrupted = Some(Ending::Failed(error.clone())),
        }
        Poll::Ready(flushed)
    }
}

/// Receiving. Unflushed frames go out only if this side would wait, so requests that came together are answered together.
impl Driver {
    #[inline]
    pub fn take_label(&mut self, offered: Labels) -> Result<u32> {
        #[cfg(feature = "wire")]
        if let Some(hash) = self.carrier()?.frames(false).and_then(|frames| frames.take_label()) {
            return Ok(hash);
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
        if let Some(frames) = self.carrier()?.frames(false) {
            frames.take_payload(&mut value)?;
        }
        if value.is_none() {
            self.wait_for_payload(Place::new(&mut value))?;
        }
        if let Some(value) = value { Ok(value) } else { Err(Error::LABEL_FOR_PAYLOAD) }
    }

    fn wait_for_payload(&mut self, mut place: Place<'_>) -> Result<()> {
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
        let is_waiting = self.deadline.is_running() || self.interrupted.is_some();
        if !is_waiting && self.carrier()?.poll_arrival(&Wait::BUFFERED, expected)?.is_ready() {
            return DONE;
        }
        self.wait_for_arrival(&Wait::task(context), expected)
    }

    fn wait_for_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        let arrival: Operation<'_, ()> = &|carrier, wait| carrier.poll_arrival(wait, expected);
        if self.carrier()?.flushes_as_it_reads() {
            return self.wait_writing(wait, self.policy.read_timeout, arrival);
        } else if self.unflushed > 0 {
            ready!(self.poll_flush(wait))?;
        }
        self.wait(wait, self.policy.read_timeout, arrival)
    }

    /// For a borrower: whether a message or an error has arrived. If not, `waker` is woken when one does.
    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>, mode: WaitMode) -> bool {
        let borrowers = self.borrowers.get_or_init(Arc::default);
        borrowers.watch(ticket, waker);
        let wait = Wait { waker: &Waker::from(borrowers.clone()), mode };
        let has_arrived = self.carrier.lock().as_mut().is_none_or(|carrier| {
            carrier.poll_arrival(&wait.buffered(), Expected::Anything).is_ready()
                || (!carrier.flushes_as_it_reads() && matches!(carrier.poll_flush(&wait), Poll::Ready(Err(_))))
                || carrier.poll_arrival(&wait, Expected::Anything).is_ready()
        });
        if has_arrived {
            // This borrower may have read the very bytes that would have woken the others.
            borrowers.watch(ticket, None);
            borrowers.notify();
        }
        has_arrived
    }

    pub fn unwatch(&self, ticket: &mut Option<Ticket>) {
        self.borrowers.get().inspect(|borrowers| borrowers.watch(ticket, None));
    }
}

/// Ending.
impl Driver {
    pub fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.close_stage == CloseStage::Flushing {
            if self.unflushed > 0 {
                ready!(self.poll_flush(wait))?;
            }
            self.close_stage = CloseStage::SkippingReplies;
        }
        while self.close_stage == CloseStage::SkippingReplies {
            let timeout = self.policy.read_timeout;
            match ready!(
                self.wait(wait, timeout.or(Some(SKIP_TIMEOUT)), &|carrier, wait| carrier.poll_skip_reply(wait))
            ) {
                Ok(true) => continue,
                Err(Error::TimedOut) if timeout.is_none() => {}
                Ok(false) | Err(Error::BlockingStep) => {}
                Err(error) => {
                    self.interrupted = Some(Ending::Failed(error.clone()));
                    return Poll::Ready(Err(error));
                }
            }
            self.close_stage = CloseStage::ShuttingDown;
        }
        // A blocking close only starts a shutdown, as an async stream may have nobody to finish it.
        let closed = if !wait.is_blocking() {
            ready!(self.wait(wait, self.policy.write_timeout, &|carrier, wait| carrier.poll_close(wait)))
        } else if let Poll::Ready(closed) = self.carrier()?.poll_close(&Wait::NOW) {
            closed
        } else {
            Ok(())
        };
        *self.carrier.get() = None;
        Poll::Ready(closed)
    }

    /// For an endpoint that is gone: `operation` goes on in the background, and each of its waits has a deadline.
    pub fn finish_in_background(mut self, operation: fn(&mut Self, &Wait<'_>) -> Poll<Result<()>>) {
        self.policy.read_timeout.get_or_insert(LINGER);
        self.policy.write_timeout.get_or_insert(LINGER);
        // If the task is dropped before it is finished, this drop must not start another.
        (self.interrupted, self.may_block) = (Some(Ending::Cancelled), false);
        background::spawn(move |wait| operation(&mut self, wait).map(drop));
    }

    /// Ends the session as a drop does, but in this way.
    pub fn end(mut self, ending: Ending) {
        self.interrupted = Some(ending);
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        let Some(mut carrier) = self.carrier.get().take() else { return };
        let ending = self.interrupted.take().unwrap_or(Ending::Dropped { may_block: self.may_block });
        let may_block = matches!(ending, Ending::Dropped { may_block: true });
        if carrier.hang_up(&Wait::NOW, ending) {
            let mut rest = Self::new(carrier, self.policy);
            rest.policy.write_timeout.get_or_insert(LINGER);
            if !may_block || finished(rest.poll_flush(&Wait::BLOCKING)) == Err(Error::BlockingStep) {
                rest.finish_in_background(Self::poll_flush);
            }
        }
    }
}
