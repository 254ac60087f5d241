//! Many sessions on one connection, as a state machine without I/O. `docs/sessions.md` has its rules and its format.
//!
//! Each session is a stream of bytes with `credit` of its own, and carries the frames or lines that a whole connection
//! otherwise would. All that the peer sends within its credit is taken at once, so nobody's reading waits for anybody's
//! writing, and two full directions cannot deadlock. `receiving` has the peer's frames, and `sending` ours.

mod binary;
pub mod credit;
mod frame;
mod id;
#[cfg(feature = "json")]
mod lines;
mod receiving;
mod sending;
#[cfg(test)]
mod tests;

use std::collections::{BTreeSet, HashMap, VecDeque};
use std::sync::Arc;
use std::task::Waker;

use self::credit::{Credit, Window};
use self::frame::Frame;
pub(crate) use self::frame::{Form, Parser};
use self::id::IdHasher;
pub(crate) use self::id::SessionId;
pub(crate) use self::receiving::Input;
use super::Shapes;
use crate::protocol::Farewell;
use crate::{Error, Result};

/// The credit that each direction of a session starts with.
const FIRST_WINDOW: usize = 128 << 10;
/// A session that reads much has its window doubled up to this, while the connection has room to spare.
const LARGEST_WINDOW: u64 = 2 << 20;
const SPARE_WINDOWS: u64 = 16 << 20;
/// So many sessions may each be reading a message that is longer than their window. Others wait their turn.
const MOST_LONG_MESSAGES: usize = 16;

pub(crate) struct Mux {
    form: Form,
    /// Those that have an endpoint here, and those that the peer has opened and that are still to be received.
    sessions: HashMap<SessionId, Box<Entry>, IdHasher>,
    next_own: SessionId,
    last_of_peer: SessionId,
    /// How many of `sessions` the peer has opened.
    opened_by_peer: usize,
    pub most_sessions: usize,
    /// The most that is kept unread for a peer that has no flow control.
    pub most_unread: usize,
    unread: usize,
    spare_windows: u64,
    long_messages: usize,
    waiting_to_read: BTreeSet<SessionId>,
    /// The next batch of output, and the sessions that wait for it to be written.
    staged: (Vec<u8>, Vec<SessionId>),
    /// How many of its bytes answer frames of the peer's.
    answers: usize,
    /// Those that wait for the batch that is being written.
    writing: Option<Vec<SessionId>>,
    /// The sessions that have something to send, in turn.
    turns: VecDeque<SessionId>,
    /// Those that have come to their end. The peer is at its own, so their farewells can wait for other output.
    closed: Vec<SessionId>,
    shapes: Arc<Shapes>,
    read_failure: Option<Error>,
    write_failure: Option<Error>,
    /// To be woken once no lock is held.
    pub woken: Vec<Waker>,
}

struct Entry {
    /// The sessions that the peer has opened in this one, and that have not been received.
    unclaimed: VecDeque<SessionId>,
    unread: VecDeque<u8>,
    window: Window,
    /// Its reader is woken when so many bytes are unread.
    wanted: usize,
    has_long_message: bool,
    /// Some may have been sent already.
    unsent: (Vec<u8>, usize),
    credit: Credit,
    has_turn: bool,
    is_within_line: bool,
    /// How many of its chunks are in batches that are still to be written.
    unwritten: usize,
    /// Some of its output can never be sent.
    has_loss: bool,
    ours: Stage,
    theirs: Option<Farewell>,
    delivery: Delivery,
    reader: Option<Waker>,
    writer: Option<Waker>,
}

enum Stage {
    Open,
    /// The farewell follows what is unsent.
    Leaving(Farewell),
    Left {
        is_reading: bool,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Delivery {
    NotAsked,
    Asked,
    Confirmed,
}

impl Entry {
    fn new(form: Form) -> Box<Self> {
        let (mut window, mut credit) = (Window::new(FIRST_WINDOW), Credit::default());
        credit.raise(if form.has_credit() { window.grant() } else { u64::MAX });
        Box::new(Self {
            unclaimed: VecDeque::new(),
            unread: VecDeque::new(),
            window,
            wanted: 0,
            has_long_message: false,
            unsent: (Vec::new(), 0),
            credit,
            has_turn: false,
            is_within_line: false,
            unwritten: 0,
            has_loss: false,
            ours: Stage::Open,
            theirs: None,
            delivery: Delivery::NotAsked,
            reader: None,
            writer: None,
        })
    }

    fn unsent(&self) -> &[u8] {
        &self.unsent.0[self.unsent.1..]
    }

    fn is_reading(&self) -> bool {
        !matches!(self.ours, Stage::Leaving(Farewell { is_reading: false, .. }) | Stage::Left { is_reading: false })
    }

    /// The peer's farewell, if it reads no more.
    fn departure(&self) -> Option<&Farewell> {
        self.theirs.as_ref().filter(|farewell| !farewell.is_reading)
    }

    fn wakers(&mut self) -> impl Iterator<Item = Waker> + use<> {
        self.reader.take().into_iter().chain(self.writer.take())
    }
}

/// Each method that takes an id is for the endpoint of that session, until it calls [`release`](Self::release).
impl Mux {
    pub fn new(form: Form, opens_odd: bool, shapes: Arc<Shapes>) -> Self {
        Self {
            form,
            sessions: HashMap::from_iter([(SessionId::FIRST, Entry::new(form))]),
            next_own: SessionId(if opens_odd { 1 } else { 2 }),
            last_of_peer: SessionId::FIRST,
            opened_by_peer: 0,
            most_sessions: 0,
            most_unread: 0,
            unread: 0,
            spare_windows: SPARE_WINDOWS,
            long_messages: 0,
            waiting_to_read: BTreeSet::new(),
            answers: 0,
            staged: (Vec::new(), Vec::new()),
            writing: None,
            turns: VecDeque::new(),
            closed: Vec::new(),
            shapes,
            read_failure: None,
            write_failure: None,
            woken: Vec::new(),
        }
    }

    pub fn sessions(&self) -> usize {
        self.sessions.len()
    }

    /// If not, the reading of one session may let the connection be read again.
    pub fn has_credit(&self) -> bool {
        self.form.has_credit()
    }

    fn entry(&mut self, id: SessionId) -> &mut Entry {
        self.sessions.get_mut(&id).expect("a session stays until its endpoint releases it")
    }

    fn is_own(&self, id: SessionId) -> bool {
        id == SessionId::FIRST || id.0 % 2 == self.next_own.0 % 2
    }

    /// A new session, which the next message of `parent` must name.
    pub fn open(&mut self, parent: SessionId) -> Result<SessionId> {
        if let Some(error) = self.reason_not_to_send(parent).or_else(|| self.read_failure.clone()) {
            return Err(error);
        }
        let id = self.next_own;
        self.next_own.0 += 2;
        self.sessions.insert(id, Entry::new(self.form));
        self.form.put(&Frame::Open(parent, id), &mut self.staged.0);
        Ok(id)
    }

    /// Takes the session that a message of `parent` names, unless that has been refused.
    pub fn claim(&mut self, parent: SessionId, id: SessionId) -> Result<()> {
        let unclaimed = &mut self.entry(parent).unclaimed;
        let is_claimed = unclaimed.front() == Some(&id) && unclaimed.pop_front().is_some();
        if is_claimed { Ok(()) } else { Err(Error::TooManySessions { limit: self.most_sessions }) }
    }

    /// As [`release`](Self::release), for a session that has come to its end. Says whether its farewell now waits.
    pub fn release_closed(&mut self, id: SessionId) -> bool {
        let entry = self.entry(id);
        let must_tell = matches!(entry.ours, Stage::Open) && entry.departure().is_none();
        if must_tell {
            entry.ours = Stage::Left { is_reading: false };
            self.closed.push(id);
        }
        self.release(id);
        must_tell
    }

    /// Makes output of the farewells that have waited.
    pub fn tell_of_closed(&mut self) {
        for id in self.closed.drain(..) {
            self.form.put(&Frame::Farewell(id, Farewell::default()), &mut self.staged.0);
        }
    }

    /// The endpoint is gone. What it has left unsent is dropped.
    pub fn release(&mut self, id: SessionId) {
        // Sessions that were never received may be nested deeper than the stack.
        let mut orphans = Vec::new();
        let mut next = Some(id);
        while let Some(id) = next {
            self.end_long_message(id);
            let Some(mut entry) = self.sessions.remove(&id) else { return };
            let farewell = match std::mem::replace(&mut entry.ours, Stage::Open) {
                Stage::Open | Stage::Left { is_reading: true } => Some(Farewell::default()),
                Stage::Leaving(farewell) => Some(Farewell { is_reading: false, ..farewell }),
                Stage::Left { is_reading: false } => None,
            };
            if let Some(farewell) = farewell.filter(|_| entry.departure().is_none()) {
                self.form.put(&Frame::Farewell(id, farewell), &mut self.staged.0);
            }
            self.opened_by_peer -= usize::from(!self.is_own(id));
            self.spare_windows += entry.window.size - FIRST_WINDOW as u64;
            self.unread -= entry.unread.len();
            // A waker's drop may run any code too.
            self.woken.extend(entry.wakers());
            orphans.extend(entry.unclaimed);
            next = orphans.pop();
        }
        if self.sessions.is_empty() {
            self.tell_of_closed();
        }
    }

    /// Nothing more can be read. Each session still gets what had arrived.
    pub fn fail_reading(&mut self, error: Error) {
        self.read_failure.get_or_insert(error);
        self.woken.extend(self.sessions.values_mut().flat_map(|entry| entry.wakers()));
    }

    pub fn fail(&mut self, error: Error) {
        self.fail_reading(error.clone());
        self.fail_writing(error);
    }

    pub fn fail_writing(&mut self, error: Error) {
        self.write_failure.get_or_insert(error);
        self.woken.extend(self.sessions.values_mut().flat_map(|entry| entry.wakers()));
    }
}

/// Registers a waker, if there is one.
fn wait(slot: &mut Option<Waker>, waker: Option<&Waker>, displaced: &mut Vec<Waker>) {
    if let Some(waker) = waker.filter(|waker| !slot.as_ref().is_some_and(|known| known.will_wake(waker))) {
        displaced.extend(slot.replace(waker.clone()));
    }
}
