//! Making steps of a carrier's polls: when to flush, how long to wait, and what a drop leaves to do.
//!
//! Each operation is written once. Given [`Wait::BLOCKING`] it blocks, and given a task's `Wait` it is a future's poll.

mod ending;
mod peer_check;
mod receiving;
mod sending;
mod watching;

use std::sync::OnceLock;
use std::task::Poll;
use std::time::Duration;

use self::ending::CloseStage;
use self::peer_check::PeerCheck;
use self::watching::Borrowers;
pub(crate) use self::watching::Event;
use super::carrier::{Carrier, Ending, Medium};
use super::policy::LINGER;
pub(crate) use super::policy::Policy;
use crate::rt::{Deadline, ExclusiveMutex, Wait};
use crate::{Error, Result};

/// How long to wait for input after a write has failed. A stream may be pending though the input has arrived: its helper
/// thread has not run yet, or its runtime has not looked.
pub(super) const GRACE: Duration = Duration::from_millis(500);

pub(super) struct Driver {
    /// Until the session is over.
    carrier: ExclusiveMutex<Option<Box<dyn Carrier>>>,
    medium: Medium,
    pub policy: Policy,
    deadline: Deadline,
    borrowers: OnceLock<Box<Borrowers>>,
    /// As of the last put. Another user of the carrier may have flushed since.
    unflushed: usize,
    peer_check: PeerCheck,
    /// Room has been waited for, so the next send must not wait.
    has_room: bool,
    /// The last send or wait was blocking, so a drop may be too.
    may_block: bool,
    /// The last step was a send, so nothing shows that the peer has all.
    pub has_sent_last: bool,
    /// A message has been put, and its step has not succeeded yet.
    is_sending: bool,
    /// Set where a drop would not be a plain one.
    ending: Option<Ending>,
    close_stage: CloseStage,
    /// Its endpoint is gone, and it works in the background.
    is_detached: bool,
}

type Operation<'a, T> = &'a dyn Fn(&mut dyn Carrier, &Wait<'_>) -> Poll<Result<T>>;

impl Driver {
    pub fn new(carrier: Box<dyn Carrier>, policy: Policy) -> Self {
        Self {
            medium: carrier.medium(),
            peer_check: PeerCheck::new(carrier.medium()),
            carrier: ExclusiveMutex::new(Some(carrier)),
            policy,
            deadline: Deadline::default(),
            borrowers: OnceLock::new(),
            unflushed: 0,
            has_room: false,
            may_block: true,
            has_sent_last: false,
            is_sending: false,
            ending: None,
            close_stage: CloseStage::Checking,
            is_detached: false,
        }
    }

    #[inline]
    pub fn carrier(&mut self) -> Result<&mut dyn Carrier> {
        if let Some(carrier) = self.carrier.get() { Ok(&mut **carrier) } else { Err(Error::Disconnected) }
    }

    /// One for a session in which messages may be waiting already. Nobody has waited on it, so its drop must not.
    pub fn succeeding(carrier: Box<dyn Carrier>, policy: Policy) -> Self {
        let mut driver = Self::new(carrier, policy);
        (driver.unflushed, driver.may_block) = (1, false);
        driver
    }

    /// Notices if its carrier has become remote.
    #[inline]
    pub fn follow_carrier(&mut self) {
        if self.medium != Medium::Remote
            && let Some(policy) = self.carrier().ok().and_then(|carrier| carrier.remote_policy())
        {
            (self.medium, self.peer_check, self.policy) = (Medium::Remote, PeerCheck::new(Medium::Remote), policy);
            self.unflushed = self.unflushed.max(1);
        }
    }

    pub fn is_remote(&mut self) -> bool {
        self.follow_carrier();
        self.medium == Medium::Remote
    }

    /// Puts another carrier round this one.
    pub fn wrap_carrier(&mut self, wrap: impl FnOnce(Box<dyn Carrier>) -> Box<dyn Carrier>) {
        *self.carrier.get() = self.carrier.get().take().map(wrap);
    }

    /// Waits for an operation of the carrier, for at most `timeout`.
    fn wait<T>(&mut self, wait: &Wait<'_>, timeout: Option<Duration>, poll: Operation<'_, T>) -> Poll<Result<T>> {
        self.may_block = wait.is_blocking();
        let Some(carrier) = self.carrier.get() else { return Poll::Ready(Err(Error::Disconnected)) };
        self.deadline.wait(wait, timeout, &mut |wait| poll(&mut **carrier, wait))
    }

    /// The wait that was in progress only borrowed the endpoint, so the session goes on without it.
    pub fn forget_wait(&mut self) {
        (self.deadline, self.ending) = (Deadline::default(), None);
    }
}
