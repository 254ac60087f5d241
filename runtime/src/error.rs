//! What can go wrong at run time.

use std::mem::discriminant;
use std::{fmt, io};

/// The result of a step.
///
/// ```
/// use session_shades::{Chan, End, Output, Result};
///
/// fn greet(c: Chan<Output<&'static str, End>>) -> Result<()> {
///     c.send("hello")?.close()
/// }
/// ```
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a step failed. The endpoint is gone after it, and the peer sees [`Error::Disconnected`].
///
/// ```
/// use session_shades::{End, Error, Input, channel};
///
/// let (c, peer) = channel::<Input<u8, End>>();
/// drop(peer);
/// assert_eq!(c.recv().unwrap_err(), Error::Disconnected);
/// ```
#[derive(Clone, Debug, Eq)]
#[non_exhaustive]
// With a tag of one byte, a step's result is copied from odd offsets, which stalls the processor.
#[repr(usize)]
pub enum Error {
    /// The peer dropped its endpoint, panicked or closed the connection. All that it had sent has been received.
    Disconnected,
    /// The peer sent a label that is not on offer. It is given by its hash.
    UnknownLabel(u32),
    /// The peer sent something that the protocol does not have here. Between threads that takes a false `assume`.
    #[non_exhaustive]
    Unexpected {
        /// What the protocol has here, such as `a label`.
        expected: &'static str,
        /// What came.
        found: &'static str,
        /// The state and what it receives, for the message.
        #[doc(hidden)]
        #[allow(clippy::box_collection, reason = "a thin pointer keeps every step's result small")]
        context: Option<Box<String>>,
    },
    /// [`Rest::resume`](crate::Rest::resume) was given an endpoint other than the one that was entered.
    WrongEndpoint,
    /// An endpoint that was to be sent has a counter or a stack other than the one that the protocol asks for.
    WrongIndex,
    /// [`Chan::case`](crate::Chan::case) came to a value for which this definition has no equation.
    NoEquation(&'static str),
    /// What answered on the connection does not speak this library's wire format.
    Stranger,
    /// The peer speaks this other version of the wire format.
    Version(u16),
    /// The peer's protocol is not dual to ours. They differ at this step, counting from 1.
    NotDual(usize),
    /// The connection was cut in the middle of a frame.
    Truncated,
    /// A frame, coming or going, is longer than the limit.
    #[non_exhaustive]
    FrameTooLarge {
        /// Its length in bytes.
        length: usize,
        /// The limit.
        limit: usize,
    },
    /// A payload's bytes are not exactly one value of its type, for this reason.
    Decode(String),
    /// A payload could not be serialised, for this reason.
    Encode(String),
    /// The peer did not answer before the deadline.
    TimedOut,
    /// Reading or writing failed in some other way.
    #[non_exhaustive]
    Io {
        /// The kind of the stream's error.
        kind: io::ErrorKind,
        /// Its message.
        message: String,
    },
    /// A count has taken a counter past `u64::MAX`.
    Overflow,
    /// A `Slot` has no endpoint: an earlier call failed, panicked or was cancelled, or the endpoint was taken.
    EmptySlot,
    /// The peer's protocol does not fit ours. It is equal to the [`NotDual`](Self::NotDual) of its step, and says more.
    #[non_exhaustive]
    Incompatible {
        /// Where they part, counting from 1.
        step: usize,
        /// The steps that lead there, and the label or the step that does not fit.
        reason: String,
    },
    /// The peer's payloads are in another format.
    #[non_exhaustive]
    Format {
        /// The name of ours.
        ours: &'static str,
        /// The name of the peer's.
        theirs: Box<str>,
    },
    /// At `close`, the peer had sent more than was received. The two sides do not agree on the protocol or its indices.
    Unread,
    /// A blocking step would have waited on the only thread of a tokio runtime or of a page, and so perhaps for ever.
    BlockingStep,
    /// The peer named a label that is not on offer. Where labels travel as hashes, that is
    /// [`UnknownLabel`](Self::UnknownLabel).
    #[non_exhaustive]
    NotOffered {
        /// The start of what it sent.
        label: Box<str>,
        /// The labels that are on offer, between commas.
        offered: Box<str>,
    },
    /// Deferred replies that nobody has read yet would take more memory than the limit.
    #[non_exhaustive]
    TooMuchDeferred {
        /// The limit in bytes.
        limit: usize,
    },
    /// The peer has called [`abort`](crate::Chan::abort) with this reason, or explains a mistake of ours. All that it had
    /// sent has been received. The text is the peer's: it has at most 1 KiB, and `Display` escapes it.
    Aborted(String),
    /// The peer sent this endpoint while it had as many sessions open on the connection as `max_sessions` allows.
    #[non_exhaustive]
    TooManySessions {
        /// The limit.
        limit: usize,
    },
}

impl PartialEq for Error {
    fn eq(&self, other: &Self) -> bool {
        use Error::*;
        match (self, other) {
            (NotDual(a) | Incompatible { step: a, .. }, NotDual(b) | Incompatible { step: b, .. }) => a == b,
            (Unexpected { expected: a, found: b, .. }, Unexpected { expected, found, .. }) => {
                (a, b) == (expected, found)
            }
            (Io { kind: a, .. }, Io { kind: b, .. }) if a != b => false,
            // Each message has all of its error's other fields.
            _ => discriminant(self) == discriminant(other) && self.to_string() == other.to_string(),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Disconnected => f.write_str("the peer has disconnected"),
            Self::UnknownLabel(hash) => write!(f, "the peer sent a label that is not on offer (hash {hash:#010x})"),
            Self::Aborted(reason) => write!(f, "the peer has ended the session: {reason:?}"),
            Self::Unexpected { expected, found, context } => {
                write!(f, "expected {expected}, but the peer sent {found}")?;
                context.iter().try_for_each(|context| write!(f, " ({context})"))
            }
            Self::WrongEndpoint => f.write_str("`resume` was given an endpoint other than the one that was entered"),
            Self::WrongIndex => {
                f.write_str("the endpoint to be sent has another counter or stack than the protocol asks for")
            }
            Self::NoEquation(name) => write!(f, "`{name}` has no equation for this counter or stack"),
            Self::Stranger => f.write_str("the peer does not speak the session-shades wire format"),
            Self::Version(version) => write!(f, "the peer speaks another version of the wire format, {version}"),
            Self::NotDual(step) => write!(f, "the peer's protocol is not dual to ours: they differ at step {step}"),
            Self::Truncated => f.write_str("the connection was cut in the middle of a frame"),
            Self::FrameTooLarge { length, limit } => {
                write!(f, "a frame of {length} bytes is over the limit of {limit}")
            }
            Self::Decode(reason) => write!(f, "a payload does not decode: {reason}"),
            Self::Encode(reason) => write!(f, "a payload cannot be serialised: {reason}"),
            Self::TimedOut => f.write_str("timed out waiting for the peer"),
            Self::Io { message, .. } => write!(f, "the connection failed: {message}"),
            Self::Overflow => f.write_str("a counter is past `u64::MAX`"),
            Self::EmptySlot => f.write_str(
                "the slot has no endpoint: an earlier call failed, panicked or was cancelled, or it was taken",
            ),
            Self::Incompatible { reason, .. } => write!(f, "the peer's protocol does not fit ours: {reason}"),
            Self::Format { ours, theirs } => {
                write!(f, "the peer's payloads are in the format `{theirs}`, and ours in `{ours}`")
            }
            Self::TooMuchDeferred { limit } => {
                write!(
                    f,
                    "unread deferred replies are over the limit of {limit} bytes; read them sooner, or use `set_max_deferred`"
                )
            }
            Self::TooManySessions { limit } => write!(f, "a session is over the connection's limit of {limit}"),
            Self::Unread => f.write_str("the session is at its end, but the peer has sent more than was received"),
            Self::NotOffered { label, offered } => {
                write!(f, "the peer sent the label {label:?}, which is not one of those on offer: {offered}")
            }
            Self::BlockingStep if cfg!(target_family = "wasm") => {
                f.write_str("a blocking step cannot wait in a page; use its `_async` form")
            }
            Self::BlockingStep => {
                f.write_str("a blocking step cannot wait on the only thread of a tokio runtime; use its `_async` form")
            }
        }
    }
}

impl std::error::Error for Error {}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{BrokenPipe, ConnectionAborted, ConnectionReset, TimedOut, UnexpectedEof, WouldBlock};
        match error.kind() {
            BrokenPipe | ConnectionAborted | ConnectionReset | UnexpectedEof => Self::Disconnected,
            TimedOut | WouldBlock => Self::TimedOut,
            kind => Self::Io { kind, message: error.to_string() },
        }
    }
}

impl Error {
    pub(crate) const LABEL_FOR_PAYLOAD: Self = Self::unexpected("a payload", "a label");
    pub(crate) const PAYLOAD_FOR_LABEL: Self = Self::unexpected("a label", "a payload");

    pub(crate) const fn unexpected(expected: &'static str, found: &'static str) -> Self {
        Self::Unexpected { expected, found, context: None }
    }

    /// Whether a step that receives has failed through what the peer sent, or did not send in time.
    pub(crate) fn is_peers_mistake(&self) -> bool {
        use Error::*;
        matches!(
            self,
            UnknownLabel(_)
                | NotOffered { .. }
                | Unexpected { .. }
                | Decode(_)
                | FrameTooLarge { .. }
                | Overflow
                | Truncated
                | TimedOut
        )
    }
}
