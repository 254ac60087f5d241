//! What two peers say before a session starts. It does no I/O: whoever drives it writes what it says while reading.
//!
//! Each sends a greeting. If both are marked, each then describes its protocol and checks the other's. One does so
//! after the other, so that neither can wait to write while the other does.

mod exchange;
mod greeting;
mod in_frames;
#[cfg(feature = "json")]
mod in_lines;

pub(super) use exchange::{Negotiator, Progress, Terms};
pub(super) use in_frames::InFrames;
#[cfg(feature = "json")]
pub(super) use in_lines::InLines;
