//! How messages look as bytes: our own `frames`, JSON `lines`, or a `dialect`. A codec sees only buffers.

mod buffers;
pub(super) mod dialect;
mod frames;
#[cfg(feature = "json")]
pub(super) mod lines;

pub(super) use self::buffers::{BATCH, Buffers};
pub(super) use self::frames::Frames;
use super::payload::Bounds;
use crate::Result;
use crate::link::Outgoing;
use crate::protocol::{Expected, Label, Labels, Place};

pub(super) trait Codec: Send + 'static {
    /// Appends the message's bytes.
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()>;

    /// Whether all of the next message has been read. It must fail rather than ask for more than the bounds allow.
    /// It may take input that is no message, and answer it.
    fn has_arrived(&mut self, buffers: &mut Buffers, expected: Expected) -> Result<bool>;

    fn take_label(&mut self, buffers: &mut Buffers, offered: Labels) -> Result<Label>;

    /// Gives how many bytes it took.
    fn take_payload(&mut self, buffers: &mut Buffers, place: Place<'_>) -> Result<usize>;

    /// Whether `bytes`, which follow the session's last message, are the start of another.
    fn starts_message(&self, bytes: &[u8]) -> bool;
}

/// Whether `bytes` start a JSON object with this key, or `None` if they are too few to tell.
pub(super) fn starts_with_key(bytes: &[u8], key: &str) -> Option<bool> {
    let mut found = bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace());
    for wanted in "{\"".bytes().chain(key.bytes()).chain([b'"']) {
        if found.next()? != wanted {
            return Some(false);
        }
    }
    Some(true)
}
