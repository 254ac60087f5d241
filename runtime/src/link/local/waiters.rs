//! Whoever waits on an endpoint.
//!
//! They are kept under a lock. A waiter looks and registers under it, and a change is followed by taking the waiters
//! out under it, so no wake-up is lost. Waking or dropping a waker can run any code, so both happen outside it.

use std::task::Waker;

use super::cold_drop::ColdDrop;
use crate::rt::Ticket;
use crate::sync::MutexGuard;

#[derive(Default)]
pub(crate) struct Waiters {
    /// A step is in progress. It owns the endpoint, so there is only one.
    is_owner_waiting: bool,
    /// The owner's waker, until the notifier takes it. The notifier keeps it, so that a task hands it over only once.
    new_owner: Option<Waker>,
    /// What the owner last handed over. That waker is alive, here or with the notifier, so no other has its addresses.
    owner: Addresses,
    /// Those that borrow the endpoint, of which there may be many.
    watchers: ColdDrop<Vec<(Ticket, Waker)>>,
}

/// What `Waker::will_wake` compares. The default is those of no waker.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Addresses(usize, usize);

impl Addresses {
    #[inline]
    pub fn of(waker: &Waker) -> Self {
        Self(waker.data().addr(), std::ptr::from_ref(waker.vtable()).addr())
    }
}

impl Waiters {
    /// Registers the owner. Gives the waker that it displaces.
    #[inline]
    #[must_use]
    pub fn wait(&mut self, waker: &Waker) -> Option<Waker> {
        self.is_owner_waiting = true;
        if self.owner == Addresses::of(waker) {
            return None;
        }
        let waker = waker.clone();
        self.owner = Addresses::of(&waker);
        self.new_owner.replace(waker)
    }

    /// The waker of the owner, if it is registered.
    #[inline]
    pub fn owner(&self) -> Addresses {
        if self.is_owner_waiting { self.owner } else { Addresses::default() }
    }

    /// Replaces what a borrower registered before by `waker`, if there is one. Gives the waker that it displaces.
    #[must_use]
    pub fn watch(&mut self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) -> Option<Waker> {
        let position = self.watchers.iter().position(|(own, _)| Some(*own) == *ticket);
        let displaced = position.map(|position| self.watchers.swap_remove(position).1);
        *ticket = waker.map(|_| Ticket::new());
        self.watchers.extend(ticket.zip(waker.cloned()));
        displaced
    }
}

/// The one who wakes a set of `Waiters`.
#[derive(Default)]
pub(crate) struct Notifier {
    owner: Option<Waker>,
}

impl Notifier {
    /// Releases the lock, and wakes all who were waiting under it.
    #[inline(always)]
    pub fn wake<T>(&mut self, mut guard: MutexGuard<'_, T>, waiters: fn(&mut T) -> &mut Waiters) {
        let Waiters { is_owner_waiting, new_owner, watchers, .. } = waiters(&mut guard);
        // Not to write it when it is false leaves its cache line shared.
        let is_owner_waiting = *is_owner_waiting && std::mem::take(is_owner_waiting);
        if new_owner.is_none() && watchers.is_empty() {
            drop(guard);
        } else {
            self.take_over(guard, waiters);
        }
        if is_owner_waiting && let Some(owner) = &self.owner {
            owner.wake_by_ref();
        }
    }

    /// Takes the owner's new waker, and wakes the watchers.
    #[inline(never)]
    fn take_over<T>(&mut self, mut guard: MutexGuard<'_, T>, waiters: fn(&mut T) -> &mut Waiters) {
        let Waiters { new_owner, watchers, .. } = waiters(&mut guard);
        let (new_owner, watchers) = (new_owner.take(), std::mem::take(&mut **watchers));
        drop(guard);
        self.owner = new_owner.or(self.owner.take());
        watchers.into_iter().for_each(|(_, waker)| waker.wake());
    }
}
