//! Making a blocking or an async wait of a poll, with a time-out.

use std::task::Poll;
use std::time::Duration;

use super::park::{CAN_PARK, after, block_until};
use super::reactor::Timer;
use super::wait::{Wait, WaitMode};
use crate::{Error, Result};

/// The deadline of the wait that is in progress. It starts when the wait is first pending.
#[derive(Default)]
pub(crate) struct Deadline(Option<Timer>);

impl Deadline {
    #[inline]
    pub fn is_running(&self) -> bool {
        self.0.is_some()
    }

    /// Whether it has been started, and is over. It takes no lock.
    #[cfg(feature = "wire")]
    pub fn has_passed(&self) -> bool {
        self.0.as_ref().is_some_and(|timer| timer.deadline() <= super::Instant::now())
    }

    /// Gives what `poll` does, or `TimedOut` once that has been pending for `timeout`.
    ///
    /// A blocking caller is parked between polls, and never gets `Pending`. Any other is woken at the deadline.
    pub fn wait<T>(
        &mut self,
        wait: &Wait<'_>,
        timeout: Option<Duration>,
        poll: &mut dyn FnMut(&Wait<'_>) -> Poll<Result<T>>,
    ) -> Poll<Result<T>> {
        if wait.is_blocking() {
            let deadline = after(timeout);
            let result = block_until(deadline, |waker| poll(&Wait { waker, mode: WaitMode::Blocking(deadline) }));
            return Poll::Ready(result.unwrap_or(Err(if CAN_PARK { Error::TimedOut } else { Error::BlockingStep })));
        }
        let polled = match poll(wait) {
            Poll::Pending => self.poll_passed(wait, timeout).map(Err),
            ready => ready,
        };
        self.0.take_if(|_| polled.is_ready());
        polled
    }

    /// Starts it, unless it runs, and is ready once it has passed.
    pub fn poll_passed(&mut self, wait: &Wait<'_>, timeout: Option<Duration>) -> Poll<Error> {
        if self.0.is_none() {
            self.0 = after(timeout).map(Timer::new);
        }
        let Some(timer) = &mut self.0 else { return Poll::Pending };
        timer.poll(wait.waker).map(|passed| passed.map_or_else(Error::from, |()| Error::TimedOut))
    }
}
