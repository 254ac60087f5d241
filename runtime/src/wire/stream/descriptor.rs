//! Reading and writing a socket or a pipe directly, which needs no thread to keep a deadline or to be cancelled.

use std::io::{self, IsTerminal};
use std::net::{Shutdown, TcpStream};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::task::{Poll, ready};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{MsgFlags, recv, send};

use crate::rt::scheduler::{ThreadKind, blocking, this_thread};
use crate::rt::{Interest, Wait, WaitMode, Watch, finished};
use crate::{Error, Result};

/// A pipe that is said to be writable takes at least so much without waiting.
const PIPE_BUF: usize = if cfg!(target_os = "linux") { 4096 } else { 512 };

/// As the standard library has it. Apple's systems lack the flag, and it sets an option on their sockets instead.
#[cfg(not(target_vendor = "apple"))]
const NO_SIGNAL: MsgFlags = MsgFlags::MSG_NOSIGNAL;
#[cfg(target_vendor = "apple")]
const NO_SIGNAL: MsgFlags = MsgFlags::empty();

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Tcp,
    Unix,
    /// It never blocks, and its peer may be a task of the caller's own runtime.
    TokioSocket,
    /// Or a file or a terminal.
    Pipe,
}

/// Its flags are left as they were found, as other descriptors may share them.
#[derive(Clone, Copy)]
pub(super) struct Descriptor<'a>(pub BorrowedFd<'a>, pub Kind);

/// One read or write. It is told whether it may block.
type Call<'a> = &'a mut dyn FnMut(bool) -> Result<usize, Errno>;

impl Descriptor<'_> {
    pub fn poll_read(self, wait: &Wait<'_>, watch: &mut Watch, buffer: &mut [u8]) -> Poll<Result<usize>> {
        self.poll(wait, watch, Interest::READABLE, &mut |may_block| match self.1 {
            Kind::Pipe => nix::unistd::read(self.0, &mut *buffer),
            _ => recv(
                self.0.as_raw_fd(),
                &mut *buffer,
                if may_block { MsgFlags::empty() } else { MsgFlags::MSG_DONTWAIT },
            ),
        })
    }

    pub fn poll_write(self, wait: &Wait<'_>, watch: &mut Watch, bytes: &[u8]) -> Poll<Result<usize>> {
        self.poll(wait, watch, Interest::WRITABLE, &mut |may_block| self.write(bytes, may_block))
    }

    pub fn write_blocking(self, bytes: &[u8]) -> io::Result<usize> {
        finished(
            self.attempt(WaitMode::Blocking(None), Interest::WRITABLE, &mut |may_block| self.write(bytes, may_block)),
        )
    }

    fn write(self, bytes: &[u8], may_block: bool) -> Result<usize, Errno> {
        match self.1 {
            Kind::Pipe => {
                nix::unistd::write(self.0, if may_block { bytes } else { &bytes[..bytes.len().min(PIPE_BUF)] })
            }
            _ => {
                send(self.0.as_raw_fd(), bytes, if may_block { NO_SIGNAL } else { NO_SIGNAL | MsgFlags::MSG_DONTWAIT })
            }
        }
    }

    /// Ready when a socket's input has ended. It takes none, so behind any that is unread it never is.
    pub fn poll_peer_closed(self, wait: &Wait<'_>, watch: &mut Watch) -> Poll<()> {
        let peek = &mut |_| recv(self.0.as_raw_fd(), &mut [0], MsgFlags::MSG_PEEK | MsgFlags::MSG_DONTWAIT);
        if let Ok(1..) = ready!(self.poll(wait, watch, Interest::READABLE, peek)) {
            Poll::Pending
        } else {
            Poll::Ready(())
        }
    }

    pub fn is_tcp(self) -> bool {
        self.1 == Kind::Tcp
    }

    pub fn is_terminal(self) -> bool {
        self.1 == Kind::Pipe && self.0.is_terminal()
    }

    /// A socket keeps the bytes, for whoever uses it next.
    pub fn peek(self, buffer: &mut [u8]) -> usize {
        if self.1 != Kind::Pipe {
            return recv(self.0.as_raw_fd(), buffer, MsgFlags::MSG_PEEK | MsgFlags::MSG_DONTWAIT).unwrap_or(0);
        }
        if let Poll::Ready(Ok(count)) = self.poll_read(&Wait::NOW, &mut Watch::default(), buffer) { count } else { 0 }
    }

    /// A copy of the descriptor, for the standard library's calls on a socket. Each of them fails if it is none.
    fn as_socket(self) -> io::Result<TcpStream> {
        self.0.try_clone_to_owned().map(TcpStream::from)
    }

    pub fn set_nodelay(self) {
        _ = self.as_socket().and_then(|socket| socket.set_nodelay(true));
    }

    /// The time-outs for reading and for writing that a socket has been given.
    pub fn timeouts(self) -> [Option<Duration>; 2] {
        [TcpStream::read_timeout, TcpStream::write_timeout].map(|get| get(&self.as_socket().ok()?).ok()?)
    }

    /// If it is a socket, ends its reads or its writes, whoever else has it open.
    pub fn shut_down(self, how: Shutdown) {
        use nix::sys::socket::{self, shutdown};
        _ = shutdown(
            self.0.as_raw_fd(),
            if how == Shutdown::Read { socket::Shutdown::Read } else { socket::Shutdown::Write },
        );
    }

    fn flags(self) -> Result<OFlag, Errno> {
        fcntl(self.0, FcntlArg::F_GETFL).map(OFlag::from_bits_retain)
    }

    /// The one change to its flags, which lasts only for `work`.
    pub fn without_blocking(self, work: impl FnOnce()) -> io::Result<()> {
        let flags = self.flags()?;
        fcntl(self.0, FcntlArg::F_SETFL(flags | OFlag::O_NONBLOCK))?;
        work();
        Ok(fcntl(self.0, FcntlArg::F_SETFL(flags)).map(drop)?)
    }

    fn poll(self, wait: &Wait<'_>, watch: &mut Watch, interest: Interest, call: Call<'_>) -> Poll<Result<usize>> {
        let is_tokios = self.1 == Kind::TokioSocket;
        if wait.is_blocking() && !is_tokios && this_thread() != ThreadKind::Worker {
            return self.attempt(wait.mode, interest, call).map_err(Error::from);
        }
        let polled = self.attempt(WaitMode::Now, interest, call).map_err(Error::from);
        if polled.is_ready() || wait.mode == WaitMode::Now {
            polled
        } else if is_tokios && this_thread() == ThreadKind::OnlyThread {
            Poll::Ready(Err(Error::BlockingStep))
        } else if wait.is_blocking() {
            // A worker of tokio gives its tasks away before it blocks, as the peer may be one of them.
            blocking(|| self.attempt(wait.mode, interest, call)).map_err(Error::from)
        } else {
            watch.arm(self.0.as_raw_fd(), interest, wait.waker)?;
            Poll::Pending
        }
    }

    /// Makes the call, and blocks for as long as `mode` allows.
    fn attempt(self, mode: WaitMode, interest: Interest, call: Call<'_>) -> Poll<io::Result<usize>> {
        let is_blocking = matches!(mode, WaitMode::Blocking(_));
        let may_block = mode == WaitMode::Blocking(None) && self.1 != Kind::TokioSocket;
        // A thread that is about to wait for an answer would find none yet.
        let mut must_poll = !may_block && (self.1 == Kind::Pipe || (is_blocking && interest.is_readable()));
        loop {
            if must_poll && !self.is_ready(mode, interest).map_err(io::Error::from)? {
                return Poll::Pending;
            }
            match call(may_block) {
                Err(Errno::EINTR) => {}
                Err(Errno::EAGAIN) if !may_block && is_blocking => must_poll = true,
                Err(Errno::EAGAIN) if !may_block => return Poll::Pending,
                // Without that flag, it is the socket's own time-out that has passed.
                Err(Errno::EAGAIN) if self.flags().is_ok_and(|flags| flags.contains(OFlag::O_NONBLOCK)) => {
                    must_poll = true
                }
                outcome => return Poll::Ready(outcome.map_err(io::Error::from)),
            }
        }
    }

    fn is_ready(self, mode: WaitMode, interest: Interest) -> Result<bool, Errno> {
        let flags = if interest.is_readable() { PollFlags::POLLIN } else { PollFlags::POLLOUT };
        loop {
            let timeout = match mode {
                WaitMode::Blocking(None) => PollTimeout::NONE,
                // It counts whole milliseconds, so this is rounded up.
                WaitMode::Blocking(Some(deadline)) => {
                    let left = deadline.saturating_duration_since(Instant::now());
                    left.as_micros().div_ceil(1000).try_into().unwrap_or(PollTimeout::MAX)
                }
                _ => PollTimeout::ZERO,
            };
            match poll(&mut [PollFd::new(self.0, flags)], timeout) {
                Err(Errno::EINTR) => {}
                Ok(0) if timeout == PollTimeout::MAX => {}
                polled => return polled.map(|count| count > 0),
            }
        }
    }
}
