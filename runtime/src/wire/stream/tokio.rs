//! Tokio's streams. They are polled by whichever task or thread takes a step, so no task is spawned.

use std::any::Any;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, BufReader, BufStream, BufWriter, Join, ReadBuf};
use tokio::net::TcpStream;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};

use super::Stream;
use crate::link::{Manner, Wait, is_only_thread};
use crate::{Error, Result};

trait Duplex: AsyncRead + AsyncWrite + Any + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Any + Send + Unpin> Duplex for S {}

pub(in crate::wire) struct OnTokio {
    /// A `Pin<Box<_>>` of what the user gave.
    stream: Box<dyn Duplex>,
    #[cfg(unix)]
    watches: socket::Watches,
}

/// The socket in a stream, as far as its type shows one.
fn tcp_socket(stream: &dyn Any) -> Option<&TcpStream> {
    (stream.downcast_ref())
        .or_else(|| stream.downcast_ref::<Box<TcpStream>>().map(|boxed| &**boxed))
        .or_else(|| stream.downcast_ref::<Pin<Box<TcpStream>>>().map(|boxed| &**boxed))
        .or_else(|| stream.downcast_ref().map(BufStream::get_ref))
        .or_else(|| stream.downcast_ref().map(BufReader::get_ref))
        .or_else(|| stream.downcast_ref().map(BufWriter::get_ref))
        .or_else(|| stream.downcast_ref::<Join<OwnedReadHalf, OwnedWriteHalf>>().map(|halves| halves.writer().as_ref()))
}

impl OnTokio {
    pub fn new(stream: impl AsyncRead + AsyncWrite + Send + 'static) -> Self {
        // A socket on which this fails is broken, as the handshake will find.
        tcp_socket(&stream).inspect(|socket| _ = socket.set_nodelay(true));
        Self {
            stream: Box::new(Box::pin(stream)),
            #[cfg(unix)]
            watches: socket::Watches::default(),
        }
    }

    pub fn into_inner<S: Unpin + 'static>(self) -> Option<S> {
        (self.stream as Box<dyn Any>).downcast::<Pin<Box<S>>>().ok().map(|stream| *Pin::into_inner(*stream))
    }

    fn poll<T>(
        &mut self,
        wait: &Wait<'_>,
        mut poll: impl FnMut(Pin<&mut dyn Duplex>, &mut Context<'_>) -> Poll<std::io::Result<T>>,
    ) -> Poll<Result<T>> {
        polled(wait, |context| poll(Pin::new(&mut *self.stream), context).map_err(Error::from))
    }
}

/// Polls what may belong to a runtime, for a caller who need not be one of its tasks.
#[inline]
pub(super) fn polled<T>(wait: &Wait<'_>, mut poll: impl FnMut(&mut Context<'_>) -> Poll<Result<T>>) -> Poll<Result<T>> {
    if wait.manner == Manner::Task {
        return poll(&mut wait.context());
    }
    // Outside the task's budget, which would otherwise say "not yet" until the task yields.
    match pin!(tokio::task::unconstrained(poll_fn(poll))).poll(&mut wait.context()) {
        Poll::Pending if wait.manner != Manner::Now && is_only_thread() => Poll::Ready(Err(Error::BlockingStep)),
        polled => polled,
    }
}

impl Stream for OnTokio {
    fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        #[cfg(unix)]
        if let Some(socket) = socket::of(&*self.stream, wait) {
            return self.watches.poll_read(socket, wait, buffer);
        }
        let mut buffer = ReadBuf::new(buffer);
        ready!(self.poll(wait, |stream, context| retried(stream, |stream| stream.poll_read(context, &mut buffer))))?;
        Poll::Ready(Ok(buffer.filled().len()))
    }

    fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        #[cfg(unix)]
        if let Some(socket) = socket::of(&*self.stream, wait) {
            return self.watches.poll_write(socket, wait, bytes);
        }
        // Tokio's files and standard output panic outside a runtime, where an endpoint may well be dropped.
        if wait.manner == Manner::Now && tokio::runtime::Handle::try_current().is_err() {
            return Poll::Pending;
        }
        self.poll(wait, |stream, context| stream.poll_write(context, bytes))
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.poll(wait, |stream, context| stream.poll_flush(context))
    }

    fn poll_shutdown(&mut self, wait: &Wait<'_>) -> Poll<()> {
        self.poll(wait, |stream, context| stream.poll_shutdown(context)).map(drop)
    }

    fn peek(&mut self, buffer: &mut [u8]) -> usize {
        let wait = Wait::unwoken(Manner::Now);
        #[cfg(unix)]
        if let Some(socket) = socket::of(&*self.stream, &wait) {
            return socket.peek(buffer);
        }
        // A read of tokio's standard input could not be cancelled, and would keep the runtime from shutting down.
        let is_stdio = (&*self.stream as &dyn Any).is::<Pin<Box<Join<tokio::io::Stdin, tokio::io::Stdout>>>>();
        if !is_stdio && let Poll::Ready(Ok(count)) = self.poll_read(&wait, buffer) { count } else { 0 }
    }
}

fn retried<T>(
    mut stream: Pin<&mut dyn Duplex>,
    mut poll: impl FnMut(Pin<&mut dyn Duplex>) -> Poll<std::io::Result<T>>,
) -> Poll<std::io::Result<T>> {
    loop {
        match poll(stream.as_mut()) {
            Poll::Ready(Err(error)) if error.kind() == std::io::ErrorKind::Interrupted => {}
            polled => return polled,
        }
    }
}

/// A thread uses a bare socket's descriptor, so it does not depend on anyone running the socket's runtime.
#[cfg(unix)]
mod socket {
    use std::any::Any;
    use std::os::fd::AsFd;
    use std::pin::Pin;
    use std::sync::Arc;
    use std::task::Poll;

    use rustix::event::PollFlags;
    use tokio::net::{TcpStream, UnixStream};

    use super::super::descriptor::{Descriptor, Kind};
    use super::super::known::Known;
    use super::super::reactor::Watch;
    use crate::link::{Manner, Wait, blocking, is_only_thread};
    use crate::{Error, Result};

    pub fn of<'a>(stream: &'a dyn Any, wait: &Wait<'_>) -> Option<Descriptor<'a>> {
        (wait.manner != Manner::Task).then_some(())?;
        let tcp = stream.downcast_ref::<Pin<Box<TcpStream>>>().map(|socket| socket.as_fd());
        let fd = tcp.or_else(|| stream.downcast_ref::<Pin<Box<UnixStream>>>().map(|socket| socket.as_fd()))?;
        Some(Descriptor(fd, Kind::EagerSocket))
    }

    #[derive(Default)]
    pub struct Watches {
        reading: Watch,
        writing: Watch,
        /// A copy of the descriptor, for the reactor to keep.
        copy: Option<Arc<dyn Known>>,
    }

    impl Watches {
        pub fn poll_read(&mut self, socket: Descriptor<'_>, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
            self.poll(socket, wait, PollFlags::IN, |manner| socket.read(manner, buffer))
        }

        pub fn poll_write(&mut self, socket: Descriptor<'_>, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
            self.poll(socket, wait, PollFlags::OUT, |manner| socket.write(manner, bytes))
        }

        fn poll(
            &mut self,
            socket: Descriptor<'_>,
            wait: &Wait<'_>,
            flags: PollFlags,
            mut call: impl FnMut(Manner) -> Poll<Result<usize>>,
        ) -> Poll<Result<usize>> {
            match (call(Manner::Now), wait.manner) {
                (polled @ Poll::Ready(_), _) | (polled, Manner::Now) => polled,
                _ if is_only_thread() => Poll::Ready(Err(Error::BlockingStep)),
                (_, Manner::Blocking(_)) => blocking(|| call(wait.manner)),
                _ => {
                    let copy = match &mut self.copy {
                        Some(copy) => copy,
                        none => none.insert(Arc::new(socket.0.try_clone_to_owned()?)),
                    };
                    let watch = if flags == PollFlags::IN { &mut self.reading } else { &mut self.writing };
                    watch.arm(copy, flags, wait.waker)?;
                    Poll::Pending
                }
            }
        }
    }
}
