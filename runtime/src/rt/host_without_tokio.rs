//! Without tokio, work that belongs to a stream always runs on the reactor.

use std::task::Poll;

use super::{Wait, background};

#[derive(Default)]
pub(crate) struct Host(());

impl Host {
    #[cfg(feature = "messages")]
    pub fn current() -> Self {
        Self(())
    }

    pub fn is_runtime(&self) -> bool {
        false
    }

    pub fn spawn(&self, work: impl FnMut(&Wait<'_>) -> Poll<()> + Send + 'static) {
        background::spawn(work);
    }

    pub fn is_beside(&self, _: &Wait<'_>) -> bool {
        false
    }

    pub fn is_stopped_by(&self, _: &Wait<'_>) -> bool {
        false
    }

    pub fn is_sure_to_run(&self, _: &Wait<'_>) -> bool {
        true
    }
}
