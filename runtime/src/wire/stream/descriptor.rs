//! Reading and writing a socket or a pipe directly, which needs no thread to keep a deadline or to be cancelled.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::task::Poll;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::net::{RecvFlags, SendFlags, Shutdown, recv, send, shutdown, sockopt};

use crate::rt::scheduler::{blocking, is_only_thread, is_worker};
use crate::rt::{Interest, Wait, WaitMode, Watch};
use crate::{Error, Result};

/// A pipe that is said to be writable takes at least so much without waiting.
const PIPE_BUF: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// As the standard library has it. Apple's systems lack the flag, and it sets an option on their sockets instead.
#[cfg(not(target_vendor = "apple"))]
const NO_SIGNAL: SendFlags = SendFlags::NOSIGNAL;
#[cfg(target_vendor = "apple")]
const NO_SIGNAL: SendFlags = SendFlags::empty();

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Socket,
    /// It never blocks, and its peer may be a task of the caller's own runtime.
    TokioSocket,
    /// Or a file or a terminal.
    Pipe,
}

/// Its flags are never changed, as other descriptors may share them.
#[derive(Clone, Copy)]
pub(super) struct Descriptor<'a>(pub BorrowedFd<'a>, pub Kind);

/// One read or write. It is told whether it may block.
type Call<'a> = &'a mut dyn FnMut(bool) -> Result<usize, Errno>;

impl Descriptor<'_> {
    pub fn poll_read(self, wait: &Wait<'_>, watch: &mut Watch, buffer: &mut [u8]) -> Poll<Result<usize>> {
        self.poll(wait, watch, Interest::READABLE, &mut |may_block| match self.1 {
            Kind::Pipe => rustix::io::read(self.0, &mut *buffer),
            _ => Ok(recv(self.0, &mut *buffer, if may_block { RecvFlags::empty() } else { RecvFlags::DONTWAIT })?.0),
        })
    }

    pub fn poll_write(self, wait: &Wait<'_>, watch: &mut Watch, bytes: &[u8]) -> Poll<Result<usize>> {
        self.poll(wait, watch, Interest::WRITABLE, &mut |may_block| match self.1 {
            Kind::Pipe => {
                rustix::io::write(self.0, if may_block { bytes } else { &bytes[..bytes.len().min(PIPE_BUF)] })
            }
            _ => send(self.0, bytes, if may_block { NO_SIGNAL } else { NO_SIGNAL | SendFlags::DONTWAIT }),
        })
    }

    /// A socket keeps the bytes, for whoever uses it next.
    pub fn peek(self, buffer: &mut [u8]) -> usize {
        if self.1 != Kind::Pipe {
            return recv(self.0, buffer, RecvFlags::PEEK | RecvFlags::DONTWAIT).map_or(0, |(count, _)| count);
        }
        if let Poll::Ready(Ok(count)) = self.poll_read(&Wait::NOW, &mut Watch::default(), buffer) { count } else { 0 }
    }

    pub fn set_nodelay(self) {
        _ = sockopt::set_tcp_nodelay(self.0, true);
    }

    /// The time-outs for reading and for writing that a socket has been given.
    pub fn timeouts(self) -> [Option<Duration>; 2] {
        [sockopt::Timeout::Recv, sockopt::Timeout::Send]
            .map(|which| sockopt::socket_timeout(self.0, which).ok().flatten())
    }

    /// If it is a socket, ends its reads or its writes, whoever else has it open.
    pub fn shut_down(self, how: std::net::Shutdown) {
        _ = shutdown(self.0, if how == std::net::Shutdown::Read { Shutdown::Read } else { Shutdown::Write });
    }

    fn poll(self, wait: &Wait<'_>, watch: &mut Watch, interest: Interest, call: Call<'_>) -> Poll<Result<usize>> {
        let is_tokios = self.1 == Kind::TokioSocket;
        if wait.is_blocking() && !is_tokios && !is_worker() {
            return self.attempt(wait.mode, interest, call);
        }
        let polled = self.attempt(WaitMode::Now, interest, call);
        if polled.is_ready() || wait.mode == WaitMode::Now {
            polled
        } else if is_tokios && is_only_thread() {
            Poll::Ready(Err(Error::BlockingStep))
        } else if wait.is_blocking() {
            // A worker of tokio gives its tasks away before it blocks, as the peer may be one of them.
            blocking(|| self.attempt(wait.mode, interest, call))
        } else {
            watch.arm(self.0.as_raw_fd(), interest, wait.waker)?;
            Poll::Pending
        }
    }

    /// Makes the call, and blocks for as long as `mode` allows.
    fn attempt(self, mode: WaitMode, interest: Interest, call: Call<'_>) -> Poll<Result<usize>> {
        let is_blocking = matches!(mode, WaitMode::Blocking(_));
        let may_block = mode == WaitMode::Blocking(None) && self.1 != Kind::TokioSocket;
        // A thread that is about to wait for an answer would find none yet.
        let mut must_poll = !may_block && (self.1 == Kind::Pipe || (is_blocking && interest.is_readable()));
        loop {
            if must_poll && !self.is_ready(mode, interest).map_err(io::Error::from)? {
                return Poll::Pending;
            }
            match call(may_block) {
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) if !may_block && is_blocking => must_poll = true,
                Err(Errno::AGAIN) if !may_block => return Poll::Pending,
                outcome => return Poll::Ready(outcome.map_err(|error| io::Error::from(error).into())),
            }
        }
    }

    fn is_ready(self, mode: WaitMode, interest: Interest) -> Result<bool, Errno> {
        let flags = if interest.is_readable() { PollFlags::IN } else { PollFlags::OUT };
        loop {
            let timeout = match mode {
                WaitMode::Blocking(None) => None,
                WaitMode::Blocking(Some(deadline)) => {
                    deadline.saturating_duration_since(Instant::now()).try_into().ok()
                }
                _ => Some(Timespec::default()),
            };
            match poll(&mut [PollFd::from_borrowed_fd(self.0, flags)], timeout.as_ref()) {
                Err(Errno::INTR) => {}
                polled => return polled.map(|count| count > 0),
            }
        }
    }
}
