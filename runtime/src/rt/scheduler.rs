//! Cooperating with tokio's scheduler. Without that feature, none of this does anything.

#[cfg(feature = "tokio")]
pub(crate) use on_tokio::*;
#[cfg(not(feature = "tokio"))]
pub(crate) use without_tokio::*;

#[cfg(not(feature = "tokio"))]
mod without_tokio {
    use std::task::{Context, Poll};

    #[inline(always)]
    pub fn cooperate<T>(context: &mut Context<'_>, poll: impl FnOnce(&mut Context<'_>) -> Poll<T>) -> Poll<T> {
        poll(context)
    }

    #[derive(Default)]
    pub struct CoopBudget {}

    impl CoopBudget {
        #[inline(always)]
        pub fn poll_spend(&mut self, _: &mut Context<'_>) -> Poll<()> {
            Poll::Ready(())
        }
    }

    pub fn blocking<T>(wait: impl FnOnce() -> T) -> T {
        wait()
    }

    pub fn has_budget() -> bool {
        true
    }

    #[cfg(all(unix, feature = "wire"))]
    pub fn is_worker() -> bool {
        false
    }

    #[cfg(all(unix, feature = "wire"))]
    pub fn is_only_thread() -> bool {
        false
    }
}

#[cfg(feature = "tokio")]
mod on_tokio {
    use std::pin::pin;
    use std::sync::Arc;
    use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
    use std::task::{Context, Poll, Wake, Waker, ready};

    use tokio::runtime::{Handle, RuntimeFlavor};

    /// Polls within the task's budget, so that a loop of steps that never wait still lets other tasks and timers run.
    #[inline(always)]
    pub fn cooperate<T>(context: &mut Context<'_>, poll: impl FnOnce(&mut Context<'_>) -> Poll<T>) -> Poll<T> {
        let budget = ready!(tokio::task::coop::poll_proceed(context));
        let polled = poll(context);
        if polled.is_ready() {
            budget.made_progress();
            // Its drop would now do nothing, but is a call.
            std::mem::forget(budget);
        }
        polled
    }

    /// Without it, tokio's streams say "not yet" though they are ready.
    pub fn has_budget() -> bool {
        tokio::task::coop::has_budget_remaining()
    }

    /// Takes one unit of the budget for every two steps of an endpoint. So a label and its payload cost what one message
    /// does on tokio's channels.
    #[derive(Default)]
    pub struct CoopBudget {
        has_step_left: bool,
    }

    impl CoopBudget {
        /// Ready when the next step may be taken.
        #[inline(always)]
        pub fn poll_spend(&mut self, context: &mut Context<'_>) -> Poll<()> {
            if !self.has_step_left {
                ready!(cooperate(context, |_| Poll::Ready(())));
            }
            self.has_step_left = !self.has_step_left;
            Poll::Ready(())
        }
    }

    /// Blocks this thread. If it is a worker, its tasks and sockets go to another meanwhile.
    pub fn blocking<T>(wait: impl FnOnce() -> T) -> T {
        if is_worker() { tokio::task::block_in_place(wait) } else { wait() }
    }

    /// Whether this thread has tasks that another could run.
    pub fn is_worker() -> bool {
        is_scheduling(RuntimeFlavor::MultiThread)
    }

    /// Whether to block this thread would stop a whole runtime.
    pub fn is_only_thread() -> bool {
        is_scheduling(RuntimeFlavor::CurrentThread)
    }

    /// A thread of `spawn_blocking` has the runtime's handle too. But only on one that runs tasks does `yield_now`
    /// leave its wake-up for later.
    fn is_scheduling(flavor: RuntimeFlavor) -> bool {
        struct Woken(AtomicBool);

        impl Wake for Woken {
            fn wake(self: Arc<Self>) {
                self.0.store(true, Relaxed);
            }
        }

        Handle::try_current().is_ok_and(|runtime| runtime.runtime_flavor() == flavor) && {
            thread_local!(static WOKEN: Arc<Woken> = Arc::new(Woken(AtomicBool::new(false))));
            // One waker for the thread, as the scheduler keeps each different one until the task yields.
            let probe = |woken: &Arc<Woken>| {
                woken.0.store(false, Relaxed);
                _ = pin!(tokio::task::yield_now()).poll(&mut Context::from_waker(&Waker::from(woken.clone())));
                !woken.0.load(Relaxed)
            };
            WOKEN.try_with(probe).unwrap_or(false)
        }
    }
}
