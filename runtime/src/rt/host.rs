//! Where work runs that belongs to a stream and to no endpoint: on the stream's tokio runtime, or else on the reactor.

use std::future::poll_fn;
use std::task::Poll;

use tokio::runtime::{Handle, RuntimeFlavor};

use super::scheduler::{ThreadKind, this_thread};
use super::{Wait, WaitMode, background};

#[derive(Default)]
pub(crate) struct Host(Option<Handle>);

impl Host {
    pub fn current() -> Self {
        Self(Handle::try_current().ok())
    }

    pub fn is_runtime(&self) -> bool {
        self.0.is_some()
    }

    /// Polls `work` until it is ready. It must never block.
    pub fn spawn(&self, mut work: impl FnMut(&Wait<'_>) -> Poll<()> + Send + 'static) {
        match &self.0 {
            Some(runtime) => drop(runtime.spawn(poll_fn(move |context| work(&Wait::task(context))))),
            None => background::spawn(work),
        }
    }

    /// Whether the work runs as soon as this caller yields, and at no cost but that of a task.
    pub fn is_beside(&self, wait: &Wait<'_>) -> bool {
        self.is_runtime() && wait.mode == WaitMode::Task
    }

    /// Whether this caller, if it waited, would keep the only thread of a runtime from its tasks.
    pub fn is_stopped_by(&self, wait: &Wait<'_>) -> bool {
        self.is_runtime() && wait.mode != WaitMode::Task && this_thread() == ThreadKind::OnlyThread
    }

    /// A runtime of one thread runs its tasks only while someone is in it. Work that outlives a drop can wait for that.
    pub fn is_sure_to_run(&self, wait: &Wait<'_>) -> bool {
        self.0.as_ref().is_none_or(|runtime| runtime.runtime_flavor() != RuntimeFlavor::CurrentThread)
            || (self.is_beside(wait) && Handle::try_current().is_ok())
            || background::is_running()
    }
}
