//! Payloads as bytes.
//!
//! `codecs` keeps a writer and a reader for each payload type of a protocol, in some `format`.
//! Readers work under a `guard`, and writers check their bytes by a `read_back`. Postcard has no types in its bytes, so
//! peers tell each other the `shape` of what they write.

mod codecs;
mod digest;
mod fault;
pub mod format;
mod format_codec;
mod guard;
mod postcard;
mod read_back;
pub(crate) mod shape;

pub(crate) use codecs::Codec as PayloadCodec;
pub use codecs::{Codecs, Serialisable};
pub(crate) use fault::Fault;
pub(crate) use postcard::marks::{NewSteps, SlotSet};
pub(crate) use postcard::primitives::{Malformed, Primitive};
pub(crate) use postcard::{DecodeQuickly, StepWriter, Written};

use crate::{Error, Result};

/// What one payload from the peer may take.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub frame: usize,
    pub depth: usize,
    /// The heap, if it is not to follow from `frame`.
    pub memory: Option<usize>,
    pub stack: usize,
}

impl Default for Bounds {
    fn default() -> Self {
        // The stack is half of what Rust and tokio give a thread.
        Self { frame: 16 << 20, depth: 256, memory: None, stack: 1 << 20 }
    }
}

impl Bounds {
    /// Refuses a message of this length if it is over `max_frame`.
    #[inline]
    pub(crate) fn admit(&self, length: usize) -> Result<()> {
        if length <= self.frame { Ok(()) } else { Err(Error::FrameTooLarge { length, limit: self.frame }) }
    }

    /// The heap for a payload of `length` bytes.
    #[inline]
    fn memory_for(&self, length: usize) -> usize {
        // `None::<Vec<u8>>` is one byte in a frame and 24 in memory, and a list that grows is there half over again.
        const BYTES_PER_BYTE: usize = 48;
        self.memory.unwrap_or(length.saturating_mul(BYTES_PER_BYTE).saturating_add(self.frame.saturating_mul(2)))
    }
}
