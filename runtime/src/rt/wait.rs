//! How the caller of a poll waits.

use std::task::{Context, Poll, Waker};

use super::Instant;

/// It lets our own streams save system calls and threads. To ignore it is always right.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum WaitMode {
    /// The caller will not wait, and asks for no I/O: only buffers are to be looked at.
    Buffered,
    /// The caller will not wait, and asks for whatever I/O can be done at once.
    Now,
    /// The caller is an async task.
    Task,
    /// The caller is a thread that sleeps until it is woken. It has other things to wait for, so nothing may block it.
    Parked,
    /// The caller is a thread, which a stream may block until this deadline.
    Blocking(Option<Instant>),
}

/// Who is waiting.
#[derive(Clone, Copy, Debug)]
pub struct Wait<'a> {
    pub(crate) waker: &'a Waker,
    pub(crate) mode: WaitMode,
}

/// These wake nobody. They are only for an endpoint's owner, as they may displace the waker of a borrower.
impl Wait<'static> {
    pub(crate) const BUFFERED: Self = Self { waker: Waker::noop(), mode: WaitMode::Buffered };
    pub(crate) const NOW: Self = Self { waker: Waker::noop(), mode: WaitMode::Now };
    /// For a blocking step. A [`Deadline`](super::Deadline) adds the thread's waker and the time.
    pub(crate) const BLOCKING: Self = Self { waker: Waker::noop(), mode: WaitMode::Blocking(None) };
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
        Self { waker: context.waker(), mode: WaitMode::Task }
    }

    pub(crate) fn parked(waker: &'a Waker) -> Self {
        Self { waker, mode: WaitMode::Parked }
    }

    #[inline]
    pub(crate) fn is_buffered(&self) -> bool {
        self.mode == WaitMode::Buffered
    }

    #[inline]
    pub(crate) fn is_blocking(&self) -> bool {
        matches!(self.mode, WaitMode::Blocking(_))
    }

    /// The same caller, asking only about buffers.
    #[inline]
    pub(crate) fn buffered(&self) -> Self {
        Self { mode: WaitMode::Buffered, ..*self }
    }

    /// The same caller, who must be woken and not blocked.
    pub(crate) fn without_blocking(&self) -> Self {
        if self.is_blocking() { Self::parked(self.waker) } else { *self }
    }
}

/// The result of an operation that was given [`Wait::BLOCKING`], and waited under a deadline.
#[inline]
pub(crate) fn finished<T>(polled: Poll<T>) -> T {
    let Poll::Ready(result) = polled else { unreachable!("a blocking wait returns only with a result") };
    result
}
