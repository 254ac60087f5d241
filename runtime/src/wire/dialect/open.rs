//! Opening a session in a dialect.

use std::io::{Read, Write};
use std::net::TcpStream;

use super::codec::Spoken;
use super::{CarriedBy, Dialect};
use crate::types::start::Start;
use crate::wire::Options;
use crate::wire::connection::{Codec, Connection, Pipe};
use crate::wire::stream::{Blocking, Stream};
use crate::{Chan, Result};

/// Options and a dialect, which [`Options::dialect`] makes. There is no handshake, so opening never waits.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct InDialect<D, Indices = ()> {
    options: Options<Indices>,
    dialect: D,
}

impl<Indices> Options<Indices> {
    /// Speaks an existing protocol in place of our own frames. The time-outs, `buffered` and `max_frame` apply to it.
    ///
    /// See [`dialect`](crate::wire::dialect) for an example.
    pub fn dialect<D: Dialect>(self, dialect: D) -> InDialect<D, Indices> {
        InDialect { options: self, dialect }
    }
}

impl<D: Dialect, Indices> InDialect<D, Indices> {
    /// Over TCP, as [`wire::tcp`](crate::wire::tcp).
    ///
    /// # Errors
    ///
    /// If the socket is broken.
    pub fn tcp<P: CarriedBy<D> + Start<Seed = Indices>>(self, stream: TcpStream) -> Result<Chan<P>> {
        Ok(self.open_blocking(Blocking::tcp(stream)?))
    }

    /// Over a blocking reader and writer, as [`wire::over`](crate::wire::over).
    ///
    /// # Errors
    ///
    /// If either is broken.
    pub fn over<P: CarriedBy<D> + Start<Seed = Indices>>(
        self,
        reader: impl Read + Send + 'static,
        writer: impl Write + Send + 'static,
    ) -> Result<Chan<P>> {
        Ok(self.open_blocking(Blocking::new(reader, writer)?))
    }

    /// Over one of tokio's streams, as [`wire::over_async`](crate::wire::over_async). There is nothing to await.
    #[cfg(feature = "tokio")]
    pub fn over_async<P: CarriedBy<D> + Start<Seed = Indices>>(
        self,
        stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Send + 'static,
    ) -> Chan<P> {
        self.open(Box::new(crate::wire::stream::OnTokio::new(stream)))
    }

    fn open_blocking<P: CarriedBy<D> + Start<Seed = Indices>>(mut self, stream: Blocking) -> Chan<P> {
        self.options.settings.adopt_timeouts(&stream);
        self.open(Box::new(stream))
    }

    fn open<P: CarriedBy<D> + Start<Seed = Indices>>(self, stream: Box<dyn Stream>) -> Chan<P> {
        let (pipe, codec) = (Pipe::new(stream, self.options.settings.bounds), Spoken::new::<P>(self.dialect));
        self.options.transport(Connection::<dyn Codec>::new(pipe, Box::new(codec)))
    }
}
