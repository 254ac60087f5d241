//! Bounds on the input, beside those of the theory crate. Past any of them the answer is `limit`.

pub(crate) use session_shades_theory::limits::*;

/// Tokens in one invocation.
pub(crate) const TOKENS: usize = 2_000_000;

/// Steps in all the copies that are made of definitions for their parts.
pub(crate) const COPIED_STEPS: usize = 200_000;

/// Tokens in one Rust type.
pub(crate) const RUST_TYPE_TOKENS: usize = 1024;

/// Levels in one Rust type. Its parser recurses, with large frames.
pub(crate) const RUST_TYPE_NESTING: usize = 48;

/// Tokens in one attribute, for the same reason. A doc comment is three.
pub(crate) const ATTRIBUTE_TOKENS: usize = 64;
