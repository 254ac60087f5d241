//! Sending: waiting for room, putting a message, and flushing it unless it may be held back.

use std::any::{Any, TypeId};
use std::task::{Poll, ready};

use super::{Driver, GRACE};
use crate::link::carrier::{DONE, Effort, Ending, Medium, Payload, Presence};
use crate::protocol::{self, Label, Labels, Value};
use crate::rt::Wait;
use crate::{Error, Result};

impl Driver {
    #[inline]
    pub fn poll_capacity(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.medium == Medium::Bounded { self.wait_for_capacity(wait) } else { DONE }
    }

    fn wait_for_capacity(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.wait(wait, None, &|carrier, wait| carrier.poll_capacity(wait))
    }

    /// Ready when the next send will not wait at all, be it to give an error.
    pub fn poll_room(&mut self, wait: &Wait<'_>) -> Poll<()> {
        let is_full = self.unflushed > self.policy.buffer;
        if let Ok(carrier) = self.carrier()
            && ready!(carrier.poll_capacity(wait)).is_ok()
            && is_full
        {
            _ = ready!(carrier.poll_flush(wait));
        }
        self.has_room = true;
        Poll::Ready(())
    }

    #[inline]
    pub fn put_label(&mut self, hash: u32, among: Labels) -> Result<()> {
        #[cfg(feature = "wire")]
        if let Some(frames) = self.carrier()?.frames(true) {
            self.unflushed = frames.put_label(hash);
            return Ok(());
        }
        let put = self.carrier()?.put_label(among.hashed(hash)?);
        self.note_put(put)
    }

    /// It is not inlined, so that a local send need not give its value an address.
    #[inline(never)]
    pub fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        match self.medium {
            Medium::Remote => self.serialise(TypeId::of::<T>(), &value),
            _ => self.put_owned(protocol::value(value)),
        }
    }

    #[inline(never)]
    pub fn put_borrowed<T: Clone + Send + 'static>(&mut self, value: &T) -> Result<()> {
        if self.medium == Medium::Remote {
            self.serialise(TypeId::of::<T>(), value)
        } else {
            self.put_value(value.clone())
        }
    }

    /// The type of `value` is `id`.
    #[cfg_attr(not(feature = "wire"), expect(unused_variables))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn serialise(&mut self, id: TypeId, value: &dyn Any) -> Result<()> {
        #[cfg(feature = "wire")]
        if let Some(frames) = self.carrier()?.frames(true) {
            return frames.put_payload(id, value).map(|unflushed| self.unflushed = unflushed);
        }
        self.put(Payload::Borrowed(value))
    }

    pub fn put_unnamed_label(&mut self, hash: u32) -> Result<()> {
        let put = self.carrier()?.put_label(Label::unnamed(hash));
        self.note_put(put)
    }

    pub fn put_owned(&mut self, value: Value) -> Result<()> {
        self.put(Payload::Owned(&mut Some(value)))
    }

    /// Puts an endpoint, and gives the session that its peer is to go on in.
    pub fn open_session(&mut self) -> Result<Self> {
        let (carrier, unflushed) = self.carrier()?.open_session()?;
        self.unflushed = unflushed;
        Ok(Self::succeeding(carrier, self.policy))
    }

    /// Lets what has been put go out by itself, as no step may follow that would flush it.
    pub fn release_to_carrier(&mut self) {
        _ = self.carrier().map(|carrier| carrier.release());
    }

    /// For one who puts endpoints and never flushes, as they go out by themselves: waits only if many may not have.
    pub fn poll_room_for_endpoint(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        const MOST_UNFLUSHED: usize = 4 << 10;
        self.may_block = false;
        ready!(self.poll_capacity(wait))?;
        if self.unflushed > MOST_UNFLUSHED { self.poll_flush(wait) } else { DONE }
    }

    fn put(&mut self, payload: Payload<'_>) -> Result<()> {
        let put = self.carrier()?.put_payload(payload);
        self.note_put(put)
    }

    /// A write may have failed outside a step, as in `room`, and nobody has looked for the peer's reason yet.
    fn note_put(&mut self, put: Result<usize>) -> Result<()> {
        match put {
            Ok(0) => self.unflushed = 0,
            Ok(unflushed) => {
                self.unflushed = unflushed;
                self.follow_carrier();
            }
            Err(Error::Disconnected) => {
                return Err(match self.carrier()?.poll_presence(&Wait::NOW, Effort::Any) {
                    Poll::Ready(presence) => presence.reason().unwrap_or(Error::Disconnected),
                    Poll::Pending => Error::Disconnected,
                });
            }
            Err(error) => return Err(error),
        }
        Ok(())
    }

    /// The end of a send: flushes, unless what has been put may be held back.
    #[inline]
    pub fn poll_sent(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        (self.may_block, self.has_sent_last) = (wait.is_blocking(), true);
        let has_room = std::mem::take(&mut self.has_room);
        if self.unflushed <= self.policy.buffer && !self.peer_check.count_send() {
            DONE
        } else {
            self.poll_sent_checked(wait, has_room)
        }
    }

    fn poll_sent_checked(&mut self, wait: &Wait<'_>, has_room: bool) -> Poll<Result<()>> {
        let to_write = Some(self.unflushed).filter(|&unflushed| unflushed > self.policy.buffer);
        // It looks before it writes. Afterwards the peer may have finished, and what it then sends is not ours to read.
        if !std::mem::replace(&mut self.is_sending, true) && self.peer_check.is_due(to_write) {
            self.check_peer(&Wait::NOW)?;
        }
        if to_write.is_some() && !(has_room && self.try_flush()) && self.poll_flush(wait)?.is_pending() {
            // A peer that has gone may never empty a stream that stays open.
            return self.check_peer(wait).map_or_else(|error| Poll::Ready(Err(error)), |()| Poll::Pending);
        }
        self.is_sending = false;
        DONE
    }

    /// Fails if the peer is known to read no more.
    pub(super) fn check_peer(&mut self, wait: &Wait<'_>) -> Result<()> {
        let Poll::Ready(Presence::Gone(error)) = self.carrier()?.poll_presence(wait, Effort::Harmless) else {
            return Ok(());
        };
        self.ending = Some(Ending::Abandoned);
        Err(error)
    }

    /// Writes what it can at once, and says whether nothing has failed.
    fn try_flush(&mut self) -> bool {
        self.carrier().is_ok_and(|carrier| !matches!(carrier.poll_flush(&Wait::NOW), Poll::Ready(Err(_))))
    }

    /// A flush that the user asks for. It counts as a send's would, towards a look at the peer.
    pub fn poll_flush_checked(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.is_holding_back()? && self.peer_check.is_due(Some(self.unflushed)) {
            self.check_peer(&Wait::NOW)?;
        }
        self.poll_flush(wait)
    }

    /// Whether the buffer has messages that were sent with `Ok`, and that the peer cannot have had.
    pub(super) fn is_holding_back(&mut self) -> Result<bool> {
        Ok(self.has_sent_last && self.policy.buffer > 0 && self.carrier()?.poll_flush(&Wait::BUFFERED).is_pending())
    }

    /// If the peer has gone, it gives the peer's reason.
    pub fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        match ready!(self.poll_write_all(wait)) {
            Err(Error::Disconnected) => {
                let presence = ready!(
                    self.wait(wait, Some(GRACE), &|carrier, wait| carrier.poll_presence(wait, Effort::Any).map(Ok))
                );
                Poll::Ready(Err(presence.ok().and_then(Presence::reason).unwrap_or(Error::Disconnected)))
            }
            flushed => Poll::Ready(flushed),
        }
    }

    /// After a failure it gives that at once, and leaves the deadline to the wait that follows.
    pub(super) fn poll_write_all(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if let Some(Ending::Failed(error)) = &self.ending {
            return Poll::Ready(Err(error.clone()));
        }
        let flushed = ready!(self.wait(wait, self.policy.write_timeout, &|carrier, wait| carrier.poll_flush(wait)));
        match &flushed {
            Ok(()) => self.unflushed = 0,
            Err(error) => self.ending = Some(Ending::Failed(error.clone())),
        }
        Poll::Ready(flushed)
    }
}
