//! Payloads as bytes.

mod budget;
mod codecs;

pub use codecs::{Codecs, Serialisable, Wire};

/// What generated code needs.
#[allow(unused_imports)]
pub mod private {
    pub use super::codecs::{Codecs, Serialisable, Wire};
}

/// How payloads are turned into bytes.
pub mod format {}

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
