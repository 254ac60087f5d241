//! How a lane is closed or dropped, and what becomes of the session when the last one is.

use std::task::{Context, Poll, ready};
use std::time::Duration;

use super::Lane;
use crate::link::carrier::{Link, Medium};
use crate::link::pipeline::{Owner, Pipeline};
use crate::link::wait::{LINGER, Manner, Wait};
use crate::{Error, Result};

/// How long `close` waits for a reply that it skips before it leaves that to a thread, if it has no `read_timeout`.
const PATIENCE: Duration = Duration::from_secs(2);

/// Ends a session that nobody needs any more. Its peer may still be sending replies, and not read until it has.
pub(super) fn finish(mut pipeline: Pipeline) {
    let (outstanding, is_closed) = (pipeline.outstanding(), pipeline.owner == Owner::Closed);
    let has_unsent = |pipeline: &mut Pipeline| pipeline.link.poll_sent(&Wait::unwoken(Manner::Now)).is_pending();
    if pipeline.link.medium() != Medium::Remote {
        pipeline.link.ignore(if is_closed { outstanding } else { 0 });
    } else if pipeline.has_failed() || (pipeline.owner == Owner::Cancelled && has_unsent(&mut pipeline)) {
        pipeline.link.abandon();
    } else if outstanding > 0 && (is_closed || has_unsent(&mut pipeline)) {
        pipeline.owner = Owner::Present;
        let mut lane = Lane::over(pipeline);
        lane.policy.write_timeout.get_or_insert(LINGER);
        lane.policy.read_timeout.get_or_insert(LINGER);
        _ = std::thread::Builder::new().name("session-shades-linger".to_owned()).spawn(move || lane.close());
    } else if is_closed {
        _ = pipeline.link.close();
    }
}

impl Lane {
    /// To close a socket with replies unread would reset it, and the peer might never see the last requests. It is ready
    /// with each reply, so that each has its own deadline, and says whether more are to be skipped.
    fn poll_skipped(pipeline: &mut Pipeline, wait: &Wait<'_>) -> Poll<Result<bool>> {
        if pipeline.is_awaited() || pipeline.link.medium() != Medium::Remote {
            return Poll::Ready(Ok(false));
        }
        let before = pipeline.outstanding();
        match pipeline.poll_replies(wait) {
            Poll::Pending if pipeline.outstanding() < before => Poll::Ready(Ok(true)),
            polled => polled.map_ok(|()| false),
        }
    }

    /// Gives the link, if no reply needs it any more.
    fn leave(&self, owner: Owner) -> Link {
        self.shared.with(|pipeline| {
            if pipeline.owner != Owner::Present {
                return Link::ended();
            }
            pipeline.owner = owner;
            if owner == Owner::Closed && pipeline.outstanding() == 0 {
                return std::mem::replace(&mut pipeline.link, Link::ended());
            }
            pipeline.link.hang_up(owner != Owner::Closed, &Wait { waker: &self.shared.relay, manner: Manner::Now });
            Link::ended()
        })
    }

    /// The link to close, once the skipped replies have come or have been left to a thread.
    fn after_skipping(&self, skipped: Result<bool>) -> Result<Link> {
        match skipped {
            Err(Error::TimedOut) if self.policy.read_timeout.is_none() => {}
            Ok(_) | Err(Error::BlockingStep) => {}
            Err(error) => self.written(Err(error))?,
        }
        Ok(self.leave(Owner::Closed))
    }

    pub fn close(&mut self) -> Result<()> {
        if self.is_reply() {
            return Ok(());
        }
        let flushed = self.flush();
        self.written(flushed)?;
        loop {
            match self.block(self.policy.read_timeout.or(Some(PATIENCE)), Self::poll_skipped) {
                Ok(true) => {}
                skipped => return self.after_skipping(skipped)?.close(),
            }
        }
    }

    /// Gives the link, which is still to be closed.
    pub fn poll_leave(&mut self, context: &Context<'_>) -> Poll<Result<Link>> {
        if self.is_reply() {
            return Poll::Ready(Ok(Link::ended()));
        } else if !self.is_skipping {
            let flushed = ready!(self.poll_flush(context));
            self.written(flushed)?;
            self.is_skipping = true;
        }
        loop {
            match ready!(self.poll(context, self.policy.read_timeout.or(Some(PATIENCE)), Self::poll_skipped)) {
                Ok(true) => {}
                skipped => return Poll::Ready(self.after_skipping(skipped)),
            }
        }
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        if self.ticket.is_some() {
            self.shared.signal.watch(&mut self.ticket, None);
        }
        match self.reply {
            Some(reply) => self.shared.with(|pipeline| pipeline.forget(reply)),
            None => drop(self.leave(if self.is_waiting { Owner::Cancelled } else { Owner::Dropped })),
        }
    }
}
