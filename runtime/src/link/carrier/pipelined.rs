//! What a pipeline needs of the link under it, which is a lane only if that is a reply. None of it waits.

use std::task::Poll;

use super::{Carrier, DONE, Link};
use crate::link::label::Expected;
use crate::link::message;
use crate::link::pipeline::Weighed;
use crate::link::wait::{Policy, Wait};
use crate::link::walk::Wanted;
use crate::{Error, Result};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::link) enum Medium {
    Unbounded,
    Bounded,
    #[cfg_attr(not(feature = "wire"), allow(dead_code))]
    Remote,
}

impl Link {
    pub(in crate::link) fn is_open(&self) -> bool {
        self.0.is_some()
    }

    pub(in crate::link) fn policy(&self) -> Policy {
        by_carrier!(self.borrowed(), _ => Policy::default(), other => other.policy, _ => Policy::default())
    }

    pub(in crate::link) fn medium(&self) -> Medium {
        let within = |is_bounded| if is_bounded { Medium::Bounded } else { Medium::Unbounded };
        by_carrier!(self.borrowed(), local => within(local.is_bounded()), _ => Medium::Remote, _ => within(false), _ => within(false))
    }

    /// Takes the value only if the peer is to have it.
    pub(in crate::link) fn put_from<T: Send + 'static>(&mut self, value: &mut Option<T>) -> Result<()> {
        by_carrier!(
            self.carrier(),
            local => local.send_value(|| value.take().map_or_else(|| message::value(()), message::value)).map_err(|_| Error::Disconnected),
            remote => value.as_ref().map_or(Ok(()), |value| remote.put_borrowed(value)),
            lane => lane.with_link(|link| link.put_from(value)),
            _ => Err(Error::Disconnected),
        )
    }

    pub(in crate::link) fn is_filled(&mut self) -> bool {
        by_carrier!(self.carrier(), _ => false, remote => remote.is_filled(), _ => false, _ => false)
    }

    /// Ready when nothing is held back.
    pub(in crate::link) fn poll_sent(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), _ => DONE, remote => remote.poll_sent(_wait), _ => DONE, _ => DONE)
    }

    /// Ready when the channel or the buffer is within its bound.
    pub(in crate::link) fn poll_unfilled(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), local => local.poll_room(Some(wait.waker)).map(Ok), remote => remote.poll_unfilled(wait), _ => DONE, _ => DONE)
    }

    pub(in crate::link) fn poll_next(&mut self, wait: &Wait<'_>, _expected: Expected) -> Poll<Result<()>> {
        by_carrier!(
            self.carrier(),
            local => local.poll_arrival(Some(wait.waker)).map(Ok),
            remote => remote.poll_next(wait, _expected),
            lane => lane.poll_next(wait),
            _ => DONE,
        )
    }

    /// Call it when `poll_next` is ready.
    pub(in crate::link) fn take_message(&mut self, _wanted: Wanted) -> Result<Weighed> {
        let (message, size) = by_carrier!(
            self.carrier(),
            local => local.receive(|message| (message.size(), message)).map(|(size, m)| (m, size)).map_err(|_| Error::Disconnected),
            remote => remote.take_message(_wanted),
            lane => lane.take_message(),
            _ => Err(Error::Disconnected),
        )?;
        Ok((message, size + size_of::<Weighed>()))
    }

    /// This side sends no more, but still receives.
    pub(in crate::link) fn hang_up(&mut self, _is_early: bool, _wait: &Wait<'_>) {
        by_carrier!(self.carrier(), local => local.hang_up(), remote => if _is_early { remote.say_farewell(_wait) }, _ => (), _ => ());
    }

    /// Ends the session without trying to write any more.
    pub(in crate::link) fn abandon(&mut self) {
        by_carrier!(self.carrier(), _ => (), remote => drop(remote.take_transport()), _ => (), _ => ());
    }

    /// Lets a peer in this process finish so many replies after this side is gone, unless they never end.
    pub(in crate::link) fn ignore(&mut self, replies: usize) {
        const LONGEST_REPLY: usize = 1 << 20;
        if let Some(Carrier::Local(local)) = self.carrier() {
            local.ignore(replies.saturating_mul(LONGEST_REPLY).try_into().unwrap_or(u32::MAX));
        }
    }
}
