//! A connection that carries many sessions: the multiplexer, its stream, and the pump between the two.
//!
//! Each `session` writes for itself when it flushes. The pump does all else: it reads whatever comes, whether or not anyone
//! waits, and writes what nobody waits for. It is a task of the stream's tokio runtime, or else runs on the reactor.

mod session;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::{Poll, Waker};
use std::time::Duration;

pub(super) use self::session::Session;
use super::connection::{BufferedStream, MOST_READS};
use super::handshake::Terms;
use super::options::Settings;
use crate::codec::mux::{Mux, Parser, SessionId};
use crate::codec::{Codec, Shapes};
use crate::link::Link;
use crate::protocol::Description;
use crate::rt::{Deadline, ExclusiveMutex, Host, Wait, WaitMode, background};
use crate::{Error, Result};

/// Makes the codec of one session.
pub(super) type NewCodec = Box<dyn Fn(Arc<Shapes>) -> Box<dyn Codec> + Send + Sync>;

struct Shared {
    state: ExclusiveMutex<State>,
    new_codec: NewCodec,
    shapes: Arc<Shapes>,
    description: Arc<Description<'static>>,
    /// Where the pump was started.
    host: Host,
}

struct State {
    mux: Mux,
    parser: Parser,
    /// Until the last session has ended, and its output is written.
    io: Option<BufferedStream>,
    /// It is the only waker that the stream is left with.
    pump: Waker,
    /// The pump has been started again on the reactor, and any other is to stop.
    has_pump_moved: bool,
}

/// The first session of a connection.
pub(super) fn start(io: BufferedStream, terms: Terms, new_codec: NewCodec, settings: Settings) -> Link {
    let (shapes, host) = (Arc::new(Shapes::shared()), io.stream.host());
    let (mux, parser) = (Mux::new(terms.form, terms.opens_odd, shapes.clone()), Parser::new(terms.form));
    let state = State { mux, parser, io: Some(io), pump: Waker::noop().clone(), has_pump_moved: false };
    let shared = Shared { state: ExclusiveMutex::new(state), new_codec, shapes, description: terms.description, host };
    let mut first = Session::new(Arc::new(shared), SessionId::FIRST, settings);
    first.configure(&settings);
    let mut pump = Pump::new(first.shared.clone(), false);
    first.shared.host.spawn(move |wait| pump.poll(wait));
    Link::remote(first, settings.policy)
}

impl Shared {
    /// Makes a change under the lock, and then wakes those whom it concerns.
    fn with<T>(&self, change: impl FnOnce(&mut State) -> T) -> T {
        let mut state = self.state.lock();
        let result = change(&mut state);
        let is_over = state.mux.sessions() == 0 && !state.mux.has_output();
        let io = state.io.take_if(|_| is_over);
        if io.is_some() {
            state.wake_pump();
        }
        let (first, others) = match state.mux.woken.len() {
            0 | 1 => (state.mux.woken.pop(), Vec::new()),
            _ => (None, std::mem::take(&mut state.mux.woken)),
        };
        drop((state, io));
        first.into_iter().chain(others).for_each(Waker::wake);
        result
    }

    /// Someone is about to wait for the pump, so it must be where it will run meanwhile.
    fn prepare_wait(self: &Arc<Self>, wait: &Wait<'_>) -> Result<()> {
        if self.host.is_stopped_by(wait) {
            return Err(Error::BlockingStep);
        } else if !self.host.is_sure_to_run(wait) {
            self.move_pump();
        }
        Ok(())
    }

    fn move_pump(self: &Arc<Self>) {
        let is_first = self.with(|state| {
            state.wake_pump();
            state.io.is_some() && !std::mem::replace(&mut state.has_pump_moved, true)
        });
        if is_first {
            let mut pump = Pump::new(self.clone(), true);
            background::spawn(move |wait| pump.poll(wait));
        }
    }
}

impl State {
    fn wake_pump(&mut self) {
        self.mux.woken.push(self.pump.clone());
    }

    /// Reads once, and says whether there may be more to read at once.
    fn read(&mut self, mode: WaitMode) -> bool {
        let Some(io) = self.io.as_mut().filter(|_| self.mux.wants_input()) else { return false };
        let filled = io.poll_fill(&Wait { waker: &self.pump, mode });
        match (self.mux.receive(&mut self.parser, io.buffers.inbound.bytes()), filled) {
            (Err(error), _) => self.fail(error),
            (Ok(taken), filled) => {
                io.buffers.inbound.consume(taken);
                let Poll::Ready(filled) = filled else { return false };
                let is_closed = io.stream.is_closed();
                match filled.or_else(|_| io.buffers.inbound.status()) {
                    Ok(()) => return true,
                    Err(error) if is_closed => self.fail(error),
                    Err(error) => self.mux.fail_reading(error),
                }
            }
        }
        false
    }

    /// Writes one batch, and says whether it has.
    fn write(&mut self, mode: WaitMode) -> bool {
        let Some(io) = &mut self.io else { return false };
        if !self.mux.start_batch(&mut io.buffers.outbound.bytes) {
            return false;
        }
        match io.poll_flush(&Wait { waker: &self.pump, mode }) {
            Poll::Ready(Ok(())) => self.mux.finish_batch(),
            Poll::Ready(Err(error)) => self.mux.fail_writing(error),
            Poll::Pending => return false,
        }
        true
    }

    /// Writes a batch for a session, and leaves the rest to the pump.
    fn write_now(&mut self) {
        self.write(WaitMode::Now);
        self.write_later();
    }

    fn write_later(&mut self) {
        if self.mux.has_output() {
            self.wake_pump();
        }
    }

    fn fail(&mut self, error: Error) {
        self.mux.fail_reading(error.clone());
        self.mux.fail_writing(error);
    }
}

struct Pump {
    shared: Arc<Shared>,
    is_moved: bool,
    /// For what is left to write after the last session.
    linger: Deadline,
}

impl Pump {
    fn new(shared: Arc<Shared>, is_moved: bool) -> Self {
        Self { shared, is_moved, linger: Deadline::default() }
    }

    fn poll(&mut self, wait: &Wait<'_>) -> Poll<()> {
        for _ in 0..MOST_READS / 8 {
            // The stream is the user's, and the sessions must hear if it panics.
            let round = catch_unwind(AssertUnwindSafe(|| self.shared.with(|state| self.round(state, wait))));
            match round.unwrap_or_else(|_| self.shared.with(|state| (state.fail(Error::Disconnected), Round::Busy).1)) {
                Round::Busy => {}
                Round::Idle => return Poll::Pending,
                Round::Lingering(timeout) => {
                    let error = std::task::ready!(self.linger.poll_passed(wait, Some(timeout)));
                    self.shared.with(|state| state.fail(error));
                }
                Round::Over => return Poll::Ready(()),
            }
        }
        // A peer that never pauses must not keep the thread from its other work.
        wait.waker.wake_by_ref();
        Poll::Pending
    }

    fn round(&self, state: &mut State, wait: &Wait<'_>) -> Round {
        if state.has_pump_moved != self.is_moved {
            return Round::Over;
        }
        let Some(linger) = state.io.as_ref().map(|io| io.linger) else {
            // The waker keeps this pump, and the pump the state.
            state.pump = Waker::noop().clone();
            return Round::Over;
        };
        state.pump.clone_from(wait.waker);
        match (state.read(wait.mode), state.write(wait.mode), state.mux.sessions()) {
            (true, _, 1..) | (_, true, _) => Round::Busy,
            (_, _, 1..) => Round::Idle,
            (has_read, _, 0) => {
                state.mux.woken.extend(has_read.then(|| wait.waker.clone()));
                Round::Lingering(linger)
            }
        }
    }
}

enum Round {
    Busy,
    Idle,
    Lingering(Duration),
    Over,
}

impl Drop for Pump {
    /// A runtime that shuts down drops its tasks, and the sessions may outlive it.
    fn drop(&mut self) {
        if self.shared.host.is_runtime() && !self.is_moved {
            self.shared.move_pump();
        }
    }
}
