//! Sessions in a protocol that exists already, such as SMTP or Redis's.
//!
//! A [`Dialect`] says how labels look as bytes, and [`Reads`] and [`Writes`] say so for each payload type. They do no
//! I/O, so one dialect serves threads and tokio. Mark the definition `#[session(dialect)]`, and open it with
//! [`Options::dialect`](super::Options::dialect). There is no greeting, and nothing is sent but what the dialect writes.
//!
//! ```
//! use session_shades::wire::dialect::{Dialect, Incoming, Label, Labels, Parsed, Reads, Stop, Writes};
//! use session_shades::{Result, session_types, wire};
//!
//! session_types! {
//!     #[session(dialect)]
//!     type Doubler = &{ double: ?u32.!u64.Doubler, quit: end };
//! }
//!
//! /// A word or a number on each line.
//! struct Words;
//!
//! impl Dialect for Words {
//!     fn write_label(&mut self, label: &'static str, out: &mut Vec<u8>) -> Result<()> {
//!         Ok(out.extend(format!("{label}\n").bytes()))
//!     }
//!
//!     fn read_label(&mut self, offered: Labels, input: &mut Incoming<'_>) -> Parsed<Label> {
//!         loop {
//!             match offered.named(&String::from_utf8_lossy(input.until(b"\n")?)) {
//!                 Some(label) => return Ok(label),
//!                 None => input.answer(b"what?\n"),
//!             }
//!         }
//!     }
//! }
//!
//! impl Reads<u32> for Words {
//!     fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<u32> {
//!         String::from_utf8_lossy(input.until(b"\n")?).parse().map_err(Stop::malformed)
//!     }
//! }
//!
//! impl Writes<u64> for Words {
//!     fn write(&mut self, number: &u64, out: &mut Vec<u8>) -> Result<()> {
//!         Ok(out.extend(format!("{number}\n").bytes()))
//!     }
//! }
//!
//! let c = wire::Options::new().dialect(Words).over::<Doubler>(&b"hello\ndouble\n21\nquit\n"[..], Vec::new())?;
//! let DoublerChoice::Double(c) = c.offer()? else { panic!() };
//! let (number, c) = c.recv()?;
//! let DoublerChoice::Quit(c) = c.send(2 * u64::from(number))?.offer()? else { panic!() };
//! let ((_, written), _) = c.into_halves::<&[u8], Vec<u8>>()?;
//! assert_eq!(written, b"what?\n42\n");
//! # Ok::<(), session_shades::Error>(())
//! ```

mod codec;
mod incoming;
mod table;
mod traits;

use std::io::{Read, Write};
use std::net::TcpStream;

use self::codec::DialectCodec;
pub use self::incoming::{Incoming, Parsed, Stop};
pub use self::table::CarriedBy;
pub use self::traits::{Dialect, Reads, Writes};
use super::connection::BufferedStream;
use super::open::with_codec;
use super::options::Options;
use super::stream::{StdStream, Stream};
pub use crate::protocol::{Label, Labels};
use crate::types::start::Start;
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
        Ok(self.open_blocking(StdStream::tcp(stream)?))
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
        Ok(self.open_blocking(StdStream::new(reader, writer)?))
    }

    /// Over one of tokio's streams, as [`wire::over_async`](crate::wire::over_async). There is nothing to await.
    #[cfg(feature = "tokio")]
    pub fn over_async<P: CarriedBy<D> + Start<Seed = Indices>>(
        self,
        stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Send + 'static,
    ) -> Chan<P> {
        self.open(Box::new(crate::wire::stream::TokioStream::new(stream)))
    }

    fn open_blocking<P: CarriedBy<D> + Start<Seed = Indices>>(mut self, stream: StdStream) -> Chan<P> {
        self.options.settings.adopt_timeouts(&stream);
        self.open(Box::new(stream))
    }

    fn open<P: CarriedBy<D> + Start<Seed = Indices>>(self, stream: Box<dyn Stream>) -> Chan<P> {
        let (settings, codec) = (self.options.settings, Box::new(DialectCodec::new::<P>(self.dialect)));
        let link = with_codec(BufferedStream::new(stream, &settings), codec, settings.policy);
        Chan::new(link, P::start(self.options.indices))
    }
}
