//! The two ends of a session within one process.
//!
//! Each direction has a mailbox, which holds the batch of messages that is being filled. The receiver takes all of it
//! at once. When the sender gets a whole batch ahead, full batches go over a crossbeam channel instead, from which the
//! receiver takes them without touching the sender's lock. So a message costs one lock that is rarely contended, and
//! a session that never has a backlog never pays for the channel.

use std::collections::VecDeque;
use std::sync::PoisonError;
use std::sync::atomic::Ordering::Relaxed;
use std::task::{Poll, Waker};

use crossbeam_channel::{Receiver, Sender};

use super::sync::{Arc, AtomicBool, Mutex};
use super::waiters::{Addresses, Notifier, Ticket, Waiters, lock};

pub(crate) struct Local<M, const BATCH: usize = 128> {
    inboxes: Arc<[Inbox<M>; 2]>,
    is_second: bool,
    notifier: Notifier,
    /// The waker that the next message wakes, unless there is news already.
    registered: Addresses,
    /// The messages that this end has taken and not yet read.
    batch: Owned<VecDeque<M>>,
    backlog: Option<Receiver<VecDeque<M>>>,
    capacity: Option<usize>,
    /// How many batches this end has taken since it last sent.
    unanswered: u8,
    /// The last batch came from the backlog.
    is_behind: bool,
}

/// What has been sent to one end.
/// The layout keeps together all that a message writes, and the other direction away from it.
#[repr(C)]
struct Inbox<M> {
    /// The mailbox is not empty, or is closed. It changes under the lock, and before anyone is woken, so a receiver
    /// that spins or is registered need not take the lock.
    has_news: AtomicBool,
    mailbox: Mutex<Mailbox<M>>,
}

#[repr(C)]
struct Mailbox<M> {
    /// The newest messages. All in the backlog are older, and while it has any, so does this.
    filling: VecDeque<M>,

    backlog: Option<Box<Backlog<M>>>,
    receivers: Waiters,
    /// A sender that waits for room.
    sender: Option<Waker>,
    /// One of the two ends has been dropped.
    is_closed: bool,
}

struct Backlog<M> {
    sender: Sender<VecDeque<M>>,
    /// Until the receiver next looks.
    receiver: Option<Receiver<VecDeque<M>>>,
}

/// Lets an end be shared, though its messages cannot be. Only a borrower takes the lock.
#[derive(Default)]
struct Owned<T>(std::sync::Mutex<T>);

impl<T> Owned<T> {
    #[inline]
    fn get(&mut self) -> &mut T {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn look<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        look(&self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

/// The peer is gone.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Gone;

impl<M: Default, const BATCH: usize> Local<M, BATCH> {
    #[inline]
    pub fn pair(capacity: Option<usize>) -> [Self; 2] {
        let inbox = || {
            let (filling, backlog, receivers, sender, is_closed) = Default::default();
            let mailbox = Mutex::new(Mailbox { filling, backlog, receivers, sender, is_closed });
            Inbox { mailbox, has_news: AtomicBool::new(false) }
        };
        let inboxes = Arc::new([inbox(), inbox()]);
        let end = |inboxes, is_second| Self {
            inboxes,
            is_second,
            notifier: Notifier::default(),
            registered: Addresses::default(),
            batch: Owned::default(),
            backlog: None,
            capacity,
            unanswered: 0,
            is_behind: false,
        };
        [end(inboxes.clone(), false), end(inboxes, true)]
    }

    #[inline]
    fn inbox(&self) -> &Inbox<M> {
        &self.inboxes[usize::from(self.is_second)]
    }

    #[inline]
    fn outbox(&self) -> &Inbox<M> {
        &self.inboxes[usize::from(!self.is_second)]
    }

    #[inline]
    pub fn is_bounded(&self) -> bool {
        self.capacity.is_some()
    }

    /// Ready if `send` would keep to the bound, or fail. If not, `waker` is woken when it would.
    #[inline]
    pub fn poll_room(&self, waker: Option<&Waker>) -> Poll<()> {
        let Some(capacity) = self.capacity else { return Poll::Ready(()) };
        let mut mailbox = lock(&self.outbox().mailbox);
        if mailbox.filling.len() < capacity || mailbox.is_closed {
            return Poll::Ready(());
        }
        let displaced = std::mem::replace(&mut mailbox.sender, waker.cloned());
        drop((mailbox, displaced));
        Poll::Pending
    }

    /// The message is made in its place, as a copy of one that has just been made stalls the processor.
    #[inline]
    pub fn send(&mut self, message: impl FnOnce() -> M) -> Result<(), Gone> {
        self.unanswered = 0;
        let outbox = &self.inboxes[usize::from(!self.is_second)];
        let mut mailbox = lock(&outbox.mailbox);
        if mailbox.is_closed {
            return Err(Gone);
        } else if mailbox.filling.len() == BATCH && !self.is_bounded() {
            mailbox.pass_on();
        }
        if mailbox.filling.is_empty() {
            outbox.has_news.store(true, Relaxed);
        }
        let place = mailbox.filling.len();
        mailbox.filling.push_back(M::default());
        std::mem::forget(std::mem::replace(&mut mailbox.filling[place], message()));
        self.notifier.wake(mailbox, |mailbox| &mut mailbox.receivers);
        Ok(())
    }

    /// Ready if `receive` has its answer. If not, `waker` is woken when it may have.
    #[inline]
    pub fn poll_arrival(&mut self, waker: Option<&Waker>) -> Poll<()> {
        if !self.batch.get().is_empty() {
            Poll::Ready(())
        } else if waker.is_some_and(|waker| Addresses::of(waker) == self.registered) && !self.has_news() {
            Poll::Pending
        } else {
            self.refill(waker)
        }
    }

    /// Takes the next batch from the backlog, if this end knows of one. Call it only when all has been read.
    pub fn take_full_batch(&mut self) -> bool {
        let Some(full) = self.backlog.as_ref().and_then(|backlog| backlog.try_recv().ok()) else { return false };
        (*self.batch.get(), self.is_behind) = (full, true);
        true
    }

    fn refill(&mut self, waker: Option<&Waker>) -> Poll<()> {
        if self.take_full_batch() {
            return Poll::Ready(());
        }
        self.is_behind = false;
        let inbox = &self.inboxes[usize::from(self.is_second)];
        let mut mailbox = lock(&inbox.mailbox);
        if let Some(backlog) = &mut mailbox.backlog {
            self.backlog = self.backlog.take().or_else(|| backlog.receiver.take());
            if let Some(full) = self.backlog.as_ref().and_then(|backlog| backlog.try_recv().ok()) {
                (*self.batch.get(), self.is_behind) = (full, true);
                return Poll::Ready(());
            }
        }
        // Even if something has come: to register for what comes next now saves taking the lock again for it.
        let displaced = waker.and_then(|waker| mailbox.receivers.wait(waker));
        self.registered = mailbox.receivers.owner();
        let mut sender = None;
        if self.capacity.is_some() {
            // Under a bound, a message is unread for as long as it is in the mailbox, so they are taken one at a time.
            self.batch.get().extend(mailbox.filling.pop_front());
            sender = mailbox.sender.take();
        } else if !mailbox.filling.is_empty() {
            std::mem::swap(self.batch.get(), &mut mailbox.filling);
            self.unanswered = self.unanswered.saturating_add(1);
        }
        let is_closed = mailbox.is_closed;
        inbox.has_news.store(is_closed || !mailbox.filling.is_empty(), Relaxed);
        drop(mailbox);
        drop(displaced);
        sender.into_iter().for_each(Waker::wake);
        if is_closed || !self.batch.get().is_empty() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Whether it is worth polling for an arrival, once all has been read.
    #[inline]
    pub fn has_news(&self) -> bool {
        self.inbox().has_news.load(Relaxed)
    }

    /// Whether the peer seems to be in the middle of a stream, so that a full batch will soon follow.
    pub fn expects_full_batch(&self) -> bool {
        self.is_behind || (self.unanswered > 8 && !self.has_news())
    }

    #[inline]
    pub fn has_read_all(&mut self) -> bool {
        self.batch.get().is_empty()
    }

    /// Call it when `poll_arrival` is ready.
    #[inline]
    pub fn receive(&mut self) -> Result<M, Gone> {
        self.batch.get().pop_front().ok_or(Gone)
    }

    /// For a borrower: whether a message or the disconnection has arrived. If not, `waker` is woken when one does.
    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) -> bool {
        let mut mailbox = lock(&self.inbox().mailbox);

        let has_arrived =
            self.batch.look(|batch| !batch.is_empty()) || !mailbox.filling.is_empty() || mailbox.is_closed;
        let displaced = mailbox.receivers.watch(ticket, waker.filter(|_| !has_arrived));
        drop((mailbox, displaced));
        has_arrived
    }

    /// Tells the peer that this end is gone. Gives what was unread, for the caller to drop outside all locks.
    #[inline]
    pub fn close(&mut self) -> Option<impl Sized + use<M, BATCH>> {
        let mut inbox = lock(&self.inboxes[usize::from(self.is_second)].mailbox);
        let was_closed = std::mem::replace(&mut inbox.is_closed, true);
        let has_unread = !self.batch.get().is_empty() || !inbox.filling.is_empty() || inbox.backlog.is_some();
        let unread = has_unread.then(|| {
            (
                std::mem::take(self.batch.get()),
                self.backlog.take(),
                inbox.backlog.take(),
                std::mem::take(&mut inbox.filling),
            )
        });
        let sender = inbox.sender.take();
        drop(inbox);
        if !was_closed {
            let mut outbox = lock(&self.inboxes[usize::from(!self.is_second)].mailbox);
            outbox.is_closed = true;
            self.outbox().has_news.store(true, Relaxed);
            self.notifier.wake(outbox, |mailbox| &mut mailbox.receivers);
        }
        sender.into_iter().for_each(Waker::wake);
        unread
    }
}

impl<M: Default> Mailbox<M> {
    #[cold]
    fn pass_on(&mut self) {
        let backlog = self.backlog.get_or_insert_with(|| {
            let (sender, receiver) = crossbeam_channel::unbounded();
            Box::new(Backlog { sender, receiver: Some(receiver) })
        });
        // The memory was last used on the receiver's core. Writing all of it now fetches it in one go, not by the message.
        let mut next = std::hint::black_box(self.filling.iter().map(|_| M::default()).collect::<VecDeque<_>>());
        next.clear();
        // The receiver is dropped only after the mailbox is closed, so this cannot fail.
        _ = backlog.sender.send(std::mem::replace(&mut self.filling, next));
    }
}
