//! The readers and writers that are known to be nothing but a descriptor, perhaps behind a buffer.

use std::any::Any;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Chain, Cursor, PipeReader, PipeWriter, Read, Stdin, Stdout, Write};
use std::net::TcpStream;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::process::{ChildStderr, ChildStdin, ChildStdout};
use std::sync::Arc;

use super::descriptor::Kind;

/// Lets a stream be taken out of its `Arc`, whatever its type.
pub(super) trait Shared: Send + Sync + 'static {
    fn into_any(self: Arc<Self>) -> Option<Box<dyn Any>>;
}

impl<T: Send + Sync + 'static> Shared for T {
    fn into_any(self: Arc<Self>) -> Option<Box<dyn Any>> {
        Some(Box::new(Arc::into_inner(self)?))
    }
}

pub(super) trait Known: Shared {
    fn fd(&self) -> BorrowedFd<'_>;

    fn kind(&self) -> Kind;

    /// Empties its buffers, so that the descriptor can be used directly. What had been read goes to `read_ahead`.
    fn settle(&mut self, _read_ahead: &mut Vec<u8>) -> io::Result<()> {
        Ok(())
    }
}

macro_rules! plain {
    ($($kind:ident: $($type:ty),*;)*) => {$($(
        impl Known for $type {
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
    Socket: TcpStream, UnixStream;
    Pipe: PipeReader, PipeWriter, ChildStdin, ChildStdout, ChildStderr, File, OwnedFd;
}

macro_rules! buffered {
    ($([$($generics:tt)*] $type:ty: |$this:ident, $read_ahead:pat_param| $fd:expr, $kind:expr, $settle:expr;)*) => {$(
        impl<$($generics)*> Known for $type {
            fn fd(&self) -> BorrowedFd<'_> {
                let $this = self;
                $fd
            }

            #[allow(unused_variables)]
            fn kind(&self) -> Kind {
                let $this = self;
                $kind
            }

            fn settle(&mut self, $read_ahead: &mut Vec<u8>) -> io::Result<()> {
                let $this = self;
                $settle
            }
        }
    )*};
}

buffered! {
    [] Stdin: |this, read_ahead| this.as_fd(), Kind::Pipe, empty_stdin(this, read_ahead);
    [] Stdout: |this, _| this.as_fd(), Kind::Pipe, this.flush();
    [W: Known + Write] BufWriter<W>: |this, _| this.get_ref().fd(), this.get_ref().kind(), this.flush();
    [R: Known + Read] BufReader<R>: |this, read_ahead| this.get_ref().fd(), this.get_ref().kind(), {
        read_ahead.extend(this.buffer());
        this.consume(this.buffer().len());
        this.get_mut().settle(read_ahead)
    };
    [R: Known] Chain<Cursor<Vec<u8>>, R>: |this, read_ahead| this.get_ref().1.fd(), this.get_ref().1.kind(), {
        this.get_mut().0.read_to_end(read_ahead)?;
        this.get_mut().1.settle(read_ahead)
    };
}

/// Standard input does not show its buffer, but a read that may not block gives all of it.
fn empty_stdin(stdin: &Stdin, read_ahead: &mut Vec<u8>) -> io::Result<()> {
    let mut locked = stdin.lock();
    rustix::io::ioctl_fionbio(stdin, true)?;
    let count = locked.fill_buf().inspect(|bytes| read_ahead.extend(*bytes)).map_or(0, <[u8]>::len);
    locked.consume(count);
    Ok(rustix::io::ioctl_fionbio(stdin, false)?)
}

/// Takes a stream out of `option`, which is an `Option` of it, if its type is one of these.
macro_rules! first_of {
    ($option:ident, $read_ahead:ident: $($type:ty),*) => {
        None$(.or_else(|| $option.downcast_mut::<Option<$type>>()?.take().map(|stream| settled(stream, $read_ahead))))*
    };
}

fn settled(mut stream: impl Known, read_ahead: &mut Vec<u8>) -> io::Result<Arc<dyn Known>> {
    stream.settle(read_ahead)?;
    Ok(Arc::new(stream))
}

pub(super) fn reader(option: &mut dyn Any, read_ahead: &mut Vec<u8>) -> Option<io::Result<Arc<dyn Known>>> {
    macro_rules! each {
        ($($type:ty),*) => { first_of!(option, read_ahead: $($type, BufReader<$type>, Chain<Cursor<Vec<u8>>, $type>),*) };
    }
    each!(TcpStream, UnixStream, PipeReader, ChildStdout, ChildStderr, File, Stdin)
}

pub(super) fn writer(option: &mut dyn Any) -> Option<io::Result<Arc<dyn Known>>> {
    let nothing = &mut Vec::new();
    macro_rules! each {
        ($($type:ty),*) => { first_of!(option, nothing: $($type, BufWriter<$type>),*) };
    }
    each!(TcpStream, UnixStream, PipeWriter, ChildStdin, File, Stdout)
}
