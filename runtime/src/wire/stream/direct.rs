//! One direction of a stream whose descriptor is known.

use std::any::Any;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::net::{Shutdown, shutdown, sockopt};

use super::descriptor::Descriptor;
use super::known::Known;
use super::reactor::Watch;
use crate::Result;
use crate::link::{Manner, Wait, blocking, is_worker};

pub(super) struct Direct {
    watch: Watch,
    stream: Arc<dyn Known>,
}

impl Direct {
    /// If it is a TCP socket, it no longer waits for Nagle's algorithm.
    pub fn new(stream: Arc<dyn Known>) -> Self {
        _ = sockopt::set_tcp_nodelay(stream.fd(), true);
        Self { watch: Watch::default(), stream }
    }

    fn descriptor(&self) -> Descriptor<'_> {
        Descriptor(self.stream.fd(), self.stream.kind())
    }

    pub fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        let read = attempt(wait.manner, |manner| self.descriptor().read(manner, buffer));
        self.woken(read, PollFlags::IN, wait)
    }

    pub fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        let written = attempt(wait.manner, |manner| self.descriptor().write(manner, bytes));
        self.woken(written, PollFlags::OUT, wait)
    }

    fn woken(&mut self, polled: Poll<Result<usize>>, flags: PollFlags, wait: &Wait<'_>) -> Poll<Result<usize>> {
        if polled.is_pending() && matches!(wait.manner, Manner::Task | Manner::Parked) {
            self.watch.arm(&self.stream, flags, wait.waker)?;
        }
        polled
    }

    pub fn peek(&self, buffer: &mut [u8]) -> usize {
        self.descriptor().peek(buffer)
    }

    /// The time-outs for reading and for writing that a socket has been given.
    pub fn timeouts(&self) -> [Option<Duration>; 2] {
        let timeout = |which| sockopt::socket_timeout(self.stream.fd(), which).ok().flatten();
        [sockopt::Timeout::Recv, sockopt::Timeout::Send].map(timeout)
    }

    /// If it is a socket, ends its reads or its writes, whoever else has it open.
    pub fn shut_down(&self, how: std::net::Shutdown) {
        _ = shutdown(self.stream.fd(), if how == std::net::Shutdown::Read { Shutdown::Read } else { Shutdown::Write });
    }

    pub fn into_inner(self) -> Option<Box<dyn Any>> {
        drop(self.watch);
        self.stream.into_any()
    }
}

/// A worker of tokio gives its tasks away before it blocks, as the peer may be one of them.
fn attempt<T>(manner: Manner, mut call: impl FnMut(Manner) -> Poll<T>) -> Poll<T> {
    if !(matches!(manner, Manner::Blocking(_)) && is_worker()) {
        return call(manner);
    }
    match call(Manner::Now) {
        Poll::Pending => blocking(|| call(manner)),
        ready => ready,
    }
}
