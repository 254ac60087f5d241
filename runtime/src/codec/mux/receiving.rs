//! The peer's frames, and each session's reading of them.

use std::io::Read;
use std::task::{Poll, Waker};

use super::frame::{Frame, MALFORMED};
use super::{Delivery, Entry, LARGEST_WINDOW, MOST_LONG_MESSAGES, Mux, Parser, SessionId, wait};
use crate::codec::buffers::Inbound;
use crate::protocol::Farewell;
use crate::{Error, Result};

/// The most bytes of answers that wait for a peer which sends and does not read. One of ours always reads.
const MOST_ANSWERS: usize = 8 << 20;

const OVERRUN: Error = Error::unexpected("no more than a session has credit for", "more");
const FLOOD: Error = Error::unexpected("a peer that reads our answers", "more to be answered");

/// What a session's input shows, where it has no message to give.
pub(crate) enum Input {
    Unread,
    /// The peer sends no more. It may still read.
    Ended(Error, bool),
}

impl Mux {
    /// Whether to read the connection. Only a peer that has no flow control is ever made to wait.
    pub fn wants_input(&self) -> bool {
        self.read_failure.is_none() && (self.form.has_credit() || self.unread <= self.most_unread)
    }

    /// Takes what it can of the connection's input, and gives how many bytes that is. An error ends the connection.
    pub fn receive(&mut self, parser: &mut Parser, bytes: &[u8]) -> Result<usize> {
        let before = self.staged.0.len();
        let taken = parser.take(bytes, &mut |frame| self.receive_frame(frame))?;
        self.answers += self.staged.0.len() - before;
        if self.write_failure.is_some() {
            self.staged.0.clear();
        }
        if self.answers > MOST_ANSWERS && self.write_failure.is_none() { Err(FLOOD) } else { Ok(taken) }
    }

    fn receive_frame(&mut self, frame: Frame<'_>) -> Result<()> {
        let id = match frame {
            Frame::Open(parent, id) => return self.receive_open(parent, id),
            Frame::Shape(body) => return self.shapes.learn(body).map(drop),
            Frame::Data(id, _) | Frame::Credit(id, _) | Frame::Farewell(id, _) | Frame::Ping(id) | Frame::Pong(id) => {
                id
            }
        };
        let Some(entry) = self.sessions.get_mut(&id) else {
            // The peer may not have heard yet that a session is over.
            let is_past = if self.is_own(id) { id < self.next_own } else { id <= self.last_of_peer };
            return if is_past { Ok(()) } else { Err(MALFORMED) };
        };
        match frame {
            Frame::Data(_, bytes)
                if self.form.has_credit() && !entry.window.admits(entry.unread.len() + bytes.len()) =>
            {
                return Err(OVERRUN);
            }
            Frame::Data(..) if entry.theirs.is_some() => {}
            Frame::Data(_, bytes) if entry.is_reading() => {
                entry.unread.extend(bytes);
                self.unread += bytes.len();
                if entry.unread.len() >= entry.wanted || !self.form.has_credit() {
                    self.woken.extend(entry.reader.take());
                }
            }
            // The peer may have to finish sending before it reads what stands before our farewell.
            Frame::Data(_, bytes) => self.consume(id, bytes.len()),
            Frame::Credit(_, limit) => {
                entry.credit.raise(limit);
                self.take_turn(id);
            }
            Frame::Farewell(_, farewell) => {
                let first = entry.theirs.take().unwrap_or(Farewell { reason: farewell.reason, is_reading: true });
                entry.theirs = Some(Farewell { is_reading: first.is_reading && farewell.is_reading, ..first });
                self.woken.extend(entry.wakers());
                self.take_turn(id);
            }
            Frame::Ping(_) => self.form.put(&Frame::Pong(id), &mut self.staged.0),
            Frame::Pong(_) => {
                entry.delivery = Delivery::Confirmed;
                self.woken.extend(entry.writer.take());
            }
            Frame::Open(..) | Frame::Shape(_) => {}
        }
        Ok(())
    }

    /// A session counts until its endpoint here is gone, so to open and drop gains the peer nothing.
    fn receive_open(&mut self, parent: SessionId, id: SessionId) -> Result<()> {
        if self.is_own(id) || id <= self.last_of_peer {
            return Err(MALFORMED);
        }
        self.last_of_peer = id;
        let farewell = match self.sessions.get_mut(&parent).filter(|parent| parent.is_reading()) {
            Some(parent) if self.opened_by_peer < self.most_sessions => {
                parent.unclaimed.push_back(id);
                self.sessions.insert(id, Entry::new(self.form));
                self.opened_by_peer += 1;
                return Ok(());
            }
            Some(_) => Farewell::because(&Error::TooManySessions { limit: self.most_sessions }),
            None => Farewell::default(),
        };
        self.form.put(&Frame::Farewell(id, farewell), &mut self.staged.0);
        Ok(())
    }

    /// So many bytes of a session have been read, or dropped.
    pub(super) fn consume(&mut self, id: SessionId, bytes: usize) {
        let Some(Entry { window, theirs, .. }) = self.sessions.get_mut(&id).map(Box::as_mut) else { return };
        window.consume(bytes);
        if window.is_due() && theirs.is_none() && self.form.has_credit() {
            if window.read() >= 4 * window.size && window.size < LARGEST_WINDOW && window.size <= self.spare_windows {
                self.spare_windows -= window.size;
                window.size *= 2;
            }
            self.form.put(&Frame::Credit(id, window.grant()), &mut self.staged.0);
        }
    }

    /// Moves some of a session's input to `inbound`, which has no whole message. Gives whether that message is a long one.
    pub fn poll_read(
        &mut self,
        id: SessionId,
        inbound: &mut Inbound,
        longest: usize,
        waker: Option<&Waker>,
    ) -> Poll<Result<bool>> {
        let Some(entry) = self.sessions.get_mut(&id).filter(|entry| !entry.unread.is_empty()) else {
            let entry = self.entry(id);
            // The peer has credit for half of the window at least.
            let missing = if inbound.bytes().is_empty() { 0 } else { inbound.missing() };
            entry.wanted = missing.min(entry.window.size as usize / 2);
            let Input::Ended(error, _) = std::task::ready!(self.poll_input(id, waker)) else { return Poll::Pending };
            return Poll::Ready(Err(if inbound.bytes().is_empty() { error } else { Error::Truncated }));
        };
        if inbound.bytes().len() as u64 >= entry.window.size && !entry.has_long_message {
            if self.long_messages == MOST_LONG_MESSAGES {
                wait(&mut entry.reader, waker, &mut self.woken);
                self.waiting_to_read.insert(id);
                return Poll::Pending;
            }
            (entry.has_long_message, self.long_messages) = (true, self.long_messages + 1);
        }
        let count = entry.unread.read(inbound.spare(longest)).unwrap_or(0);
        inbound.record(Ok(count));
        if entry.unread.is_empty() && entry.unread.capacity() as u64 > 2 * entry.window.size {
            entry.unread.shrink_to_fit();
        }
        let is_long = entry.has_long_message;
        entry.wanted = 0;
        self.unread -= count;
        self.consume(id, count);
        Poll::Ready(Ok(is_long))
    }

    /// The session has taken its long message, if it had one.
    pub fn end_long_message(&mut self, id: SessionId) {
        if !self.waiting_to_read.is_empty() {
            self.waiting_to_read.remove(&id);
        }
        if self.sessions.get_mut(&id).is_some_and(|entry| std::mem::take(&mut entry.has_long_message)) {
            self.long_messages -= 1;
            // All are woken, as some may no longer be waiting.
            for id in std::mem::take(&mut self.waiting_to_read) {
                self.woken.extend(self.sessions.get_mut(&id).and_then(|entry| entry.reader.take()));
            }
        }
    }

    /// Pending while the peer may send more, and nothing is unread.
    pub fn poll_input(&mut self, id: SessionId, waker: Option<&Waker>) -> Poll<Input> {
        let Some(entry) = self.sessions.get_mut(&id) else {
            return Poll::Ready(Input::Ended(Error::Disconnected, false));
        };
        let is_writable = self.write_failure.is_none();
        Poll::Ready(match (&entry.theirs, &self.read_failure) {
            _ if !entry.unread.is_empty() => Input::Unread,
            (Some(farewell), _) => Input::Ended(farewell.error(), farewell.is_reading && is_writable),
            (None, Some(failure)) => Input::Ended(failure.clone(), *failure == Error::Disconnected && is_writable),
            (None, None) => {
                wait(&mut entry.reader, waker, &mut self.woken);
                return Poll::Pending;
            }
        })
    }

    /// Pending while the peer reads, though it has said farewell.
    pub fn poll_departure(&mut self, id: SessionId, waker: Option<&Waker>) -> Poll<()> {
        match self.sessions.get_mut(&id) {
            Some(entry) if entry.theirs.is_some() && entry.departure().is_none() && self.read_failure.is_none() => {
                wait(&mut entry.reader, waker, &mut self.woken);
                Poll::Pending
            }
            _ => Poll::Ready(()),
        }
    }
}
