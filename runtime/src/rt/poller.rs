//! How the reactor sleeps until a descriptor is ready. The work for a wake-up does not grow with their number.

use std::collections::HashMap;
use std::io;
use std::os::fd::RawFd;
use std::task::Waker;
use std::time::Duration;

pub(crate) use mio::Interest;
use mio::unix::SourceFd;
use mio::{Events, Poll, Token};

use super::signal::Ticket;

/// Any other token is a descriptor's number.
const WAKE: Token = Token(usize::MAX);

/// The half that the reactor's thread has.
pub(super) struct Poller {
    poll: Poll,
    events: Events,
}

/// The half that all threads share. A descriptor is registered only while someone waits for it.
pub(super) struct Registry {
    registry: mio::Registry,
    wake: mio::Waker,
    waiters: HashMap<RawFd, Vec<Waiter>>,
}

struct Waiter {
    ticket: Ticket,
    interest: Interest,
    waker: Waker,
}

pub(super) fn new() -> io::Result<(Poller, Registry)> {
    let poll = Poll::new()?;
    let (registry, wake) = (poll.registry().try_clone()?, mio::Waker::new(poll.registry(), WAKE)?);
    Ok((Poller { poll, events: Events::with_capacity(256) }, Registry { registry, wake, waiters: HashMap::new() }))
}

impl Poller {
    pub fn sleep(&mut self, timeout: Option<Duration>) {
        // It fails only when a signal interrupts it, and then has no events.
        _ = self.poll.poll(&mut self.events, timeout);
    }
}

impl Registry {
    pub fn is_empty(&self) -> bool {
        self.waiters.is_empty()
    }

    pub fn wake_poller(&self) {
        _ = self.wake.wake();
    }

    /// Takes `waker`, and leaves in its place any that is displaced.
    pub fn insert(
        &mut self,
        fd: RawFd,
        ticket: Ticket,
        interest: Interest,
        waker: &mut Option<Waker>,
    ) -> io::Result<()> {
        if !self.waiters.contains_key(&fd) {
            self.registry.register(&mut SourceFd(&fd), Token(fd as usize), interest)?;
        }
        let waiters = self.waiters.entry(fd).or_default();
        if let Some(waiter) = waiters.iter_mut().find(|waiter| waiter.ticket == ticket) {
            *waker = waker.take().map(|waker| std::mem::replace(&mut waiter.waker, waker));
            return Ok(());
        }
        waiters.extend(waker.take().map(|waker| Waiter { ticket, interest, waker }));
        if waiters.len() > 1 { self.update(fd) } else { Ok(()) }
    }

    pub fn remove(&mut self, fd: RawFd, ticket: Ticket) -> Option<Waker> {
        let waiters = self.waiters.get_mut(&fd)?;
        let removed = waiters.swap_remove(waiters.iter().position(|waiter| waiter.ticket == ticket)?);
        _ = self.update(fd);
        if self.is_empty() {
            // So that it can stop.
            self.wake_poller();
        }
        Some(removed.waker)
    }

    /// Moves to `due` the wakers of those whose descriptors the poller has found ready.
    pub fn take_ready(&mut self, poller: &mut Poller, due: &mut Vec<Waker>) {
        for event in poller.events.iter().filter(|event| event.token() != WAKE) {
            let fd = event.token().0 as RawFd;
            let Some(waiters) = self.waiters.get_mut(&fd) else { continue };
            let is_due = |waiter: &mut Waiter| match waiter.interest.is_readable() {
                true => event.is_readable() || event.is_read_closed() || event.is_error(),
                false => event.is_writable() || event.is_write_closed() || event.is_error(),
            };
            due.extend(waiters.extract_if(.., is_due).map(|waiter| waiter.waker));
            _ = self.update(fd);
        }
        poller.events.clear();
    }

    /// Tells the system what is now wanted of a descriptor. If that is ready already, it is reported again.
    fn update(&mut self, fd: RawFd) -> io::Result<()> {
        if let Some(wanted) = self.waiters[&fd].iter().map(|waiter| waiter.interest).reduce(Interest::add) {
            return self.registry.reregister(&mut SourceFd(&fd), Token(fd as usize), wanted);
        }
        self.waiters.remove(&fd);
        self.registry.deregister(&mut SourceFd(&fd))
    }
}
