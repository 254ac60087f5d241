//! Decision procedures for infinite session types.

#![forbid(unsafe_code)]

mod model;

pub use model::*;
