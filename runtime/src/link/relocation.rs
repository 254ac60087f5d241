//! Sending one end of a local channel over the wire.
//!
//! The end that is sent leaves a successor in its place: a new session on the connection, in which all that waited for
//! it has been put. The end that stayed finds that where it would have found its peer gone, and goes on in it.

use std::sync::Arc;
use std::task::{Poll, ready};

use super::carrier::{Carrier, DONE, Effort, Ending, Medium, Payload, Presence};
use super::driver::{Driver, Policy};
use super::local::Local;
use crate::protocol::{Expected, Farewell, Label, Labels, Message, Place, Value};
use crate::rt::{ExclusiveMutex, Wait};
use crate::{Error, Result};

/// It is locked until all that waited has been put, and empty once it has been taken.
pub(super) type Successor = ExclusiveMutex<Option<Driver>>;

/// Tells an endpoint from other payloads, and gives its local end. One that began as ended has none.
pub(super) type AsEndpoint = fn(Value) -> Result<Result<Option<Local>>, Value>;

pub(super) fn refusal() -> Error {
    Error::Encode(
        "an endpoint can cross the wire only if its peer is in this process, and it has never deferred a reply; \
         send an end of a new `channel`"
            .to_owned(),
    )
}

/// Sends `end` in the session of `parent`.
pub(super) fn send(parent: &mut Driver, end: Option<Local>, as_endpoint: AsEndpoint) -> Result<()> {
    // An endpoint may wait in another, for longer than the stack is deep.
    let mut waiting = Vec::new();
    relocate(end, parent.open_session()?, as_endpoint, &mut waiting)?;
    while let Some((end, session)) = waiting.pop() {
        relocate(end, session, as_endpoint, &mut waiting)?;
    }
    Ok(())
}

fn relocate(
    end: Option<Local>,
    session: Driver,
    as_endpoint: AsEndpoint,
    waiting: &mut Vec<(Option<Local>, Driver)>,
) -> Result<()> {
    let Some(mut end) = end else { return Ok(()) };
    let successor = Arc::new(Successor::new(Some(session)));
    let mut slot = successor.lock();
    let (unread, reason) = end.0.leave_to(successor.clone());
    // Both ends may have been sent at once.
    let (Some(session), None) = (&mut *slot, end.successor()) else { return Err(refusal()) };
    if reason.is_some() {
        session.set_farewell(Farewell { reason, ..Farewell::default() });
    }
    let put = unread.into_iter().try_for_each(|message| match message {
        Message::Label(hash) => session.put_unnamed_label(hash),
        Message::Value(value) => match as_endpoint(value) {
            Ok(end) => end.and_then(|end| session.open_session().map(|inner| waiting.push((end, inner)))),
            Err(value) => session.put_owned(value),
        },
    });
    session.release_to_carrier();
    // Nothing may follow a message that is missing.
    put.inspect_err(|_| *slot = None)
}

impl Local {
    pub(super) fn successor(&self) -> Option<Arc<Successor>> {
        self.0.peers_successor()?.downcast().ok()
    }

    pub(super) fn take_successor(&self) -> Option<Driver> {
        self.successor()?.lock().take()
    }
}

/// A local end as a carrier, which goes on in its peer's successor once there is one.
pub(super) struct Relocatable {
    local: Local,
    /// Only its carrier is used. Its drop sends what is still waiting.
    successor: Option<Driver>,
    /// How this side has hung up, for a successor that comes later.
    ending: Option<Ending>,
}

impl Relocatable {
    pub fn new(local: Local, successor: Option<Driver>) -> Self {
        Self { local, successor, ending: None }
    }

    /// It takes a lock, unless there is a successor already.
    fn remote(&mut self) -> Option<&mut dyn Carrier> {
        if self.successor.is_none() {
            let carrier = self.successor.insert(self.local.take_successor()?).carrier().ok()?;
            self.ending.take().map(|ending| carrier.hang_up(&Wait::NOW, ending));
        }
        self.successor.as_mut()?.carrier().ok()
    }

    fn known_remote(&mut self) -> Option<&mut dyn Carrier> {
        if self.successor.is_some() || self.local.0.has_peer_moved() { self.remote() } else { None }
    }

    fn put(&mut self, put: &mut dyn FnMut(&mut dyn Carrier) -> Result<usize>) -> Result<usize> {
        match self.known_remote() {
            Some(remote) => put(remote),
            None => put(&mut self.local).or_else(|error| self.remote().map_or(Err(error), put)),
        }
    }

    /// The carrier that has the next message. What was sent before the peer moved comes first.
    fn poll_source(&mut self, wait: &Wait<'_>) -> Poll<&mut dyn Carrier> {
        if !self.local.0.is_drained() {
            ready!(self.local.0.poll_arrival(Some(wait.waker)));
        }
        if !self.local.0.has_read_all() || self.known_remote().is_none() {
            return Poll::Ready(&mut self.local);
        }
        Poll::Ready(self.successor.as_mut().and_then(|driver| driver.carrier().ok()).unwrap_or(&mut self.local))
    }
}

impl Carrier for Relocatable {
    fn medium(&self) -> Medium {
        if self.successor.is_some() { Medium::Remote } else { self.local.medium() }
    }

    fn remote_policy(&mut self) -> Option<Policy> {
        self.known_remote()?;
        self.successor.as_ref().map(|driver| driver.policy)
    }

    fn poll_capacity(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.local.poll_capacity(wait)
    }

    fn put_label(&mut self, label: Label) -> Result<usize> {
        self.put(&mut |carrier| carrier.put_label(label))
    }

    fn put_payload(&mut self, mut payload: Payload<'_>) -> Result<usize> {
        self.put(&mut |carrier| carrier.put_payload(payload.reborrow()))
    }

    fn put_endpoint_locally(&mut self, endpoint: &mut Option<Value>) -> Result<()> {
        let put = self.local.put_payload(Payload::Owned(endpoint)).map(drop);
        put.or_else(|error| self.remote().map(drop).ok_or(error))
    }

    fn open_session(&mut self) -> Result<(Box<dyn Carrier>, usize)> {
        self.remote().ok_or(Error::Disconnected)?.open_session()
    }

    fn retract(&mut self) {
        self.known_remote().into_iter().for_each(|remote| remote.retract());
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.known_remote().map_or(DONE, |remote| remote.poll_flush(wait))
    }

    fn flushes_as_it_reads(&self) -> bool {
        true
    }

    fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        ready!(self.poll_source(wait)).poll_arrival(wait, expected)
    }

    fn poll_label(&mut self, wait: &Wait<'_>, offered: Labels) -> Poll<Result<u32>> {
        ready!(self.poll_source(wait)).poll_label(wait, offered)
    }

    fn poll_payload(&mut self, wait: &Wait<'_>, place: Place<'_>) -> Poll<Result<usize>> {
        ready!(self.poll_source(wait)).poll_payload(wait, place)
    }

    fn poll_skip_payload(&mut self, wait: &Wait<'_>) -> Poll<Result<bool>> {
        ready!(self.poll_source(wait)).poll_skip_payload(wait)
    }

    fn partial_frame(&mut self) -> Option<u64> {
        self.known_remote()?.partial_frame()
    }

    fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence> {
        ready!(self.poll_source(wait)).poll_presence(wait, effort)
    }

    fn poll_delivery(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.known_remote().map_or(DONE, |remote| remote.poll_delivery(wait))
    }

    fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        match self.known_remote() {
            Some(remote) => remote.poll_close(wait),
            None => self.local.poll_close(wait),
        }
    }

    fn hang_up(&mut self, wait: &Wait<'_>, ending: Ending) -> bool {
        self.local.hang_up(wait, ending.clone());
        if let Some(remote) = self.remote() {
            return remote.hang_up(wait, ending);
        }
        self.ending = Some(ending);
        false
    }

    fn ignore_replies(&mut self, count: usize) {
        self.local.ignore_replies(count);
    }

    #[cfg(feature = "wire")]
    fn frames(&mut self, to_write: bool) -> Option<crate::codec::FrameBuffers<'_>> {
        (to_write || self.local.0.is_drained()).then_some(())?;
        self.successor.as_mut()?.carrier().ok()?.frames(to_write)
    }

    #[cfg(feature = "wire")]
    fn with_transport(&mut self, visit: &mut dyn FnMut(&mut dyn std::any::Any)) {
        self.known_remote().into_iter().for_each(|remote| remote.with_transport(visit));
    }
}
