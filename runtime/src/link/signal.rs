//! Waking whoever waits on an endpoint.
//!
//! A waiter registers and *then* looks; a notifier makes its change and *then* looks for waiters. With a fence
//! between the two halves of each, at least one of them sees the other, so no wake-up is lost.

use std::sync::PoisonError;
use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::task::{Context, Poll, Waker};

use super::sync::{AtomicBool, Mutex, MutexGuard, fence};

#[derive(Default)]
pub(crate) struct Signal {
    is_awaited: AtomicBool,
    waiters: Mutex<Waiters>,
}

#[derive(Default)]
struct Waiters {
    /// The step in progress. It owns the endpoint, so there is only one.
    owner: Option<Waker>,
    /// Those that borrow the endpoint, of which there may be many.
    watchers: Vec<(Ticket, Waker)>,
    issued: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Ticket(u64);

/// Nothing here is left half done by a panic, so a poisoned lock is as good as any.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Signal {
    /// Call this after each change that someone may be waiting for.
    #[inline]
    pub fn notify(&self) {
        fence(SeqCst);
        if self.is_awaited.load(Relaxed) {
            self.wake();
        }
    }

    fn wake(&self) {
        let mut waiters = lock(&self.waiters);
        self.is_awaited.store(false, Relaxed);
        let (owner, watchers) = (waiters.owner.take(), std::mem::take(&mut waiters.watchers));
        drop(waiters);
        owner.into_iter().chain(watchers.into_iter().map(|(_, waker)| waker)).for_each(Waker::wake);
    }

    /// For the endpoint's owner: ready if `is_done`, and otherwise woken by the next `notify`.
    #[inline]
    pub fn poll(&self, context: &Context<'_>, is_done: impl Fn() -> bool) -> Poll<()> {
        if is_done() {
            return Poll::Ready(());
        }
        self.register(|waiters| waiters.owner.replace(context.waker().clone()));
        if is_done() { Poll::Ready(()) } else { Poll::Pending }
    }

    /// For a borrower: has the next `notify` wake it, in place of whatever it registered before.
    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: &Waker) {
        self.register(|waiters| {
            let old = waiters.remove(*ticket);
            waiters.issued += 1;
            waiters.watchers.push((*ticket.insert(Ticket(waiters.issued)), waker.clone()));
            old
        });
    }

    pub fn forget(&self, ticket: Ticket) {
        let old = lock(&self.waiters).remove(Some(ticket));
        drop(old);
    }

    /// `change` gives the waker that it displaces. Dropping one can run any code, so that is done outside the lock.
    fn register(&self, change: impl FnOnce(&mut Waiters) -> Option<Waker>) {
        let mut waiters = lock(&self.waiters);
        let displaced = change(&mut waiters);
        self.is_awaited.store(true, Relaxed);
        drop(waiters);
        drop(displaced);
        fence(SeqCst);
    }
}

impl Waiters {
    fn remove(&mut self, ticket: Option<Ticket>) -> Option<Waker> {
        let position = self.watchers.iter().position(|(own, _)| Some(*own) == ticket)?;
        Some(self.watchers.swap_remove(position).1)
    }
}
