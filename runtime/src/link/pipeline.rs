//! A session with deferred replies: which are still to come, and what has come of them.
//!
//! Messages are taken from the carrier strictly in order, by whoever is waiting for anything. Nothing here waits.

use std::collections::{BTreeMap, VecDeque};
use std::task::{Poll, ready};

use super::carrier::Link;
use super::label::Expected;
use super::message::Value;
use super::queue::Message;
use super::wait::{Manner, Wait};
use super::walk::{Walk, Wanted};
use crate::{Error, Result};

const DEFAULT_LIMIT: usize = 64 << 20;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct ReplyId(usize);

/// A message, and the bytes that it counts for.
pub(super) type Weighed = (Message<Value>, usize);

pub(super) struct Pipeline {
    /// It is ended once nobody needs it.
    pub link: Link,
    /// The replies that have not all come, oldest first, from `first_coming` on.
    coming: VecDeque<Coming>,
    first_coming: usize,
    /// How many of those have a reader.
    awaited: usize,
    arrived: BTreeMap<ReplyId, VecDeque<Weighed>>,
    /// The weight of those.
    stored: usize,
    pub limit: usize,
    /// Why nothing more can be received.
    read_failure: Option<Error>,
    /// Why nothing more can be sent, and so why to wait for more would be in vain.
    write_failure: Option<Error>,
    pub owner: Owner,
    /// Until a second one uses it.
    pub sole_thread: Option<std::thread::ThreadId>,
    /// Others who wait should look again.
    pub has_changed: bool,
    /// What must be dropped outside the lock, as a payload's drop can run any code.
    pub skipped: Vec<Message<Value>>,
}

struct Coming {
    walk: Walk,
    /// Once the walk has been asked.
    wanted: Option<Wanted>,
    has_reader: bool,
}

/// What has become of the endpoint that the replies were split off.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Owner {
    Present,
    Closed,
    Dropped,
    /// It was dropped in the middle of a step, so what it has not written is for its replies alone to finish.
    Cancelled,
}

impl Pipeline {
    pub fn new(link: Link) -> Self {
        let (coming, first_coming, awaited, arrived, stored, has_changed, skipped) = Default::default();
        let (limit, read_failure, write_failure, owner) = (DEFAULT_LIMIT, None, None, Owner::Present);
        Self {
            link,
            coming,
            first_coming,
            awaited,
            arrived,
            stored,
            limit,
            read_failure,
            write_failure,
            owner,
            sole_thread: None,
            has_changed,
            skipped,
        }
    }

    pub fn expect(&mut self, walk: Walk) -> ReplyId {
        self.coming.push_back(Coming { walk, wanted: None, has_reader: true });
        self.awaited += 1;
        ReplyId(self.first_coming.wrapping_add(self.coming.len() - 1))
    }

    /// The link, with the replies that are still to come on it. None of those has a reader.
    pub fn split_off(&mut self) -> Self {
        let coming = std::mem::take(&mut self.coming);
        self.first_coming = self.first_coming.wrapping_add(coming.len());
        let (read_failure, write_failure) = (self.read_failure.clone(), self.write_failure.clone());
        Self {
            coming,
            owner: self.owner,
            read_failure,
            write_failure,
            ..Self::new(std::mem::replace(&mut self.link, Link::ended()))
        }
    }

    /// From now on the reply is skipped.
    pub fn forget(&mut self, reply: ReplyId) {
        if let Some(coming) = self.coming.get_mut(reply.0.wrapping_sub(self.first_coming)) {
            coming.has_reader = false;
            self.awaited -= 1;
        }
        let Some(unread) = self.arrived.remove(&reply) else { return };
        for (message, weight) in unread {
            self.stored -= weight;
            self.skipped.push(message);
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

    pub fn writable(&mut self) -> Result<&mut Link> {
        if let Some(failure) = &self.write_failure { Err(failure.clone()) } else { Ok(&mut self.link) }
    }

    pub fn fail_writing(&mut self, error: &Error) {
        if *error != Error::BlockingStep {
            self.write_failure.get_or_insert_with(|| error.clone());
            self.has_changed = true;
        }
    }

    /// A request that is sent after this would run, and its reply be lost.
    fn fail_reading(&mut self, error: Error) -> Error {
        if error != Error::BlockingStep {
            self.read_failure = Some(error.clone());
            self.fail_writing(&error);
        }
        error
    }

    /// The next message of the oldest reply that has not all come.
    fn wanted(&mut self) -> Result<Option<Wanted>> {
        while let Some(oldest) = self.coming.front_mut() {
            if oldest.wanted.is_some() {
                return Ok(oldest.wanted);
            }
            match oldest.walk.wanted() {
                Ok(None) => self.awaited -= usize::from(oldest.has_reader),
                Ok(wanted) => {
                    oldest.wanted = wanted;
                    return Ok(wanted);
                }
                Err(error) => return Err(self.fail_reading(error)),
            }
            self.coming.pop_front();
            self.first_coming = self.first_coming.wrapping_add(1);
        }
        Ok(None)
    }

    /// Waits for the carrier, and sends what is held back if that takes waiting.
    fn poll_carrier(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        let mut arrived = self.link.poll_next(&Wait { manner: Manner::Held, ..*wait }, expected);
        if arrived.is_pending() && wait.manner != Manner::Held {
            if let Poll::Ready(Err(error)) = self.link.poll_sent(wait) {
                self.fail_writing(&error);
            }
            arrived = self.link.poll_next(wait, expected);
            if let (Poll::Pending, Some(failure)) = (&arrived, &self.write_failure) {
                arrived = Poll::Ready(Err(failure.clone()));
            }
        }
        arrived
    }

    /// Takes in the replies' messages, as far as the next of `until`, or else as far as the last of all.
    fn poll_intake(&mut self, wait: &Wait<'_>, until: Option<ReplyId>) -> Poll<Result<Option<Weighed>>> {
        loop {
            if let Some(failure) = &self.read_failure {
                return Poll::Ready(Err(failure.clone()));
            }
            let wanted = self.wanted()?;
            let reply = ReplyId(self.first_coming);
            let is_past = until.is_some_and(|until| until.0.wrapping_sub(reply.0) >= self.coming.len());
            let Some(wanted) = wanted.filter(|_| !is_past) else { return Poll::Ready(Ok(None)) };
            ready!(self.poll_carrier(wait, wanted.expected())).map_err(|error| self.fail_reading(error))?;
            let Coming { walk, has_reader, wanted: known } = &mut self.coming[0];
            let (is_kept, nesting) = (*has_reader && until != Some(reply), walk.size());
            if nesting > self.limit {
                return Poll::Ready(Err(self.fail_reading(Error::TooMuchDeferred { limit: self.limit })));
            }
            *known = None;
            let taken = self.link.take_message(wanted).and_then(|taken| walk.pass(&taken.0).map(|()| taken));
            let (message, weight) = taken.map_err(|error| self.fail_reading(error))?;
            self.has_changed = true;
            if until == Some(reply) {
                return Poll::Ready(Ok(Some((message, weight))));
            } else if is_kept {
                self.stored += weight;
                self.arrived.entry(reply).or_default().push_back((message, weight));
                if self.stored > self.limit {
                    self.fail_reading(Error::TooMuchDeferred { limit: self.limit });
                }
            } else {
                self.skipped.push(message);
                // A long reply that nobody wants must not pile up, or keep the caller from its deadline.
                if self.skipped.len() >= 256 {
                    wait.waker.wake_by_ref();
                    return Poll::Pending;
                }
            }
        }
    }

    /// Ready when [`Pipeline::poll_take`] has a message for `reply`.
    pub fn poll_reply(&mut self, wait: &Wait<'_>, reply: ReplyId) -> Poll<Result<()>> {
        if self.arrived.get(&reply).is_none_or(VecDeque::is_empty) {
            let message = ready!(self.poll_take(wait, reply))?;
            self.stored += message.1;
            self.arrived.entry(reply).or_default().push_back(message);
        }
        Poll::Ready(Ok(()))
    }

    pub fn poll_take(&mut self, wait: &Wait<'_>, reply: ReplyId) -> Poll<Result<Weighed>> {
        if let Some(message) = self.arrived.get_mut(&reply).and_then(VecDeque::pop_front) {
            self.stored -= message.1;
            return Poll::Ready(Ok(message));
        }
        self.poll_intake(wait, Some(reply)).map(|taken| taken?.map_or_else(|| Err(Error::Disconnected), Ok))
    }

    /// Ready when all the replies have come.
    pub fn poll_replies(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.poll_intake(wait, None).map_ok(drop)
    }

    /// Ready when the message after all the replies can be taken from the link.
    pub fn poll_own(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        ready!(self.poll_replies(wait))?;
        self.poll_carrier(wait, expected)
    }

    /// Waits to write. The peer may in turn be waiting to write a reply, so those are taken in meanwhile.
    pub fn poll_write(
        &mut self,
        wait: &Wait<'_>,
        write: fn(&mut Link, &Wait<'_>) -> Poll<Result<()>>,
    ) -> Poll<Result<()>> {
        if let Poll::Ready(written) = write(self.writable()?, wait) {
            return Poll::Ready(written.inspect_err(|error| self.fail_writing(error)));
        } else if wait.manner == Manner::Held {
            return Poll::Pending;
        }
        let taken_in = self.poll_replies(wait);
        // Whoever waits for a reply writes too, and so may have finished this.
        match (write(&mut self.link, wait), taken_in) {
            (Poll::Pending, Poll::Ready(Err(error))) => Poll::Ready(Err(error)),
            (written, _) => written,
        }
    }
}
