//! Sessions over any byte stream: TCP, Unix sockets, a child's pipes, TLS.
//!
//! Mark a definition `#[session(wire)]`. One side opens it and the other its [`Dual`](crate::Dual), or any wire
//! definition that is dual to it. Payloads are serialised with serde and postcard. What comes back is an ordinary
//! [`Chan`], so the same function serves threads and sockets.
//!
//! ```
//! use std::net::{TcpListener, TcpStream};
//! use session_shades::{Dual, Result, session_types, wire};
//!
//! session_types! {
//!     #[session(wire)]
//!     type Shout = ?String.!String.end;
//! }
//!
//! let listener = TcpListener::bind("127.0.0.1:0")?;
//! let address = listener.local_addr()?;
//! std::thread::spawn(move || -> Result<()> {
//!     let (text, c) = wire::tcp::<Shout>(listener.accept()?.0)?.recv()?;
//!     c.send(text.to_uppercase())?.close()
//! });
//!
//! let c = wire::tcp::<Dual<Shout>>(TcpStream::connect(address)?)?;
//! let (answer, c) = c.send("hello".to_owned())?.recv()?;
//! assert_eq!(answer, "HELLO");
//! c.close()?;
//! # Ok::<(), session_shades::Error>(())
//! ```
//!
//! The peer is not trusted: whatever it sends gives a value or an [`Error`](crate::Error). It can still stay silent,
//! so a server should set [`Options::read_timeout`]. `docs/wire.md` in the repository describes the format.

mod alarm;
mod blocking;
mod frames;
mod handshake;
mod payload;
mod remote;
mod signal;
mod socket;
mod stream;
#[cfg(feature = "tokio")]
mod tokio_stream;

use std::io::{Read, Write};
use std::net::TcpStream;
use std::time::Duration;

use blocking::Blocking;
pub use payload::format;
use payload::{Bounds, Codecs, Wire};
pub(crate) use remote::Remote;
use stream::Stream;

use crate::link::Link;
use crate::types::start::{NoSeed, Start};
use crate::{Chan, Result};

/// What generated code needs.
#[doc(hidden)]
pub mod private {
    pub use super::handshake::generated::*;
    pub use super::payload::private::*;
}

/// Opens a session over TCP, with Nagle's algorithm off. A read time-out on the socket becomes the session's.
///
/// # Errors
///
/// If the peer is a [`Stranger`](crate::Error::Stranger), has another [`Version`](crate::Error::Version) of the
/// format, or a protocol that is [`NotDual`](crate::Error::NotDual); or if the connection fails.
///
/// See the [module](self) for an example.
pub fn tcp<P: Wire + Start<Seed: NoSeed>>(stream: TcpStream) -> Result<Chan<P>> {
    Options::new().at(P::Seed::NONE).tcp(stream)
}

/// Opens a session over a blocking reader and writer.
///
/// # Errors
///
/// As for [`tcp`].
///
/// ```
/// # use session_shades::{Chan, Result, session_types, wire};
/// session_types! { #[session(wire)] type Job = !String.?bool.end; }
///
/// fn to_child(child: &mut std::process::Child) -> Result<Chan<Job>> {
///     wire::over::<Job>(child.stdout.take().unwrap(), child.stdin.take().unwrap())
/// }
/// ```
pub fn over<P: Wire + Start<Seed: NoSeed>>(
    reader: impl Read + Send + 'static,
    writer: impl Write + Send + 'static,
) -> Result<Chan<P>> {
    Options::new().at(P::Seed::NONE).over(reader, writer)
}

/// Opens a session over one of tokio's streams. For TCP, call `set_nodelay(true)` on it first.
///
/// The blocking steps work on it too, from a thread that is not the runtime's only one.
///
/// # Errors
///
/// As for [`tcp`].
///
/// ```
/// # use session_shades::{Dual, session_types, wire};
/// session_types! { #[session(wire)] type Ping = !u8.end; }
///
/// # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
/// let (near, far) = tokio::io::duplex(1024);
/// let (a, b) = tokio::try_join!(wire::over_async::<Ping>(near), wire::over_async::<Dual<Ping>>(far))?;
/// a.send_async(7).await?.close_async().await?;
/// assert_eq!(b.recv_async().await?.0, 7);
/// # Ok::<(), session_shades::Error>(()) })?;
/// # Ok::<(), session_shades::Error>(())
/// ```
#[cfg(feature = "tokio")]
pub fn over_async<P: Wire + Start<Seed: NoSeed>>(
    stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Send + 'static,
) -> tokio_stream::Opening<P> {
    Options::new().at(P::Seed::NONE).over_async(stream)
}

/// Limits for a session, and the run-time indices that it starts at.
///
/// ```
/// # use session_shades::{Chan, Result, session_types, wire};
/// # session_types! { #[session(wire)] type Upload = ?Vec<u8>.end; }
/// fn accept(stream: std::net::TcpStream) -> Result<Chan<Upload>> {
///     wire::Options::new().max_frame(1 << 20).read_timeout(std::time::Duration::from_secs(30)).tcp(stream)
/// }
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Options<Indices = ()> {
    limits: Limits,
    indices: Indices,
}

#[derive(Clone, Copy, Debug)]
struct Limits {
    bounds: Bounds,
    timeout: Option<Duration>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Frames of up to 16 MiB, payloads nested up to 256 deep, and no time-out.
    pub fn new() -> Self {
        Self { limits: Limits { bounds: Bounds::default(), timeout: None }, indices: () }
    }

    /// Starts at these values of the protocol's `Dyn` and `DynStack` indices, as [`channel_at`](crate::channel_at) does.
    pub fn at<Indices>(self, indices: Indices) -> Options<Indices> {
        Options { limits: self.limits, indices }
    }
}

impl<Indices> Options<Indices> {
    /// The most bytes that one payload may take, coming or going. It also bounds the memory that one may decode to.
    pub fn max_frame(mut self, bytes: usize) -> Self {
        self.limits.bounds.frame = bytes.min(u32::MAX as usize);
        self
    }

    /// How deeply a payload that is received may be nested. Decoding recurses, so this bounds its use of the stack.
    pub fn max_depth(mut self, levels: usize) -> Self {
        self.limits.bounds.depth = levels;
        self
    }

    /// How long the handshake, and each `recv` or `offer`, may wait for its whole frame.
    /// After that it gives [`TimedOut`](crate::Error::TimedOut).
    pub fn read_timeout(mut self, timeout: Duration) -> Self {
        self.limits.timeout = Some(timeout);
        self
    }

    /// [`tcp`], with these options.
    ///
    /// # Errors
    ///
    /// As for [`tcp`].
    pub fn tcp<P: Wire + Start<Seed = Indices>>(mut self, stream: TcpStream) -> Result<Chan<P>> {
        self.limits.timeout = self.limits.timeout.or(stream.read_timeout()?);
        let stream = Blocking::socket(stream, self.limits.bounds.frame)?;
        self.open(stream)
    }

    /// [`over`], with these options.
    ///
    /// # Errors
    ///
    /// As for [`tcp`].
    pub fn over<P: Wire + Start<Seed = Indices>>(
        self,
        reader: impl Read + Send + 'static,
        writer: impl Write + Send + 'static,
    ) -> Result<Chan<P>> {
        let stream = Blocking::new(reader, Box::new(writer), self.limits.bounds.frame);
        self.open(stream)
    }

    /// [`over_async`], with these options.
    #[cfg(feature = "tokio")]
    pub fn over_async<P: Wire + Start<Seed = Indices>>(
        self,
        stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Send + 'static,
    ) -> tokio_stream::Opening<P> {
        let stream = tokio_stream::TokioStream::new(Box::pin(stream), self.limits.bounds.frame);
        tokio_stream::Opening::new(self.prepare(stream))
    }

    fn prepare<P: Wire + Start<Seed = Indices>>(self, stream: impl Stream + 'static) -> (Remote, P) {
        let state = P::start(self.indices);
        (Remote::new(Box::new(stream), &state, Codecs::of::<P>(), self.limits), state)
    }

    fn open<P: Wire + Start<Seed = Indices>>(self, stream: Blocking) -> Result<Chan<P>> {
        let (mut remote, state) = self.prepare(stream);
        remote.shake_hands()?;
        Ok(Chan::new(Link::wire(remote), state))
    }
}
