//! Deadlines for async waits, on any executor. One thread serves them all, and stops when none is left.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};
use std::time::{Duration, Instant};

use super::waiters::Ticket;
use crate::{Error, Result};

/// How long a thread that serves all sessions stays when none needs it.
pub(crate) const IDLE: Duration = Duration::from_millis(50);

type Alarm = (Instant, Ticket);

struct Clock {
    alarms: BTreeMap<Alarm, Waker>,
    issued: Ticket,
    /// When the thread next looks, if it is running.
    next_look: Option<Instant>,
}

static CLOCK: Mutex<Clock> = Mutex::new(Clock { alarms: BTreeMap::new(), issued: Ticket::FIRST, next_look: None });
static CHANGED: Condvar = Condvar::new();

fn lock_clock() -> MutexGuard<'static, Clock> {
    CLOCK.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The deadline of the wait that is in progress.
#[derive(Default)]
pub(crate) struct Timer(Option<Alarm>);

impl Timer {
    #[cfg(feature = "wire")]
    #[inline]
    pub fn is_set(&self) -> bool {
        self.0.is_some()
    }

    /// Turns `polled` into an error once it has been pending for `timeout`.
    #[inline]
    pub fn limit<T>(
        &mut self,
        polled: Poll<Result<T>>,
        timeout: Option<Duration>,
        context: &Context<'_>,
    ) -> Poll<Result<T>> {
        let polled = match (polled, timeout) {
            (Poll::Pending, Some(timeout)) => self.poll(timeout, context.waker()).map(Err),
            (polled, _) => polled,
        };
        if polled.is_ready() && self.0.is_some() {
            *self = Self::default();
        }
        polled
    }

    fn poll(&mut self, timeout: Duration, waker: &Waker) -> Poll<Error> {
        let now = Instant::now();
        let Some(deadline) = self.0.map(|alarm| alarm.0).or(now.checked_add(timeout)) else { return Poll::Pending };
        if now >= deadline {
            return Poll::Ready(Error::TimedOut);
        }
        let mut clock = lock_clock();
        match clock.next_look {
            Some(next_look) if next_look <= deadline => {}
            Some(_) => CHANGED.notify_one(),
            None => match std::thread::Builder::new().name("session-shades-clock".to_owned()).spawn(run) {
                Ok(_) => clock.next_look = Some(now),
                Err(error) => return Poll::Ready(error.into()),
            },
        }
        let alarm = *self.0.get_or_insert_with(|| (deadline, clock.issued.next()));
        let displaced = clock.alarms.insert(alarm, waker.clone());
        drop((clock, displaced));
        Poll::Pending
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        let waker = self.0.and_then(|alarm| lock_clock().alarms.remove(&alarm));
        drop(waker);
    }
}

/// It looks at least every [`IDLE`], so a wait that ends in time need not tell it.
fn run() {
    let (mut clock, mut was_idle) = (lock_clock(), false);
    loop {
        let (now, first) = (Instant::now(), clock.alarms.keys().next().map(|alarm| alarm.0));
        if first.is_some_and(|first| first <= now) {
            let due = clock.alarms.pop_first();
            drop(clock);
            due.into_iter().for_each(|(_, waker)| waker.wake());
            clock = lock_clock();
        } else if first.is_none() && was_idle {
            clock.next_look = None;
            return;
        } else {
            let next_look = first.map_or(now + IDLE, |first| first.min(now + IDLE));
            (clock.next_look, was_idle) = (Some(next_look), first.is_none());
            clock = CHANGED.wait_timeout(clock, next_look - now).unwrap_or_else(PoisonError::into_inner).0;
        }
    }
}
