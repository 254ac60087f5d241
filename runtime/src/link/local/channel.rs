//! The two ends of a session within one process.
//!
//! Each direction has a mailbox, which holds the batch of messages that is being filled. The receiver takes all of it
//! at once. When the sender gets a whole batch ahead, full batches go over a crossbeam channel instead, from which the
//! receiver takes them without touching the sender's lock. So a message costs one lock that is rarely contended, and
//! a session that never has a backlog never pays for the channel.

use std::mem::take;
use std::task::{Poll, Waker};

use crossbeam_channel::Receiver;

use super::cold_drop::ColdDrop;
use super::mailbox::{AnySuccessor, Departure, Inbox, Inboxes, Mailbox, News};
use super::queue::Queue;
use super::waiters::{Addresses, Notifier};
use crate::protocol::Message;
use crate::rt::{ExclusiveMutex, Ticket};
use crate::sync::{Arc, lock};

pub(crate) struct End<V, const BATCH: usize = 128> {
    inboxes: Arc<Inboxes<V>>,
    is_second: bool,
    notifier: Notifier,
    /// The waker that the next message wakes, unless there is news already.
    registered: Addresses,
    taken: Taken<V>,
    capacity: Option<usize>,
    /// How many batches this end has taken since it last sent.
    unanswered: u8,
    /// The peer has finished, and all that it sent has left the mailbox.
    is_drained: bool,
}

/// What an end can read without the lock of its mailbox.
struct Taken<V> {
    batch: ExclusiveMutex<Queue<V>>,
    backlog: ColdDrop<Option<Receiver<Queue<V>>>>,
    /// The last batch came from the backlog.
    is_behind: bool,
}

impl<V> Taken<V> {
    #[inline]
    fn next_full_batch(&mut self) -> bool {
        self.backlog.is_some() && self.try_backlog()
    }

    #[inline(never)]
    fn try_backlog(&mut self) -> bool {
        let Some(full) = self.backlog.as_ref().and_then(|backlog| backlog.try_recv().ok()) else { return false };
        (*self.batch.get(), self.is_behind) = (full, true);
        true
    }

    /// Takes all that has been sent to this end and not read.
    #[cold]
    fn take_unread(&mut self, inbox: &mut Mailbox<V>) -> Box<impl Sized + use<V>> {
        Box::new((take(self.batch.get()), self.backlog.take(), inbox.backlog.take(), take(&mut inbox.filling)))
    }
}

/// The peer is gone.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Gone;

impl<V, const BATCH: usize> End<V, BATCH> {
    #[inline(always)]
    pub fn pair(capacity: Option<usize>) -> [Self; 2] {
        let inboxes = Arc::<Inboxes<V>>::default();
        [Self::new(inboxes.clone(), false, capacity), Self::new(inboxes, true, capacity)]
    }

    #[inline(always)]
    fn new(inboxes: Arc<Inboxes<V>>, is_second: bool, capacity: Option<usize>) -> Self {
        Self {
            inboxes,
            is_second,
            notifier: Notifier::default(),
            registered: Addresses::default(),
            taken: Taken { batch: ExclusiveMutex::default(), backlog: ColdDrop::default(), is_behind: false },
            capacity,
            unanswered: 0,
            is_drained: false,
        }
    }

    #[inline]
    fn inbox(&self) -> &Inbox<V> {
        &self.inboxes.0[usize::from(self.is_second)]
    }

    #[inline]
    fn outbox(&self) -> &Inbox<V> {
        &self.inboxes.0[usize::from(!self.is_second)]
    }

    #[inline]
    pub fn is_bounded(&self) -> bool {
        self.capacity.is_some()
    }

    /// Ready if `send` would keep to the bound, or fail. If not, `waker` is woken when it would.
    #[inline]
    pub fn poll_room(&self, waker: Option<&Waker>) -> Poll<()> {
        self.capacity.map_or(Poll::Ready(()), |capacity| self.poll_below(capacity, waker))
    }

    fn poll_below(&self, capacity: usize, waker: Option<&Waker>) -> Poll<()> {
        let mut mailbox = lock(&self.outbox().mailbox);
        if mailbox.filling.len() < capacity || mailbox.is_closed {
            return Poll::Ready(());
        }
        let displaced = std::mem::replace(&mut mailbox.sender, waker.cloned());
        drop((mailbox, displaced));
        Poll::Pending
    }

    #[inline]
    pub fn send_label(&mut self, hash: u32) -> Result<(), Gone> {
        self.send(News::Label, hash, Queue::push_label).map_err(|_| Gone)
    }

    #[inline]
    pub fn send_value(&mut self, value: impl FnOnce() -> V) -> Result<(), Gone> {
        self.try_send_value(value).map_err(|_| Gone)
    }

    /// Gives the value back if the peer is gone.
    #[inline]
    pub fn try_send_value<F: FnOnce() -> V>(&mut self, value: F) -> Result<(), F> {
        self.send(News::Other, value, Queue::push_value)
    }

    #[inline]
    fn send<M>(&mut self, news: News, message: M, push: impl FnOnce(&mut Queue<V>, M)) -> Result<(), M> {
        self.unanswered = 0;
        let outbox = &self.inboxes.0[usize::from(!self.is_second)];
        let mut mailbox = lock(&outbox.mailbox);
        if mailbox.is_closed {
            let is_ignored = mailbox.ignore_one();
            drop(mailbox);
            return if is_ignored { Ok(()) } else { Err(message) };
        } else if mailbox.filling.spilt() == BATCH && !self.is_bounded() {
            mailbox.move_to_backlog();
        }
        // Before the message is written, so that the receiver's core hears of it in the meantime.
        outbox.announce(news);
        push(&mut mailbox.filling, message);
        self.notifier.wake(mailbox, |mailbox| &mut mailbox.receivers);
        Ok(())
    }

    /// Ready if `receive` has its answer. If not, `waker` is woken when it may have.
    #[inline(always)]
    pub fn poll_arrival(&mut self, waker: Option<&Waker>) -> Poll<()> {
        if !self.taken.batch.get().is_empty() {
            Poll::Ready(())
        } else if waker.is_some_and(|waker| Addresses::of(waker) == self.registered) && self.news() == News::Nothing {
            Poll::Pending
        } else {
            self.poll_mailbox(waker)
        }
    }

    /// Takes the next batch from the backlog, if this end knows of one. Call it only when all has been read.
    pub fn take_full_batch(&mut self) -> bool {
        self.taken.next_full_batch()
    }

    /// Takes what the mailbox has, if that is sure to be worth its lock. Call it only when all has been read.
    #[inline(always)]
    pub fn take_news(&mut self) -> bool {
        !self.taken.is_behind && self.news() == News::Other && self.refill(None).is_ready()
    }

    #[inline(never)]
    fn poll_mailbox(&mut self, waker: Option<&Waker>) -> Poll<()> {
        self.refill(waker)
    }

    #[inline(always)]
    fn refill(&mut self, waker: Option<&Waker>) -> Poll<()> {
        if self.take_full_batch() {
            return Poll::Ready(());
        }
        self.taken.is_behind = false;
        let inbox = &self.inboxes.0[usize::from(self.is_second)];
        let mut mailbox = lock(&inbox.mailbox);
        if let Some(backlog) = &mut *mailbox.backlog {
            *self.taken.backlog = self.taken.backlog.take().or_else(|| backlog.receiver.take());
            if self.taken.next_full_batch() {
                return Poll::Ready(());
            }
        }
        // Even if something has come: to register for what comes next now saves taking the lock again for it.
        let displaced = waker.and_then(|waker| mailbox.receivers.wait(waker));
        self.registered = mailbox.receivers.owner();
        let (has_arrived, is_closed) = (!mailbox.filling.is_empty(), mailbox.is_closed);
        let (mut sender, mut has_more) = (None, false);
        if self.is_bounded() {
            // Under a bound, a message is unread for as long as it is in the mailbox, so they are taken one at a time.
            self.taken.batch.get().take_one(&mut mailbox.filling);
            (sender, has_more) = (mailbox.sender.take(), !mailbox.filling.is_empty());
        } else if has_arrived {
            self.taken.batch.get().take_all(&mut mailbox.filling);
            self.unanswered = self.unanswered.saturating_add(1);
        }
        self.is_drained = is_closed && !has_more;
        inbox.announce(if is_closed || has_more { News::Other } else { News::Nothing });
        drop(mailbox);
        drop(displaced);
        sender.into_iter().for_each(Waker::wake);
        if is_closed || has_arrived { Poll::Ready(()) } else { Poll::Pending }
    }

    /// Once all has been read, it is worth polling for an arrival only if there is news.
    #[inline]
    pub fn news(&self) -> News {
        self.inbox().news()
    }

    /// Whether the peer seems to be in the middle of a stream, so that a full batch will soon follow.
    pub fn expects_full_batch(&self) -> bool {
        self.taken.is_behind || (self.unanswered > 8 && self.news() == News::Nothing)
    }

    #[inline]
    pub fn has_read_all(&mut self) -> bool {
        self.taken.batch.get().is_empty()
    }

    /// Call it when `poll_arrival` is ready.
    #[inline(always)]
    pub fn receive<R>(&mut self, read: impl FnOnce(Message<V>) -> R) -> Result<R, Gone> {
        self.taken.batch.get().pop(read).ok_or(Gone)
    }

    /// For a borrower: whether a message or the disconnection has arrived. If not, `waker` is woken when one does.
    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) -> bool {
        let mut mailbox = lock(&self.inbox().mailbox);
        let has_arrived = !self.taken.batch.lock().is_empty() || !mailbox.filling.is_empty() || mailbox.is_closed;
        let displaced = mailbox.receivers.watch(ticket, waker.filter(|_| !has_arrived));
        drop((mailbox, displaced));
        has_arrived
    }

    /// The same, for when the peer's end is gone and all that it sent has been read.
    pub fn watch_departure(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) -> bool {
        let mut mailbox = lock(&self.inbox().mailbox);
        let has_departed = mailbox.is_sender_gone && mailbox.filling.is_empty() && self.taken.batch.lock().is_empty();
        let displaced = mailbox.receivers.watch(ticket, waker.filter(|_| !has_departed));
        drop((mailbox, displaced));
        has_departed
    }

    /// Gives the peer a reason for the end that follows.
    pub fn set_reason(&mut self, reason: Option<Box<str>>) {
        *lock(&self.outbox().mailbox).reason = reason;
    }

    /// The reason that the peer gave, if any.
    pub fn peers_reason(&self) -> Option<Box<str>> {
        lock(&self.inbox().mailbox).reason.clone()
    }

    /// Whether the peer has aborted without reading all that was sent.
    #[inline]
    pub fn has_lost_messages(&self) -> bool {
        self.inbox().has_departed(Departure::WithLoss)
    }

    /// Whether the peer has left a successor. It is sure to say so once that has made a message seem to arrive.
    #[inline]
    pub fn has_peer_moved(&self) -> bool {
        self.inbox().has_departed(Departure::Moved)
    }

    #[cold]
    pub fn peers_successor(&self) -> Option<AnySuccessor> {
        lock(&self.outbox().mailbox).successor.clone()
    }

    /// Whether the peer has finished, and all that it sent is known to have been read.
    #[inline]
    pub fn is_drained(&mut self) -> bool {
        self.is_drained && self.has_read_all()
    }

    /// The same for a borrower, who must know the peer to have finished.
    pub fn has_nothing_unread(&self) -> bool {
        lock(&self.inbox().mailbox).filling.is_empty() && self.taken.batch.lock().is_empty()
    }

    /// Takes no more messages, and leaves the peer a successor. Gives those that were unread, and the peer's reason if it
    /// has left one.
    pub fn leave_to(&mut self, successor: AnySuccessor) -> (Vec<Message<V>>, Option<Box<str>>) {
        let mut inbox = lock(&self.inbox().mailbox);
        (inbox.is_closed, *inbox.successor) = (true, Some(successor));
        let (sender, reason) = (inbox.sender.take(), inbox.reason.clone());
        drop(inbox);
        let outbox = lock(&self.outbox().mailbox);
        self.outbox().announce_departure(Departure::Moved);
        drop(outbox);
        self.finish(true, false);
        sender.into_iter().for_each(Waker::wake);
        let unread =
            std::iter::from_fn(|| self.poll_arrival(None).is_ready().then(|| self.receive(|next| next).ok())?);
        (unread.collect(), reason)
    }

    /// Tells the peer that this end sends no more.
    pub fn hang_up(&mut self) {
        self.finish(false, false);
    }

    #[inline(always)]
    fn finish(&mut self, is_gone: bool, has_unread: bool) {
        let outbox = &self.inboxes.0[usize::from(!self.is_second)];
        let mut mailbox = lock(&outbox.mailbox);
        (mailbox.is_closed, mailbox.is_sender_gone) = (true, is_gone);
        if has_unread && mailbox.reason.is_some() {
            outbox.announce_departure(Departure::WithLoss);
        }
        outbox.announce(News::Other);
        self.notifier.wake(mailbox, |mailbox| &mut mailbox.receivers);
    }

    /// Once this end is gone, lets the peer send so many more messages, which are dropped.
    pub fn ignore(&mut self, count: u32) {
        lock(&self.inbox().mailbox).ignorable = count;
    }

    /// Tells the peer that this end is gone. Gives what was unread, for the caller to drop outside all locks.
    #[inline]
    pub fn close(&mut self) -> Option<Box<impl Sized + use<V, BATCH>>> {
        let is_alone = Arc::strong_count(&self.inboxes) == 1;
        if is_alone && self.is_drained && self.taken.batch.get().is_empty() {
            return None;
        }
        let mut inbox = lock(&self.inboxes.0[usize::from(self.is_second)].mailbox);
        inbox.is_closed = true;
        let has_unread = !self.taken.batch.get().is_empty() || !inbox.filling.is_empty() || inbox.backlog.is_some();
        let unread = has_unread.then(|| self.taken.take_unread(&mut inbox));
        let sender = inbox.sender.take();
        drop(inbox);
        if !is_alone {
            self.finish(true, has_unread);
        }
        sender.into_iter().for_each(Waker::wake);
        unread
    }
}
