//! An endpoint without its type: labels and payloads, over whichever transport.

mod local;
mod message;
mod park;
mod signal;
mod sync;

use std::cell::RefCell;
use std::task::{Context, Poll};

use local::Local;
use message::Message;
pub(crate) use park::block_on;
pub(crate) use signal::Signal;
use signal::Ticket;
#[cfg(feature = "wire")]
pub(crate) use signal::lock;

use crate::{Error, Result};

/// The untyped part of an endpoint. Generated code passes it on, and can do nothing else with it.
pub struct Link(Transport);

// Nothing in a link is ever pinned, and a step that panics takes the endpoint with it.
impl Unpin for Link {}
impl std::panic::UnwindSafe for Link {}
impl std::panic::RefUnwindSafe for Link {}

enum Transport {
    Local(Local<Message>),
    #[cfg(feature = "wire")]
    Wire(Box<crate::wire::Remote>),
    Ended,
}

impl Link {
    #[inline]
    pub(crate) fn pair(capacity: Option<usize>) -> (Self, Self) {
        let [left, right] = Local::pair(capacity);
        (Self(Transport::Local(left)), Self(Transport::Local(right)))
    }

    #[inline]
    pub(crate) fn ended() -> Self {
        Self(Transport::Ended)
    }

    #[cfg(feature = "wire")]
    pub(crate) fn wire(remote: crate::wire::Remote) -> Self {
        Self(Transport::Wire(Box::new(remote)))
    }

    /// To send is to wait for room, to put, and to flush. Only the first and the last can wait.
    #[inline]
    pub(crate) fn wait_for_room(&self) {
        if let Transport::Local(local) = &self.0
            && !local.has_room()
        {
            wait(local.signal(), &|| local.has_room());
        }
    }

    #[inline]
    pub(crate) fn poll_room(&self, context: &Context<'_>) -> Poll<()> {
        let Transport::Local(local) = &self.0 else { return Poll::Ready(()) };
        local.signal().poll(context, || local.has_room())
    }

    #[inline]
    pub(crate) fn put_label(&mut self, hash: u32) -> Result<()> {
        match &mut self.0 {
            Transport::Local(local) => local.send(Message::Label(hash)).map_err(|_| Error::Disconnected),
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.put_label(hash),
            Transport::Ended => Err(Error::Disconnected),
        }
    }

    #[inline]
    pub(crate) fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        match &mut self.0 {
            Transport::Local(local) => local.send(Message::value(value)).map_err(|_| Error::Disconnected),
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.put_value(&value),
            Transport::Ended => Err(Error::Disconnected),
        }
    }

    #[inline]
    pub(crate) fn flush(&mut self) -> Result<()> {
        match &mut self.0 {
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.flush(),
            Transport::Local(_) | Transport::Ended => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn poll_flush(&mut self, _context: &mut Context<'_>) -> Poll<Result<()>> {
        match &mut self.0 {
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.poll_flush(_context),
            Transport::Local(_) | Transport::Ended => Poll::Ready(Ok(())),
        }
    }

    #[inline]
    pub(crate) fn take_label(&mut self) -> Result<u32> {
        match &mut self.0 {
            Transport::Local(local) => receive(local)?.into_label(),
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.take_label(),
            Transport::Ended => Err(Error::Disconnected),
        }
    }

    #[inline]
    pub(crate) fn take_value<T: 'static>(&mut self) -> Result<T> {
        match &mut self.0 {
            Transport::Local(local) => receive(local)?.into_value(),
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.take_value(),
            Transport::Ended => Err(Error::Disconnected),
        }
    }

    /// Ready when taking would not wait, or with an error when the wait has timed out.
    #[inline]
    pub(crate) fn poll_arrival(&mut self, context: &mut Context<'_>) -> Poll<Result<()>> {
        match &mut self.0 {
            Transport::Local(local) => local.signal().poll(context, || local.is_ready()).map(Ok),
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.poll_arrival(context),
            Transport::Ended => Poll::Ready(Ok(())),
        }
    }

    /// Whether taking is known not to wait, without any wait for the answer.
    pub(crate) fn has_arrived(&self) -> bool {
        match &self.0 {
            Transport::Local(local) => local.is_ready(),
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.stream().has_arrived(),
            Transport::Ended => true,
        }
    }

    pub(crate) fn is_ready(&self) -> bool {
        match &self.0 {
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.stream().is_ready(),
            _ => self.has_arrived(),
        }
    }

    fn signal(&self) -> Option<&Signal> {
        match &self.0 {
            Transport::Local(local) => Some(local.signal()),
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => Some(remote.stream().signal()),
            Transport::Ended => None,
        }
    }

    #[inline]
    pub(crate) fn close(mut self) {
        _ = self.poll_close(&mut Context::from_waker(std::task::Waker::noop()));
    }

    #[inline]
    pub(crate) fn poll_close(&mut self, _context: &mut Context<'_>) -> Poll<()> {
        match &mut self.0 {
            #[cfg(feature = "wire")]
            Transport::Wire(remote) => remote.poll_close(_context),
            Transport::Local(_) | Transport::Ended => Poll::Ready(()),
        }
    }
}

#[inline]
fn receive(local: &mut Local<Message>) -> Result<Message> {
    if !local.can_wait() && !local.is_ready() {
        wait(local.signal(), &|| local.is_ready());
    }
    local.receive().map_err(|_| Error::Disconnected)
}

fn wait(signal: &Signal, is_done: &dyn Fn() -> bool) {
    if !park::spin_until(is_done) {
        block_on(None, |context| signal.poll(context, is_done));
    }
}

impl Drop for Link {
    #[inline]
    fn drop(&mut self) {
        if matches!(&self.0, Transport::Local(local) if local.has_unread()) {
            drop_in_turn(std::mem::replace(&mut self.0, Transport::Ended));
        }
    }
}

/// An unread payload can be an endpoint with unread payloads, and so on for longer than the stack is deep.
/// So the outermost drop takes them one at a time.
#[cold]
fn drop_in_turn(transport: Transport) {
    thread_local!(static WAITING: RefCell<Option<Vec<Transport>>> = const { RefCell::new(None) });

    /// Empties the list even if a payload's drop panics.
    struct Outermost;

    impl Drop for Outermost {
        fn drop(&mut self) {
            while let Some(next) = WAITING.with_borrow_mut(|waiting| waiting.as_mut().and_then(Vec::pop)) {
                drop(next);
            }
            WAITING.set(None);
        }
    }

    let is_outermost = WAITING.try_with(|waiting| {
        let mut waiting = waiting.borrow_mut();
        let is_outermost = waiting.is_none();
        waiting.get_or_insert_default().push(transport);
        is_outermost
    });
    if is_outermost == Ok(true) {
        let _after_a_panic = Outermost;
        drop(Outermost);
    }
}

/// A wait for an endpoint that is only borrowed. Any number can wait at once, and dropping one loses nothing.
pub(crate) struct Watch<'a> {
    link: &'a Link,
    ticket: Option<Ticket>,
}

impl<'a> Watch<'a> {
    pub fn new(link: &'a Link) -> Self {
        Self { link, ticket: None }
    }

    pub fn poll(&mut self, context: &Context<'_>) -> Poll<()> {
        let Some(signal) = self.link.signal().filter(|_| !self.link.has_arrived()) else { return Poll::Ready(()) };
        signal.watch(&mut self.ticket, context.waker());
        #[cfg(feature = "wire")]
        if let Transport::Wire(remote) = &self.link.0 {
            remote.stream().expect_arrival();
        }
        if self.link.has_arrived() { Poll::Ready(()) } else { Poll::Pending }
    }
}

impl Drop for Watch<'_> {
    fn drop(&mut self) {
        if let (Some(signal), Some(ticket)) = (self.link.signal(), self.ticket) {
            signal.forget(ticket);
        }
    }
}
