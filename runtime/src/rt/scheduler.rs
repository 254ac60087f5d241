//! Cooperating with tokio's scheduler. Without that feature, none of this does anything.

use std::task::{Context, Poll, ready};

/// Polls within the task's budget, so that a loop of steps that never wait still lets other tasks and timers run.
#[inline(always)]
pub(crate) fn cooperate<T>(context: &mut Context<'_>, poll: impl FnOnce(&mut Context<'_>) -> Poll<T>) -> Poll<T> {
    #[cfg(feature = "tokio")]
    let budget = ready!(tokio::task::coop::poll_proceed(context));
    let result = ready!(poll(context));
    #[cfg(feature = "tokio")]
    {
        budget.made_progress();
        // Its drop would now do nothing, but is a call.
        std::mem::forget(budget);
    }
    Poll::Ready(result)
}

/// Without it, tokio's streams are pending though they could go on.
pub(crate) fn has_budget() -> bool {
    #[cfg(feature = "tokio")]
    return tokio::task::coop::has_budget_remaining();
    #[cfg(not(feature = "tokio"))]
    true
}

/// Takes one unit of the budget for every two steps of an endpoint. So a label and its payload cost what one message
/// does on tokio's channels.
#[derive(Default)]
pub(crate) struct CoopBudget {
    has_step_left: bool,
}

impl CoopBudget {
    /// Ready when the next step may be taken.
    #[inline(always)]
    pub fn poll_spend(&mut self, context: &mut Context<'_>) -> Poll<()> {
        if cfg!(feature = "tokio") {
            if !self.has_step_left {
                ready!(cooperate(context, |_| Poll::Ready(())));
            }
            self.has_step_left = !self.has_step_left;
        }
        Poll::Ready(())
    }
}

/// Blocks this thread. If it is a worker, its tasks and sockets go to another meanwhile.
pub(crate) fn blocking<T>(wait: impl FnOnce() -> T) -> T {
    #[cfg(feature = "tokio")]
    if this_thread() == ThreadKind::Worker {
        return on_worker(wait);
    }
    wait()
}

/// A task of a single-threaded runtime that has entered another looks like a worker, and tokio shows that only by a panic.
#[cfg(feature = "tokio")]
fn on_worker<T>(wait: impl FnOnce() -> T) -> T {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

    let mut wait = Some(wait);
    let mut run = || wait.take().map(|wait| wait());
    match catch_unwind(AssertUnwindSafe(|| tokio::task::block_in_place(&mut run))) {
        Ok(result) => result.expect("it runs once"),
        Err(panic) => run().unwrap_or_else(|| resume_unwind(panic)),
    }
}

#[cfg(feature = "wire")]
#[cfg_attr(not(feature = "tokio"), allow(dead_code))]
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ThreadKind {
    /// It runs no tasks.
    Plain,
    /// It has tasks that another thread could run.
    Worker,
    /// To block it would stop a whole runtime.
    OnlyThread,
}

#[cfg(all(unix, feature = "wire", not(feature = "tokio")))]
pub(crate) fn this_thread() -> ThreadKind {
    ThreadKind::Plain
}

/// A thread of `spawn_blocking` has the runtime's handle too. But only on one that runs tasks does `yield_now` leave its
/// wake-up for later.
#[cfg(feature = "tokio")]
pub(crate) fn this_thread() -> ThreadKind {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::task::{Wake, Waker};

    use tokio::runtime::{Handle, RuntimeFlavor};

    struct Woken(AtomicBool);

    impl Wake for Woken {
        fn wake(self: Arc<Self>) {
            self.0.store(true, Relaxed);
        }
    }

    // One waker for the thread, as the scheduler keeps each different one until the task yields.
    thread_local!(static WOKEN: Arc<Woken> = Arc::new(Woken(AtomicBool::new(false))));
    let runs_tasks = |woken: &Arc<Woken>| {
        woken.0.store(false, Relaxed);
        _ = std::pin::pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(&Waker::from(woken.clone())));
        !woken.0.load(Relaxed)
    };
    match Handle::try_current().ok().filter(|_| WOKEN.try_with(runs_tasks) == Ok(true)).map(|h| h.runtime_flavor()) {
        None => ThreadKind::Plain,
        Some(RuntimeFlavor::CurrentThread) => ThreadKind::OnlyThread,
        // A worker is always in a task, so this is the `block_on` of a single thread, which has entered another runtime.
        Some(_) if tokio::task::try_id().is_none() => ThreadKind::OnlyThread,
        Some(_) => ThreadKind::Worker,
    }
}
