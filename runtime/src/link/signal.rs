//! One waker that stands for many. A waiter registers and then looks, and a notifier makes its change first.

use std::collections::BTreeMap;
use std::task::{Wake, Waker};

use super::sync::Mutex;
use super::waiters::{Ticket, lock};

#[derive(Default)]
pub(super) struct Signal(Mutex<Waiting>);

#[derive(Default)]
struct Waiting {
    wakers: BTreeMap<Ticket, Waker>,
    issued: Ticket,
}

impl Signal {
    /// Replaces what was registered under `ticket` by `waker`, if there is one.
    pub fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>) {
        let mut waiting = lock(&self.0);
        let displaced = match waker {
            None => ticket.take().and_then(|ticket| waiting.wakers.remove(&ticket)),
            Some(waker) => {
                let ticket = *ticket.get_or_insert_with(|| waiting.issued.next());
                waiting.wakers.insert(ticket, waker.clone())
            }
        };
        drop((waiting, displaced));
    }

    pub fn notify(&self) {
        let mut waiting = lock(&self.0);
        if waiting.wakers.is_empty() {
            return;
        }
        let wakers = std::mem::take(&mut waiting.wakers);
        drop(waiting);
        wakers.into_values().for_each(Waker::wake);
    }
}

impl Wake for Signal {
    fn wake(self: std::sync::Arc<Self>) {
        self.notify();
    }
}
