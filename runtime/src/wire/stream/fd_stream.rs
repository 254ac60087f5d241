//! The readers and writers that are known to be nothing but a descriptor, perhaps behind a buffer.

use std::any::Any;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Chain, Cursor, PipeReader, PipeWriter, Read, Stdin, Stdout, Write};
use std::net::TcpStream;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::net::UnixStream;
use std::process::{ChildStderr, ChildStdin, ChildStdout};
use std::sync::Arc;
use std::task::Poll;

use super::descriptor::{Descriptor, Kind};
use crate::Result;
use crate::rt::{Wait, Watch};

/// One direction of such a stream.
pub(super) struct FdIo {
    watch: Watch,
    stream: Arc<dyn FdStream>,
}

impl FdIo {
    /// If it is a TCP socket, it no longer waits for Nagle's algorithm.
    pub fn new(stream: Arc<dyn FdStream>) -> Self {
        descriptor(&*stream).set_nodelay();
        Self { watch: Watch::default(), stream }
    }

    pub fn poll_read(&mut self, wait: &Wait<'_>, buffer: &mut [u8]) -> Poll<Result<usize>> {
        descriptor(&*self.stream).poll_read(wait, &mut self.watch, buffer)
    }

    pub fn poll_write(&mut self, wait: &Wait<'_>, bytes: &[u8]) -> Poll<Result<usize>> {
        descriptor(&*self.stream).poll_write(wait, &mut self.watch, bytes)
    }

    pub fn poll_peer_closed(&mut self, wait: &Wait<'_>) -> Poll<()> {
        descriptor(&*self.stream).poll_peer_closed(wait, &mut self.watch)
    }

    pub fn descriptor(&self) -> Descriptor<'_> {
        descriptor(&*self.stream)
    }

    pub fn into_inner(self) -> Option<Box<dyn Any>> {
        drop(self.watch);
        self.stream.into_any()
    }
}

/// For a helper thread.
impl Write for FdIo {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.descriptor().write_blocking(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn descriptor(stream: &dyn FdStream) -> Descriptor<'_> {
    Descriptor(stream.fd(), stream.kind())
}

/// Lets a stream be taken out of its `Arc`, whatever its type.
pub(super) trait IntoAny: Send + Sync + 'static {
    fn into_any(self: Arc<Self>) -> Option<Box<dyn Any>>;
}

impl<T: Send + Sync + 'static> IntoAny for T {
    fn into_any(self: Arc<Self>) -> Option<Box<dyn Any>> {
        Some(Box::new(Arc::into_inner(self)?))
    }
}

pub(super) trait FdStream: IntoAny {
    fn fd(&self) -> BorrowedFd<'_>;

    fn kind(&self) -> Kind;

    /// Empties its buffers, so that the descriptor can be used directly. What had been read goes to `read_ahead`.
    fn drain_buffers(&mut self, _read_ahead: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }
}

macro_rules! plain {
    ($($kind:ident: $($type:ty),*;)*) => {$($(
        impl FdStream for $type {
            fn fd(&self) -> BorrowedFd<'_> {
                self.as_fd()
            }

            fn kind(&self) -> Kind {
                Kind::$kind
            }
        }
    )*)*};
}

plain! {
    Tcp: TcpStream;
    Unix: UnixStream;
    Pipe: PipeReader, PipeWriter, ChildStdin, ChildStdout, ChildStderr, File;
}

macro_rules! buffered {
    ($([$($generics:tt)*] $type:ty: |$this:ident, $read_ahead:pat_param| $fd:expr, $kind:expr, $drain_buffers:expr;)*) => {$(
        impl<$($generics)*> FdStream for $type {
            fn fd(&self) -> BorrowedFd<'_> {
                let $this = self;
                $fd
            }

            #[allow(unused_variables)]
            fn kind(&self) -> Kind {
                let $this = self;
                $kind
            }

            fn drain_buffers(&mut self, $read_ahead: &mut Vec<u8>) -> io::Result<()> {
                let $this = self;
                $drain_buffers
            }
        }
    )*};
}

buffered! {
    [] Stdin: |this, read_ahead| this.as_fd(), Kind::Pipe, empty_stdin(this, read_ahead);
    [] Stdout: |this, _| this.as_fd(), Kind::Pipe, this.flush();
    [W: FdStream + Write] BufWriter<W>: |this, _| this.get_ref().fd(), this.get_ref().kind(), this.flush();
    [R: FdStream + Read] BufReader<R>: |this, read_ahead| this.get_ref().fd(), this.get_ref().kind(), {
        read_ahead.extend(this.buffer());
        this.consume(this.buffer().len());
        this.get_mut().drain_buffers(read_ahead)
    };
    [R: FdStream] Chain<Cursor<Vec<u8>>, R>: |this, read_ahead| this.get_ref().1.fd(), this.get_ref().1.kind(), {
        this.get_mut().0.read_to_end(read_ahead)?;
        this.get_mut().1.drain_buffers(read_ahead)
    };
}

/// Standard input does not show its buffer, but a read that may not block gives all of it.
fn empty_stdin(stdin: &Stdin, read_ahead: &mut Vec<u8>) -> io::Result<()> {
    let mut locked = stdin.lock();
    descriptor(stdin).without_blocking(|| {
        let count = locked.fill_buf().inspect(|bytes| read_ahead.extend(*bytes)).map_or(0, <[u8]>::len);
        locked.consume(count);
    })
}

/// Takes a stream out of `option`, which is an `Option` of it, if its type is one of these.
macro_rules! first_of {
    ($option:ident, $read_ahead:ident: $($type:ty),*) => {
        None$(.or_else(|| $option.downcast_mut::<Option<$type>>()?.take().map(|stream| drained(stream, $read_ahead))))*
    };
}

fn drained(mut stream: impl FdStream, read_ahead: &mut Vec<u8>) -> io::Result<Arc<dyn FdStream>> {
    stream.drain_buffers(read_ahead)?;
    Ok(Arc::new(stream))
}

pub(super) fn reader(option: &mut dyn Any, read_ahead: &mut Vec<u8>) -> Option<io::Result<Arc<dyn FdStream>>> {
    macro_rules! each {
        ($($type:ty),*) => { first_of!(option, read_ahead: $($type, BufReader<$type>, Chain<Cursor<Vec<u8>>, $type>),*) };
    }
    each!(TcpStream, UnixStream, PipeReader, ChildStdout, ChildStderr, File, Stdin)
}

pub(super) fn writer(option: &mut dyn Any) -> Option<io::Result<Arc<dyn FdStream>>> {
    let nothing = &mut Vec::new();
    macro_rules! each {
        ($($type:ty),*) => { first_of!(option, nothing: $($type, BufWriter<$type>),*) };
    }
    each!(TcpStream, UnixStream, PipeWriter, ChildStdin, File, Stdout)
}
