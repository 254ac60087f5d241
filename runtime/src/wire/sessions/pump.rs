//! The task that reads a connection with many sessions. It runs on the stream's tokio runtime, or else on the reactor.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::{Poll, Waker, ready};
use std::time::Duration;

use super::{FEW_SESSIONS, Shared};
use crate::Error;
use crate::rt::{Deadline, Wait, background};

/// The most reads and writes in one poll, so that a peer that never pauses cannot keep the thread from its other work.
const MOST_ROUNDS: usize = 8;

/// How long the farewell of a session that has been closed waits for other output.
const CLOSE_DELAY: Duration = Duration::from_millis(20);

pub(super) struct Pump {
    shared: Arc<Shared>,
    is_moved: bool,
    /// Other tasks have had their turn to add to the next write.
    has_yielded: bool,
    closed: Deadline,
    /// For what is left to write after the last session.
    linger: Deadline,
}

impl Pump {
    fn new(shared: Arc<Shared>, is_moved: bool) -> Self {
        Self { shared, is_moved, has_yielded: false, closed: Deadline::default(), linger: Deadline::default() }
    }

    pub fn start(shared: Arc<Shared>) {
        let mut pump = Self::new(shared.clone(), false);
        shared.host.spawn(move |wait| pump.poll(wait));
    }

    pub fn move_to_reactor(shared: &Arc<Shared>) {
        let is_first = shared.with(|state| {
            let is_first = !std::mem::replace(&mut state.has_pump_moved, true);
            if is_first {
                state.wake_pump();
            }
            is_first
        });
        if is_first {
            let mut pump = Self::new(shared.clone(), true);
            background::spawn(move |wait| pump.poll(wait));
        }
    }

    fn poll(&mut self, wait: &Wait<'_>) -> Poll<()> {
        // The stream is the user's, and the sessions must hear if it panics.
        catch_unwind(AssertUnwindSafe(|| self.poll_rounds(wait))).unwrap_or_else(|_| {
            self.shared.with(|state| state.mux.fail(Error::Disconnected));
            wait.waker.wake_by_ref();
            Poll::Pending
        })
    }

    fn poll_rounds(&mut self, wait: &Wait<'_>) -> Poll<()> {
        let shared = &*self.shared;
        if self.closed.has_passed() {
            self.closed = Deadline::default();
            shared.with(|state| {
                state.has_closed = false;
                state.mux.tell_of_closed();
            });
        }
        let is_retired = shared.with(|state| {
            let is_retired = state.has_pump_moved != self.is_moved;
            if !is_retired {
                state.pump.clone_from(wait.waker);
            }
            is_retired
        });
        if is_retired {
            return Poll::Ready(());
        }
        for _ in 0..MOST_ROUNDS {
            // A session that changes anything from here on wakes it again.
            shared.state.lock().is_pump_due = false;
            let has_read = shared.read(wait.mode);
            let (has_output, sessions, has_closed) =
                shared.with(|state| (state.mux.has_output(), state.mux.sessions(), state.has_closed));
            if has_closed && !self.closed.is_running() && self.closed.poll_passed(wait, Some(CLOSE_DELAY)).is_ready() {
                wait.waker.wake_by_ref();
            }
            if has_output && sessions > FEW_SESSIONS && shared.host.is_beside(wait) && !self.has_yielded {
                self.has_yielded = true;
                break;
            }
            let has_written = has_output && shared.write(wait.mode);
            self.has_yielded &= !has_written;
            if (has_written || sessions == 0) && shared.end_if_over() {
                // The waker keeps this pump, and the pump the state.
                shared.with(|state| (state.pump, state.has_pump_moved) = (Waker::noop().clone(), true));
                return Poll::Ready(());
            } else if sessions == 0 && !has_written {
                let linger = shared.with_stream(|io| io.linger);
                if has_read {
                    wait.waker.wake_by_ref();
                }
                let error = ready!(self.linger.poll_passed(wait, linger));
                shared.with(|state| state.mux.fail(error));
            } else if !has_read && !has_written {
                return Poll::Pending;
            }
        }
        shared.with(|state| state.is_pump_due = true);
        wait.waker.wake_by_ref();
        Poll::Pending
    }
}

impl Drop for Pump {
    /// A runtime that shuts down drops its tasks, and the sessions may outlive it.
    fn drop(&mut self) {
        if self.shared.host.is_runtime() {
            Self::move_to_reactor(&self.shared);
        }
    }
}
