//! Each session's output, and the batches in which the connection writes it.

use std::task::{Poll, Waker};

use super::frame::{CHUNK, Frame};
use super::{Delivery, Mux, SessionId, Stage, wait};
use crate::protocol::Farewell;
use crate::{Error, Result};

/// A batch takes no more data once it has so many bytes.
const BATCH: usize = 4 * CHUNK;

impl Mux {
    /// Takes a session's messages, and leaves an empty buffer in their place.
    pub fn send(&mut self, id: SessionId, bytes: &mut Vec<u8>) {
        let entry = self.entry(id);
        if entry.unsent().is_empty() {
            std::mem::swap(&mut entry.unsent.0, bytes);
            entry.unsent.1 = 0;
        } else {
            entry.unsent.0.drain(..std::mem::take(&mut entry.unsent.1));
            entry.unsent.0.extend_from_slice(bytes);
        }
        bytes.clear();
        self.take_turn(id);
    }

    /// To a peer without flow control, the message that names a session also opens it, and so must not be overtaken.
    pub fn keep_order(&mut self, id: SessionId) {
        while !self.form.has_credit() && self.stage(id) {}
    }

    /// Takes back up to so many bytes from the end of a session's output, as far as they are unsent.
    pub fn retract(&mut self, id: SessionId, bytes: usize) {
        let (unsent, sent) = &mut self.entry(id).unsent;
        unsent.truncate(unsent.len().saturating_sub(bytes).max(*sent));
    }

    /// The session sends no more. Only its first farewell counts.
    pub fn say_farewell(&mut self, id: SessionId, farewell: Farewell) {
        let entry = self.entry(id);
        let Stage::Open = entry.ours else { return };
        entry.ours = Stage::Leaving(farewell);
        if !entry.is_reading() {
            let (dropped, orphans) = (std::mem::take(&mut entry.unread).len(), std::mem::take(&mut entry.unclaimed));
            self.unread -= dropped;
            self.consume(id, dropped);
            orphans.into_iter().for_each(|orphan| self.release(orphan));
        }
        self.take_turn(id);
    }

    pub(super) fn reason_not_to_send(&self, id: SessionId) -> Option<Error> {
        let departure = self.sessions.get(&id).and_then(|entry| entry.departure());
        departure.map(Farewell::error).or_else(|| self.write_failure.clone())
    }

    /// Ready when all of a session's output has been written.
    pub fn poll_flush(&mut self, id: SessionId, waker: Option<&Waker>) -> Poll<Result<()>> {
        let Some(entry) = self.sessions.get_mut(&id) else { return Poll::Ready(Ok(())) };
        let is_staged = entry.unsent().is_empty() && !matches!(entry.ours, Stage::Leaving(_));
        // No credit can come any more.
        let is_stuck = !is_staged && !entry.has_turn && self.read_failure.is_some();
        if is_staged && entry.unwritten == 0 && !entry.has_loss {
            return Poll::Ready(Ok(()));
        } else if !(entry.has_loss || is_stuck || self.write_failure.is_some()) {
            wait(&mut entry.writer, waker, &mut self.woken);
            return Poll::Pending;
        }
        Poll::Ready(Err(self
            .reason_not_to_send(id)
            .or_else(|| self.read_failure.clone())
            .unwrap_or(Error::Disconnected)))
    }

    /// Ready when the peer has read the connection as far as the session's output.
    pub fn poll_delivery(&mut self, id: SessionId, waker: Option<&Waker>) -> Poll<()> {
        let can_answer = self.form.has_credit() && self.read_failure.is_none() && self.write_failure.is_none();
        let Some(entry) = self.sessions.get_mut(&id).filter(|_| can_answer) else {
            return Poll::Ready(());
        };
        if entry.delivery == Delivery::Confirmed || entry.departure().is_some() {
            return Poll::Ready(());
        } else if std::mem::replace(&mut entry.delivery, Delivery::Asked) == Delivery::NotAsked {
            self.form.put(&Frame::Ping(id), &mut self.staged.0);
        }
        wait(&mut entry.writer, waker, &mut self.woken);
        Poll::Pending
    }

    /// Lines a session up, if it has something to send. What the peer will never read is dropped.
    pub(super) fn take_turn(&mut self, id: SessionId) {
        let Some(entry) = self.sessions.get_mut(&id) else { return };
        if entry.departure().is_some() {
            entry.has_loss |= !entry.unsent().is_empty();
            entry.unsent = (Vec::new(), 0);
            if let Stage::Leaving(Farewell { is_reading, .. }) = entry.ours {
                entry.ours = Stage::Left { is_reading };
            }
        } else if !entry.has_turn && (!entry.unsent().is_empty() || matches!(entry.ours, Stage::Leaving(_))) {
            entry.has_turn = true;
            self.turns.push_back(id);
        }
    }

    /// Adds a chunk of a session's data to the next batch, and its farewell after the last. Says whether there was one.
    fn stage(&mut self, id: SessionId) -> bool {
        let Some(entry) = self.sessions.get_mut(&id) else { return false };
        let ((out, waiting), (unsent, sent)) = (&mut self.staged, &mut entry.unsent);
        let before = out.len();
        let count = self.form.put_data((id, &unsent[*sent..]), entry.credit.left(), &mut entry.is_within_line, out);
        *sent += count;
        entry.credit.spend(count);
        if let (Stage::Leaving(farewell), true) = (&mut entry.ours, *sent == unsent.len()) {
            let is_reading = farewell.is_reading;
            self.form.put(&Frame::Farewell(id, std::mem::take(farewell)), out);
            entry.ours = Stage::Left { is_reading };
        }
        if out.len() > before {
            entry.unwritten += 1;
            waiting.push(id);
        } else {
            // It may have been waiting for what can no longer be sent.
            self.woken.extend(entry.writer.take_if(|_| self.read_failure.is_some() || *sent == unsent.len()));
        }
        count > 0
    }

    pub fn has_output(&self) -> bool {
        self.write_failure.is_none() && (self.writing.is_some() || !self.staged.0.is_empty() || !self.turns.is_empty())
    }

    /// Gives the next batch in `out`, which is empty, unless one is still being written. Says whether there is one to write.
    pub fn start_batch(&mut self, out: &mut Vec<u8>) -> bool {
        if self.write_failure.is_some() {
            return false;
        } else if self.writing.is_none() {
            self.shapes.take_announcements(|body| self.form.put(&Frame::Shape(body), &mut self.staged.0));
            let control = self.staged.0.len();
            while let Some(id) = (self.staged.0.len() < BATCH + control).then(|| self.turns.pop_front()).flatten() {
                self.sessions.get_mut(&id).into_iter().for_each(|entry| entry.has_turn = false);
                if self.stage(id) {
                    self.take_turn(id);
                }
            }
            if !self.staged.0.is_empty() {
                self.tell_of_closed();
            }
            std::mem::swap(&mut self.staged.0, out);
            (self.writing, self.answers) = ((!out.is_empty()).then(|| std::mem::take(&mut self.staged.1)), 0);
        }
        self.writing.is_some()
    }

    /// The batch has been written.
    pub fn finish_batch(&mut self) {
        for id in self.writing.take().into_iter().flatten() {
            let Some(entry) = self.sessions.get_mut(&id) else { continue };
            entry.unwritten -= 1;
            self.woken.extend(entry.writer.take_if(|_| entry.unwritten == 0 && entry.unsent.1 == entry.unsent.0.len()));
        }
    }
}
