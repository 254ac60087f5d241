//! Waking whoever waits on a stream. A waiter registers and then looks, and a notifier makes its change first.

use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

use crate::link::{Ticket, Waiters, lock};

#[derive(Default)]
pub(crate) struct Signal(Mutex<Waiters>);

impl Signal {
    pub fn notify(&self) {
        Waiters::wake_once(lock(&self.0));
    }

    /// For the endpoint's owner: ready if `is_done`, and otherwise woken by the next `notify`.
    pub fn poll(&self, context: &Context<'_>, is_done: impl FnOnce() -> bool) -> Poll<()> {
        let displaced = lock(&self.0).wait(context.waker());
        drop(displaced);
        if is_done() { Poll::Ready(()) } else { Poll::Pending }
    }

    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) {
        let displaced = lock(&self.0).watch(ticket, waker);
        drop(displaced);
    }
}
