//! The transport of one session among many. It moves bytes between the multiplexer and the buffers of its [`Codec`].

use std::any::TypeId;
use std::sync::Arc;
use std::task::{Poll, Waker, ready};

use super::refused::Refused;
use super::{FEW_SESSIONS, Shared, State};
use crate::codec::mux::{Input, SessionId};
use crate::codec::{Buffers, Codec, FrameBuffers};
use crate::link::{Effort, Link, NewSession, Presence, Transport};
use crate::protocol::{Expected, Farewell, Label, Labels, Outgoing, Place};
use crate::rt::{Wait, WaitMode};
use crate::wire::linger::FITS_ANYWHERE;
use crate::wire::options::Settings;
use crate::{Error, Result};

/// How many sessions the peer may have open, unless the options say.
const MOST_SESSIONS: usize = 1024;

/// Enough for the messages of most calls.
const FIRST_ROOM: usize = 64;

/// A flush writes so many batches itself. They may be other sessions', which must not keep it from its deadline.
const MOST_BATCHES: usize = 16;

pub(in crate::wire) struct Session {
    shared: Arc<Shared>,
    id: SessionId,
    codec: Box<dyn Codec>,
    buffers: Buffers,
    settings: Settings,
    /// How long the last message is, once the multiplexer has it.
    last_message: usize,
    has_long_message: bool,
    is_closed: bool,
}

/// A caller who will not wait must not displace one who does.
fn waker<'a>(wait: &Wait<'a>) -> Option<&'a Waker> {
    (!matches!(wait.mode, WaitMode::Buffered | WaitMode::Now)).then_some(wait.waker)
}

impl Session {
    pub(super) fn new(shared: Arc<Shared>, id: SessionId, settings: Settings) -> Self {
        let (codec, mut buffers) =
            ((shared.new_codec)(shared.shapes.clone()), Buffers::new(Vec::new(), settings.bounds));
        buffers.outbound.bytes.reserve(FIRST_ROOM);
        Self { shared, id, codec, buffers, settings, last_message: 0, has_long_message: false, is_closed: false }
    }

    /// The options of the first session are also those of the connection.
    pub fn configure(&mut self, settings: &Settings) {
        (self.settings, self.buffers.bounds) = (*settings, settings.bounds);
        if self.id == SessionId::FIRST {
            self.shared.with(|state| {
                state.mux.most_sessions = settings.most_sessions.unwrap_or(MOST_SESSIONS);
                state.mux.most_unread = settings.bounds.frame.saturating_add(1 << 20);
                state.wake_pump();
            });
            self.shared.with_stream(|io| io.configure(settings));
        }
    }

    /// Makes a change under the connection's lock, after giving the multiplexer all that has been put.
    fn after_handing_over<T>(&mut self, change: impl FnOnce(&mut State) -> T) -> T {
        self.shared.with(|state| {
            if !self.buffers.outbound.is_flushed() {
                self.last_message = self.buffers.outbound.hand_over(|bytes| state.mux.send(self.id, bytes));
            }
            change(state)
        })
    }

    /// What a poll gives that has to wait for the pump.
    fn pending<T>(&self, wait: &Wait<'_>) -> Poll<Result<T>> {
        waker(wait).map_or(Ok(()), |_| self.shared.prepare_wait(wait))?;
        Poll::Pending
    }

    /// Takes more input, or else sends what has been put, as the peer may be waiting for that.
    fn poll_fill(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let Self { id, buffers: Buffers { inbound, outbound, bounds }, .. } = self;
        if wait.mode == WaitMode::Now {
            self.shared.read_now();
        }
        let (filled, must_write) = self.shared.with(|state| {
            let was_wanted = state.mux.wants_input();
            let filled = state.mux.poll_read(*id, inbound, bounds.frame, waker(wait));
            if !matches!(filled, Poll::Ready(Ok(_))) && !outbound.is_flushed() {
                self.last_message = outbound.hand_over(|bytes| state.mux.send(*id, bytes));
            }
            if state.mux.wants_input() != was_wanted {
                state.wake_pump();
            }
            (filled, self.shared.must_write(state, wait))
        });
        if must_write {
            self.shared.write_now();
        }
        let Poll::Ready(filled) = filled else { return self.pending(wait) };
        self.has_long_message = filled?;
        self.codec.as_frames().into_iter().for_each(|frames| frames.expect_shapes());
        Poll::Ready(Ok(()))
    }

    /// The session that the message which has arrived names, if it is an endpoint.
    fn take_endpoint(&mut self) -> Result<Option<Link>> {
        let Some(id) = self.codec.take_endpoint(&mut self.buffers)? else { return Ok(None) };
        Ok(Some(match self.shared.with(|state| state.mux.claim(self.id, id)) {
            Ok(()) => Link::remote(Self::new(self.shared.clone(), id, self.settings), self.settings.policy),
            Err(refusal) => Link::remote(Refused(refusal), self.settings.policy),
        }))
    }

    fn after_taking<T>(&mut self, taken: T) -> T {
        if std::mem::take(&mut self.has_long_message) {
            self.buffers.inbound.shrink();
            self.shared.with(|state| state.mux.end_long_message(self.id));
        }
        taken
    }
}

impl Transport for Session {
    fn put(&mut self, message: Outgoing<'_>) -> Result<usize> {
        let message = match message {
            Outgoing::Label(label) => Outgoing::Label(label.named_by(&self.shared.description)),
            Outgoing::Farewell => return self.put_farewell(&Farewell::default()),
            payload => payload,
        };
        let Buffers { outbound, bounds, .. } = &mut self.buffers;
        outbound.put(|out| self.codec.put(message, bounds, out))
    }

    fn put_endpoint(&mut self, session: &mut Option<NewSession>) -> Result<usize> {
        let (id, length) = self.shared.with(|state| {
            let (id, outbound) = (state.mux.open(self.id)?, &mut self.buffers.outbound);
            let length = outbound.put(|out| {
                self.codec.put_endpoint(id, out);
                Ok(())
            })?;
            // Its owner may never take another step here, while it waits in the new session.
            self.last_message = outbound.hand_over(|bytes| state.mux.send(self.id, bytes));
            state.mux.keep_order(self.id);
            state.write_later();
            Ok::<_, Error>((id, length))
        })?;
        *session = Some(NewSession::new(Self::new(self.shared.clone(), id, self.settings)));
        Ok(length)
    }

    fn release(&mut self) {
        if !self.buffers.outbound.is_flushed() {
            self.after_handing_over(State::write_later);
        }
    }

    fn put_farewell(&mut self, farewell: &Farewell) -> Result<usize> {
        let id = self.id;
        let is_last = self.after_handing_over(|state| {
            state.mux.say_farewell(id, farewell.clone());
            state.mux.sessions() == 1
        });
        if is_last {
            self.shared.with_stream(|io| io.stream.note_farewell(farewell.reason.as_deref()));
        }
        Ok(0)
    }

    fn retract(&mut self) {
        if self.buffers.outbound.is_flushed() {
            self.shared.with(|state| state.mux.retract(self.id, self.last_message));
        } else {
            self.buffers.outbound.retract();
        }
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let (id, is_beside) = (self.id, self.shared.host.is_beside(wait));
        let (mut may_write, mut batches) = (true, 0..MOST_BATCHES);
        loop {
            let flushed = self.after_handing_over(|state| {
                may_write &= batches.next().is_some()
                    && state.mux.has_output()
                    && !(is_beside && state.mux.sessions() > FEW_SESSIONS);
                let flushed = state.mux.poll_flush(id, waker(wait).filter(|_| !may_write));
                if flushed.is_ready() || !may_write {
                    state.write_later();
                }
                flushed
            });
            match flushed {
                Poll::Pending if may_write => may_write = self.shared.write(WaitMode::Now),
                Poll::Pending => return self.pending(wait),
                flushed => return flushed.map_ok(|()| self.buffers.outbound.handed_over = 0),
            }
        }
    }

    fn has_sent_all(&mut self) -> bool {
        self.buffers.outbound.is_flushed()
            && self.shared.with(|state| state.mux.poll_flush(self.id, None) == Poll::Ready(Ok(())))
    }

    fn flushes_as_it_reads(&self) -> bool {
        true
    }

    fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        while !self.codec.has_arrived(&mut self.buffers, expected)? {
            if wait.is_buffered() {
                return Poll::Pending;
            }
            ready!(self.poll_fill(wait))?;
        }
        Poll::Ready(Ok(()))
    }

    fn take_label(&mut self, offered: Labels) -> Result<Label> {
        let label = self.codec.take_label(&mut self.buffers, offered);
        self.after_taking(label)
    }

    fn take_payload(&mut self, place: Place<'_>) -> Result<usize> {
        let taken = match (self.take_endpoint()?, place.payload() == TypeId::of::<Link>()) {
            (Some(link), true) => place.fill(link).map(|()| size_of::<Self>()),
            (Some(_), false) => Err(Error::unexpected("a value", "an endpoint")),
            (None, true) => Err(Error::unexpected("an endpoint", "something else")),
            (None, false) => self.codec.take_payload(&mut self.buffers, Some(place)),
        };
        self.after_taking(taken)
    }

    fn poll_skip_payload(&mut self, wait: &Wait<'_>) -> Poll<Result<bool>> {
        ready!(self.poll_arrival(wait, Expected::Anything))?;
        if self.take_endpoint()?.is_none() {
            self.codec.take_payload(&mut self.buffers, None)?;
        }
        Poll::Ready(Ok(self.after_taking(true)))
    }

    fn partial_frame(&self) -> Option<u64> {
        (!self.buffers.inbound.bytes().is_empty()).then(|| self.buffers.inbound.position())
    }

    fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence> {
        loop {
            if self.codec.has_arrived(&mut self.buffers, Expected::Anything) != Ok(false) {
                return Poll::Ready(Presence::Unread);
            }
            if wait.mode == WaitMode::Now && effort == Effort::Any {
                self.shared.read_now();
            }
            let input = self.shared.with(|state| {
                let input = ready!(state.mux.poll_input(self.id, waker(wait)));
                if let Input::Ended(_, true) = input {
                    ready!(state.mux.poll_departure(self.id, waker(wait)));
                }
                Poll::Ready(input)
            });
            return match input {
                // It may be only the start of a message that was cut.
                Poll::Ready(Input::Unread) if !wait.is_buffered() && self.poll_fill(wait) == Poll::Ready(Ok(())) => {
                    continue;
                }
                Poll::Ready(Input::Ended(error, true)) => Poll::Ready(Presence::Silent(error)),
                Poll::Ready(Input::Ended(error, false)) => Poll::Ready(Presence::Gone(error)),
                _ => self.pending::<()>(wait).map(|_| Presence::Unread),
            };
        }
    }

    #[inline]
    fn frames(&mut self) -> Option<FrameBuffers<'_>> {
        // The multiplexer must hear when a long message has been taken.
        Some(FrameBuffers(self.codec.as_frames().filter(|_| !self.has_long_message)?, &mut self.buffers))
    }

    /// The peer answers our output with credit. If this process has exited by then, the socket is reset, and loses the rest.
    fn poll_delivery(&mut self, wait: &Wait<'_>) -> Poll<()> {
        if self.buffers.outbound.flushed <= FITS_ANYWHERE {
            return Poll::Ready(());
        }
        let delivered = self.shared.with(|state| {
            let delivered = state.mux.poll_delivery(self.id, waker(wait));
            state.write_later();
            delivered
        });
        if delivered.is_ready() { delivered } else { self.pending::<()>(wait).map(drop) }
    }

    fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let (id, has_unread) = (self.id, self.codec.starts_message(self.buffers.inbound.bytes()));
        let is_last = self.after_handing_over(|state| match state.mux.poll_input(id, None) {
            _ if has_unread => Err(Error::Unread),
            Poll::Ready(Input::Unread) => Err(Error::Unread),
            Poll::Ready(Input::Ended(error @ Error::Aborted(_), false)) => Err(error),
            _ => Ok(state.mux.sessions() == 1),
        })?;
        self.is_closed = true;
        if !is_last {
            return Poll::Ready(Ok(()));
        }
        let shared = &self.shared;
        shared.with(|state| state.mux.say_farewell(id, Farewell::default()));
        shared.write_now();
        // The last session ends the stream, as the only one would.
        match shared.with(|state| state.mux.poll_flush(id, waker(wait)).map(|_| state.mux.has_output())) {
            Poll::Pending => self.pending(wait),
            Poll::Ready(true) => Poll::Ready(Ok(())),
            Poll::Ready(false) => match shared.with_stream(|io| io.stream.poll_shutdown(wait)) {
                // A peer that has had every message may leave before it has had our farewell, or our credit.
                None | Some(Poll::Ready(Err(Error::Disconnected))) => Poll::Ready(Ok(())),
                Some(shut_down) => shut_down,
            },
        }
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let was_last = self.shared.with(|state| {
            if !self.is_closed {
                state.mux.release(self.id);
            } else if state.mux.release_closed(self.id) && !std::mem::replace(&mut state.has_closed, true) {
                state.wake_pump();
            }
            if state.mux.has_output() || state.mux.sessions() == 0 || !state.mux.has_credit() {
                state.wake_pump();
            }
            state.mux.sessions() == 0
        });
        // This process may exit next.
        if was_last {
            self.shared.write_now();
            self.shared.end_if_over();
        }
    }
}
