//! Waiting, on a thread, for something that is polled.

use std::sync::Arc;
use std::task::{Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use super::Instant;
use super::scheduler::blocking;

/// A page has one thread, so nothing could happen while that waited.
pub(crate) const CAN_PARK: bool =
    !cfg!(all(target_family = "wasm", target_os = "unknown", not(target_feature = "atomics")));

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// The time at which `timeout` will have passed, unless that is never.
pub(crate) fn after(timeout: Option<Duration>) -> Option<Instant> {
    timeout.and_then(|timeout| Instant::now().checked_add(timeout))
}

/// Polls until there is a result, or the deadline has passed. Without one it gives a result, if it [`CAN_PARK`].
pub(crate) fn block_until<T>(deadline: Option<Instant>, mut poll: impl FnMut(&Waker) -> Poll<T>) -> Option<T> {
    let mut run = |waker: &Waker| loop {
        if let Poll::Ready(result) = poll(waker) {
            return Some(result);
        }
        park(deadline)?;
    };
    thread_local!(static WAKER: Waker = new_waker());
    // The thread's own is gone while its other locals are dropped.
    WAKER.try_with(&mut run).unwrap_or_else(|_| run(&new_waker()))
}

fn new_waker() -> Waker {
    Arc::new(Unpark(thread::current())).into()
}

/// Gives `None` if the deadline has passed.
fn park(deadline: Option<Instant>) -> Option<()> {
    match deadline {
        _ if !CAN_PARK => return None,
        None => blocking(thread::park),
        Some(deadline) => {
            let left = deadline.checked_duration_since(Instant::now())?;
            blocking(|| thread::park_timeout(left));
        }
    }
    Some(())
}

/// How often to poll before sleeping.
#[derive(Clone, Copy)]
pub(crate) enum Backoff {
    /// For a poll that only reads. Any quicker, and it takes the cache line from a peer that is writing it.
    Constant,
    /// For a poll that takes a lock.
    Doubling,
}

/// Polls until it is ready: at first without a waker and without sleeping, as a peer on another core is often about to
/// answer.
#[inline]
pub(crate) fn spin_then_park(backoff: Backoff, mut poll: impl FnMut(Option<&Waker>) -> Poll<()>) {
    const PAUSES: u32 = 127;
    const YIELDS: u32 = 4;
    let mut paused = 0;
    while paused < PAUSES {
        if poll(None).is_ready() {
            return;
        }
        let pauses = match backoff {
            Backoff::Constant => 3,
            Backoff::Doubling => paused + 1,
        };
        pause(pauses);
        paused += pauses;
    }
    for _ in 0..YIELDS {
        if poll(None).is_ready() {
            return;
        }
        thread::yield_now();
    }
    block_until(None, |waker| poll(Some(waker)));
}

/// Waits for `has_happened`, for about as long as it takes to send a message.
pub(crate) fn spin_briefly(has_happened: impl Fn() -> bool) {
    pause(1);
    if !has_happened() {
        pause(1);
    }
}

/// Whether `has_happened` comes true within a few microseconds.
pub(crate) fn spin_for_a_while(mut has_happened: impl FnMut() -> bool) -> bool {
    (0..8).any(|round| {
        pause(32 * round.min(1));
        has_happened()
    })
}

#[inline]
fn pause(times: u32) {
    (0..times).for_each(|_| std::hint::spin_loop());
}
