//! What two peers say before a session starts. It does no I/O: whoever drives it writes what it says while reading.

pub(super) mod greeting;
mod shape;

/// What generated code needs.
pub(super) mod generated {
    pub use super::shape::{Described, Expr, Handle, Pattern, Row, Shapes};
}

use greeting::Greeting;
pub(super) use shape::Described;

use crate::Result;

/// One side of a handshake.
pub(super) struct Handshake {
    greeting: Greeting,
}

/// What has come of the peer's bytes so far.
pub(super) enum Heard {
    /// Nothing was taken. Offer the same bytes again, with more.
    TooLittle,
    /// So many bytes were taken, and the peer has more to say.
    #[allow(dead_code)]
    Part(usize),
    /// So many bytes were taken, and the two sides agree. Frames follow.
    All(usize),
}

impl Handshake {
    /// Appends to `out` what this side says first. `format` is the name of its payloads' format.
    pub fn new<P: Described>(state: &P, _format: &'static str, out: &mut Vec<u8>) -> Self {
        let greeting = Greeting::of(state);
        out.extend(greeting.bytes());
        Self { greeting }
    }

    /// Looks at all that has arrived and has not been taken, and appends any answer to `out`. That is sent even after
    /// an error. The driver buffers for as long as this asks for more, so this must bound that.
    pub fn hear(&mut self, bytes: &[u8], _out: &mut Vec<u8>) -> Result<Heard> {
        greeting::check_start(bytes)?;
        let Some(whole) = bytes.get(..greeting::LENGTH) else { return Ok(Heard::TooLittle) };
        self.greeting.check(whole).map(|()| Heard::All(whole.len()))
    }
}
