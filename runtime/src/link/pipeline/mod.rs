//! A session with deferred replies. It and each of its replies has a [`Lane`], and all share the one carrier beneath.

mod replies;
mod shared;

use std::sync::Arc;
use std::task::{Poll, ready};

use self::replies::{Operation, Replies, ReplyId, SizedMessage};
use self::shared::Shared;
use super::carrier::{Carrier, DONE, Effort, Ending, Medium, Payload, Presence};
use super::driver::{Driver, Policy};
use crate::protocol::{Expected, Farewell, Label, Labels, Place, ReplyCursor, Value};
use crate::rt::{Instant, Ticket, Wait, WaitMode};
use crate::{Error, Result};

/// Its type allows no more, unless an `assume` is false.
const ONLY_RECEIVES: Error = Error::unexpected("more of a deferred reply", "nothing: it is over");

pub(super) struct Lane {
    shared: Arc<Shared>,
    ticket: Option<Ticket>,
    /// For a look at the peer, which must not end the registration of a write that waits.
    presence_ticket: Option<Ticket>,
    role: Role,
}

enum Role {
    Session(Medium),
    /// With a message that has been waited for and not yet taken.
    Reply(ReplyId, Option<SizedMessage>),
    /// The session is closing. It has the carrier to itself, unless a reply still needs that.
    Closing(Option<Box<dyn Carrier>>),
}

impl Lane {
    /// The session's own lane.
    pub fn new(carrier: Box<dyn Carrier>, policy: Policy) -> Self {
        Self::over(carrier.medium(), Replies::new(Some(carrier)), policy)
    }

    fn over(medium: Medium, replies: Replies, policy: Policy) -> Self {
        Self::with_role(Arc::new(Shared::new(replies, policy, finish)), Role::Session(medium))
    }

    fn with_role(shared: Arc<Shared>, role: Role) -> Self {
        Self { shared, ticket: None, presence_ticket: None, role }
    }

    pub fn is_session(&self) -> bool {
        matches!(self.role, Role::Session(_))
    }

    /// The lane of the next reply. If `verdict` is an error, the session fails with it.
    pub fn defer(&self, cursor: ReplyCursor, verdict: Result<()>) -> Self {
        let reply = self.shared.with(|pipeline| {
            verdict.unwrap_or_else(|error| pipeline.replies.fail_writing(&error));
            pipeline.replies.expect(cursor)
        });
        Self::with_role(self.shared.clone(), Role::Reply(reply, None))
    }

    pub fn set_limit(&self, bytes: usize) {
        self.shared.with(|pipeline| pipeline.replies.limit = bytes);
    }

    #[cfg(feature = "wire")]
    pub fn set_policy(&self, policy: Policy) {
        self.shared.with(|pipeline| pipeline.policy = policy);
    }

    #[cfg(feature = "wire")]
    pub fn has_outstanding_replies(&self) -> bool {
        self.shared.with(|pipeline| pipeline.replies.outstanding() > 0)
    }

    fn put<T>(&mut self, put: impl FnOnce(&mut dyn Carrier) -> Result<T>) -> Result<T> {
        if self.is_session() {
            self.shared.with(|pipeline| put(pipeline.replies.writable()?))
        } else {
            Err(ONLY_RECEIVES)
        }
    }

    fn poll_write(&mut self, wait: &Wait<'_>, write: Operation<'_, ()>) -> Poll<Result<()>> {
        self.shared.poll(&mut self.ticket, wait, |replies, wait| replies.poll_write(wait, write))
    }

    fn poll_read<T>(&mut self, wait: &Wait<'_>, read: Operation<'_, T>) -> Poll<Result<T>> {
        self.shared.poll(&mut self.ticket, wait, |replies, wait| replies.poll_after_all(wait, read))
    }

    /// The next message, if this lane is a reply.
    fn poll_reply(&mut self, wait: &Wait<'_>) -> Poll<Result<Option<SizedMessage>>> {
        let Role::Reply(reply, arrived) = &mut self.role else { return Poll::Ready(Ok(None)) };
        match arrived.take() {
            Some(message) => Poll::Ready(Ok(Some(message))),
            None => {
                self.shared.poll(&mut self.ticket, wait, |replies, wait| replies.poll_take(wait, *reply)).map_ok(Some)
            }
        }
    }

    /// The session sends no more. Gives the carrier, if the session is closed and no reply needs it.
    fn leave(&self, ending: Ending) -> Option<Box<dyn Carrier>> {
        self.shared.with(|pipeline| {
            let replies = &mut pipeline.replies;
            pipeline.ending = Some(ending.clone());
            let for_carrier = match ending {
                Ending::Closed if replies.outstanding() == 0 => return replies.carrier.take(),
                Ending::Closed | Ending::Abandoned => ending,
                Ending::Dropped(farewell) => Ending::Dropped(replies.farewell(farewell, pipeline.policy)),
                Ending::Failed(error) => {
                    replies.fail_writing(&error);
                    Ending::Dropped(replies.farewell(Farewell::default(), pipeline.policy))
                }
            };
            replies.carrier.as_mut()?.hang_up(&self.shared.wait(WaitMode::Now), for_carrier);
            None
        })
    }
}

impl Carrier for Lane {
    fn medium(&self) -> Medium {
        if let Role::Session(medium) = self.role { medium } else { Medium::Unbounded }
    }

    fn poll_capacity(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.poll_write(wait, &mut |carrier, wait| carrier.poll_capacity(wait))
    }

    fn put_label(&mut self, label: Label) -> Result<usize> {
        self.put(|carrier| carrier.put_label(label))
    }

    fn put_payload(&mut self, payload: Payload<'_>) -> Result<usize> {
        self.put(|carrier| carrier.put_payload(payload))
    }

    fn remote_policy(&mut self) -> Option<Policy> {
        let policy = self.shared.with(|pipeline| {
            let policy = pipeline.replies.carrier().ok()?.remote_policy().filter(|_| self.is_session())?;
            pipeline.policy = policy;
            Some(policy)
        })?;
        self.role = Role::Session(Medium::Remote);
        Some(policy)
    }

    fn put_endpoint_locally(&mut self, endpoint: &mut Option<Value>) -> Result<()> {
        self.put(|carrier| carrier.put_endpoint_locally(endpoint))
    }

    fn open_session(&mut self) -> Result<(Box<dyn Carrier>, usize)> {
        self.put(|carrier| carrier.open_session())
    }

    fn poll_delivery(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.is_session() { self.poll_write(wait, &mut |carrier, wait| carrier.poll_delivery(wait)) } else { DONE }
    }

    fn retract(&mut self) {
        self.shared.with(|pipeline| pipeline.replies.carrier().map(|carrier| carrier.retract()).ok());
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.poll_write(wait, &mut |carrier, wait| carrier.poll_flush(wait))
    }

    /// A reply that has come must not wait for later requests to be written.
    fn flushes_as_it_reads(&self) -> bool {
        true
    }

    fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>> {
        let message = ready!(self.poll_reply(wait))?;
        let Role::Reply(_, arrived) = &mut self.role else {
            return self.poll_read(wait, &mut |carrier, wait| carrier.poll_arrival(wait, expected));
        };
        *arrived = message;
        DONE
    }

    fn poll_label(&mut self, wait: &Wait<'_>, offered: Labels) -> Poll<Result<u32>> {
        match ready!(self.poll_reply(wait))? {
            Some((message, _)) => Poll::Ready(message.into_label()),
            None => self.poll_read(wait, &mut |carrier, wait| carrier.poll_label(wait, offered)),
        }
    }

    fn poll_payload(&mut self, wait: &Wait<'_>, mut place: Place<'_>) -> Poll<Result<usize>> {
        match ready!(self.poll_reply(wait))? {
            Some((message, size)) => Poll::Ready(place.fill_from(message.into_value()?).map(|()| size)),
            None => self.poll_read(wait, &mut |carrier, wait| carrier.poll_payload(wait, place.reborrow())),
        }
    }

    fn partial_frame(&mut self) -> Option<u64> {
        self.shared.with(|pipeline| pipeline.replies.carrier().ok()?.partial_frame())
    }

    fn last_intake(&mut self) -> Option<Instant> {
        self.shared.with(|pipeline| pipeline.last_intake)
    }

    fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence> {
        if let Role::Reply(..) = self.role {
            return self.poll_arrival(wait, Expected::Anything).map(Presence::after);
        }
        self.shared.poll(&mut self.presence_ticket, wait, |replies, wait| replies.poll_presence(wait, effort))
    }

    /// A peer that cannot write its replies might never read the last requests.
    fn poll_skip_reply(&mut self, wait: &Wait<'_>) -> Poll<Result<bool>> {
        let Role::Session(medium) = self.role else { return Poll::Ready(Ok(false)) };
        self.shared.poll(&mut self.ticket, wait, |replies, wait| {
            replies.writable()?;
            if medium != Medium::Remote || replies.is_awaited() {
                return Poll::Ready(Ok(false));
            }
            let before = replies.outstanding();
            match replies.poll_all(wait) {
                Poll::Pending if replies.outstanding() < before => Poll::Ready(Ok(true)),
                polled => polled.map_ok(|()| false),
            }
        })
    }

    fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.is_session() {
            self.role = Role::Closing(self.leave(Ending::Closed));
        }
        if let Role::Closing(Some(carrier)) = &mut self.role { carrier.poll_close(wait) } else { DONE }
    }

    fn hang_up(&mut self, wait: &Wait<'_>, ending: Ending) -> bool {
        let medium = match &mut self.role {
            Role::Session(medium) => *medium,
            Role::Closing(Some(carrier)) => return carrier.hang_up(wait, ending),
            _ => return false,
        };
        let is_dropped = matches!(ending, Ending::Dropped(_));
        self.role = Role::Closing(self.leave(ending));
        if is_dropped && medium == Medium::Remote && self.poll_flush(&Wait::NOW).is_pending() {
            // The replies keep the connection open, and their readers may not wait until the peer has had its farewell.
            let lane = Self::with_role(self.shared.clone(), Role::Closing(None));
            let policy = self.shared.with(|pipeline| pipeline.policy);
            Driver::new(Box::new(lane), policy).finish_in_background(Driver::poll_flush);
        }
        false
    }

    #[cfg(feature = "wire")]
    fn with_transport(&mut self, visit: &mut dyn FnMut(&mut dyn std::any::Any)) {
        if self.is_session() {
            self.shared.with(|pipeline| pipeline.replies.carrier().map(|carrier| carrier.with_transport(visit)).ok());
        }
    }
}

impl Drop for Lane {
    fn drop(&mut self) {
        for ticket in [&mut self.ticket, &mut self.presence_ticket].into_iter().filter(|ticket| ticket.is_some()) {
            self.shared.signal.watch(ticket, None);
        }
        if let Role::Reply(reply, _) = self.role {
            self.shared.with(|pipeline| pipeline.replies.forget(reply));
        }
    }
}

/// Ends a session that nobody needs any more. Its peer may still be sending replies, and not read until it has.
fn finish(mut replies: Replies, policy: Policy, ending: Ending) {
    let (outstanding, has_failed) = (replies.outstanding(), replies.has_failed());
    let Some(mut carrier) = replies.carrier.take() else { return };
    let is_closed = matches!(ending, Ending::Closed);
    if carrier.medium() != Medium::Remote {
        return carrier.ignore_replies(if is_closed { outstanding } else { 0 });
    }
    match ending {
        Ending::Abandoned => {}
        _ if outstanding > 0 && !has_failed && (is_closed || carrier.poll_flush(&Wait::NOW).is_pending()) => {
            replies.carrier = Some(carrier);
            let lane = Lane::over(Medium::Remote, replies, policy);
            Driver::new(Box::new(lane), policy).finish_in_background(Driver::poll_close);
        }
        Ending::Closed if !has_failed => _ = carrier.poll_close(&Wait::NOW),
        ending => Driver::new(carrier, policy).end(ending),
    }
}
