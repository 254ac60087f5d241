//! Ways to wait, and for how long.

use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use super::park::block_until;
use crate::{Error, Result};

/// How long an endpoint that is gone may wait to finish its exchange, where it has no time-out.
pub(super) const LINGER: Duration = Duration::from_secs(30);

/// What a session has been told of time and of buffers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Policy {
    pub read_timeout: Option<Duration>,
    pub write_timeout: Option<Duration>,
    /// So many bytes may be held back after a step.
    #[cfg_attr(not(feature = "wire"), expect(dead_code))]
    pub buffer: usize,
}

/// How the caller waits. It lets our own streams save system calls and threads; to ignore it is always right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Manner {
    /// It does not, and asks only about what has been read already.
    Held,
    /// It does not, and wants the truth about this moment.
    Now,
    /// As a task.
    Task,
    /// As a thread that has other things to wait for too.
    Parked,
    /// As a thread, which the transport may block until this deadline.
    Blocking(Option<Instant>),
}

/// Who is waiting.
#[derive(Clone, Copy, Debug)]
pub struct Wait<'a> {
    pub(crate) waker: &'a Waker,
    pub(crate) manner: Manner,
}

impl<'a> Wait<'a> {
    /// What to wake when it is worth polling again.
    #[must_use]
    #[cfg(feature = "wire")]
    pub fn context(&self) -> Context<'a> {
        Context::from_waker(self.waker)
    }

    #[inline]
    pub(crate) fn task(context: &Context<'a>) -> Self {
        Self { waker: context.waker(), manner: Manner::Task }
    }

    /// Only for an endpoint's owner, as it may displace the waker of a borrower.
    #[inline]
    pub(crate) fn unwoken(manner: Manner) -> Self {
        Self { waker: Waker::noop(), manner }
    }
}

/// Polls on this thread until there is a result, or `timeout` has passed.
#[inline]
pub(crate) fn block<T>(timeout: Option<Duration>, mut poll: impl FnMut(&Wait<'_>) -> Poll<Result<T>>) -> Result<T> {
    let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
    let manner = Manner::Blocking(deadline);
    if let Poll::Ready(result) = poll(&Wait::unwoken(manner)) {
        return result;
    }
    block_until(deadline, |context| poll(&Wait { waker: context.waker(), manner })).unwrap_or(Err(Error::TimedOut))
}
