//! Waiting, on a thread, for something that is polled.

use std::sync::Arc;
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use super::scheduler::blocking;

struct Unpark(Thread);

impl Wake for Unpark {
    fn wake(self: Arc<Self>) {
        self.0.unpark();
    }
}

/// Polls until there is a result, or `timeout` has passed. Without one it always gives a result.
pub(crate) fn block_on<T>(timeout: Option<Duration>, poll: impl FnMut(&mut Context<'_>) -> Poll<T>) -> Option<T> {
    block_until(timeout.and_then(|timeout| Instant::now().checked_add(timeout)), poll)
}

pub(super) fn block_until<T>(
    deadline: Option<Instant>,
    mut poll: impl FnMut(&mut Context<'_>) -> Poll<T>,
) -> Option<T> {
    let new_waker = || Waker::from(Arc::new(Unpark(thread::current())));
    thread_local!(static WAKER: Waker = Waker::from(Arc::new(Unpark(thread::current()))));
    // The thread's own is gone while its other locals are dropped.
    let waker = WAKER.try_with(Waker::clone).unwrap_or_else(|_| new_waker());
    loop {
        if let Poll::Ready(result) = poll(&mut Context::from_waker(&waker)) {
            return Some(result);
        }
        match deadline {
            None => blocking(thread::park),
            Some(deadline) => {
                let left = deadline.checked_duration_since(Instant::now())?;
                blocking(|| thread::park_timeout(left));
            }
        }
    }
}

/// How often to poll before sleeping.
#[derive(Clone, Copy)]
pub(super) enum Pace {
    /// For a poll that only reads. Any quicker, and it takes the cache line from a peer that is writing it.
    Steady,
    /// For a poll that takes a lock.
    BackingOff,
}

/// Polls until it is ready: at first without a waker and without sleeping, as a peer on another core is often about to
/// answer.
#[inline]
pub(super) fn wait(pace: Pace, mut poll: impl FnMut(Option<&Waker>) -> Poll<()>) {
    const PAUSES: u32 = 127;
    const YIELDS: u32 = 4;
    let mut paused = 0;
    while paused < PAUSES {
        if poll(None).is_ready() {
            return;
        }
        let pauses = match pace {
            Pace::Steady => 3,
            Pace::BackingOff => paused + 1,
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
    block_on(None, |context| poll(Some(context.waker())));
}

/// Waits for `has_happened`, for about as long as it takes to send a message.
pub(super) fn hesitate(has_happened: impl Fn() -> bool) {
    pause(1);
    if !has_happened() {
        pause(1);
    }
}

/// Whether `has_happened` comes true within a few microseconds.
pub(super) fn linger(mut has_happened: impl FnMut() -> bool) -> bool {
    (0..8).any(|round| {
        pause(32 * round.min(1));
        has_happened()
    })
}

#[inline]
fn pause(times: u32) {
    (0..times).for_each(|_| std::hint::spin_loop());
}
