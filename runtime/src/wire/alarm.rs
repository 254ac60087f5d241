//! Deadlines for async reads, on any executor. One thread serves them all, and starts when the first is set.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Condvar, Mutex, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::Instant;

use crate::link::lock;
use crate::{Error, Result};

struct Clock {
    alarms: BTreeMap<(Instant, u64), Waker>,
    is_running: bool,
}

static CLOCK: Mutex<Clock> = Mutex::new(Clock { alarms: BTreeMap::new(), is_running: false });
static CHANGED: Condvar = Condvar::new();

pub(super) struct Alarm((Instant, u64));

impl Alarm {
    pub fn new(deadline: Instant) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        Self((deadline, NEXT.fetch_add(1, Ordering::Relaxed)))
    }

    /// Pending until the deadline, and then an error.
    pub fn poll(&self, context: &Context<'_>) -> Poll<Result<()>> {
        if Instant::now() >= self.0.0 {
            return Poll::Ready(Err(Error::TimedOut));
        }
        let mut clock = lock(&CLOCK);
        if !clock.is_running {
            std::thread::Builder::new().name("session-shades-clock".to_owned()).spawn(run)?;
            clock.is_running = true;
        }
        let displaced = clock.alarms.insert(self.0, context.waker().clone());
        if clock.alarms.keys().next() == Some(&self.0) {
            CHANGED.notify_one();
        }
        drop((clock, displaced));
        Poll::Pending
    }
}

impl Drop for Alarm {
    fn drop(&mut self) {
        let waker = lock(&CLOCK).alarms.remove(&self.0);
        drop(waker);
    }
}

fn run() {
    let mut clock = lock(&CLOCK);
    loop {
        clock = match clock.alarms.keys().next().map(|(deadline, _)| deadline.checked_duration_since(Instant::now())) {
            None => CHANGED.wait(clock).unwrap_or_else(PoisonError::into_inner),
            Some(Some(left)) => CHANGED.wait_timeout(clock, left).unwrap_or_else(PoisonError::into_inner).0,
            Some(None) => {
                let due = clock.alarms.pop_first();
                drop(clock);
                due.into_iter().for_each(|(_, waker)| waker.wake());
                lock(&CLOCK)
            }
        };
    }
}
