//! The replies that are still to come on a carrier, and what has come of them.
//!
//! Messages are taken from the carrier strictly in order, by whoever is waiting for anything.

use std::collections::{BTreeMap, VecDeque};
use std::task::{Poll, ready};

use crate::link::carrier::{Carrier, Effort, Medium, Presence};
use crate::link::driver::{GRACE, Policy};
use crate::protocol::{self, Farewell, Message, ReplyCursor, Wanted};
use crate::rt::scheduler::has_budget;
use crate::rt::{Deadline, Wait};
use crate::{Error, Result};

const DEFAULT_LIMIT: usize = 64 << 20;

/// After so many skipped messages, or so many of their bytes, the caller drops them, and looks at its deadline.
const MOST_SKIPPED: usize = 256;
const MOST_SKIPPED_BYTES: usize = 1 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ReplyId(usize);

/// A message, and about how many bytes it holds besides itself.
pub(super) type SizedMessage = (Message, usize);

pub(super) struct Replies {
    /// Until nobody needs it.
    pub carrier: Option<Box<dyn Carrier>>,
    /// The replies that have not all come, oldest first, from `first_coming` on.
    coming: VecDeque<Coming>,
    first_coming: usize,
    /// How many of those have a reader.
    awaited: usize,
    arrived: BTreeMap<ReplyId, VecDeque<SizedMessage>>,
    /// The bytes that those take.
    stored: usize,
    pub limit: usize,
    /// Why nothing more can be received.
    read_failure: Option<Error>,
    /// Why nothing more can be sent, and so why to wait for more would be in vain.
    write_failure: Option<Error>,
    /// How long to wait all the same, for what has arrived and cannot be read yet.
    grace: Deadline,
    /// Others who wait should look again.
    pub has_changed: bool,
    /// A message has been taken from the carrier.
    pub has_taken: bool,
    /// What must be dropped outside the lock, as a payload's drop can run any code.
    pub skipped: Vec<Message>,
}

struct Coming {
    cursor: ReplyCursor,
    /// Once the cursor has been asked.
    wanted: Option<Wanted>,
    has_reader: bool,
}

pub(super) type Operation<'a, T> = &'a mut dyn FnMut(&mut dyn Carrier, &Wait<'_>) -> Poll<Result<T>>;

fn stored_size((message, size): &SizedMessage) -> usize {
    let boxed = match message {
        Message::Value(value) if value.is_heap() => size_of_val(&**value),
        _ => 0,
    };
    size + boxed + size_of::<SizedMessage>()
}

impl Replies {
    pub fn new(carrier: Option<Box<dyn Carrier>>) -> Self {
        Self {
            carrier,
            coming: VecDeque::new(),
            first_coming: 0,
            awaited: 0,
            arrived: BTreeMap::new(),
            stored: 0,
            limit: DEFAULT_LIMIT,
            read_failure: None,
            write_failure: None,
            grace: Deadline::default(),
            has_changed: false,
            has_taken: false,
            skipped: Vec::new(),
        }
    }

    pub fn carrier(&mut self) -> Result<&mut dyn Carrier> {
        if let Some(carrier) = &mut self.carrier { Ok(&mut **carrier) } else { Err(Error::Disconnected) }
    }

    pub fn expect(&mut self, cursor: ReplyCursor) -> ReplyId {
        self.coming.push_back(Coming { cursor, wanted: None, has_reader: true });
        self.awaited += 1;
        ReplyId(self.first_coming.wrapping_add(self.coming.len() - 1))
    }

    /// The carrier, with the replies that are still to come on it. None of those has a reader.
    pub fn split_off(&mut self) -> Self {
        let coming = std::mem::take(&mut self.coming);
        self.first_coming = self.first_coming.wrapping_add(coming.len());
        let (read_failure, write_failure) = (self.read_failure.clone(), self.write_failure.clone());
        Self { coming, read_failure, write_failure, ..Self::new(self.carrier.take()) }
    }

    /// From now on the reply is skipped.
    pub fn forget(&mut self, reply: ReplyId) {
        if let Some(coming) = self.coming.get_mut(reply.0.wrapping_sub(self.first_coming)) {
            coming.has_reader = false;
            self.awaited -= 1;
        }
        for unread in self.arrived.remove(&reply).into_iter().flatten() {
            self.stored -= stored_size(&unread);
            self.skipped.push(unread.0);
        }
    }

    /// How many replies have not all come.
    pub fn outstanding(&mut self) -> usize {
        _ = self.wanted();
        self.coming.len()
    }

    /// Whether a reply that has a reader has not all come.
    pub fn is_awaited(&mut self) -> bool {
        self.outstanding() > 0 && self.awaited > 0
    }

    pub fn has_failed(&self) -> bool {
        self.write_failure.is_some()
    }

    /// What the session says as it leaves. A mistake in a reply fails the session, so it is explained here.
    pub fn farewell(&mut self, mut farewell: Farewell, policy: Policy) -> Farewell {
        if let Some(error) =
            self.read_failure.as_ref().filter(|error| error.is_peers_mistake() && policy.explains_errors)
        {
            farewell.reason = farewell.reason.or(Farewell::because(error).reason);
        }
        Farewell { is_reading: self.read_failure.is_none() && self.is_awaited(), ..farewell }
    }

    pub fn writable(&mut self) -> Result<&mut dyn Carrier> {
        if let Some(failure) = &self.write_failure { Err(failure.clone()) } else { self.carrier() }
    }

    pub fn fail_writing(&mut self, error: &Error) {
        let says_more = self.write_failure == Some(Error::Disconnected) && matches!(error, Error::Aborted(_));
        if *error != Error::BlockingStep && (self.write_failure.is_none() || says_more) {
            (self.write_failure, self.has_changed) = (Some(error.clone()), true);
        }
    }

    /// Writing fails too, as a request that is sent after this would run, and its reply be lost.
    fn fail_reading(&mut self, error: Error) -> Error {
        if error != Error::BlockingStep {
            (self.read_failure, self.has_changed) = (Some(error.clone()), true);
            self.fail_writing(&error);
        }
        error
    }

    /// The next message of the oldest reply that has not all come.
    fn wanted(&mut self) -> Result<Option<Wanted>> {
        while let Some(oldest) = self.coming.front_mut() {
            if oldest.wanted.is_none() {
                match oldest.cursor.wanted() {
                    Ok(wanted) => oldest.wanted = wanted,
                    Err(error) => return Err(self.fail_reading(error)),
                }
            }
            if oldest.wanted.is_some() {
                return Ok(oldest.wanted);
            }
            self.awaited -= usize::from(oldest.has_reader);
            self.coming.pop_front();
            self.first_coming = self.first_coming.wrapping_add(1);
        }
        Ok(None)
    }

    /// Reads from the carrier. If that takes waiting, it flushes meanwhile.
    fn poll_read<T>(&mut self, wait: &Wait<'_>, read: Operation<'_, T>) -> Poll<Result<T>> {
        let polled = read(self.carrier()?, &wait.buffered());
        if polled.is_ready() || wait.is_buffered() {
            return polled;
        } else if let Poll::Ready(Err(error)) = self.carrier()?.poll_flush(wait) {
            self.fail_writing(&error);
        }
        let (polled, medium) = (read(self.carrier()?, wait), self.carrier()?.medium());
        match &self.write_failure {
            Some(failure) if polled.is_pending() && has_budget() => {
                if medium == Medium::Remote {
                    ready!(self.grace.poll_passed(wait, Some(GRACE)));
                }
                Poll::Ready(Err(failure.clone()))
            }
            _ => polled,
        }
    }

    /// Takes the next message of the oldest reply from the carrier.
    fn poll_message(&mut self, wait: &Wait<'_>, wanted: Wanted) -> Poll<Result<SizedMessage>> {
        if self.coming[0].cursor.size() > self.limit {
            return Poll::Ready(Err(Error::TooMuchDeferred { limit: self.limit }));
        }
        // A count says how the reply goes on, so it is decoded even if nobody reads it.
        let is_skipped = !self.coming[0].has_reader && !self.coming[0].cursor.is_at_count();
        let message = ready!(self.poll_read(wait, &mut |carrier, wait| match wanted {
            Wanted::Label(offered) => carrier.poll_label(wait, offered).map_ok(|hash| (Message::Label(hash), 0)),
            Wanted::Payload(payload) => {
                if is_skipped && ready!(carrier.poll_skip_payload(wait))? {
                    return Poll::Ready(Ok((Message::Value(protocol::value(())), 0)));
                }
                let mut polled = Poll::Pending;
                let value = (payload.receive)(&mut |place| polled = carrier.poll_payload(wait, place));
                polled.map(|size| {
                    size.and_then(|size| Ok((Message::Value(value.ok_or(Error::LABEL_FOR_PAYLOAD)?), size)))
                })
            }
        }))?;
        (self.coming[0].wanted, self.has_changed, self.has_taken) = (None, true, true);
        self.grace = Deadline::default();
        Poll::Ready(self.coming[0].cursor.pass(&message.0).map(|()| message))
    }

    /// Takes in the replies' messages, as far as the next of `until`, or else as far as the last of all.
    fn poll_intake(&mut self, wait: &Wait<'_>, until: Option<ReplyId>) -> Poll<Result<Option<SizedMessage>>> {
        let mut skipped_bytes = 0;
        loop {
            if let Some(failure) = &self.read_failure {
                return Poll::Ready(Err(failure.clone()));
            }
            let (wanted, reply) = (self.wanted()?, ReplyId(self.first_coming));
            let is_past = until.is_some_and(|until| until.0.wrapping_sub(reply.0) >= self.coming.len());
            let Some(wanted) = wanted.filter(|_| !is_past) else { return Poll::Ready(Ok(None)) };
            let message = ready!(self.poll_message(wait, wanted)).map_err(|error| self.fail_reading(error))?;
            if until == Some(reply) {
                return Poll::Ready(Ok(Some(message)));
            } else if self.coming[0].has_reader {
                self.stored += stored_size(&message);
                self.arrived.entry(reply).or_default().push_back(message);
                if self.stored > self.limit {
                    self.fail_reading(Error::TooMuchDeferred { limit: self.limit });
                }
            } else {
                skipped_bytes += stored_size(&message);
                self.skipped.push(message.0);
                if self.skipped.len() >= MOST_SKIPPED || skipped_bytes >= MOST_SKIPPED_BYTES {
                    wait.waker.wake_by_ref();
                    return Poll::Pending;
                }
            }
        }
    }

    /// The next message of a reply.
    pub fn poll_take(&mut self, wait: &Wait<'_>, reply: ReplyId) -> Poll<Result<SizedMessage>> {
        if let Some(message) = self.arrived.get_mut(&reply).and_then(VecDeque::pop_front) {
            self.stored -= stored_size(&message);
            return Poll::Ready(Ok(message));
        }
        self.poll_intake(wait, Some(reply)).map(|taken| taken?.map_or_else(|| Err(Error::Disconnected), Ok))
    }

    /// Ready when all the replies have come.
    pub fn poll_all(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.poll_intake(wait, None).map_ok(drop)
    }

    /// Reads what follows all the replies, which is for the session itself.
    pub fn poll_after_all<T>(&mut self, wait: &Wait<'_>, read: Operation<'_, T>) -> Poll<Result<T>> {
        ready!(self.poll_all(wait))?;
        self.poll_read(wait, read).map_ok(|read| {
            self.grace = Deadline::default();
            read
        })
    }

    /// What follows all the replies shows the peer. Unasked, it takes in only those that are skipped, as to keep others
    /// might go past the limit.
    pub fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence> {
        if effort == Effort::Any {
            if let Err(error) = ready!(self.poll_all(wait)) {
                return Poll::Ready(Presence::after(Err(error)));
            }
        } else if !self.is_awaited() {
            _ = self.poll_all(&wait.buffered());
        }
        self.carrier()
            .map_or_else(|error| Poll::Ready(Presence::Gone(error)), |carrier| carrier.poll_presence(wait, effort))
    }

    /// Waits to write. The peer may in turn be waiting to write a reply, so those are taken in meanwhile.
    pub fn poll_write(&mut self, wait: &Wait<'_>, write: Operation<'_, ()>) -> Poll<Result<()>> {
        if self.carrier.is_none() && !self.has_failed() {
            // A reply may be flushed after its session is over.
            return Poll::Ready(Ok(()));
        } else if let Poll::Ready(written) = write(self.writable()?, wait) {
            return Poll::Ready(written.inspect_err(|error| self.fail_writing(error)));
        } else if wait.is_buffered() {
            return Poll::Pending;
        }
        let taken_in = self.poll_all(wait);
        // Whoever waits for a reply writes too, and so may have finished this.
        match (write(self.carrier()?, wait), taken_in) {
            (Poll::Pending, Poll::Ready(Err(error))) => Poll::Ready(Err(error)),
            (written, _) => written,
        }
    }
}
