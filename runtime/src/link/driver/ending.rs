//! How a session ends: by a close, a drop, an abort or a failure. Whichever it is, what was sent with `Ok` goes out.

use std::task::{Poll, ready};
use std::time::Duration;

use super::{Driver, LINGER, Operation};
use crate::link::carrier::Ending;
use crate::protocol::Farewell;
use crate::rt::{Wait, background, finished};
use crate::{Error, Result};

/// How long `close` waits for a dropped reply before it leaves that to the background, if it has no `read_timeout`.
const SKIP_TIMEOUT: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CloseStage {
    Checking,
    Flushing,
    Delivering,
    SkippingReplies,
    ShuttingDown,
}

impl Driver {
    pub fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.close_stage == CloseStage::Checking {
            self.close_stage = CloseStage::Flushing;
            self.follow_carrier();
            // A peer that has gone cannot have what was held back, though the write would succeed.
            if self.is_holding_back()? {
                self.check_peer(&Wait::NOW)?;
            }
        }
        if self.close_stage == CloseStage::Flushing {
            if self.unflushed > 0 {
                ready!(self.poll_flush(wait))?;
            }
            self.close_stage = CloseStage::Delivering;
        }
        if self.close_stage == CloseStage::Delivering {
            // If the peer does not say in time, nothing is known to be lost.
            if self.carrier()?.poll_delivery(&Wait::BUFFERED).is_pending() {
                _ = ready!(self.wait(wait, Some(self.policy.linger()), &|carrier, wait| carrier.poll_delivery(wait)));
            }
            self.close_stage = CloseStage::SkippingReplies;
        }
        if self.close_stage == CloseStage::SkippingReplies {
            ready!(self.poll_skip_replies(wait))
                .inspect_err(|error| self.ending = Some(Ending::Failed(error.clone())))?;
            self.close_stage = CloseStage::ShuttingDown;
        }
        let closed = match ready!(self.poll_shut_down(wait)) {
            // The peer has had all, and left a reason in place of its own close.
            Err(Error::Aborted(_)) if !self.has_sent_last => Ok(()),
            closed => closed,
        };
        self.ending = Some(Ending::Abandoned);
        if closed == Err(Error::Unread) && self.policy.explains_errors {
            self.ending = Some(Ending::Dropped(Farewell::because(&Error::Unread)));
        }
        Poll::Ready(closed)
    }

    fn poll_skip_replies(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let (skip, timeout): (Operation<'_, bool>, _) =
            (&|carrier, wait| carrier.poll_skip_reply(wait), self.policy.read_timeout);
        loop {
            // Where nobody has chosen to wait, the deadline is for a whole reply, as one may never end.
            let skipped = match timeout {
                Some(_) if !self.is_detached => self.wait_for_frames(wait, skip),
                _ => self.wait(wait, timeout.or(Some(SKIP_TIMEOUT)), skip),
            };
            return Poll::Ready(match ready!(skipped) {
                Ok(true) => continue,
                Err(Error::TimedOut) if timeout.is_none() => Ok(()),
                Ok(false) | Err(Error::BlockingStep) => Ok(()),
                Err(error) => Err(error),
            });
        }
    }

    /// A blocking close only starts a shutdown, as an async stream may have nobody to finish it.
    fn poll_shut_down(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if !wait.is_blocking() {
            return self.wait(wait, self.policy.write_timeout, &|carrier, wait| carrier.poll_close(wait));
        }
        Poll::Ready(if let Poll::Ready(closed) = self.carrier()?.poll_close(&Wait::NOW) { closed } else { Ok(()) })
    }

    /// The drop that follows says this.
    pub fn set_farewell(&mut self, farewell: Farewell) {
        self.ending = Some(Ending::Dropped(farewell));
    }

    /// A step has failed to receive, and the drop follows.
    pub fn explain(&mut self, error: &Error) {
        if self.policy.explains_errors && self.ending.is_none() && error.is_peers_mistake() {
            self.set_farewell(Farewell::because(error));
        }
    }

    /// For an endpoint that is gone: `operation` goes on in the background, and each of its waits has a deadline.
    pub fn finish_in_background(mut self, operation: fn(&mut Self, &Wait<'_>) -> Poll<Result<()>>) {
        self.policy.read_timeout.get_or_insert(LINGER);
        self.policy.write_timeout = Some(self.policy.linger());
        self.is_detached = true;
        background::spawn(move |wait| operation(&mut self, wait).map(drop));
    }

    /// Ends the session in this way, without blocking. The carrier may have messages that are unflushed.
    pub fn end(mut self, ending: Ending) {
        (self.ending, self.unflushed, self.may_block) = (Some(ending), 1, false);
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        let Some(mut carrier) = self.carrier.get().take() else { return };
        if self.is_sending {
            carrier.retract();
        }
        let ending = match self.ending.take() {
            // Its time is up, so it must not start more work.
            _ if self.is_detached => Ending::Abandoned,
            ending => ending.unwrap_or(Ending::Dropped(Farewell::default())),
        };
        let (may_block, has_reason) = match &ending {
            Ending::Dropped(farewell) => (self.may_block && self.unflushed > 0, farewell.reason.is_some()),
            _ => (false, false),
        };
        // A plain farewell is not worth a wait, as the end of the stream says the same.
        if carrier.hang_up(&Wait::NOW, ending) && (self.unflushed > 0 || has_reason) {
            let mut rest = Self::new(carrier, self.policy);
            (rest.policy.write_timeout, rest.is_detached) = (Some(self.policy.linger()), true);
            if !may_block || finished(rest.poll_write_all(&Wait::BLOCKING)) == Err(Error::BlockingStep) {
                rest.ending = None;
                rest.finish_in_background(Self::poll_write_all);
            }
        }
    }
}
