//! The limits and deadlines of a session.

use std::fmt;
use std::marker::PhantomData;
use std::time::Duration;

use super::connection::BufferedStream;
use super::sessions::Session;
use crate::Chan;
use crate::codec::BATCH;
use crate::codec::payload::Bounds;
use crate::codec::payload::format::{Format, Postcard};
use crate::link::Policy;

/// Limits for a session, the format of its payloads, and the run-time indices that it starts at.
///
/// ```
/// # use session_shades::{Chan, Result, session_types, wire};
/// # session_types! { #[session(wire)] type Upload = ?Vec<u8>.end; }
/// fn accept(stream: std::net::TcpStream) -> Result<Chan<Upload>> {
///     wire::Options::new().buffered().max_frame(1 << 20).read_timeout(std::time::Duration::from_secs(30)).tcp(stream)
/// }
/// ```
#[must_use]
pub struct Options<Indices = (), F = Postcard> {
    pub(super) settings: Settings,
    pub(super) indices: Indices,
    format: PhantomData<fn() -> F>,
}

// A derive would ask the same of `F`.
impl<Indices: Clone, F> Clone for Options<Indices, F> {
    fn clone(&self) -> Self {
        Self::of(self.settings, self.indices.clone())
    }
}

impl<Indices: Copy, F> Copy for Options<Indices, F> {}

impl<Indices: fmt::Debug, F: Format> fmt::Debug for Options<Indices, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { settings, indices, .. } = self;
        f.debug_struct("Options")
            .field("format", &F::NAME)
            .field("settings", settings)
            .field("indices", indices)
            .finish()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Settings {
    pub bounds: Bounds,
    pub policy: Policy,
    pub open_timeout: Option<Duration>,
    pub most_sessions: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// Frames of up to 16 MiB, payloads nested up to 256 deep, no time-out, and no frame held back.
    pub fn new() -> Self {
        Self::of(Settings::default(), ())
    }
}

impl<F> Options<(), F> {
    /// Starts at these values of the protocol's `Dyn` and `DynStack` indices, as [`channel_at`](crate::channel_at) does.
    pub fn at<Indices>(self, indices: Indices) -> Options<Indices, F> {
        Options::of(self.settings, indices)
    }
}

impl<Indices, F> Options<Indices, F> {
    fn of(settings: Settings, indices: Indices) -> Self {
        Self { settings, indices, format: PhantomData }
    }

    /// Writes and reads payloads in this format. A peer that has another is refused with
    /// [`Format`](crate::Error::Format).
    ///
    /// With `Json` the whole session is lines of JSON, which a program in any language can speak. `docs/peers.md` in the
    /// repository describes them.
    pub fn format<G: Format>(self, _format: G) -> Options<Indices, G> {
        Options::of(self.settings, self.indices)
    }

    /// Holds frames back until this side waits, closes, drops or calls [`flush`](Chan::flush), or has 64 KiB of them.
    ///
    /// A turn then takes one write, however many steps it has. Flush before you wait for anything but this endpoint.
    pub fn buffered(mut self) -> Self {
        self.settings.policy.buffer = BATCH;
        self
    }

    /// The most bytes that one payload may take, coming or going. It also bounds the memory that one may decode to.
    pub fn max_frame(mut self, bytes: usize) -> Self {
        self.settings.bounds.frame = bytes.min(u32::MAX as usize);
        self
    }

    /// How deeply a payload that is received may be nested.
    pub fn max_depth(mut self, levels: usize) -> Self {
        self.settings.bounds.depth = levels;
        self
    }

    /// The most heap that a payload which is received may take. Unless it is set, that is twice `max_frame`, and 48
    /// times the payload's own frame.
    pub fn max_memory(mut self, bytes: usize) -> Self {
        self.settings.bounds.memory = Some(bytes);
        self
    }

    /// The most stack that decoding a recursive payload may use, 1 MiB unless it is set. The thread should have twice
    /// as much.
    pub fn max_stack(mut self, bytes: usize) -> Self {
        self.settings.bounds.stack = bytes;
        self
    }

    /// How many sessions the peer may have open on the connection by sending endpoints: 1,024 unless it is set. One
    /// counts until its endpoint here is closed or dropped. One too many fails alone, with
    /// [`TooManySessions`](crate::Error::TooManySessions).
    pub fn max_sessions(mut self, sessions: usize) -> Self {
        self.settings.most_sessions = Some(sessions);
        self
    }

    /// How long each `recv` or `offer` may wait for its whole frame. After that it gives
    /// [`TimedOut`](crate::Error::TimedOut).
    pub fn read_timeout(mut self, timeout: Duration) -> Self {
        self.settings.policy.read_timeout = Some(timeout);
        self
    }

    /// How long a step, a flush or a close may take to write all that it has to, however the peer trickles.
    pub fn write_timeout(mut self, timeout: Duration) -> Self {
        self.settings.policy.write_timeout = Some(timeout);
        self
    }

    /// How long the whole handshake may take. Unless set, it is the `read_timeout`, or else the `write_timeout`.
    pub fn open_timeout(mut self, timeout: Duration) -> Self {
        self.settings.open_timeout = Some(timeout);
        self
    }

    /// When a step fails through the peer's mistake or its silence, gives the peer that error as a
    /// [reason](crate::Error::Aborted). It may show the names of your labels, states and payload types.
    pub fn explain_errors(mut self) -> Self {
        self.settings.policy.explains_errors = true;
        self
    }
}

impl<P> Chan<P> {
    /// Replaces all of the session's limits, its time-outs and its buffering, from the next step on. Its format stays.
    /// An endpoint whose peer is in this process has no limits, and is left as it is. Only the first session of a
    /// connection sets `max_sessions`.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types, wire};
    /// session_types! {
    ///     #[session(wire)]
    ///     type Login = ?String.+{ welcome: Upload, denied: end };
    ///     type Upload = ?Vec<u8>.end;
    /// }
    ///
    /// fn admit(stream: std::net::TcpStream) -> Result<Option<Chan<Upload>>> {
    ///     let strict = wire::Options::new().max_frame(100).read_timeout(std::time::Duration::from_secs(5));
    ///     let (token, mut c) = strict.tcp::<Login>(stream)?.recv()?;
    ///     if token != "sesame" {
    ///         return c.select(LoginChoice::Denied)?.close().map(|()| None);
    ///     }
    ///     c.set_options(wire::Options::new().max_frame(1 << 30));
    ///     c.select(LoginChoice::Welcome).map(Some)
    /// }
    /// ```
    pub fn set_options<Indices, F>(&mut self, options: Options<Indices, F>) {
        self.link.configure(options.settings.policy, &mut |transport| {
            if let Some(io) = BufferedStream::of(transport) {
                io.configure(&options.settings);
            } else if let Some(session) = transport.downcast_mut::<Session>() {
                session.configure(&options.settings);
            }
        });
    }
}
