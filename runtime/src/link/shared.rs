//! The lock round a [`Pipeline`], and those who wait on it.
//!
//! The carrier wakes everyone who waits, and each looks for itself. To wake only one would stall the others whenever
//! that one is no longer polled.

use std::sync::Arc;
use std::task::{Poll, Waker};
use std::thread::ThreadId;
use std::time::{Duration, Instant};

use super::pipeline::{Owner, Pipeline};
use super::signal::Signal;
use super::sync::{Mutex, MutexGuard};
use super::wait::{Manner, Wait};
use super::waiters::{Ticket, lock};

/// How long a thread blocks in the carrier, with the lock, if no other has ever used the pipeline. That saves it being
/// woken by way of a third thread.
const BRIEF: Duration = Duration::from_millis(1);

fn this_thread() -> ThreadId {
    thread_local!(static ID: ThreadId = std::thread::current().id());
    ID.with(|id| *id)
}

pub(super) struct Shared {
    pipeline: Mutex<Pipeline>,
    pub signal: Arc<Signal>,
    /// It notifies the signal, and is the only waker that the carrier sees.
    pub relay: Waker,
    /// Takes what is left when nobody needs the link any more.
    finish: fn(Pipeline),
}

impl Shared {
    pub fn new(mut pipeline: Pipeline, finish: fn(Pipeline)) -> Self {
        pipeline.sole_thread = Some(this_thread());
        let signal = Arc::new(Signal::default());
        Self { pipeline: Mutex::new(pipeline), relay: signal.clone().into(), signal, finish }
    }

    #[inline]
    pub fn with<T>(&self, change: impl FnOnce(&mut Pipeline) -> T) -> T {
        let mut pipeline = lock(&self.pipeline);
        pipeline.sole_thread = pipeline.sole_thread.filter(|&thread| thread == this_thread());
        let result = change(&mut pipeline);
        self.unlock(pipeline);
        result
    }

    /// Does what a change calls for, and cannot be done under the lock.
    fn unlock(&self, mut pipeline: MutexGuard<'_, Pipeline>) {
        let has_changed = std::mem::take(&mut pipeline.has_changed);
        if pipeline.owner == Owner::Present && pipeline.skipped.is_empty() {
            drop(pipeline);
        } else {
            let skipped = std::mem::take(&mut pipeline.skipped);
            let is_over = pipeline.owner != Owner::Present && pipeline.link.is_open() && !pipeline.is_awaited();
            let finished = is_over.then(|| pipeline.split_off());
            drop((pipeline, skipped));
            finished.into_iter().for_each(self.finish);
        }
        if has_changed {
            self.signal.notify();
        }
    }

    /// For a thread that is about to wait: what can be had without registering to be woken.
    pub fn look_briefly<T>(&self, mut look: impl FnMut(&mut Pipeline, &Wait<'_>) -> Poll<T>) -> Poll<T> {
        self.with(|pipeline| match look(pipeline, &Wait { waker: &self.relay, manner: Manner::Held }) {
            Poll::Pending if pipeline.sole_thread.is_some() => {
                look(pipeline, &Wait { waker: &self.relay, manner: Manner::Blocking(Some(Instant::now() + BRIEF)) })
            }
            polled => polled,
        })
    }

    /// Looks first at what has been read already, and only then registers to be woken.
    pub fn poll<T>(
        &self,
        ticket: &mut Option<Ticket>,
        wait: &Wait<'_>,
        mut look: impl FnMut(&mut Pipeline, &Wait<'_>) -> Poll<T>,
    ) -> Poll<T> {
        let mut look = |manner| self.with(|pipeline| look(pipeline, &Wait { waker: &self.relay, manner }));
        let mut polled = look(Manner::Held);
        if polled.is_pending() && wait.manner != Manner::Held {
            self.signal.watch(ticket, Some(wait.waker));
            // To block in the carrier would keep the lock from the others.
            polled = look(if let Manner::Blocking(_) = wait.manner { Manner::Parked } else { wait.manner });
        }
        if polled.is_ready() && ticket.is_some() {
            self.signal.watch(ticket, None);
        }
        polled
    }
}
