//! Messages as bytes: in our own `frames`, or in JSON `lines`, with a `payload` in some format. A codec sees only buffers.
//!
//! Where endpoints are sent, a `mux` carries the bytes of many sessions on one connection.

mod buffers;
mod frames;
#[cfg(feature = "json")]
pub mod lines;
pub mod mux;
pub mod payload;
mod shapes;
mod values;

pub(crate) use self::buffers::{BATCH, Buffers};
pub use self::frames::FrameBuffers;
pub(crate) use self::frames::Frames;
use self::mux::SessionId;
use self::payload::Bounds;
pub(crate) use self::shapes::Shapes;
use crate::Result;
use crate::protocol::{Expected, Farewell, Label, Labels, Outgoing, Place};

/// What the handshake has shown the peer to understand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Peer {
    /// It speaks JSON without this library.
    #[cfg_attr(not(feature = "json"), expect(dead_code))]
    Foreign,
    /// It has these features, as bits. One of an older release has none.
    Ours(u8),
}

/// What a peer may understand, with its bit in the handshake.
#[derive(Clone, Copy)]
pub(crate) enum Feature {
    /// A farewell may have a reason, and say whether its sender still reads.
    Reasons = 1,
    Shapes = 2,
    /// Its protocol has an endpoint for a payload. If ours has too, the connection is multiplexed.
    Sessions = 4,
}

impl Peer {
    pub const RELEASED: Self = Self::Ours(0);
    pub const OUR_FEATURES: u8 = Feature::Reasons as u8 | Feature::Shapes as u8;

    #[inline]
    pub fn takes(self, feature: Feature) -> bool {
        matches!(self, Self::Ours(features) if features & feature as u8 != 0)
    }
}

pub(crate) trait Codec: Send + 'static {
    /// Appends the message's bytes.
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()>;

    fn put_farewell(&mut self, farewell: &Farewell, out: &mut Vec<u8>);

    /// The farewell that `bytes` start with, if all of it is there.
    fn farewell(&self, bytes: &[u8]) -> Option<Farewell>;

    /// Whether the form shows where a message ends, and what a farewell is. Only a dialect knows that of its own.
    fn is_delimited(&self) -> bool;

    /// Whether all of the next message has been read. It must fail rather than ask for more than the bounds allow.
    /// It may take input that is no message, and answer it.
    fn has_arrived(&mut self, buffers: &mut Buffers, expected: Expected) -> Result<bool>;

    fn take_label(&mut self, buffers: &mut Buffers, offered: Labels) -> Result<Label>;

    /// Gives how many bytes it took, or the memory that it decoded to if that is more. If the form is delimited and there is
    /// no `place`, it is dropped without being decoded.
    fn take_payload(&mut self, buffers: &mut Buffers, place: Option<Place<'_>>) -> Result<usize>;

    /// Appends the message that names a session of the multiplexer.
    fn put_endpoint(&mut self, _id: SessionId, _out: &mut Vec<u8>) {}

    /// Takes the message that has arrived, if it is such a one.
    fn take_endpoint(&mut self, _buffers: &mut Buffers) -> Result<Option<SessionId>> {
        Ok(None)
    }

    /// Whether `bytes`, which follow the session's last message, are the start of another.
    fn starts_message(&self, bytes: &[u8]) -> bool;

    /// This codec, if it is that of our own frames.
    fn as_frames(&mut self) -> Option<&mut Frames> {
        None
    }
}

/// Whether `bytes` start a JSON object with this key, or `None` if they are too few to tell.
pub(crate) fn starts_with_key(bytes: &[u8], key: &str) -> Option<bool> {
    let mut found = bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace());
    for wanted in "{\"".bytes().chain(key.bytes()).chain([b'"']) {
        if found.next()? != wanted {
            return Some(false);
        }
    }
    Some(true)
}
