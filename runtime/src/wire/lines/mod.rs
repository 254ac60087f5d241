//! The JSON form: each label and each payload is an object on a line of its own. `docs/peers.md` describes it.

#[cfg(feature = "json")]
mod codec;
#[cfg(feature = "json")]
mod greeting;
#[cfg(feature = "json")]
mod member;

#[cfg(feature = "json")]
pub(super) use self::{codec::Lines, greeting::InLines};
use super::handshake::{Handshake, Heard};
use super::opening::Greeter;
use crate::{Error, Result};

/// Whether sessions in the format `F` are lines.
#[cfg(feature = "json")]
pub(super) fn is_for<F: 'static>() -> bool {
    std::any::TypeId::of::<F>() == std::any::TypeId::of::<super::format::Json>()
}

#[cfg(all(feature = "messages", not(feature = "json")))]
#[expect(clippy::extra_unused_type_parameters)]
pub(super) fn is_for<F>() -> bool {
    false
}

/// The handshake of binary frames. It knows a greeting in JSON when it sees one, with or without that feature.
pub(super) struct InFrames {
    handshake: Handshake,
    /// The name of our format, until the peer's first bytes have been judged.
    format: Option<&'static str>,
}

impl InFrames {
    pub fn new(handshake: Handshake, format: &'static str) -> Self {
        Self { handshake, format: Some(format) }
    }
}

impl Greeter for InFrames {
    fn hear(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Heard> {
        const LONGEST_START: usize = 64;
        if let (Some(ours), [b'{', ..]) = (self.format, bytes) {
            match starts_with_key(bytes, "shades") {
                Some(true) => return Err(Error::Format { ours, theirs: "json".into() }),
                None if bytes.len() < LONGEST_START => return Ok(Heard::TooLittle),
                _ => {}
            }
        }
        self.format.take_if(|_| !bytes.is_empty());
        self.handshake.hear(bytes, out)
    }
}

/// Whether `bytes` start an object with this key, or `None` if they are too few to tell.
fn starts_with_key(bytes: &[u8], key: &str) -> Option<bool> {
    let mut found = bytes.iter().copied().filter(|byte| !byte.is_ascii_whitespace());
    for wanted in "{\"".bytes().chain(key.bytes()).chain([b'"']) {
        if found.next()? != wanted {
            return Some(false);
        }
    }
    Some(true)
}
