//! One of the endpoints that share a [`Pipeline`]: a deferred reply, or the session that it was split off.

mod leaving;

use std::sync::Arc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use super::alarm::Timer;
use super::carrier::{Link, Medium};
use super::label::{Expected, Labels};
use super::message::Value;
use super::owned::Owned;
use super::pipeline::{Pipeline, ReplyId, Weighed};
use super::queue::Message;
use super::shared::Shared;
use super::wait::{Manner, Policy, Wait, block};
use super::waiters::Ticket;
use super::walk::Walk;
use crate::{Error, Result};

/// Its type allows no more, unless an `assume` is false.
const ONLY_RECEIVES: Error = Error::Unexpected { expected: "more of a deferred reply", found: "nothing: it is over" };

pub(super) struct Lane {
    shared: Arc<Shared>,
    /// Unless this is the session itself.
    reply: Option<ReplyId>,
    pub policy: Policy,
    medium: Medium,
    /// A message of the reply that has been waited for and not yet taken.
    in_hand: Owned<Option<Weighed>>,
    ticket: Option<Ticket>,
    timer: Timer,
    /// Room has been waited for, so the next send must not wait.
    has_room: bool,
    /// The last send has left more held back than may be.
    is_filled: bool,
    /// An async close has flushed.
    is_skipping: bool,
    /// An async step is waiting, so a drop cancels it.
    is_waiting: bool,
}

impl Lane {
    pub fn new(link: Link) -> Self {
        Self::over(Pipeline::new(link))
    }

    fn over(pipeline: Pipeline) -> Self {
        let (policy, medium) = (pipeline.link.policy(), pipeline.link.medium());
        Self::of(Arc::new(Shared::new(pipeline, leaving::finish)), None, policy, medium)
    }

    fn of(shared: Arc<Shared>, reply: Option<ReplyId>, policy: Policy, medium: Medium) -> Self {
        Self {
            shared,
            reply,
            policy,
            medium,
            in_hand: Owned::default(),
            ticket: None,
            timer: Timer::default(),
            has_room: false,
            is_filled: false,
            is_skipping: false,
            is_waiting: false,
        }
    }

    pub fn is_reply(&self) -> bool {
        self.reply.is_some()
    }

    pub fn defer(&self, walk: Walk) -> Self {
        Self::of(
            self.shared.clone(),
            Some(self.shared.with(|pipeline| pipeline.expect(walk))),
            self.policy,
            self.medium,
        )
    }

    pub fn set_limit(&self, bytes: usize) {
        self.shared.with(|pipeline| pipeline.limit = bytes);
    }

    /// Uses the link underneath, which only the session itself may.
    pub fn with_link<T>(&self, change: impl FnOnce(&mut Link) -> Result<T>) -> Result<T> {
        match self.reply {
            Some(_) => Err(ONLY_RECEIVES),
            None => self.shared.with(|pipeline| change(&mut pipeline.link)),
        }
    }

    #[cfg(feature = "wire")]
    pub fn has_outstanding_replies(&self) -> bool {
        self.shared.with(|pipeline| pipeline.outstanding() > 0)
    }

    fn block<T>(
        &mut self,
        timeout: Option<Duration>,
        mut look: impl FnMut(&mut Pipeline, &Wait<'_>) -> Poll<Result<T>>,
    ) -> Result<T> {
        if let Poll::Ready(result) = self.shared.look_briefly(&mut look) {
            return result;
        }
        block(timeout, |wait| self.shared.poll(&mut self.ticket, wait, &mut look))
    }

    fn poll<T>(
        &mut self,
        context: &Context<'_>,
        timeout: Option<Duration>,
        look: impl FnMut(&mut Pipeline, &Wait<'_>) -> Poll<Result<T>>,
    ) -> Poll<Result<T>> {
        let polled = self.shared.poll(&mut self.ticket, &Wait::task(context), look);
        self.is_waiting = polled.is_pending();
        self.timer.limit(polled, timeout, context)
    }

    /// A step that fails to write ends the session, for its replies too.
    pub fn written(&self, outcome: Result<()>) -> Result<()> {
        outcome.inspect_err(|error| self.shared.with(|pipeline| pipeline.fail_writing(error)))
    }

    pub fn wait_for_room(&mut self) -> Result<()> {
        if self.medium != Medium::Bounded {
            return Ok(());
        }
        self.block(None, |pipeline, wait| pipeline.poll_write(wait, Link::poll_unfilled))
    }

    pub fn poll_room(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        if self.medium != Medium::Bounded {
            return Poll::Ready(Ok(()));
        }
        self.poll(context, None, |pipeline, wait| pipeline.poll_write(wait, Link::poll_unfilled))
    }

    pub fn reserve(&mut self, wait: &Wait<'_>) -> Poll<()> {
        let polled = self.shared.poll(&mut self.ticket, wait, |p, wait| p.poll_write(wait, Link::poll_unfilled));
        self.has_room = polled.is_ready();
        polled.map(drop)
    }

    fn put(&mut self, put: impl FnOnce(&mut Link) -> Result<()>) -> Result<()> {
        if self.is_reply() {
            return Err(ONLY_RECEIVES);
        }
        self.is_filled =
            self.shared.with(|pipeline| pipeline.writable().and_then(put).map(|()| pipeline.link.is_filled()))?;
        Ok(())
    }

    pub fn put_label(&mut self, hash: u32, among: Labels) -> Result<()> {
        self.put(|link| link.put_label(hash, among))
    }

    #[inline(never)]
    pub fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        // What is not sent is dropped outside the lock.
        let mut value = Some(value);
        self.put(|link| link.put_from(&mut value))
    }

    pub fn put_borrowed<T: Clone + Send + 'static>(&mut self, value: &T) -> Result<()> {
        if self.medium == Medium::Remote {
            self.put(|link| link.put_borrowed(value))
        } else {
            self.put_value(value.clone())
        }
    }

    /// Whether a send that has put its message is finished. One that had room only tries to write.
    fn is_settled(&mut self) -> bool {
        let now = Wait { waker: &self.shared.relay, manner: Manner::Now };
        let has_room = std::mem::take(&mut self.has_room);
        !self.is_filled
            || (has_room && !matches!(self.shared.with(|p| p.link.poll_unfilled(&now)), Poll::Ready(Err(_))))
    }

    pub fn settle(&mut self) -> Result<()> {
        if self.is_settled() {
            return Ok(());
        }
        let settled = self.block(self.policy.write_timeout, |p, wait| p.poll_write(wait, Link::poll_unfilled));
        self.written(settled)
    }

    pub fn poll_settle(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        if self.is_settled() {
            return Poll::Ready(Ok(()));
        }
        let settled = self.poll(context, self.policy.write_timeout, |p, wait| p.poll_write(wait, Link::poll_unfilled));
        settled.map(|settled| self.written(settled))
    }

    pub fn flush(&mut self) -> Result<()> {
        self.block(self.policy.write_timeout, |pipeline, wait| pipeline.poll_write(wait, Link::poll_sent))
    }

    pub fn poll_flush(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        self.poll(context, self.policy.write_timeout, |pipeline, wait| pipeline.poll_write(wait, Link::poll_sent))
    }

    pub fn forget_flush(&mut self) {
        (self.timer, self.is_waiting) = (Timer::default(), false);
    }

    /// Ready when a reply has its next message in hand.
    pub fn poll_next(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if let (Some(reply), None) = (self.reply, self.in_hand.get()) {
            *self.in_hand.get() =
                Some(std::task::ready!(self.shared.poll(&mut self.ticket, wait, |p, w| p.poll_take(w, reply)))?);
        }
        Poll::Ready(Ok(()))
    }

    pub fn take_message(&mut self) -> Result<Weighed> {
        let Some(reply) = self.reply else { return Err(Error::Disconnected) };
        match self.in_hand.get().take() {
            Some(message) => Ok(message),
            None => self.block(self.policy.read_timeout, |pipeline, wait| pipeline.poll_take(wait, reply)),
        }
    }

    fn take<T>(
        &mut self,
        expected: Expected,
        from_link: impl FnOnce(&mut Link) -> Result<T>,
        from_message: impl FnOnce(Message<Value>) -> Result<T>,
    ) -> Result<T> {
        if self.is_reply() {
            return from_message(self.take_message()?.0);
        }
        self.block(self.policy.read_timeout, |pipeline, wait| pipeline.poll_own(wait, expected))?;
        self.with_link(from_link)
    }

    pub fn take_label(&mut self, offered: Labels) -> Result<u32> {
        let read = |message: Message<Value>| message.into_label().map_err(|instead| instead.of("a label"));
        self.take(Expected::Label(offered), |link| link.take_label(offered), read)
    }

    #[inline(never)]
    pub fn take_value<T: 'static>(&mut self) -> Result<T> {
        let read =
            |message: Message<Value>| message.into_value().map_err(|instead| instead.of(std::any::type_name::<T>()));
        self.take(Expected::Payload(std::any::TypeId::of::<T>()), Link::take_value, read)
    }

    pub fn poll_arrival(&mut self, context: &Context<'_>, expected: fn() -> Expected) -> Poll<Result<()>> {
        let timeout = self.policy.read_timeout;
        match self.reply {
            None => self.poll(context, timeout, |pipeline, wait| pipeline.poll_own(wait, expected())),
            Some(_) => {
                let polled = self.poll_next(&Wait::task(context));
                self.timer.limit(polled, timeout, context)
            }
        }
    }

    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>, manner: Manner) -> bool {
        let wait = Wait { waker: waker.unwrap_or(Waker::noop()), manner };
        let polled = self.shared.poll(ticket, &wait, |pipeline, wait| match self.reply {
            Some(reply) => pipeline.poll_reply(wait, reply),
            None => pipeline.poll_own(wait, Expected::Anything),
        });
        if waker.is_none() {
            self.unwatch(ticket);
        }
        self.in_hand.lock().is_some() || polled.is_ready()
    }

    pub fn unwatch(&self, ticket: &mut Option<Ticket>) {
        self.shared.signal.watch(ticket, None);
    }
}
