//! How the reactor sleeps where it has only timers and jobs.

use std::io;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::Waker;
use std::time::Duration;

/// Whether the poller has been woken since it last slept.
type Woken = Arc<(Mutex<bool>, Condvar)>;

pub(super) struct Poller(Woken);

pub(super) struct Registry(Woken);

pub(super) fn new() -> io::Result<(Poller, Registry)> {
    let woken = Woken::default();
    Ok((Poller(woken.clone()), Registry(woken)))
}

impl Poller {
    pub fn sleep(&mut self, timeout: Option<Duration>) {
        let is_woken = self.0.0.lock().unwrap_or_else(PoisonError::into_inner);
        let slept = self.0.1.wait_timeout_while(is_woken, timeout.unwrap_or(Duration::MAX), |is_woken| !*is_woken);
        *slept.unwrap_or_else(PoisonError::into_inner).0 = false;
    }
}

impl Registry {
    pub fn is_empty(&self) -> bool {
        true
    }

    pub fn wake_poller(&self) {
        *self.0.0.lock().unwrap_or_else(PoisonError::into_inner) = true;
        self.0.1.notify_one();
    }

    pub fn take_ready(&mut self, _: &mut Poller, _: &mut Vec<Waker>) {}
}
