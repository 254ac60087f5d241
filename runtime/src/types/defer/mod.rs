//! Splitting a reply off a protocol.
//!
//! `peel` finds whose turn it is. `sketch` finds the state after the reply, and outlines the reply for the link.
//! `reply` is the state of the endpoint that reads it.

mod peel;
mod reply;
mod sketch;

pub use reply::Reply;
pub use sketch::Defers;

/// What generated code needs.
pub mod generated {
    pub use super::peel::{Knotted, Stays, Unfolds, Varies};
    pub use super::sketch::{Knot, Onward, Payload, Stay, Through, Unsendable, stack};
    pub use crate::link::outline::{Argument, Expr, Pattern, Row};
}
