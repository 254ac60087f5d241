//! Sockets, which unlike other streams can be shut down under a thread that is reading them.

use std::any::Any;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::Arc;

pub(super) struct Socket<S>(pub Arc<S>);

impl<S> Read for Socket<S>
where
    for<'a> &'a S: Read,
{
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        (&*self.0).read(buffer)
    }
}

impl Write for Socket<TcpStream> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        (&*self.0).write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub(super) type Interrupt = Box<dyn Fn() + Send + Sync>;

/// The same reader, and if it is a socket, a way to end its reads. Otherwise a silent peer can keep a thread for ever.
pub(super) fn interruptible(reader: impl Read + Send + 'static) -> (Box<dyn Read + Send>, Option<Interrupt>) {
    let mut reader = Some(reader);
    let socket = shared(&mut reader, TcpStream::shutdown);
    #[cfg(unix)]
    let socket = socket.or_else(|| shared(&mut reader, std::os::unix::net::UnixStream::shutdown));
    socket.unwrap_or_else(|| (Box::new(reader.expect("only a socket is taken")), None))
}

/// Takes `reader` if it is an `Option<S>`.
fn shared<S: Send + Sync + 'static>(
    reader: &mut dyn Any,
    shutdown: fn(&S, Shutdown) -> io::Result<()>,
) -> Option<(Box<dyn Read + Send>, Option<Interrupt>)>
where
    for<'a> &'a S: Read,
{
    let socket = Arc::new(reader.downcast_mut::<Option<S>>()?.take()?);
    Some((Box::new(Socket(socket.clone())), Some(Box::new(move || _ = shutdown(&socket, Shutdown::Read)))))
}
