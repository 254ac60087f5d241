//! An endpoint without its type: labels and payloads, within this process or over a transport.
//!
//! Nothing here knows of protocols or of the wire.

#[cfg(feature = "wire")]
mod alarm;
mod discard;
mod label;
mod local;
mod mailbox;
mod message;
mod owned;
mod park;
mod queue;
#[cfg(feature = "wire")]
mod remote;
mod scheduler;
#[cfg(feature = "wire")]
mod signal;
mod sync;
#[cfg(test)]
mod tests;
#[cfg(feature = "wire")]
mod transport;
mod waiters;

use std::any::Any;
use std::task::{Context, Poll, Waker};

pub use label::{Expected, Labels};
use local::Local;
use mailbox::News;
use message::{Instead, Value};
use park::Pace;
pub(crate) use park::block_on;
use queue::Message;
pub(crate) use scheduler::cooperate;
#[cfg(feature = "tokio")]
pub(crate) use scheduler::{blocking, is_only_thread};
pub(crate) use waiters::{Manner, Ticket};
#[cfg(feature = "wire")]
pub(crate) use {
    alarm::{IDLE, Timer},
    owned::Owned,
    remote::{Policy, Remote},
    transport::block,
    waiters::lock,
};
#[cfg(feature = "wire")]
pub use {
    label::Label,
    transport::{Outgoing, Place, Transport, Wait},
};

use crate::{Error, Result};

/// The untyped part of an endpoint. Generated code passes it on, and can do nothing else with it.
///
/// Every step moves it, so it is one word, which stays in a register. It is empty if it began as ended.
pub struct Link(Option<Box<Parts>>);

// Nothing in a link is ever pinned, and a step that panics takes the endpoint with it.
impl Unpin for Link {}
impl std::panic::UnwindSafe for Link {}
impl std::panic::RefUnwindSafe for Link {}

struct Parts {
    carrier: Carrier,
    note: Note,
}

/// Whatever the typed endpoint wants to keep here.
type Note = Option<Box<dyn Any + Send + Sync>>;

enum Carrier {
    Local(Local<Value>),
    #[cfg(feature = "wire")]
    Remote(Box<Remote>),
}

/// A `match` on the carrier, whose second arm exists only with the feature `wire`.
macro_rules! by_carrier {
    ($carrier:expr, $local:pat => $on_local:expr, $remote:pat => $on_remote:expr, _ => $on_ended:expr $(,)?) => {
        match $carrier {
            Some(Carrier::Local($local)) => $on_local,
            #[cfg(feature = "wire")]
            Some(Carrier::Remote($remote)) => $on_remote,
            None => $on_ended,
        }
    };
}

const DONE: Poll<Result<()>> = Poll::Ready(Ok(()));

impl Link {
    #[inline]
    fn new(carrier: Carrier) -> Self {
        Self(Some(Box::new(Parts { carrier, note: None })))
    }

    #[inline]
    pub(crate) fn pair(capacity: Option<usize>) -> (Self, Self) {
        let [left, right] = Local::pair(capacity);
        (Self::new(Carrier::Local(left)), Self::new(Carrier::Local(right)))
    }

    #[inline]
    pub(crate) fn ended() -> Self {
        Self(None)
    }

    #[cfg(feature = "wire")]
    pub(crate) fn remote(remote: Remote) -> Self {
        Self::new(Carrier::Remote(Box::new(remote)))
    }

    #[cfg(feature = "wire")]
    pub(crate) fn with_remote(&mut self, change: impl FnOnce(&mut Remote)) {
        by_carrier!(self.carrier(), _ => (), remote => change(remote), _ => ());
    }

    /// Ends the session without a word to the peer. Call it when all has been flushed.
    #[cfg(feature = "wire")]
    pub(crate) fn take_transport(&mut self) -> Option<Box<dyn Any>> {
        by_carrier!(self.carrier(), _ => None, remote => remote.take_transport(), _ => None)
    }

    #[inline(always)]
    fn carrier(&mut self) -> Option<&mut Carrier> {
        self.0.as_deref_mut().map(|parts| &mut parts.carrier)
    }

    fn borrowed(&self) -> Option<&Carrier> {
        self.0.as_deref().map(|parts| &parts.carrier)
    }

    pub(crate) fn note(&self) -> Option<&Note> {
        self.0.as_deref().map(|parts| &parts.note)
    }

    #[inline]
    pub(crate) fn note_mut(&mut self) -> Option<&mut Note> {
        self.0.as_deref_mut().map(|parts| &mut parts.note)
    }

    /// To send is to wait for room, to put, and to settle. Only the first and the last can wait.
    #[inline]
    pub(crate) fn wait_for_room(&mut self) -> Result<()> {
        if let Some(Carrier::Local(local)) = self.carrier()
            && local.is_bounded()
        {
            park::wait(Pace::BackingOff, |waker| local.poll_room(waker));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn poll_room(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), local => local.poll_room(Some(context.waker())).map(Ok), _ => DONE, _ => DONE)
    }

    /// Ready when the next send will not wait at all. If not, `waker` is woken when that may have changed.
    pub(crate) fn reserve(&mut self, waker: &Waker, _manner: Manner) -> Poll<()> {
        by_carrier!(
            self.carrier(),
            local => local.poll_room(Some(waker)),
            remote => remote.reserve(&Wait { waker, manner: _manner }),
            _ => Poll::Ready(()),
        )
    }

    #[inline]
    pub(crate) fn put_label(&mut self, hash: u32, _among: Labels) -> Result<()> {
        by_carrier!(
            self.carrier(),
            local => local.send_label(hash).map_err(|_| Error::Disconnected),
            remote => remote.put_label(hash, _among),
            _ => Err(Error::Disconnected),
        )
    }

    #[inline]
    pub(crate) fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        by_carrier!(
            self.carrier(),
            local => local.send_value(|| message::value(value)).map_err(|_| Error::Disconnected),
            remote => remote.put_value(value),
            _ => Err(Error::Disconnected),
        )
    }

    /// Only a peer in this process needs a value of its own.
    #[inline]
    pub(crate) fn put_borrowed<T: Clone + Send + 'static>(&mut self, value: &T) -> Result<()> {
        by_carrier!(
            self.carrier(),
            _ => self.put_value(value.clone()),
            remote => remote.put_borrowed(value),
            _ => Err(Error::Disconnected),
        )
    }

    /// Flushes, unless what has been put may be held back.
    #[inline]
    pub(crate) fn settle(&mut self) -> Result<()> {
        by_carrier!(self.carrier(), _ => Ok(()), remote => remote.settle(), _ => Ok(()))
    }

    #[inline]
    pub(crate) fn poll_settle(&mut self, _context: &Context<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), _ => DONE, remote => remote.poll_settle(_context), _ => DONE)
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        by_carrier!(self.carrier(), _ => Ok(()), remote => remote.flush(), _ => Ok(()))
    }

    pub(crate) fn poll_flush(&mut self, _context: &Context<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), _ => DONE, remote => remote.poll_flush(_context), _ => DONE)
    }

    /// A flush that only borrowed the endpoint is over or given up, and the session goes on.
    pub(crate) fn forget_flush(&mut self) {
        by_carrier!(self.carrier(), _ => (), remote => remote.forget_flush(), _ => ());
    }

    #[inline]
    pub(crate) fn take_label(&mut self, _offered: Labels) -> Result<u32> {
        by_carrier!(
            self.carrier(),
            local => receive(local, Message::into_label),
            remote => remote.take_label(_offered),
            _ => Err(Error::Disconnected),
        )
    }

    #[inline(always)]
    pub(crate) fn take_value<T: 'static>(&mut self) -> Result<T> {
        by_carrier!(
            self.carrier(),
            local => receive(local, Message::into_value),
            remote => remote.take_value(),
            _ => Err(Error::Disconnected),
        )
    }

    /// Ready when taking would not wait, or with the reason that it never can be.
    #[inline]
    pub(crate) fn poll_arrival(&mut self, context: &Context<'_>, _expected: fn() -> Expected) -> Poll<Result<()>> {
        by_carrier!(
            self.carrier(),
            local => local.poll_arrival(Some(context.waker())).map(Ok),
            remote => remote.poll_arrival(context, _expected()),
            _ => DONE,
        )
    }

    /// Whether taking is known not to wait. If not, `waker` is woken when that may have changed.
    /// It replaces whatever was registered under `ticket`.
    pub(crate) fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>, _manner: Manner) -> bool {
        by_carrier!(self.borrowed(), local => local.watch(ticket, waker), remote => remote.watch(ticket, waker, _manner), _ => true)
    }

    pub(crate) fn unwatch(&self, ticket: &mut Option<Ticket>) {
        by_carrier!(self.borrowed(), local => _ = local.watch(ticket, None), remote => remote.unwatch(ticket), _ => ());
    }

    #[inline]
    pub(crate) fn close(mut self) -> Result<()> {
        by_carrier!(self.carrier(), _ => Ok(()), remote => remote.close(), _ => Ok(()))
    }

    #[inline]
    pub(crate) fn poll_close(&mut self, _context: &Context<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), _ => DONE, remote => remote.poll_close(_context), _ => DONE)
    }
}

/// It and its callers are always inlined, as each copy of a message through the stack stalls the processor.
#[inline(always)]
fn receive<T>(local: &mut Local<Value>, read: impl FnOnce(Message<Value>) -> Result<T, Instead>) -> Result<T> {
    if local.has_read_all() {
        wait_for_arrival(local);
    }
    local.receive(read).unwrap_or(Err(Instead::Nothing)).map_err(|instead| instead.of(std::any::type_name::<T>()))
}

#[inline(never)]
fn wait_for_arrival(local: &mut Local<Value>) {
    // To keep right behind a stream would take the mailbox from the sender's core for every message.
    if local.expects_full_batch() && park::linger(|| local.take_full_batch()) {
        return;
    }
    park::wait(Pace::Steady, |waker| {
        match local.news() {
            News::Nothing if waker.is_none() => return Poll::Pending,
            // To take a label alone would fight the sender for the lock just as it sends the payload.
            News::Label => park::hesitate(|| local.news() != News::Label),
            News::Nothing | News::Other => {}
        }
        local.poll_arrival(waker)
    });
}

impl Drop for Carrier {
    fn drop(&mut self) {
        let unread = by_carrier!(Some(self), local => local.close(), _ => None, _ => None);
        unread.into_iter().for_each(discard::discard);
    }
}
