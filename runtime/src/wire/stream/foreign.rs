//! What the streams of async libraries have in common: they may belong to a runtime, and hide what is beneath them.

use std::any::type_name;
use std::task::{Context, Poll};

use super::Linger;
use crate::Result;
use crate::rt::Wait;

/// What a stream is made of, as far as the name of its type shows. That sees through TLS, buffers and framing. A wrong
/// guess only changes how long the stream lingers, and whether a sender looks at its input.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Beneath {
    Tcp,
    /// What was written to it can be read after it is closed.
    Memory,
    /// A read of it cannot be cancelled, and would keep the runtime from shutting down.
    Stdin,
    Unknown,
}

impl Beneath {
    pub fn of<S>() -> Self {
        Self::named(type_name::<S>())
    }

    fn named(name: &str) -> Self {
        let has = |paths: &[&str]| paths.iter().any(|path| name.contains(path));
        if has(&["tokio::io::stdin::"]) {
            Self::Stdin
        } else if has(&["tokio::net::tcp::"]) {
            Self::Tcp
        } else if has(&["tokio::net::unix::", "tokio::io::util::mem::", "tokio::process::", "futures_channel::"]) {
            Self::Memory
        } else {
            Self::Unknown
        }
    }

    pub fn linger(self, is_long: bool) -> Linger {
        if self == Self::Tcp || (self == Self::Unknown && is_long) { Linger::Drain } else { Linger::No }
    }
}

/// The tokio runtime that a stream was first used in, if any. Some streams panic outside it, as `Stdout` does.
#[derive(Default)]
pub(super) struct HomeRuntime(#[cfg(feature = "tokio")] Option<tokio::runtime::Handle>);

#[cfg(not(feature = "tokio"))]
impl HomeRuntime {
    pub fn current() -> Self {
        Self()
    }

    pub fn poll<T>(
        &mut self,
        wait: &Wait<'_>,
        mut poll: impl FnMut(&mut Context<'_>) -> Poll<Result<T>>,
    ) -> Poll<Result<T>> {
        poll(&mut wait.context())
    }
}

#[cfg(feature = "tokio")]
impl HomeRuntime {
    pub fn current() -> Self {
        Self(tokio::runtime::Handle::try_current().ok())
    }

    /// Polls the stream, for a caller who need not be one of the runtime's tasks.
    #[inline]
    pub fn poll<T>(
        &mut self,
        wait: &Wait<'_>,
        mut poll: impl FnMut(&mut Context<'_>) -> Poll<Result<T>>,
    ) -> Poll<Result<T>> {
        use crate::rt::WaitMode;
        use crate::rt::scheduler::{ThreadKind, this_thread};

        let _entered = match tokio::runtime::Handle::try_current() {
            Ok(current) => {
                self.0.get_or_insert(current);
                None
            }
            // To enter would panic while the thread's locals are dropped.
            Err(error) if error.is_thread_local_destroyed() && wait.mode == WaitMode::Now => return Poll::Pending,
            Err(error) => self.0.as_ref().filter(|_| error.is_missing_context()).map(|home| home.enter()),
        };
        if wait.mode == WaitMode::Task {
            return poll(&mut wait.context());
        }
        // Outside the task's budget, which would otherwise say "not yet" until the task yields.
        match std::pin::pin!(tokio::task::unconstrained(std::future::poll_fn(poll))).poll(&mut wait.context()) {
            Poll::Pending if wait.mode != WaitMode::Now && this_thread() == ThreadKind::OnlyThread => {
                Poll::Ready(Err(crate::Error::BlockingStep))
            }
            polled => polled,
        }
    }
}

#[cfg(all(test, feature = "tokio"))]
mod tests {
    use tokio::io::{BufStream, DuplexStream, Join, Stdin, Stdout};

    use super::*;

    #[test]
    fn the_libraries_types_still_have_these_names() {
        assert!(Beneath::of::<BufStream<tokio::net::TcpStream>>() == Beneath::Tcp);
        assert!(Beneath::of::<Join<Stdin, Stdout>>() == Beneath::Stdin);
        assert!(Beneath::of::<DuplexStream>() == Beneath::Memory);
        assert!(Beneath::of::<futures_channel::mpsc::Sender<u8>>() == Beneath::Memory);
        #[cfg(unix)]
        assert!(Beneath::of::<tokio::net::UnixStream>() == Beneath::Memory);
    }
}
