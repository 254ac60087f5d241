//! What has been sent to one end of a local session, and not yet taken.

use std::sync::atomic::Ordering::Relaxed;
use std::task::Waker;

use crossbeam_channel::{Receiver, Sender};

use super::cold_drop::ColdDrop;
use super::queue::Queue;
use super::waiters::Waiters;
use crate::sync::{AtomicU8, Mutex};

/// The layout keeps together all that a message writes, and the other direction away from it.
#[repr(C)]
pub(super) struct Inbox<V> {
    news: AtomicU8,
    /// Not 0 after a [`Departure`]. A close reads it without the lock.
    departure: AtomicU8,
    pub mailbox: Mutex<Mailbox<V>>,
}

/// What a mailbox holds. It changes under the lock, and before anyone is woken, so a receiver that spins or is
/// registered need not take the lock.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum News {
    /// It is empty and open.
    Nothing,
    /// The newest message is a label, so its payload may be about to follow.
    Label,
    /// Any other message, or the disconnection.
    Other,
}

/// How the sender has gone, where that is not by a plain drop.
#[derive(Clone, Copy)]
pub(super) enum Departure {
    /// It has aborted with messages unread.
    WithLoss = 1,
    /// It has been sent over the wire.
    Moved = 2,
}

/// What goes on in place of an end that has moved. The channel does not look into it.
pub(crate) type AnySuccessor = std::sync::Arc<dyn std::any::Any + Send + Sync>;

#[repr(C)]
pub(super) struct Mailbox<V> {
    /// The newest messages. All in the backlog are older, and while it has any, so does this.
    pub filling: Queue<V>,
    pub backlog: ColdDrop<Option<Box<Backlog<V>>>>,
    pub receivers: Waiters,
    /// A sender that waits for room.
    pub sender: Option<Waker>,
    /// The sender has finished, or the receiver is gone.
    pub is_closed: bool,
    /// The sender's end is gone too. It outlives its last message while it has deferred replies to read.
    pub is_sender_gone: bool,
    /// How many more messages seem to be taken though the receiver is gone, as they are replies that it skips.
    pub ignorable: u32,
    /// Why the sender has finished, if it has said.
    pub reason: ColdDrop<Option<Box<str>>>,
    /// The receiver's, for the sender to go on with.
    pub successor: ColdDrop<Option<AnySuccessor>>,
}

pub(super) struct Backlog<V> {
    sender: Sender<Queue<V>>,
    /// Until the receiver next looks.
    pub receiver: Option<Receiver<Queue<V>>>,
}

/// Those of both ends.
pub(super) struct Inboxes<V>(pub [Inbox<V>; 2]);

impl<V> Default for Inboxes<V> {
    /// An array's own would build it on the stack, and copy it.
    #[inline(always)]
    fn default() -> Self {
        Self([Inbox::default(), Inbox::default()])
    }
}

impl<V> Default for Inbox<V> {
    #[inline(always)]
    fn default() -> Self {
        let (filling, backlog, receivers) = (Queue::default(), ColdDrop::default(), Waiters::default());
        let mailbox = Mutex::new(Mailbox {
            filling,
            backlog,
            receivers,
            sender: None,
            is_closed: false,
            is_sender_gone: false,
            ignorable: 0,
            reason: ColdDrop::default(),
            successor: ColdDrop::default(),
        });
        Self { mailbox, news: AtomicU8::new(News::Nothing as u8), departure: AtomicU8::new(0) }
    }
}

impl<V> Inbox<V> {
    #[inline]
    pub fn news(&self) -> News {
        match self.news.load(Relaxed) {
            news if news == News::Nothing as u8 => News::Nothing,
            news if news == News::Label as u8 => News::Label,
            _ => News::Other,
        }
    }

    /// Call it with the mailbox locked.
    #[inline]
    pub fn announce(&self, news: News) {
        self.news.store(news as u8, Relaxed);
    }

    #[inline]
    pub fn has_departed(&self, how: Departure) -> bool {
        self.departure.load(Relaxed) == how as u8
    }

    /// Call it with the mailbox locked.
    pub fn announce_departure(&self, how: Departure) {
        self.departure.store(how as u8, Relaxed);
    }
}

impl<V> Mailbox<V> {
    #[cold]
    pub fn ignore_one(&mut self) -> bool {
        self.ignorable.checked_sub(1).map(|left| self.ignorable = left).is_some()
    }

    /// Moves the batch that is being filled to the backlog.
    #[cold]
    pub fn move_to_backlog(&mut self) {
        let backlog = self.backlog.get_or_insert_with(|| {
            let (sender, receiver) = crossbeam_channel::unbounded();
            Box::new(Backlog { sender, receiver: Some(receiver) })
        });
        let next = Queue::warmed(self.filling.spilt());
        // The receiver is dropped only after the mailbox is closed, so this cannot fail.
        _ = backlog.sender.send(std::mem::replace(&mut self.filling, next));
    }
}
