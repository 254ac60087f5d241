//! A connection of each kind that the wire treats in its own way.

use std::io::{self, BufReader, BufWriter, Read, Write};

use session_shades::{Chan, Result, wire};

/// Hides a stream's type, as TLS would.
pub struct Opaque<S>(pub S);

impl<S: Read> Read for Opaque<S> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

impl<S: Write> Write for Opaque<S> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Tcp,
    /// The two halves are clones, behind buffers.
    BufferedTcp,
    Pipes,
    OpaquePipes,
}

pub const KINDS: [Kind; 4] = [Kind::Tcp, Kind::BufferedTcp, Kind::Pipes, Kind::OpaquePipes];

/// Opens `A` with the first options, and `B` with the second.
pub fn pair<A: wire::Wire + Send, B: wire::Wire + Send>(
    kind: Kind,
    options: [wire::Options; 2],
) -> Result<(Chan<A>, Chan<B>)> {
    fn open<P: wire::Wire>(kind: Kind, options: wire::Options, end: End) -> Result<Chan<P>> {
        let (socket, reader, writer) = end;
        match kind {
            Kind::Tcp => options.tcp(socket),
            Kind::BufferedTcp => options.over(BufReader::new(socket.try_clone()?), BufWriter::new(socket)),
            Kind::Pipes => options.over(reader, writer),
            Kind::OpaquePipes => options.over(Opaque(reader), Opaque(BufWriter::new(writer))),
        }
    }
    type End = (std::net::TcpStream, io::PipeReader, io::PipeWriter);
    let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
    let (near, far) = (std::net::TcpStream::connect(listener.local_addr()?)?, listener.accept()?.0);
    let ((near_reader, far_writer), (far_reader, near_writer)) = (io::pipe()?, io::pipe()?);
    std::thread::scope(|scope| {
        let far = scope.spawn(move || open(kind, options[1], (far, far_reader, far_writer)));
        Ok((open(kind, options[0], (near, near_reader, near_writer))?, far.join().unwrap()?))
    })
}
