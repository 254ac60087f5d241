//! The one thread that serves all sessions: it wakes those who wait for a time or for a descriptor, and runs jobs.
//!
//! It starts when it is needed, and stops when nothing has needed it for a moment. Waking or dropping a waker can run
//! any code, so both happen outside the lock.

use std::collections::BTreeMap;
use std::io;
use std::mem::take;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::task::{Poll, Waker};
use std::time::Duration;
pub(crate) use std::time::Instant;

use super::poller::{self, Poller, Registry};
use super::signal::Ticket;
use super::threads::{self, Purpose};

/// While there are timers, the thread wakes at least so often. So one that is cancelled need not tell it.
const TICK: Duration = Duration::from_millis(50);

type Job = Box<dyn FnOnce() + Send>;

struct Reactor {
    timers: BTreeMap<(Instant, Ticket), Waker>,
    jobs: Vec<Job>,
    registry: Registry,
    /// When the thread next wakes by itself, if it does.
    next_tick: Option<Instant>,
}

/// There is a reactor while its thread runs.
static REACTOR: Mutex<Option<Reactor>> = Mutex::new(None);

fn lock() -> MutexGuard<'static, Option<Reactor>> {
    REACTOR.lock().unwrap_or_else(PoisonError::into_inner)
}

fn started(slot: &mut Option<Reactor>) -> io::Result<&mut Reactor> {
    match slot {
        Some(reactor) => Ok(reactor),
        None => {
            let (poller, registry) = poller::new()?;
            threads::spawn(Purpose::Reactor, Box::new(|| run(poller)))?;
            Ok(slot.insert(Reactor {
                timers: BTreeMap::new(),
                jobs: Vec::new(),
                registry,
                next_tick: Some(Instant::now()),
            }))
        }
    }
}

fn run(mut poller: Poller) {
    let (mut was_idle, mut due) = (false, Vec::new());
    loop {
        let mut slot = lock();
        let Some(reactor) = &mut *slot else { return };
        let (now, jobs) = (Instant::now(), take(&mut reactor.jobs));
        reactor.registry.take_ready(&mut poller, &mut due);
        while let Some(timer) = reactor.timers.first_entry().filter(|timer| timer.key().0 <= now) {
            due.push(timer.remove());
        }
        let has_work = !(jobs.is_empty() && due.is_empty());
        let is_idle = !has_work && reactor.timers.is_empty() && reactor.registry.is_empty();
        if is_idle && was_idle {
            *slot = None;
            return;
        }
        let next_tick = match reactor.timers.first_key_value() {
            Some((&(first, _), _)) => Some(first.min(now + TICK)),
            None => reactor.registry.is_empty().then_some(now + TICK),
        };
        (reactor.next_tick, was_idle) = (next_tick, is_idle);
        drop(slot);
        // Every session depends on this thread, so it outlives a waker that panics.
        due.drain(..).for_each(|waker| _ = catch_unwind(AssertUnwindSafe(|| waker.wake())));
        jobs.into_iter().for_each(|job| job());
        poller.sleep(next_tick.map(|tick| tick.saturating_duration_since(Instant::now())));
    }
}

/// Runs `job` on the reactor's thread. It is dropped if that cannot be started.
pub(super) fn run_soon(job: Job) {
    if let Ok(reactor) = started(&mut lock()) {
        reactor.jobs.push(job);
        reactor.registry.wake_poller();
    }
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
        if Instant::now() >= self.0 {
            return Poll::Ready(Ok(()));
        }
        let mut slot = lock();
        let reactor = started(&mut slot)?;
        if reactor.next_tick.is_none_or(|tick| tick > self.0) {
            reactor.registry.wake_poller();
        }
        let displaced = reactor.timers.insert((self.0, self.1), waker.clone());
        drop((slot, displaced));
        Poll::Pending
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        let removed = lock().as_mut().and_then(|reactor| reactor.timers.remove(&(self.0, self.1)));
        drop(removed);
    }
}

/// A wait for one direction of one descriptor. It must be dropped before the descriptor is closed.
#[cfg(all(unix, feature = "wire"))]
#[derive(Default)]
pub(crate) struct Watch(Option<(std::os::fd::RawFd, Ticket)>);

#[cfg(all(unix, feature = "wire"))]
impl Watch {
    /// Wakes `waker` once, when the descriptor is ready.
    pub fn arm(&mut self, fd: std::os::fd::RawFd, interest: poller::Interest, waker: &Waker) -> io::Result<()> {
        let (mut waker, (_, ticket)) = (Some(waker.clone()), *self.0.get_or_insert_with(|| (fd, Ticket::new())));
        started(&mut lock())?.registry.insert(fd, ticket, interest, &mut waker)
    }
}

#[cfg(all(unix, feature = "wire"))]
impl Drop for Watch {
    fn drop(&mut self) {
        let Some((fd, ticket)) = self.0 else { return };
        let removed = lock().as_mut().and_then(|reactor| reactor.registry.remove(fd, ticket));
        drop(removed);
    }
}
