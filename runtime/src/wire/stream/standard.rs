//! The standard library's streams. Each direction is used directly where its descriptor is known, and else through a thread.

use std::any::Any;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;
use std::task::{Poll, Waker};
use std::time::Duration;

#[cfg(unix)]
use super::fd_stream::{self, FdIo};
use super::threaded::{Reader, ThreadedIo, Writer};
use super::{Linger, Stream};
use crate::Result;
use crate::rt::Wait;

pub(in crate::wire) struct StdStream {
    reader: Half<dyn Reader>,
    writer: Half<dyn Writer>,
    read_ahead: Vec<u8>,
    socket: OwnSocket,
}

enum Half<T: ?Sized> {
    #[cfg(unix)]
    Fd(FdIo),
    Threaded(ThreadedIo<T>),
}

/// A socket that is the session's alone, and so ends with it, though it has been cloned.
struct OwnSocket(Option<Arc<TcpStream>>);

impl Drop for OwnSocket {
    fn drop(&mut self) {
        self.0.as_ref().inspect(|socket| _ = socket.shutdown(Shutdown::Both));
    }
}

impl StdStream {
    pub fn new(reader: impl Read + Send + 'static, writer: impl Write + Send + 'static) -> Result<Self> {
        let mut read_ahead = Vec::new();
        let reader = Half::new(reader, |reader| Box::new(reader) as _, Some(&mut read_ahead))?;
        let writer = match Half::new(writer, |writer| Box::new(writer) as _, None)? {
            // A terminal that is said to be writable may take only one byte without blocking.
            #[cfg(unix)]
            Half::Fd(fd) if fd.descriptor().is_terminal() => Half::Threaded(ThreadedIo::new(Box::new(fd) as _)),
            writer => writer,
        };
        Ok(Self { reader, writer, read_ahead, socket: OwnSocket(None) })
    }

    pub fn tcp(socket: TcpStream) -> Result<Self> {
        socket.set_nodelay(true)?;
        #[cfg(not(unix))]
        socket.set_nonblocking(false)?;
        let socket = Arc::new(socket);
        #[cfg(unix)]
        let (reader, writer) = (Half::Fd(FdIo::new(socket.clone())), Half::Fd(FdIo::new(socket.clone())));
        #[cfg(not(unix))]
        let (reader, writer) = (
            Half::Threaded(ThreadedIo::new(Box::new(socket.try_clone()?) as _)),
            Half::Threaded(ThreadedIo::new(Box::new(socket.try_clone()?) as _)),
        );
        Ok(Self { reader, writer, read_ahead: Vec::new(), socket: OwnSocket(Some(socket)) })
    }

    /// The time-outs for reading and for writing that its sockets have been given.
    pub fn timeouts(&self) -> [Option<Duration>; 2] {
        match &self.socket.0 {
            Some(socket) => [socket.read_timeout(), socket.write_timeout()].map(|timeout| timeout.ok().flatten()),
            None => [self.reader.timeouts()[0], self.writer.timeouts()[1]],
        }
    }

    /// The socket that was given to [`StdStream::tcp`].
    pub fn into_socket(mut self) -> Option<TcpStream> {
        let socket = self.socket.0.take().filter(|_| !self.reader.is_busy())?;
        drop(self);
        Arc::into_inner(socket)
    }

    /// What was given to [`StdStream::new`].
    pub fn into_halves<R: 'static, W: 'static>(self) -> Option<(R, W)> {
        self.socket.0.is_none().then_some(())?;
        Some((self.reader.into_inner(|reader| reader as _)?, self.writer.into_inner(|writer| writer as _)?))
    }
}

impl<T: ?Sized + Send + 'static> Half<T> {
    /// It is a reader if it has somewhere to put what it has read ahead.
    #[cfg_attr(not(unix), expect(unused_variables))]
    fn new<S: 'static>(stream: S, boxed: fn(S) -> Box<T>, read_ahead: Option<&mut Vec<u8>>) -> io::Result<Self> {
        let mut stream = Some(stream);
        #[cfg(unix)]
        if let Some(known) = match read_ahead {
            Some(read_ahead) => fd_stream::reader(&mut stream, read_ahead),
            None => fd_stream::writer(&mut stream),
        } {
            return Ok(Self::Fd(FdIo::new(known?)));
        }
        Ok(Self::Threaded(ThreadedIo::new(boxed(stream.take().expect("only a known stream is taken")))))
    }

    fn timeouts(&self) -> [Option<Duration>; 2] {
        match self {
            #[cfg(unix)]
            Self::Fd(fd) => fd.descriptor().timeouts(),
            Self::Threaded(_) => [None; 2],
        }
    }

    fn is_busy(&self) -> bool {
        matches!(self, Self::Threaded(threaded) if threaded.is_busy())
    }

    fn shut_down(&self, _how: Shutdown) {
        #[cfg(unix)]
        if let Self::Fd(fd) = self {
            fd.descriptor().shut_down(_how);
        }
    }

    fn into_inner<S: 'static>(self, as_any: fn(Box<T>) -> Box<dyn Any>) -> Option<S> {
        let stream: Box<dyn Any> = match self {
            #[cfg(unix)]
            Self::Fd(fd) => Box::new(fd),
            Self::Threaded(threaded) => as_any(threaded.into_inner()?),
        };
        #[cfg(unix)]
        let stream = stream.downcast::<FdIo>().map_or_else(Some, |fd| fd.into_inner())?;
        stream.downcast().ok().map(|stream| *stream)
    }

    #[cfg(unix)]
    fn tcp(&mut self) -> Option<&mut FdIo> {
        if let Self::Fd(fd) = self { fd.descriptor().is_tcp().then_some(fd) } else { None }
    }
}

impl Stream for StdStream {
    fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        match &mut self.reader {
            #[cfg(unix)]
            Half::Fd(reader) => reader.poll_read(wait, buffer),
            Half::Threaded(reader) => reader.poll_read(wait, buffer),
        }
    }

    fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        match &mut self.writer {
            #[cfg(unix)]
            Half::Fd(writer) => writer.poll_write(wait, bytes),
            Half::Threaded(writer) => writer.poll_write(wait, bytes),
        }
    }

    fn poll_shutdown(&mut self, _: &Wait<'_>) -> Poll<Result<()>> {
        self.socket.0.as_ref().inspect(|socket| _ = socket.shutdown(Shutdown::Write));
        Poll::Ready(Ok(()))
    }

    fn can_cancel_reads(&self) -> bool {
        // To shut a socket down ends its helper's read, but it could not be given back before that.
        !matches!(self.reader, Half::Threaded(_))
    }

    fn peek(&mut self, buffer: &mut [u8]) -> usize {
        match &mut self.reader {
            #[cfg(unix)]
            Half::Fd(reader) => reader.descriptor().peek(buffer),
            Half::Threaded(_) => self.take_read_ahead().as_slice().read(buffer).unwrap_or(0),
        }
    }

    fn take_read_ahead(&mut self) -> Vec<u8> {
        std::mem::take(match &mut self.reader {
            Half::Threaded(reader) if self.read_ahead.is_empty() => {
                _ = reader.poll_read_ahead(Waker::noop());
                &mut reader.read_ahead
            }
            _ => &mut self.read_ahead,
        })
    }

    fn leave(&mut self, is_cut: bool, _is_long: bool) -> Linger {
        if self.socket.0.is_some() {
            return Linger::Drain;
        }
        // Where only one direction is known to be a socket, it is likely to be under the other too, and so ends its helper.
        if self.reader.is_busy() {
            self.writer.shut_down(Shutdown::Read);
        }
        if is_cut {
            self.writer.shut_down(Shutdown::Write);
        }
        if self.writer.is_busy() {
            self.reader.shut_down(Shutdown::Write);
        }
        #[cfg(unix)]
        if _is_long && self.reader.tcp().is_some() && self.writer.tcp().is_some() {
            return Linger::Hold;
        }
        Linger::No
    }

    #[cfg(unix)]
    fn poll_peer_closed(&mut self, wait: &Wait<'_>) -> Poll<()> {
        self.reader.tcp().map_or(Poll::Ready(()), |socket| socket.poll_peer_closed(wait))
    }
}
