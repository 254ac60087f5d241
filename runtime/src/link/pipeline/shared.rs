//! The lock round a session's [`Replies`], and those who wait on it.
//!
//! The carrier wakes everyone who waits, and each looks for itself. To wake only one would stall the others whenever
//! that one is no longer polled.

use std::sync::Arc;
use std::task::{Poll, Waker};
use std::thread::ThreadId;
use std::time::Duration;

use super::replies::Replies;
use crate::link::carrier::Ending;
use crate::link::driver::Policy;
use crate::rt::park::after;
use crate::rt::{Instant, Signal, Ticket, Wait, WaitMode};
use crate::sync::{Mutex, MutexGuard, lock};

/// How long a thread blocks in the carrier, with the lock, if no other has ever used the pipeline. That saves it being
/// woken by way of the reactor.
const BRIEF: Duration = Duration::from_millis(1);

fn this_thread() -> ThreadId {
    thread_local!(static ID: ThreadId = std::thread::current().id());
    ID.with(|id| *id)
}

pub(super) struct Pipeline {
    pub replies: Replies,
    /// The session's, for what is left to do after it.
    pub policy: Policy,
    /// Once the endpoint that the replies were split off has gone.
    pub ending: Option<Ending>,
    /// When a message of a reply was last taken in. The clock is read only where there is a `read_timeout`.
    pub last_intake: Option<Instant>,
    /// Until a second one uses the pipeline.
    sole_thread: Option<ThreadId>,
}

/// Takes what is left when the session has gone, and no reply is awaited.
type Finish = fn(Replies, Policy, Ending);

pub(super) struct Shared {
    pipeline: Mutex<Pipeline>,
    pub signal: Arc<Signal>,
    /// It notifies the signal, and is the only waker that the carrier sees.
    relay: Waker,
    finish: Finish,
}

impl Shared {
    pub fn new(replies: Replies, policy: Policy, finish: Finish) -> Self {
        let pipeline = Pipeline { replies, policy, ending: None, last_intake: None, sole_thread: Some(this_thread()) };
        let signal = Arc::new(Signal::default());
        Self { pipeline: Mutex::new(pipeline), relay: signal.clone().into(), signal, finish }
    }

    /// What the carrier is to be polled with.
    pub fn wait(&self, mode: WaitMode) -> Wait<'_> {
        Wait { waker: &self.relay, mode }
    }

    /// Makes a change under the lock, and then does what the change calls for.
    pub fn with<T>(&self, change: impl FnOnce(&mut Pipeline) -> T) -> T {
        let mut guard = lock(&self.pipeline);
        guard.sole_thread = guard.sole_thread.filter(|&thread| thread == this_thread());
        let result = change(&mut guard);
        self.unlock(guard);
        result
    }

    fn unlock(&self, mut guard: MutexGuard<'_, Pipeline>) {
        let Pipeline { replies, policy, ending, last_intake, .. } = &mut *guard;
        if std::mem::take(&mut replies.has_taken) && policy.read_timeout.is_some() {
            *last_intake = Some(Instant::now());
        }
        let is_over = ending.is_some() && replies.carrier.is_some() && !replies.is_awaited();
        let (has_changed, skipped) = (std::mem::take(&mut replies.has_changed), std::mem::take(&mut replies.skipped));
        if is_over && let Some(ending) = ending.clone() {
            let (rest, policy) = (replies.split_off(), *policy);
            drop((guard, skipped));
            (self.finish)(rest, policy, ending);
        } else {
            drop((guard, skipped));
        }
        if has_changed {
            self.signal.notify();
        }
    }

    /// Looks first at what has been read already, and only then registers under `ticket` to be woken.
    pub fn poll<T>(
        &self,
        ticket: &mut Option<Ticket>,
        wait: &Wait<'_>,
        mut look: impl FnMut(&mut Replies, &Wait<'_>) -> Poll<T>,
    ) -> Poll<T> {
        let mut polled = self.with(|pipeline| match look(&mut pipeline.replies, &self.wait(WaitMode::Buffered)) {
            Poll::Pending if wait.is_blocking() && pipeline.sole_thread.is_some() => {
                look(&mut pipeline.replies, &self.wait(WaitMode::Blocking(after(Some(BRIEF)))))
            }
            polled => polled,
        });
        if polled.is_pending() && !wait.is_buffered() {
            self.signal.watch(ticket, Some(wait.waker));
            // To block in the carrier would keep the lock from the others.
            polled = self.with(|pipeline| look(&mut pipeline.replies, &self.wait(wait.without_blocking().mode)));
        }
        if polled.is_ready() && ticket.is_some() {
            self.signal.watch(ticket, None);
        }
        polled
    }
}
