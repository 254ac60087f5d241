//! Waking those who wait for a descriptor without blocking. One thread serves them all, and stops when none is left.

use std::collections::BTreeMap;
use std::io::{Read, Write};
use std::os::unix::net::UnixStream;
use std::sync::{Arc, Condvar, Mutex};
use std::task::Waker;

use rustix::event::{PollFd, PollFlags, poll};

use super::known::Known;
use crate::Result;
use crate::link::{IDLE, Ticket, lock};

struct Reactor {
    interests: BTreeMap<Ticket, Interest>,
    issued: Ticket,
    /// While the thread runs: a byte to this makes it look at the interests again.
    bell: Option<UnixStream>,
    /// While the thread holds on to streams: which of its polls that is for.
    round: Option<Ticket>,
}

struct Interest {
    stream: Arc<dyn Known>,
    flags: PollFlags,
    waker: Waker,
}

static REACTOR: Mutex<Reactor> =
    Mutex::new(Reactor { interests: BTreeMap::new(), issued: Ticket::FIRST, bell: None, round: None });
static LET_GO: Condvar = Condvar::new();

impl Reactor {
    /// A bell that is full has been rung.
    fn ring(&self) {
        if let Some(mut bell) = self.bell.as_ref() {
            _ = bell.write(&[0]);
        }
    }
}

/// One direction of one descriptor.
#[derive(Default)]
pub(super) struct Watch(Option<Ticket>);

impl Watch {
    /// Wakes `waker` once, when `stream` is ready.
    pub fn arm(&mut self, stream: &Arc<dyn Known>, flags: PollFlags, waker: &Waker) -> Result<()> {
        let interest = Interest { stream: stream.clone(), flags, waker: waker.clone() };
        let mut reactor = lock(&REACTOR);
        if reactor.bell.is_none() {
            let (bell, ear) = UnixStream::pair()?;
            bell.set_nonblocking(true)?;
            std::thread::Builder::new().name("session-shades-poll".to_owned()).spawn(move || run(&ear))?;
            reactor.bell = Some(bell);
        }
        let ticket = *self.0.get_or_insert_with(|| reactor.issued.next());
        let displaced = reactor.interests.insert(ticket, interest);
        if displaced.is_none() {
            reactor.ring();
        }
        drop((reactor, displaced));
        Ok(())
    }
}

impl Drop for Watch {
    /// Waits for the thread to let go of the stream, which can then be closed or given back at once.
    fn drop(&mut self) {
        let Some(ticket) = self.0 else { return };
        let mut reactor = lock(&REACTOR);
        let Some(removed) = reactor.interests.remove(&ticket) else { return };
        reactor.ring();
        let round = reactor.round;
        drop((LET_GO.wait_while(reactor, |reactor| round.is_some() && reactor.round == round), removed));
    }
}

fn run(mut ear: &UnixStream) {
    let mut was_idle = false;
    loop {
        let mut reactor = lock(&REACTOR);
        if was_idle && reactor.interests.is_empty() {
            reactor.bell = None;
            return;
        }
        let watched: Vec<_> = reactor
            .interests
            .iter()
            .map(|(&ticket, interest)| (ticket, interest.stream.clone(), interest.flags))
            .collect();
        reactor.round = Some(reactor.issued.next());
        drop(reactor);

        let mut fds = vec![PollFd::new(ear, PollFlags::IN)];
        fds.extend(watched.iter().map(|(_, stream, flags)| PollFd::from_borrowed_fd(stream.fd(), *flags)));
        let polled = poll(&mut fds, IDLE.try_into().ok().filter(|_| watched.is_empty()).as_ref());
        was_idle = polled == Ok(0);
        // After a failure everyone is woken, to find out for themselves.
        let is_due = |fd: &PollFd<'_>| polled.is_err() || !fd.revents().is_empty();
        let due: Vec<Ticket> = watched.iter().zip(&fds[1..]).filter(|(_, fd)| is_due(fd)).map(|(w, _)| w.0).collect();
        if !fds[0].revents().is_empty() {
            _ = ear.read(&mut [0; 256]);
        }
        drop(fds);
        drop(watched);
        let mut reactor = lock(&REACTOR);
        let due: Vec<Waker> = due.iter().filter_map(|ticket| Some(reactor.interests.remove(ticket)?.waker)).collect();
        reactor.round = None;
        drop(reactor);
        LET_GO.notify_all();
        due.into_iter().for_each(Waker::wake);
    }
}
