//! Payloads as bytes.

mod budget;
mod codecs;

pub use codecs::{Codecs, Serialisable, Wire};

/// What one payload from the peer may take.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bounds {
    pub frame: usize,
    pub depth: usize,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { frame: 16 << 20, depth: 256 }
    }
}
