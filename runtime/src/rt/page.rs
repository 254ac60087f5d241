//! The reactor of `wasm32-unknown-unknown`, which has no threads and no clock. JavaScript keeps the time and runs the jobs.
//!
//! Only the feature `messages` brings JavaScript in, as other hosts could not load a module that imports it. Without it time
//! stands still, and a deadline is an error.

use std::io;
use std::task::{Poll, Waker};
use std::time::Duration;

use super::signal::Ticket;

/// The time since the page was loaded.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Instant(Duration);

impl Instant {
    pub fn now() -> Self {
        Self(host::now())
    }

    pub fn checked_add(self, duration: Duration) -> Option<Self> {
        self.0.checked_add(duration).map(Self)
    }

    pub fn checked_duration_since(self, earlier: Self) -> Option<Duration> {
        self.0.checked_sub(earlier.0)
    }

    pub fn duration_since(self, earlier: Self) -> Duration {
        self.0.saturating_sub(earlier.0)
    }

    pub fn elapsed(self) -> Duration {
        Self::now().duration_since(self)
    }
}

/// Runs `job` once the present one has returned. It is dropped if there is no JavaScript.
pub(super) fn run_soon(job: Box<dyn FnOnce() + Send>) {
    _ = host::set_timeout(Ticket::new(), Duration::ZERO, job);
}

/// A time to be woken at.
pub(super) struct Timer(Instant, Ticket);

impl Timer {
    pub fn new(deadline: Instant) -> Self {
        Self(deadline, Ticket::new())
    }

    #[cfg(feature = "wire")]
    pub fn deadline(&self) -> Instant {
        self.0
    }

    pub fn poll(&mut self, waker: &Waker) -> Poll<io::Result<()>> {
        let (left, waker) = (self.0.duration_since(Instant::now()), waker.clone());
        if left.is_zero() {
            return Poll::Ready(Ok(()));
        }
        host::set_timeout(self.1, left, Box::new(|| waker.wake()))?;
        Poll::Pending
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        host::clear_timeout(self.1);
    }
}

#[cfg(feature = "messages")]
mod host {
    use std::cell::RefCell;
    use std::collections::BTreeMap;
    use std::time::Duration;

    use wasm_bindgen::prelude::{Closure, JsValue, wasm_bindgen};

    use super::Ticket;

    #[wasm_bindgen]
    extern "C" {
        #[wasm_bindgen(js_namespace = performance, js_name = now)]
        fn milliseconds() -> f64;

        #[wasm_bindgen(js_name = setTimeout)]
        fn set(callback: &Closure<dyn FnMut()>, milliseconds: i32) -> JsValue;

        #[wasm_bindgen(js_name = clearTimeout)]
        fn clear(handle: &JsValue);
    }

    type Timeout = (JsValue, Closure<dyn FnMut()>);

    // JavaScript's values are not `Send`, as an endpoint must be.
    thread_local!(static TIMEOUTS: RefCell<BTreeMap<Ticket, Timeout>> = const { RefCell::new(BTreeMap::new()) });

    pub fn now() -> Duration {
        Duration::try_from_secs_f64(milliseconds() / 1000.0).unwrap_or_default()
    }

    /// Replaces whatever was set under `ticket`. A delay past what JavaScript takes is cut, and the timer is then set again.
    pub fn set_timeout(ticket: Ticket, delay: Duration, job: Box<dyn FnOnce()>) -> std::io::Result<()> {
        clear_timeout(ticket);
        let callback = Closure::once(move || {
            clear_timeout(ticket);
            job();
        });
        let handle = set(&callback, delay.as_micros().div_ceil(1000).try_into().unwrap_or(i32::MAX));
        TIMEOUTS.with_borrow_mut(|timeouts| timeouts.insert(ticket, (handle, callback)));
        Ok(())
    }

    pub fn clear_timeout(ticket: Ticket) {
        TIMEOUTS.with_borrow_mut(|timeouts| timeouts.remove(&ticket)).inspect(|(handle, _)| clear(handle));
    }
}

#[cfg(not(feature = "messages"))]
mod host {
    use std::io::{Error, ErrorKind, Result};
    use std::time::Duration;

    use super::Ticket;

    pub fn now() -> Duration {
        Duration::ZERO
    }

    pub fn set_timeout(_: Ticket, _: Duration, _: Box<dyn FnOnce()>) -> Result<()> {
        Err(Error::new(ErrorKind::Unsupported, "on this target a deadline needs the cargo feature `messages`"))
    }

    pub fn clear_timeout(_: Ticket) {}
}
