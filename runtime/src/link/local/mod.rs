//! An endpoint whose peer is in this process.

mod channel;
mod cold_drop;
mod discard;
mod mailbox;
mod queue;
mod waiters;

use std::any::type_name;
use std::task::{Poll, ready};

pub(crate) use self::channel::{End, Gone};
use self::mailbox::News;
use super::carrier::{Carrier, Effort, Ending, Medium, Payload, Presence};
use crate::protocol::{self, Expected, Label, Labels, Message, Place, Value};
use crate::rt::Wait;
use crate::rt::park::{self, Backoff, CAN_PARK};
use crate::{Error, Result};

/// An end of a channel, which is closed when this is dropped.
pub(super) struct Local(pub End<Value>);

/// What came in place of the message that was expected. Unlike an `Error`, it fits in a register.
#[derive(Clone, Copy)]
enum Mismatch {
    Label,
    Payload,
    Endpoint,
    OtherType,
}

impl Mismatch {
    #[cold]
    fn error(self, expected: &'static str) -> Error {
        match self {
            Self::Label => Error::LABEL_FOR_PAYLOAD,
            Self::Payload => Error::PAYLOAD_FOR_LABEL,
            Self::Endpoint => Error::unexpected(expected, "an endpoint"),
            Self::OtherType => Error::unexpected(expected, "a payload of another type"),
        }
    }
}

/// The blocking steps of the fast path. They are always inlined, as each copy of a message through the stack stalls the
/// processor.
impl Local {
    #[inline(always)]
    pub fn wait_for_capacity(&mut self) -> Result<()> {
        if self.0.is_bounded() {
            park::spin_then_park(Backoff::Doubling, |waker| self.0.poll_room(waker));
        }
        if CAN_PARK || self.0.poll_room(None).is_ready() { Ok(()) } else { Err(Error::BlockingStep) }
    }

    #[inline(always)]
    pub fn check_nothing_lost(&self) -> Result<()> {
        if self.0.has_lost_messages() { Err(self.gone()) } else { Ok(()) }
    }

    /// The error of a step whose peer is gone.
    #[cold]
    pub fn gone(&self) -> Error {
        self.0.peers_reason().map_or(Error::Disconnected, |reason| Error::Aborted(reason.into()))
    }

    /// It gives nothing if the peer is gone.
    #[inline(always)]
    pub fn take_label(&mut self) -> Option<Result<u32>> {
        self.receive(
            #[inline(always)]
            |message| if let Message::Label(hash) = message { Ok(hash) } else { Err(Mismatch::Payload) },
        )
    }

    /// An endpoint that is a payload has the type `Endpoint`.
    #[inline(always)]
    pub fn take_value<T: 'static, Endpoint: 'static>(&mut self) -> Option<Result<T>> {
        let mismatch = |other: Value| if other.is::<Endpoint>() { Mismatch::Endpoint } else { Mismatch::OtherType };
        self.receive(
            #[inline(always)]
            |message| match message {
                Message::Label(_) => Err(Mismatch::Label),
                Message::Value(value) => value.downcast::<T>().map(|value| value.into_inner()).map_err(mismatch),
            },
        )
    }

    #[inline(always)]
    fn receive<T>(&mut self, read: impl FnOnce(Message) -> Result<T, Mismatch>) -> Option<Result<T>> {
        if self.0.has_read_all() {
            self.wait_for_arrival();
        }
        if !CAN_PARK && self.0.poll_arrival(None).is_pending() {
            return Some(Err(Error::BlockingStep));
        }
        Some(self.0.receive(read).ok()?.map_err(|mismatch| mismatch.error(type_name::<T>())))
    }

    #[inline(never)]
    fn wait_for_arrival(&mut self) {
        if !self.0.take_news() {
            self.wait_longer();
        }
    }

    #[inline(never)]
    fn wait_longer(&mut self) {
        let end = &mut self.0;
        // To keep right behind a stream would take the mailbox from the sender's core for every message.
        if end.expects_full_batch() && park::spin_for_a_while(|| end.take_full_batch()) {
            return;
        }
        park::spin_then_park(Backoff::Constant, |waker| {
            match end.news() {
                News::Nothing if waker.is_none() => return Poll::Pending,
                // To take a label alone would fight the sender for the lock just as it sends the payload.
                News::Label => park::spin_briefly(|| end.news() != News::Label),
                News::Nothing | News::Other => {}
            }
            end.poll_arrival(waker)
        });
    }
}

/// For a pipeline to use, or a successor.
impl Carrier for Local {
    fn medium(&self) -> Medium {
        if self.0.is_bounded() { Medium::Bounded } else { Medium::Unbounded }
    }

    fn poll_capacity(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.0.poll_room(Some(wait.waker)).map(Ok)
    }

    fn put_label(&mut self, label: Label) -> Result<usize> {
        self.0.send_label(label.hash).map_or_else(|Gone| Err(self.gone()), |()| Ok(0))
    }

    fn put_payload(&mut self, payload: Payload<'_>) -> Result<usize> {
        let Payload::Owned(value) = payload else { unreachable!("the driver knows the medium") };
        self.0
            .send_value(|| value.take().unwrap_or_else(|| protocol::value(())))
            .map_or_else(|Gone| Err(self.gone()), |()| Ok(0))
    }

    fn poll_arrival(&mut self, wait: &Wait<'_>, _: Expected) -> Poll<Result<()>> {
        self.0.poll_arrival(Some(wait.waker)).map(Ok)
    }

    fn poll_label(&mut self, wait: &Wait<'_>, _: Labels) -> Poll<Result<u32>> {
        ready!(self.0.poll_arrival(Some(wait.waker)));
        Poll::Ready(self.0.receive(Message::into_label).map_err(|Gone| self.gone())?)
    }

    fn poll_payload(&mut self, wait: &Wait<'_>, place: Place<'_>) -> Poll<Result<usize>> {
        ready!(self.0.poll_arrival(Some(wait.waker)));
        let value = self.0.receive(Message::into_value).map_err(|Gone| self.gone())??;
        let size = heap_size(&value);
        Poll::Ready(place.fill_from(value).map(|()| size))
    }

    fn poll_presence(&mut self, wait: &Wait<'_>, _: Effort) -> Poll<Presence> {
        ready!(self.0.poll_arrival(Some(wait.waker)));
        if !self.0.has_read_all() {
            Poll::Ready(Presence::Unread)
        } else if self.0.watch_departure(&mut None, None) {
            Poll::Ready(Presence::Gone(self.gone()))
        } else {
            Poll::Pending
        }
    }

    fn poll_close(&mut self, _: &Wait<'_>) -> Poll<Result<()>> {
        Poll::Ready(self.check_nothing_lost())
    }

    fn hang_up(&mut self, _: &Wait<'_>, ending: Ending) -> bool {
        if let Ending::Dropped(farewell) = ending {
            self.0.set_reason(farewell.reason);
        }
        self.0.hang_up();
        false
    }

    fn ignore_replies(&mut self, count: usize) {
        /// A peer whose reply never ends must still learn that this side is gone.
        const LONGEST_REPLY: usize = 1 << 20;
        self.0.ignore(count.saturating_mul(LONGEST_REPLY).try_into().unwrap_or(u32::MAX));
    }
}

/// What a payload has on the heap is known only for bytes and text.
fn heap_size(value: &Value) -> usize {
    value.downcast_ref().map(Vec::<u8>::len).or(value.downcast_ref().map(String::len)).unwrap_or(0)
}

impl Drop for Local {
    #[inline]
    fn drop(&mut self) {
        if let Some(unread) = self.0.close() {
            discard::discard(unread);
        }
    }
}
