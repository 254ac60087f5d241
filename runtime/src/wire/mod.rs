//! Sessions over any byte stream: TCP, Unix sockets, a child's pipes, TLS.
//!
//! Mark a definition `#[session(wire)]`. One side opens it and the other its [`Dual`](crate::Dual), or any wire
//! definition that is compatible with it. Payloads are serialised with serde, in postcard unless another
//! [`format`](mod@format) is chosen. What comes back is an ordinary [`Chan`], so the same function serves threads and
//! sockets. To speak a protocol that exists already, write a [`dialect`].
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

mod connection;
pub mod dialect;
mod handshake;
mod linger;
#[cfg(feature = "messages")]
pub mod messages;
mod open;
mod opening;
mod options;
mod reclaim;
mod sessions;
mod stream;

use std::io::{Read, Write};
use std::net::TcpStream;

#[cfg(any(feature = "tokio", feature = "messages"))]
pub use opening::Opening;
pub use options::Options;
pub use reclaim::Ended;

pub use crate::codec::payload::format;
use crate::types::listed::Listed;
use crate::types::start::{NoSeed, Start};
use crate::{Chan, Result};

/// The trait under an endpoint, for a carrier that is no stream of bytes or of messages.
pub mod transport {
    pub use crate::link::Transport;
    pub use crate::protocol::{Expected, Label, Labels, Outgoing, Place};
    pub use crate::rt::Wait;
}

/// What generated code needs.
#[doc(hidden)]
pub mod private {
    pub use crate::codec::mux::credit::{Credit, Window};
    pub use crate::codec::payload::format::Format;
    pub use crate::codec::payload::{Codecs, Serialisable};
    pub use crate::protocol::{Describer, NodeId, Tail};
    pub use crate::types::described::{Described, describe_stack};
    pub use crate::types::listed::{Entry, Listed, ListedIn, Lists};
    pub use crate::types::side::Side;
}

/// A protocol that [`tcp`] and the like can open: one that is marked `#[session(wire)]`, and has no run-time index.
///
/// ```
/// use std::net::TcpStream;
/// use session_shades::{Chan, Dual, Result, wire};
///
/// fn dial<P: wire::Wire>(address: &str) -> Result<Chan<Dual<P>>> {
///     wire::tcp::<Dual<P>>(TcpStream::connect(address)?)
/// }
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a protocol for the wire",
    note = "put `#[session(wire)]` on its definition, and on each that it is applied to",
    note = "one with a `Dyn` or `DynStack` index needs a value to start from, and `wire::Options::at`"
)]
pub trait Wire: Listed + Start<Seed = ()> + Send + Sync + 'static {}

#[diagnostic::do_not_recommend]
impl<P: Listed + Start<Seed = ()> + Send + Sync + 'static> Wire for P {}

/// Opens a session over TCP, with Nagle's algorithm off. The socket's time-outs become the session's.
///
/// # Errors
///
/// If the peer is a [`Stranger`](crate::Error::Stranger), has another [`Version`](crate::Error::Version) of the
/// wire, another [`Format`](crate::Error::Format) of payloads, or a protocol that is
/// [`NotDual`](crate::Error::NotDual) or [`Incompatible`](crate::Error::Incompatible); or if the connection fails.
///
/// See the [module](self) for an example.
pub fn tcp<P: Listed + Start<Seed: NoSeed>>(stream: TcpStream) -> Result<Chan<P>> {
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
pub fn over<P: Listed + Start<Seed: NoSeed>>(
    reader: impl Read + Send + 'static,
    writer: impl Write + Send + 'static,
) -> Result<Chan<P>> {
    Options::new().at(P::Seed::NONE).over(reader, writer)
}

/// Opens a session over one of tokio's streams.
///
/// Nagle's algorithm is turned off on a `TcpStream`, also in one of tokio's buffers. Under TLS it is out of reach, so call
/// `set_nodelay(true)` first.
///
/// The blocking steps work on it too. One that would wait on the runtime's only thread gives
/// [`BlockingStep`](crate::Error::BlockingStep).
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
pub fn over_async<P: Listed + Start<Seed: NoSeed>>(
    stream: impl tokio::io::AsyncRead + tokio::io::AsyncWrite + Send + 'static,
) -> Opening<P> {
    Options::new().at(P::Seed::NONE).over_async(stream)
}

/// Opens a session over a `Sink` and a `Stream` of [`messages`], such as a WebSocket. It runs on any executor.
///
/// # Errors
///
/// As for [`tcp`].
///
/// ```
/// # use session_shades::{Dual, session_types, wire};
/// use futures_channel::mpsc::channel;
/// use wire::messages::join;
///
/// session_types! { #[session(wire)] type Ping = !u8.end; }
///
/// # tokio::runtime::Builder::new_current_thread().build()?.block_on(async {
/// let ((to_b, from_a), (to_a, from_b)) = (channel::<Vec<u8>>(8), channel::<Vec<u8>>(8));
/// let (a, b) = tokio::try_join!(
///     wire::over_messages::<Ping>(join(to_b, from_b)),
///     wire::over_messages::<Dual<Ping>>(join(to_a, from_a)),
/// )?;
/// a.send_async(7).await?.close_async().await?;
/// assert_eq!(b.recv_async().await?.0, 7);
/// # Ok::<(), session_shades::Error>(()) })?;
/// # Ok::<(), session_shades::Error>(())
/// ```
#[cfg(feature = "messages")]
pub fn over_messages<P: Listed + Start<Seed: NoSeed>>(socket: impl messages::Socket) -> Opening<P> {
    Options::new().at(P::Seed::NONE).over_messages(socket)
}
