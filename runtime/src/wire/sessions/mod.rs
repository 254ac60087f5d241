//! A connection that carries many sessions: the multiplexer, and the stream that it is read from and written to.
//!
//! A `session` mostly writes for itself when it flushes. The `pump` does all else: it reads whatever comes, whether or not
//! anyone waits, and writes what nobody else does.

mod pump;
mod refused;
mod session;

use std::sync::{Arc, MutexGuard};
use std::task::{Poll, Waker};

use self::pump::Pump;
pub(super) use self::session::Session;
use super::connection::BufferedStream;
use super::handshake::Terms;
use super::options::Settings;
use crate::codec::mux::{Mux, Parser, SessionId};
use crate::codec::{Codec, Shapes};
use crate::link::Link;
use crate::protocol::Description;
use crate::rt::{ExclusiveMutex, Host, Wait, WaitMode};
use crate::{Error, Result};

/// With more sessions than this, writing waits until other tasks have run, so that one write may serve them all.
const FEW_SESSIONS: usize = 3;

const READ_SIZE: usize = 256 << 10;

/// Makes the codec of one session.
pub(super) type NewCodec = Box<dyn Fn(Arc<Shapes>) -> Box<dyn Codec> + Send + Sync>;

struct Shared {
    /// Until the last session has ended, and its output is written. It is locked before the state, and no poll of it blocks.
    io: ExclusiveMutex<Option<(BufferedStream, Parser)>>,
    /// Nobody holds it during a system call.
    state: ExclusiveMutex<State>,
    new_codec: NewCodec,
    shapes: Arc<Shapes>,
    description: Arc<Description<'static>>,
    /// Where the pump was started.
    host: Host,
}

struct State {
    mux: Mux,
    /// It is the only waker that the stream is left with.
    pump: Waker,
    /// The pump will look at all that has changed.
    is_pump_due: bool,
    /// The pump is to tell the peer soon of sessions that have been closed.
    has_closed: bool,
    /// The pump has been started again on the reactor, and any other is to stop.
    has_pump_moved: bool,
}

/// The first session of a connection.
pub(super) fn start(mut io: BufferedStream, terms: Terms, new_codec: NewCodec, settings: Settings) -> Link {
    let (shapes, host) = (Arc::new(Shapes::shared()), io.stream.host());
    let (mux, description) = (Mux::new(terms.form, terms.opens_odd, shapes.clone()), terms.description);
    let state = ExclusiveMutex::new(State {
        mux,
        pump: Waker::noop().clone(),
        is_pump_due: true,
        has_closed: false,
        has_pump_moved: false,
    });
    io.buffers.inbound.read_size = READ_SIZE;
    let io = ExclusiveMutex::new(Some((io, Parser::new(terms.form))));
    let shared = Arc::new(Shared { io, state, new_codec, shapes, description, host });
    let mut first = Session::new(shared.clone(), SessionId::FIRST, settings);
    first.configure(&settings);
    Pump::start(shared);
    Link::remote(first, settings.policy)
}

fn wake_all(mut state: MutexGuard<'_, State>) {
    let wakers = Vec::from_iter(state.mux.woken.drain(..));
    drop(state);
    wakers.into_iter().for_each(Waker::wake);
}

impl State {
    fn wake_pump(&mut self) {
        if !std::mem::replace(&mut self.is_pump_due, true) {
            self.mux.woken.push(self.pump.clone());
        }
    }

    fn write_later(&mut self) {
        if self.mux.has_output() {
            self.wake_pump();
        }
    }
}

impl Shared {
    /// Makes a change to the state, and then wakes those whom it concerns.
    fn with<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state.lock();
        let result = change(&mut state);
        match state.mux.woken.len() {
            0 => drop(state),
            1 => {
                let waker = state.mux.woken.swap_remove(0);
                drop(state);
                waker.wake();
            }
            _ => wake_all(state),
        }
        result
    }

    fn with_stream<T>(&self, change: impl FnOnce(&mut BufferedStream) -> T) -> Option<T> {
        self.io.lock().as_mut().map(|(io, _)| change(io))
    }

    /// Reads once, and says whether there may be more to read at once. A use of [`with`](Self::with) must follow.
    fn read(&self, mode: WaitMode) -> bool {
        let mut io = self.io.lock();
        let pump = Some(self.state.lock()).filter(|state| state.mux.wants_input()).map(|state| state.pump.clone());
        let (Some((io, parser)), Some(waker)) = (&mut *io, &pump) else { return false };
        if mode == WaitMode::Now && !io.stream.can_cancel_reads() {
            return false;
        }
        let filled = io.poll_fill(&Wait { waker, mode });
        let (mux, inbound) = (&mut self.state.lock().mux, &mut io.buffers.inbound);
        match mux.receive(parser, inbound.bytes()).map(|taken| inbound.consume(taken)).map(|()| inbound.status()) {
            Ok(Ok(())) => return filled.is_ready(),
            Ok(Err(error)) if !io.stream.is_closed() => mux.fail_reading(error),
            Ok(Err(error)) | Err(error) => mux.fail(error),
        }
        false
    }

    /// Writes one batch, and says whether it has. A use of [`with`](Self::with) must follow.
    fn write(&self, mode: WaitMode) -> bool {
        let Some((io, _)) = &mut *self.io.lock() else { return false };
        let mut state = self.state.lock();
        if !state.mux.start_batch(&mut io.buffers.outbound.bytes) {
            return false;
        }
        let waker = &state.pump.clone();
        drop(state);
        match io.poll_flush(&Wait { waker, mode }) {
            Poll::Ready(Ok(())) => self.state.lock().mux.finish_batch(),
            Poll::Ready(Err(error)) => self.state.lock().mux.fail_writing(error),
            Poll::Pending => return false,
        }
        true
    }

    /// Whether a session that will not wait for the output must write it. If the pump can do so as cheaply, it is told to.
    fn must_write(&self, state: &mut State, wait: &Wait<'_>) -> bool {
        let must_write = state.mux.has_output() && !self.host.is_beside(wait);
        if !must_write {
            state.write_later();
        }
        must_write
    }

    /// Writes a batch for a session, and leaves the rest to the pump.
    fn write_now(&self) {
        self.write(WaitMode::Now);
        self.with(State::write_later);
    }

    /// For one who will not wait for the pump.
    fn read_now(&self) {
        if self.read(WaitMode::Now) {
            // The stream may have more, and wakes nobody for that.
            self.with(State::wake_pump);
        }
    }

    /// Lets the stream go, if no session is left and nothing is to be written. Says whether it is gone.
    fn end_if_over(&self) -> bool {
        let is_over = self.with(|state| state.mux.sessions() == 0 && !state.mux.has_output());
        if is_over {
            let io = self.io.lock().take();
            drop(io);
        }
        is_over
    }

    /// Someone is about to wait for the pump, so it must be where it will run meanwhile.
    fn prepare_wait(self: &Arc<Self>, wait: &Wait<'_>) -> Result<()> {
        if self.host.is_stopped_by(wait) {
            return Err(Error::BlockingStep);
        } else if !self.host.is_sure_to_run(wait) {
            Pump::move_to_reactor(self);
        }
        Ok(())
    }
}
