//! Tokio's streams. They are polled by whichever task or thread takes a step, so no task is spawned.

use std::any::Any;
use std::io::{self, ErrorKind};
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, BufReader, BufStream, BufWriter, Join, ReadBuf};
use tokio::net::TcpStream;
use tokio::net::tcp::{OwnedReadHalf, OwnedWriteHalf};

#[cfg(unix)]
use super::descriptor::{Descriptor, Kind};
use super::foreign::{Beneath, HomeRuntime};
use super::{Linger, Stream};
use crate::rt::{Host, Wait};
use crate::{Error, Result};

trait Duplex: AsyncRead + AsyncWrite + Any + Send + Unpin {}

impl<S: AsyncRead + AsyncWrite + Any + Send + Unpin> Duplex for S {}

pub(in crate::wire) struct TokioStream {
    /// For reading and for writing. They come first, to be dropped first.
    #[cfg(unix)]
    watches: [crate::rt::Watch; 2],
    /// A `Pin<Box<_>>` of what the user gave.
    stream: Box<dyn Duplex>,
    beneath: Beneath,
    runtime: HomeRuntime,
    is_shut_down: bool,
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
    pub fn new<S: AsyncRead + AsyncWrite + Send + 'static>(stream: S) -> Self {
        // A socket on which this fails is broken, as the handshake will find.
        tcp_socket(&stream).inspect(|socket| _ = socket.set_nodelay(true));
        Self {
            stream: Box::new(Box::pin(stream)),
            beneath: Beneath::of::<S>(),
            runtime: HomeRuntime::current(),
            is_shut_down: false,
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
        mut poll: impl FnMut(Pin<&mut dyn Duplex>, &mut Context<'_>) -> Poll<io::Result<T>>,
    ) -> Poll<Result<T>> {
        self.runtime.poll(wait, |context| poll(Pin::new(&mut *self.stream), context).map_err(Error::from))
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
        self.poll(wait, |stream, context| stream.poll_write(context, bytes))
    }

    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.poll(wait, |stream, context| stream.poll_flush(context))
    }

    fn poll_shutdown(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.is_shut_down {
            return Poll::Ready(Ok(()));
        }
        let shut_down = ready!(self.poll(wait, |stream, context| {
            stream.poll_shutdown(context).map(|outcome| outcome.err().filter(means_loss).map_or(Ok(()), Err))
        }));
        self.is_shut_down = true;
        Poll::Ready(shut_down)
    }

    fn host(&self) -> Host {
        Host::current()
    }

    fn can_cancel_reads(&self) -> bool {
        self.beneath != Beneath::Stdin
    }

    fn peek(&mut self, buffer: &mut [u8]) -> usize {
        let wait = Wait::NOW;
        #[cfg(unix)]
        if let Some(socket) = bare_socket(&*self.stream, &wait) {
            return socket.peek(buffer);
        }
        if self.can_cancel_reads()
            && let Poll::Ready(Ok(count)) = self.poll_read(&wait, buffer)
        {
            count
        } else {
            0
        }
    }

    fn leave(&mut self, _: bool, is_long: bool) -> Linger {
        self.beneath.linger(is_long)
    }
}

/// Whether the error of a shutdown says that the peer may not have all. Others come of a peer that has finished first, or of
/// a stream that cannot be shut down.
fn means_loss(error: &io::Error) -> bool {
    use ErrorKind::{ConnectionAborted, HostUnreachable, InvalidData, NetworkDown, TimedOut};
    match error.kind() {
        // Windows gives it for a peer that has closed.
        ConnectionAborted => error.raw_os_error().is_none(),
        kind => matches!(kind, HostUnreachable | InvalidData | NetworkDown | TimedOut),
    }
}

fn retried<T>(
    mut stream: Pin<&mut dyn Duplex>,
    mut poll: impl FnMut(Pin<&mut dyn Duplex>) -> Poll<io::Result<T>>,
) -> Poll<io::Result<T>> {
    loop {
        match poll(stream.as_mut()) {
            Poll::Ready(Err(error)) if error.kind() == ErrorKind::Interrupted => {}
            polled => return polled,
        }
    }
}

/// A thread uses a bare socket's descriptor, so it does not depend on anyone running the socket's runtime.
#[cfg(unix)]
fn bare_socket<'a>(stream: &'a dyn Any, wait: &Wait<'_>) -> Option<Descriptor<'a>> {
    use std::os::fd::AsFd;
    (wait.mode != crate::rt::WaitMode::Task).then_some(())?;
    let tcp = stream.downcast_ref::<Pin<Box<TcpStream>>>().map(|socket| socket.as_fd());
    let unix = || stream.downcast_ref::<Pin<Box<tokio::net::UnixStream>>>().map(|socket| socket.as_fd());
    Some(Descriptor(tcp.or_else(unix)?, Kind::TokioSocket))
}
