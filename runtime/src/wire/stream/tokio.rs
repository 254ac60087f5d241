//! Tokio's streams. They are polled by whichever task or thread takes a step, so no task is spawned.

use std::any::Any;
use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, BufReader, BufStream, BufWriter, Join, ReadBuf};
use tokio::net::TcpStream;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};

use super::Stream;
#[cfg(unix)]
use super::descriptor::{Descriptor, Kind};
use crate::rt::scheduler::{ThreadKind, this_thread};
use crate::rt::{Wait, WaitMode};
use crate::{Error, Result};

trait Duplex: AsyncRead + AsyncWrite + Any + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Any + Send + Unpin> Duplex for S {}

pub(in crate::wire) struct TokioStream {
    /// For reading and for writing. They come first, to be dropped first.
    #[cfg(unix)]
    watches: [crate::rt::Watch; 2],
    /// A `Pin<Box<_>>` of what the user gave.
    stream: Box<dyn Duplex>,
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

impl TokioStream {
    pub fn new(stream: impl AsyncRead + AsyncWrite + Send + 'static) -> Self {
        // A socket on which this fails is broken, as the handshake will find.
        tcp_socket(&stream).inspect(|socket| _ = socket.set_nodelay(true));
        Self {
            stream: Box::new(Box::pin(stream)),
            #[cfg(unix)]
            watches: Default::default(),
        }
    }

    pub fn into_inner<S: Unpin + 'static>(self) -> Option<S> {
        #[cfg(unix)]
        drop(self.watches);
        (self.stream as Box<dyn Any>).downcast::<Pin<Box<S>>>().ok().map(|stream| *Pin::into_inner(*stream))
    }

    fn poll<T>(
        &mut self,
        wait: &Wait<'_>,
        mut poll: impl FnMut(Pin<&mut dyn Duplex>, &mut Context<'_>) -> Poll<std::io::Result<T>>,
    ) -> Poll<Result<T>> {
        poll_on_runtime(wait, |context| poll(Pin::new(&mut *self.stream), context).map_err(Error::from))
    }
}

/// Polls what may belong to a runtime, for a caller who need not be one of its tasks.
#[inline]
pub(super) fn poll_on_runtime<T>(
    wait: &Wait<'_>,
    mut poll: impl FnMut(&mut Context<'_>) -> Poll<Result<T>>,
) -> Poll<Result<T>> {
    if wait.mode == WaitMode::Task {
        return poll(&mut wait.context());
    }
    // Outside the task's budget, which would otherwise say "not yet" until the task yields.
    match pin!(tokio::task::unconstrained(poll_fn(poll))).poll(&mut wait.context()) {
        Poll::Pending if wait.mode != WaitMode::Now && this_thread() == ThreadKind::OnlyThread => {
            Poll::Ready(Err(Error::BlockingStep))
        }
        polled => polled,
    }
}

impl Stream for TokioStream {
    fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        #[cfg(unix)]
        if let Some(socket) = bare_socket(&*self.stream, wait) {
            return socket.poll_read(wait, &mut self.watches[0], buffer);
        }
        let mut buffer = ReadBuf::new(buffer);
        ready!(self.poll(wait, |stream, context| retried(stream, |stream| stream.poll_read(context, &mut buffer))))?;
        Poll::Ready(Ok(buffer.filled().len()))
    }

    fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        #[cfg(unix)]
        if let Some(socket) = bare_socket(&*self.stream, wait) {
            return socket.poll_write(wait, &mut self.watches[1], bytes);
        }
        // Tokio's files and standard output panic outside a runtime, where an endpoint may well be dropped.
        if wait.mode == WaitMode::Now && tokio::runtime::Handle::try_current().is_err() {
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
        let wait = Wait::NOW;
        #[cfg(unix)]
        if let Some(socket) = bare_socket(&*self.stream, &wait) {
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
fn bare_socket<'a>(stream: &'a dyn Any, wait: &Wait<'_>) -> Option<Descriptor<'a>> {
    use std::os::fd::AsFd;
    (wait.mode != WaitMode::Task).then_some(())?;
    let tcp = stream.downcast_ref::<Pin<Box<TcpStream>>>().map(|socket| socket.as_fd());
    let unix = || stream.downcast_ref::<Pin<Box<tokio::net::UnixStream>>>().map(|socket| socket.as_fd());
    Some(Descriptor(tcp.or_else(unix)?, Kind::TokioSocket))
}
