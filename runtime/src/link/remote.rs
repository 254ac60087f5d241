//! An endpoint over a transport: when it flushes, how long it waits, and how it leaves.

use std::any::Any;
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Waker, ready};

use super::alarm::Timer;
use super::label::{Expected, Labels};
use super::line::{Line, Route};
use super::owned::Owned;
use super::pipeline::Weighed;
use super::queue::Message;
use super::scheduler::has_budget;
use super::signal::Signal;
use super::transport::{Outgoing, Place, Transport};
use super::wait::{LINGER, Manner, Policy, Wait, block};
use super::waiters::Ticket;
use super::walk::Wanted;
use crate::{Error, Result};

pub(crate) struct Remote {
    line: Owned<Line>,
    pub policy: Policy,
    /// A transport keeps one waker, so borrowers, who may be many, are woken through this.
    borrowers: OnceLock<Arc<Signal>>,
    timer: Timer,
    /// Room has been waited for, so the next send must not wait.
    has_room: bool,
    /// The last send was async, so a drop must not block.
    is_async: bool,
    has_said_farewell: bool,
}

impl Remote {
    pub fn new(route: Route, policy: Policy) -> Self {
        Self {
            line: Owned::new(Line::new(route)),
            policy,
            borrowers: OnceLock::new(),
            timer: Timer::default(),
            has_room: false,
            is_async: false,
            has_said_farewell: false,
        }
    }

    pub fn transport(&mut self) -> Option<&mut dyn Any> {
        self.line.get().transport().ok().map(|transport| transport as _)
    }

    pub fn take_transport(&mut self) -> Option<Box<dyn Any>> {
        self.line.get().take_transport().map(|transport| transport as _)
    }

    #[inline]
    pub fn put_label(&mut self, hash: u32, among: Labels) -> Result<()> {
        self.line.get().put_label(hash, among)
    }

    /// It takes the value, so that a local send need not give its own an address.
    #[inline(never)]
    pub fn put_value(&mut self, value: impl Any) -> Result<()> {
        self.line.get().put_payload(&value)
    }

    #[inline(never)]
    pub fn put_borrowed(&mut self, value: &impl Any) -> Result<()> {
        self.line.get().put_payload(value)
    }

    /// Whether a send that has put its message is finished.
    #[inline]
    fn is_settled(&mut self) -> bool {
        let has_room = std::mem::take(&mut self.has_room);
        !self.is_filled() || (has_room && self.try_flush())
    }

    /// Whether more is held back than may be.
    #[inline]
    pub fn is_filled(&mut self) -> bool {
        self.line.get().held > self.policy.buffer
    }

    /// Writes what it can at once, and says whether nothing has failed.
    fn try_flush(&mut self) -> bool {
        !matches!(self.line.get().poll_flush(&Wait::unwoken(Manner::Now)), Poll::Ready(Err(_)))
    }

    #[inline]
    pub fn settle(&mut self) -> Result<()> {
        self.is_async = false;
        if self.is_settled() { Ok(()) } else { self.flush() }
    }

    #[inline]
    pub fn poll_settle(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        self.is_async = true;
        if self.is_settled() { Poll::Ready(Ok(())) } else { self.poll_flush(context) }
    }

    pub fn flush(&mut self) -> Result<()> {
        let line = self.line.get();
        block(self.policy.write_timeout, |wait| line.poll_flush(wait)).inspect_err(|_| line.is_stalled = true)
    }

    pub fn poll_flush(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        let line = self.line.get();
        let flushed = line.poll_flush(&Wait::task(context));
        line.is_stalled |= flushed.is_pending() && has_budget();
        self.timer.limit(flushed, self.policy.write_timeout, context)
    }

    /// A flush that only borrowed the endpoint has been given up, and the session goes on.
    pub fn forget_flush(&mut self) {
        (self.timer, self.line.get().is_stalled) = (Timer::default(), false);
    }

    /// Ready when the next send will not wait.
    pub fn reserve(&mut self, wait: &Wait<'_>) -> Poll<()> {
        _ = ready!(self.poll_unfilled(wait));
        self.has_room = true;
        Poll::Ready(())
    }

    /// What is held back goes out only if this side would wait, so requests that came together are answered together.
    fn wait_for(&mut self, expected: Expected) -> Result<&mut dyn Transport> {
        if !self.line.get().is_held(expected)? {
            self.flush()?;
            block(self.policy.read_timeout, |wait| self.line.get().poll_arrival(wait, expected))?;
        }
        self.line.get().transport()
    }

    #[inline]
    pub fn poll_arrival(&mut self, context: &Context<'_>, expected: fn() -> Expected) -> Poll<Result<()>> {
        if !self.timer.is_set() && self.line.get().has_frame() {
            return Poll::Ready(Ok(()));
        }
        self.poll_wait_for(context, expected)
    }

    fn poll_wait_for(&mut self, context: &Context<'_>, expected: fn() -> Expected) -> Poll<Result<()>> {
        let expected = expected();
        if !self.timer.is_set() && self.line.get().is_held(expected)? {
            return Poll::Ready(Ok(()));
        } else if self.line.get().held > 0 {
            ready!(self.poll_flush(context))?;
        }
        let arrived = self.line.get().poll_arrival(&Wait::task(context), expected);
        self.timer.limit(arrived, self.policy.read_timeout, context)
    }

    /// The caller must check that it is on offer.
    #[inline]
    pub fn take_label(&mut self, offered: Labels) -> Result<u32> {
        self.line.get().framed_label().map_or_else(|| self.wait_for_label(offered), Ok)
    }

    fn wait_for_label(&mut self, offered: Labels) -> Result<u32> {
        Ok(self.wait_for(Expected::Label(offered))?.take_label(offered)?.hash)
    }

    #[inline(never)]
    pub fn take_value<T: 'static>(&mut self) -> Result<T> {
        let mut value = None;
        self.line.get().framed_payload(&mut value)?;
        if value.is_none() {
            self.wait_for_payload(Place::new(&mut value))?;
        }
        if let Some(value) = value { Ok(value) } else { Err(Error::LABEL_FOR_PAYLOAD) }
    }

    fn wait_for_payload(&mut self, place: Place<'_>) -> Result<()> {
        self.wait_for(Expected::Payload(place.payload()))?.take_payload(place).map(drop)
    }

    /// For a borrower: whether a message or an error has arrived. If not, `waker` is woken when one does.
    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>, manner: Manner) -> bool {
        let borrowers = self.borrowers.get_or_init(Arc::default);
        borrowers.watch(ticket, waker);
        let wait = Wait { waker: &Waker::from(borrowers.clone()), manner };
        let line = &mut *self.line.lock();
        line.poll_arrival(&Wait { manner: Manner::Held, ..wait }, Expected::Anything).is_ready()
            || matches!(line.poll_flush(&wait), Poll::Ready(Err(_)))
            || line.poll_arrival(&wait, Expected::Anything).is_ready()
    }

    pub fn unwatch(&self, ticket: &mut Option<Ticket>) {
        self.borrowers.get().inspect(|borrowers| borrowers.watch(ticket, None));
    }

    pub fn close(&mut self) -> Result<()> {
        self.flush()?;
        let mut transport = self.line.get().take_transport().ok_or(Error::Disconnected)?;
        if let Poll::Ready(closed) = transport.poll_close(&Wait::unwoken(Manner::Now)) { closed } else { Ok(()) }
    }

    pub fn poll_close(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        let line = self.line.get();
        let closed = match line.poll_flush(&Wait::task(context))? {
            Poll::Pending => Poll::Pending,
            Poll::Ready(()) => line.transport()?.poll_close(&Wait::task(context)),
        };
        // No farewell follows a shutdown that has begun.
        line.is_stalled |= line.held == 0 || has_budget();
        self.timer.limit(closed, self.policy.write_timeout, context)
    }
}

/// What a pipeline needs. None of it waits or keeps time.
impl Remote {
    pub fn poll_sent(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let line = self.line.get();
        if wait.manner == Manner::Held && line.held > 0 {
            return Poll::Pending;
        }
        self.is_async = wait.manner == Manner::Task;
        line.poll_flush(wait)
    }

    /// Ready when no more is held back than may be.
    pub fn poll_unfilled(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.is_filled() { self.poll_sent(wait) } else { Poll::Ready(Ok(())) }
    }

    pub fn poll_next(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        self.line.get().poll_arrival(wait, expected)
    }

    pub(super) fn take_message(&mut self, wanted: Wanted) -> Result<Weighed> {
        let transport = self.line.get().transport()?;
        match wanted {
            Wanted::Label(offered) => Ok((Message::Label(transport.take_label(offered)?.hash), 0)),
            Wanted::Payload(payload) => (payload.take)(transport).map(|(value, size)| (Message::Value(value), size)),
        }
    }

    pub fn say_farewell(&mut self, wait: &Wait<'_>) {
        let line = self.line.get();
        self.has_said_farewell = line.put(Outgoing::Farewell).is_ok();
        _ = line.poll_flush(wait);
    }
}

impl Drop for Remote {
    /// Says farewell, after what was held back. A write that was cancelled, or has failed, is not taken up again.
    fn drop(&mut self) {
        let line = self.line.get();
        let has_messages = line.held > 0;
        if line.is_stalled
            || (!self.has_said_farewell && line.put(Outgoing::Farewell).is_err())
            || line.poll_flush(&Wait::unwoken(Manner::Now)).is_ready()
            || !has_messages
        {
            return;
        }
        let Some(mut transport) = line.take_transport() else { return };
        let timeout = self.policy.write_timeout.or(Some(LINGER));
        let mut finish = move || block(timeout, |wait| transport.poll_flush(wait));
        if self.is_async || finish() == Err(Error::BlockingStep) {
            _ = std::thread::Builder::new().name("session-shades-linger".to_owned()).spawn(finish);
        }
    }
}
