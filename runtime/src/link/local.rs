//! The two ends of a session within one process.
//!
//! Each direction is a crossbeam channel. Making one costs more than a short session does in all, so the first two
//! messages go through slots in the session's one allocation, and the channel is made for the third.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crossbeam_channel::{Receiver, Sender};

use super::signal::{Signal, lock};
use super::sync::{Arc, AtomicBool, AtomicU8, AtomicUsize, Mutex};

const SLOTS: u8 = 2;

pub(crate) struct Local<M> {
    shared: Arc<Shared<M>>,
    sender: Option<Sender<M>>,
    receiver: Option<Receiver<M>>,
    /// Which inbox is this end's.
    is_second: bool,
    /// How many slots this end has read.
    read: u8,
    is_bounded: bool,
}

struct Shared<M> {
    inboxes: [Inbox<M>; 2],
    capacity: usize,
}

/// What has been sent to one end.
struct Inbox<M> {
    opening: Mutex<Opening<M>>,
    /// How many slots have been filled; one more than `SLOTS` once there is a channel.
    filled: AtomicU8,
    /// Counted only if the session is bounded.
    unread: AtomicUsize,
    /// The other end has been dropped, after all that it sent.
    is_closed: AtomicBool,
    /// Wakes this end, for a message or for room to send one.
    signal: Signal,
}

struct Opening<M> {
    slots: [Option<M>; SLOTS as usize],
    receiver: Option<Receiver<M>>,
    is_abandoned: bool,
}

/// The peer is gone.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Gone;

impl<M> Opening<M> {
    fn empty(is_abandoned: bool) -> Self {
        Self { slots: [None, None], receiver: None, is_abandoned }
    }
}

impl<M> Local<M> {
    pub fn pair(capacity: Option<usize>) -> [Self; 2] {
        let inbox = || {
            let (filled, unread, is_closed, signal) = Default::default();
            Inbox { opening: Mutex::new(Opening::empty(false)), filled, unread, is_closed, signal }
        };
        let shared = Arc::new(Shared { inboxes: [inbox(), inbox()], capacity: capacity.unwrap_or(0) });
        let end = |shared, is_second| Self {
            shared,
            sender: None,
            receiver: None,
            is_second,
            read: 0,
            is_bounded: capacity.is_some(),
        };
        [end(shared.clone(), false), end(shared, true)]
    }

    #[inline]
    fn inbox(&self) -> &Inbox<M> {
        &self.shared.inboxes[usize::from(self.is_second)]
    }

    #[inline]
    fn outbox(&self) -> &Inbox<M> {
        &self.shared.inboxes[usize::from(!self.is_second)]
    }

    #[inline]
    pub fn signal(&self) -> &Signal {
        &self.inbox().signal
    }

    /// Whether `send` would keep to the bound, or fail.
    #[inline]
    pub fn has_room(&self) -> bool {
        !self.is_bounded
            || self.outbox().unread.load(Acquire) < self.shared.capacity
            || self.inbox().is_closed.load(Acquire)
    }

    #[inline]
    pub fn send(&mut self, message: M) -> Result<(), Gone> {
        // The channel outlives the peer's farewell by a moment, and would take the message.
        if self.inbox().is_closed.load(Relaxed) {
            return Err(Gone);
        } else if self.is_bounded {
            self.outbox().unread.fetch_add(1, Relaxed);
        }
        match &self.sender {
            Some(sender) => sender.send(message).map_err(|_| Gone)?,
            None => self.send_opening(message)?,
        }
        self.outbox().signal.notify();
        Ok(())
    }

    fn send_opening(&mut self, message: M) -> Result<(), Gone> {
        let outbox = &self.shared.inboxes[usize::from(!self.is_second)];
        let (mut opening, filled) = (lock(&outbox.opening), outbox.filled.load(Relaxed));
        if opening.is_abandoned {
            return Err(Gone);
        } else if filled < SLOTS {
            opening.slots[usize::from(filled)] = Some(message);
        } else {
            let (sender, receiver) = crossbeam_channel::unbounded();
            sender.send(message).map_err(|_| Gone)?;
            (self.sender, opening.receiver) = (Some(sender), Some(receiver));
        }
        outbox.filled.store(filled + 1, Release);
        Ok(())
    }

    #[inline]
    pub fn has_unread(&self) -> bool {
        match &self.receiver {
            Some(receiver) => !receiver.is_empty(),
            None => self.inbox().filled.load(Acquire) > self.read,
        }
    }

    /// Whether `receive` would return at once.
    #[inline]
    pub fn is_ready(&self) -> bool {
        self.has_unread() || self.inbox().is_closed.load(Acquire)
    }

    /// Whether `receive` can do its own waiting. Until then, call it only when this end is ready.
    #[inline]
    pub fn can_wait(&self) -> bool {
        self.receiver.is_some()
    }

    #[inline]
    pub fn receive(&mut self) -> Result<M, Gone> {
        let message = match &self.receiver {
            Some(receiver) => receiver.recv().map_err(|_| Gone)?,
            None => self.receive_opening()?,
        };
        if self.is_bounded {
            self.inbox().unread.fetch_sub(1, Release);
            self.outbox().signal.notify();
        }
        Ok(message)
    }

    fn receive_opening(&mut self) -> Result<M, Gone> {
        let mut opening = lock(&self.shared.inboxes[usize::from(self.is_second)].opening);
        if let Some(slot) = opening.slots.get_mut(usize::from(self.read)) {
            self.read += 1;
            return slot.take().ok_or(Gone);
        }
        self.receiver.insert(opening.receiver.take().ok_or(Gone)?).try_recv().map_err(|_| Gone)
    }
}

impl<M> Drop for Local<M> {
    fn drop(&mut self) {
        // Dropping a payload can do anything, so the peer is told first, and no lock is held by then.
        let has_slots = self.receiver.is_none();
        let unread = has_slots.then(|| std::mem::replace(&mut *lock(&self.inbox().opening), Opening::empty(true)));
        self.sender = None;
        self.outbox().is_closed.store(true, Release);
        self.outbox().signal.notify();
        drop(unread);
    }
}
