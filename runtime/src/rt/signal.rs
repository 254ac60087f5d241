//! One waker that stands for many. A waiter registers and then looks, and a notifier makes its change first.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::task::{Wake, Waker};

use crate::sync::{Mutex, lock};

/// Tells one registration from the others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Ticket(u64);

impl Ticket {
    pub fn new() -> Self {
        static ISSUED: AtomicU64 = AtomicU64::new(0);
        Self(ISSUED.fetch_add(1, Relaxed))
    }
}

#[derive(Default)]
pub(crate) struct Signal(Mutex<BTreeMap<Ticket, Waker>>);

impl Signal {
    /// Replaces what was registered under `ticket` by `waker`, if there is one.
    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) {
        let mut waiting = lock(&self.0);
        let displaced = match waker {
            None => ticket.take().and_then(|ticket| waiting.remove(&ticket)),
            Some(waker) => {
                let ticket = *ticket.get_or_insert_with(Ticket::new);
                waiting.insert(ticket, waker.clone())
            }
        };
        drop((waiting, displaced));
    }

    pub fn notify(&self) {
        let mut waiting = lock(&self.0);
        if !waiting.is_empty() {
            let wakers = std::mem::take(&mut *waiting);
            drop(waiting);
            wakers.into_values().for_each(Waker::wake);
        }
    }
}

impl Wake for Signal {
    fn wake(self: std::sync::Arc<Self>) {
        self.notify();
    }
}
