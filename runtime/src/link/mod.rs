//! An endpoint without its type: labels and payloads, over whichever transport.

mod discard;
mod local;
mod mailbox;
mod message;
mod park;
mod queue;
mod sync;
#[cfg(test)]
mod tests;
mod waiters;

use std::task::{Context, Poll, Waker};

use local::Local;
use mailbox::News;
use message::{Instead, Value};
use park::Pace;
pub(crate) use park::block_on;
use queue::Message;
pub(crate) use waiters::Ticket;
#[cfg(feature = "wire")]
pub(crate) use waiters::{Waiters, lock};

use crate::{Error, Result};

/// The untyped part of an endpoint. Generated code passes it on, and can do nothing else with it.
///
/// Every step moves it, so it is one word, which stays in a register. It has no transport if it began as ended.
pub struct Link(Option<Box<Transport>>);

// Nothing in a link is ever pinned, and a step that panics takes the endpoint with it.
impl Unpin for Link {}
impl std::panic::UnwindSafe for Link {}
impl std::panic::RefUnwindSafe for Link {}

enum Transport {
    Local(Local<Value>),
    #[cfg(feature = "wire")]
    Wire(Box<crate::wire::Remote>),
}

/// A `match` on the transport, whose `wire` arm exists only with that feature.
macro_rules! by_transport {
    ($transport:expr, $local:pat => $on_local:expr, $remote:pat => $on_wire:expr, _ => $on_ended:expr $(,)?) => {
        match $transport {
            Some(Transport::Local($local)) => $on_local,
            #[cfg(feature = "wire")]
            Some(Transport::Wire($remote)) => $on_wire,
            None => $on_ended,
        }
    };
}

impl Link {
    #[inline]
    pub(crate) fn pair(capacity: Option<usize>) -> (Self, Self) {
        let [left, right] = Local::pair(capacity);
        (Self(Some(Box::new(Transport::Local(left)))), Self(Some(Box::new(Transport::Local(right)))))
    }

    #[inline]
    pub(crate) fn ended() -> Self {
        Self(None)
    }

    #[cfg(feature = "wire")]
    pub(crate) fn wire(remote: crate::wire::Remote) -> Self {
        Self(Some(Box::new(Transport::Wire(Box::new(remote)))))
    }

    /// To send is to wait for room, to put, and to flush. Only the first and the last can wait.
    #[inline]
    pub(crate) fn wait_for_room(&self) {
        if let Some(Transport::Local(local)) = self.0.as_deref()
            && local.is_bounded()
        {
            park::wait(Pace::BackingOff, |waker| local.poll_room(waker));
        }
    }

    #[inline]
    pub(crate) fn poll_room(&self, context: &Context<'_>) -> Poll<()> {
        by_transport!(self.0.as_deref(), local => local.poll_room(Some(context.waker())), _ => Poll::Ready(()), _ => Poll::Ready(()))
    }

    #[inline]
    pub(crate) fn put_label(&mut self, hash: u32) -> Result<()> {
        by_transport!(
            self.0.as_deref_mut(),
            local => local.send_label(hash).map_err(|_| Error::Disconnected),
            remote => remote.put_label(hash),
            _ => Err(Error::Disconnected),
        )
    }

    #[inline]
    pub(crate) fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        by_transport!(
            self.0.as_deref_mut(),
            local => local.send_value(|| message::value(value)).map_err(|_| Error::Disconnected),
            remote => remote.put_value(value),
            _ => Err(Error::Disconnected),
        )
    }

    #[inline]
    pub(crate) fn flush(&mut self) -> Result<()> {
        by_transport!(self.0.as_deref_mut(), _ => Ok(()), remote => remote.flush(), _ => Ok(()))
    }

    #[inline]
    pub(crate) fn poll_flush(&mut self, _context: &mut Context<'_>) -> Poll<Result<()>> {
        let done = Poll::Ready(Ok(()));
        by_transport!(self.0.as_deref_mut(), _ => done, remote => remote.poll_flush(_context), _ => done)
    }

    #[inline]
    pub(crate) fn take_label(&mut self) -> Result<u32> {
        by_transport!(
            self.0.as_deref_mut(),
            local => receive(local, Message::into_label),
            remote => remote.take_label(),
            _ => Err(Error::Disconnected),
        )
    }

    #[inline(always)]
    pub(crate) fn take_value<T: 'static>(&mut self) -> Result<T> {
        by_transport!(
            self.0.as_deref_mut(),
            local => receive(local, Message::into_value),
            remote => remote.take_value(),
            _ => Err(Error::Disconnected),
        )
    }

    /// Ready when taking would not wait, or with an error when the wait has timed out.
    #[inline]
    pub(crate) fn poll_arrival(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        by_transport!(
            self.0.as_deref_mut(),
            local => local.poll_arrival(Some(context.waker())).map(Ok),
            remote => remote.poll_arrival(context),
            _ => Poll::Ready(Ok(())),
        )
    }

    /// Whether taking is known not to wait. If not, `waker` is woken when that may have changed.
    /// It replaces whatever was registered under `ticket`.
    pub(crate) fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) -> bool {
        by_transport!(self.0.as_deref(), local => local.watch(ticket, waker), remote => remote.stream().watch(ticket, waker), _ => true)
    }

    pub(crate) fn is_ready(&self) -> bool {
        by_transport!(self.0.as_deref(), local => local.watch(&mut None, None), remote => remote.stream().is_ready(), _ => true)
    }

    #[inline]
    pub(crate) fn close(mut self) {
        _ = self.poll_close(&mut Context::from_waker(Waker::noop()));
    }

    #[inline]
    pub(crate) fn poll_close(&mut self, _context: &mut Context<'_>) -> Poll<()> {
        by_transport!(self.0.as_deref_mut(), _ => Poll::Ready(()), remote => remote.poll_close(_context), _ => Poll::Ready(()))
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

impl Drop for Transport {
    fn drop(&mut self) {
        let unread = by_transport!(Some(self), local => local.close(), _ => None, _ => None);
        unread.into_iter().for_each(discard::discard);
    }
}
