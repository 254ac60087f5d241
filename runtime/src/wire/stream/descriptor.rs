//! Reading and writing a socket or a pipe directly, which needs no thread to keep a deadline or to be cancelled.

use std::os::fd::BorrowedFd;
use std::task::Poll;
use std::time::Instant;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::io::Errno;
use rustix::net::{RecvFlags, SendFlags, recv, send};

use crate::Result;
use crate::link::Manner;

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
    /// A socket that never blocks, as tokio's are.
    #[cfg_attr(not(feature = "tokio"), allow(dead_code))]
    EagerSocket,
    /// Or a file or a terminal.
    Pipe,
}

/// Its flags are never changed, as other descriptors may share them. `Pending` leaves it to the caller to be woken.
#[derive(Clone, Copy)]
pub(super) struct Descriptor<'a>(pub BorrowedFd<'a>, pub Kind);

impl Descriptor<'_> {
    pub fn read(self, manner: Manner, buffer: &mut [u8]) -> Poll<Result<usize>> {
        self.attempt(manner, PollFlags::IN, |may_block| match self.1 {
            Kind::Pipe => rustix::io::read(self.0, &mut *buffer),
            _ => Ok(recv(self.0, &mut *buffer, if may_block { RecvFlags::empty() } else { RecvFlags::DONTWAIT })?.0),
        })
    }

    pub fn write(self, manner: Manner, bytes: &[u8]) -> Poll<Result<usize>> {
        self.attempt(manner, PollFlags::OUT, |may_block| match self.1 {
            Kind::Pipe => {
                rustix::io::write(self.0, if may_block { bytes } else { &bytes[..bytes.len().min(PIPE_BUF)] })
            }
            _ => send(self.0, bytes, if may_block { NO_SIGNAL } else { NO_SIGNAL | SendFlags::DONTWAIT }),
        })
    }

    /// A socket keeps the bytes, for whoever uses it next.
    pub fn peek(self, buffer: &mut [u8]) -> usize {
        match self.1 {
            Kind::Pipe => match self.read(Manner::Now, buffer) {
                Poll::Ready(Ok(count)) => count,
                _ => 0,
            },
            _ => recv(self.0, buffer, RecvFlags::PEEK | RecvFlags::DONTWAIT).map_or(0, |(count, _)| count),
        }
    }

    fn attempt(
        self,
        manner: Manner,
        interest: PollFlags,
        mut call: impl FnMut(bool) -> Result<usize, Errno>,
    ) -> Poll<Result<usize>> {
        let may_block = manner == Manner::Blocking(None) && self.1 != Kind::EagerSocket;
        // A thread that is about to wait for an answer would find none yet.
        let expects_to_wait = matches!(manner, Manner::Blocking(_)) && interest == PollFlags::IN;
        let mut must_poll = !may_block && (self.1 == Kind::Pipe || expects_to_wait);
        loop {
            if must_poll && !self.is_ready(manner, interest).map_err(std::io::Error::from)? {
                return Poll::Pending;
            }
            match call(may_block) {
                Err(Errno::INTR) => {}
                Err(Errno::AGAIN) if !may_block && matches!(manner, Manner::Blocking(_)) => must_poll = true,
                Err(Errno::AGAIN) if !may_block => return Poll::Pending,
                outcome => return Poll::Ready(outcome.map_err(|error| std::io::Error::from(error).into())),
            }
        }
    }

    fn is_ready(self, manner: Manner, interest: PollFlags) -> Result<bool, Errno> {
        loop {
            let patience = match manner {
                Manner::Blocking(None) => None,
                Manner::Blocking(Some(deadline)) => deadline.saturating_duration_since(Instant::now()).try_into().ok(),
                _ => Some(Timespec::default()),
            };
            match poll(&mut [PollFd::from_borrowed_fd(self.0, interest)], patience.as_ref()) {
                Err(Errno::INTR) => {}
                polled => return polled.map(|count| count > 0),
            }
        }
    }
}
