//! The peer's side of all the sessions of one run. It acts only when the code under test takes a step.

use std::any::{Any, TypeId};
use std::collections::{HashSet, VecDeque};
use std::sync::{Arc, Weak};
use std::task::Waker;
use std::time::Duration;

use session_shades::__private::testing::{Due, Mark, Side, Walk};
use session_shades::wire::transport::Label;
use session_shades::{Error, Result};

use crate::conversation::{Conversation, SessionId};
use crate::failure::Cause;
use crate::panics;
use crate::script::{LARGEST_BUDGET, Script};
use crate::tape::{Fault, Move, Path, Tape};
use crate::values::{Drawn, Seen, Types};

/// The peer leaves a session whose endpoint lies within so many others, as the code under test may recurse for each.
const DEEPEST: usize = 64;

/// What a run is given.
#[derive(Clone)]
pub(crate) struct Terms {
    pub types: Arc<Types>,
    /// After so many steps the peer leaves.
    pub most_steps: usize,
    /// How long it waits for code that takes no step.
    pub patience: Duration,
    /// While this lives, the panics of threads that take steps are not printed.
    pub silence: Weak<()>,
}

pub(crate) struct Sessions {
    pub terms: Terms,
    pub all: Vec<Session>,
    seen: Seen,
    pub conversation: Conversation,
    pub taken: HashSet<Mark>,
    pub steps: usize,
    /// The run was too long, so nothing that follows says anything of the code.
    pub has_given_up: bool,
    /// The peer has broken the protocol, so the code under test may give up.
    pub has_faulted: bool,
    /// The peer has left because nothing happened.
    pub has_waited: bool,
    pub flaw: Option<Cause>,
    /// Those who wait for a session to be over, or for the peer to leave.
    pub wakers: Vec<Waker>,
}

pub(crate) struct Session {
    pub walk: Walk,
    script: Script,
    pub path: Path,
    pub tape: Tape,
    /// The step of each move.
    pub places: Vec<(Option<Mark>, Due)>,
    /// What the peer has sent, and the code has not received. There is more than one only behind a deferred reply.
    unread: VecDeque<Message>,
    /// The next step has begun, and has no fault.
    has_begun: bool,
    /// It follows what is unread.
    pub fault: Option<Fault>,
    is_fault_shown: bool,
    pub is_over: bool,
}

pub(crate) enum Message {
    Label(&'static str),
    Count(u64),
    /// Its type is not known until it is received, so this is the position of its move.
    Payload(usize),
    Endpoint(SessionId),
}

impl Sessions {
    pub fn new(terms: Terms, walk: Walk, script: Script) -> Self {
        let (all, seen, conversation, taken, wakers) = Default::default();
        let (steps, has_given_up, has_faulted, has_waited, flaw) = Default::default();
        let mut sessions =
            Self { terms, all, seen, conversation, taken, steps, has_given_up, has_faulted, has_waited, flaw, wakers };
        sessions.open(walk, script, Path::new());
        sessions
    }

    fn open(&mut self, mut walk: Walk, script: Script, path: Path) -> SessionId {
        self.taken.extend(walk.marks());
        let (tape, places, unread, fault, has_begun, is_fault_shown, is_over) = Default::default();
        self.all.push(Session { walk, script, path, tape, places, unread, has_begun, fault, is_fault_shown, is_over });
        SessionId(self.all.len() - 1)
    }

    /// Begins the next step, and says whether it is to be taken.
    pub fn begin(&mut self, id: SessionId) -> bool {
        let session = &mut self.all[id.0];
        let due = session.walk.due();
        if session.fault.is_none() && due != Due::Nothing && !std::mem::replace(&mut session.has_begun, true) {
            let scripted = session.script.fault(due == Due::Label(Side::Peer));
            let is_too_long = self.steps >= self.terms.most_steps && scripted.is_none();
            let is_endless = session.path.len() > DEEPEST || (self.steps >= LARGEST_BUDGET && !session.walk.can_end());
            self.has_given_up |= is_too_long && self.flaw.is_none();
            match scripted.or((is_too_long || is_endless).then_some(Fault::Leave)) {
                Some(Fault::Rubbish) if !session.is_peers_turn() => self.strike(id, Fault::Leave),
                Some(fault) => self.strike(id, fault),
                None => {}
            }
        }
        self.all[id.0].fault.is_none() && due != Due::Nothing
    }

    pub fn strike(&mut self, id: SessionId, fault: Fault) {
        if self.all[id.0].fault.replace(fault).is_none() {
            self.record(id, Move::Fault(fault), |_| ());
        }
        self.has_faulted = true;
        self.wakers.drain(..).for_each(Waker::wake);
    }

    /// Ends a step.
    fn record<T>(&mut self, id: SessionId, made: Move, pass: impl FnOnce(&mut Walk) -> T) -> T {
        let session = &mut self.all[id.0];
        session.places.push((session.walk.place(), session.walk.due()));
        session.tape.push(made);
        (session.has_begun, self.steps) = (false, self.steps + 1);
        let passed = pass(&mut session.walk);
        self.taken.extend(session.walk.marks());
        passed
    }

    fn pass_endpoint(&mut self, id: SessionId) -> SessionId {
        let session = &mut self.all[id.0];
        let (script, path) = (session.script.endpoint(), [&session.path[..], &[session.tape.len()]].concat());
        let walk = self.record(id, Move::Endpoint(Tape::new()), Walk::pass_endpoint);
        self.open(walk, script, path)
    }

    /// Takes a step, if it is the peer's turn.
    fn advance(&mut self, id: SessionId) -> bool {
        if !self.all[id.0].is_peers_turn() || !self.begin(id) {
            return false;
        }
        let Session { walk, script, tape, .. } = &mut self.all[id.0];
        let message = match walk.due() {
            Due::Label(_) => {
                let label = script.label(walk);
                self.record(id, Move::Label(label), |walk| walk.choose(label));
                Message::Label(label)
            }
            Due::Count(_, most) => {
                let count = script.count().min(most.try_into().unwrap_or(u16::MAX));
                self.record(id, Move::Value(count.to_be_bytes().into()), |walk| walk.pass(count.into()));
                Message::Count(count.into())
            }
            Due::Endpoint(_) => Message::Endpoint(self.pass_endpoint(id)),
            _ => {
                let (position, bytes) = (tape.len(), script.value());
                self.record(id, Move::Value(bytes), |walk| walk.pass(0));
                Message::Payload(position)
            }
        };
        self.all[id.0].unread.push_back(message);
        true
    }

    /// The error that the code gets from a peer who takes no more steps.
    pub fn error(&mut self, id: SessionId) -> Error {
        let session = &mut self.all[id.0];
        let Some(fault) = session.fault else { return Error::Disconnected };
        if !std::mem::replace(&mut session.is_fault_shown, true) {
            self.conversation.push(id, fault.text());
        }
        fault.error()
    }

    /// Whether there is something to receive.
    pub fn has_message(&mut self, id: SessionId) -> bool {
        !self.all[id.0].unread.is_empty() || self.advance(id)
    }

    pub fn receive(&mut self, id: SessionId) -> Result<Message> {
        self.all[id.0].unread.pop_front().ok_or_else(|| self.error(id))
    }

    /// The value of a [`Message::Payload`].
    pub fn draw(&mut self, id: SessionId, position: usize, payload: TypeId) -> Result<Box<dyn Drawn>> {
        let Move::Value(bytes) = &mut self.all[id.0].tape[position] else { unreachable!("a payload has bytes") };
        match self.terms.types.draw(payload, bytes, &mut self.seen) {
            Ok(value) => {
                self.show(id, '?', &*value);
                Ok(value)
            }
            Err(text) => {
                self.flaw = Some(Cause::Setup(text));
                Err(Error::Disconnected)
            }
        }
    }

    fn show(&mut self, id: SessionId, sign: char, value: &dyn Any) {
        let text = self.terms.types.note(value, &mut self.seen);
        self.conversation.push(id, format_args!("{sign}{text}"));
    }

    /// Comes to a step of the code's, which may be ahead of replies that it has deferred.
    fn await_turn(&mut self, id: SessionId) -> Result<()> {
        while self.advance(id) {}
        if self.begin(id) {
            return Ok(());
        }
        Err(match self.error(id) {
            Error::Decode(_) => Error::Disconnected,
            error => error,
        })
    }

    pub fn hear_label(&mut self, id: SessionId, label: Label) -> Result<()> {
        self.await_turn(id)?;
        let session = &mut self.all[id.0];
        let name = session.walk.name_of(label).ok_or(Error::Disconnected)?;
        session.script.listen();
        self.record(id, Move::Listen, |walk| walk.choose(name));
        self.conversation.push(id, format_args!("+{name}"));
        Ok(())
    }

    pub fn hear_payload(&mut self, id: SessionId, value: &dyn Any) -> Result<()> {
        self.await_turn(id)?;
        self.all[id.0].script.listen();
        self.record(id, Move::Listen, |walk| walk.pass_value(value));
        self.show(id, '!', value);
        Ok(())
    }

    pub fn hear_endpoint(&mut self, id: SessionId) -> Result<SessionId> {
        self.await_turn(id)?;
        let inner = self.pass_endpoint(id);
        self.conversation.push(id, format_args!("!{inner}"));
        Ok(inner)
    }

    /// The code sends back an endpoint that it was sent. The peer then has both ends, and the session is its own affair.
    pub fn hear_return(&mut self, id: SessionId, returned: SessionId) -> Result<()> {
        self.await_turn(id)?;
        self.all[id.0].script.listen();
        self.record(id, Move::Listen, |walk| walk.pass(0));
        self.conversation.push(id, format_args!("!{returned}"));
        self.finish(returned);
        Ok(())
    }

    /// The code has ended a session in a way that it may.
    pub fn finish(&mut self, id: SessionId) {
        self.all[id.0].is_over = true;
        self.wakers.drain(..).for_each(Waker::wake);
    }

    /// The code no longer has an endpoint. Where there is no `end`, that is the only way to stop.
    pub fn lose(&mut self, id: SessionId) {
        let session = &self.all[id.0];
        let is_early = !self.has_faulted && !session.is_finished() && session.walk.can_end();
        // Nothing else shows that another thread or task has panicked.
        self.flaw = self.flaw.take().or_else(panics::present).or(is_early.then_some(Cause::Dropped(id)));
        self.finish(id);
    }
}

impl Session {
    pub fn is_peers_turn(&self) -> bool {
        self.walk.due().side() == Some(Side::Peer)
    }

    pub fn is_finished(&self) -> bool {
        self.is_over || (self.walk.due() == Due::Nothing && self.unread.is_empty())
    }
}
