//! Work that outlives a drop. It is polled on the reactor's thread, so any number of tasks take one thread.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::task::{Poll, Wake, Waker};

use super::exclusive::ExclusiveMutex;
use super::reactor;
use super::wait::Wait;

type Work = Box<dyn FnMut(&Wait<'_>) -> Poll<()> + Send>;

/// Only its wakers keep it alive. It has no work once that is finished.
struct Task(ExclusiveMutex<Option<Work>>);

/// Polls `work` until it is ready. It must never block, and must have a deadline once no endpoint needs it.
pub(crate) fn spawn(work: impl FnMut(&Wait<'_>) -> Poll<()> + Send + 'static) {
    Arc::new(Task(ExclusiveMutex::new(Some(Box::new(work))))).wake();
}

thread_local!(static IS_RUNNING: Cell<bool> = const { Cell::new(false) });

/// Whether the caller is such work.
#[cfg(feature = "tokio")]
pub(super) fn is_running() -> bool {
    IS_RUNNING.get()
}

impl Wake for Task {
    fn wake(self: Arc<Self>) {
        reactor::run_soon(Box::new(|| self.poll()));
    }
}

impl Task {
    fn poll(self: Arc<Self>) {
        let (waker, mut slot) = (Waker::from(self.clone()), self.0.lock());
        let Some(mut work) = slot.take() else { return };
        // The work may call a user's stream, whose panic must end only this task.
        let poll = AssertUnwindSafe(|| work(&Wait::parked(&waker)).is_pending().then_some(work));
        IS_RUNNING.set(true);
        *slot = catch_unwind(poll).unwrap_or(None);
        IS_RUNNING.set(false);
    }
}
