//! Splitting a reply off a protocol.
//!
//! `turn` finds whose turn it is. `outline` finds the state after the reply, and outlines the reply for the link.
//! `reply` is the state of the endpoint that reads it.

mod outline;
mod refusals;
mod reply;
mod turn;

pub use outline::Defers;
pub use refusals::{HasOneNextState, IsPeersTurn, Undeferred};
pub use reply::Reply;

/// What generated code needs.
pub mod generated {
    pub use super::outline::{Onward, Payload, RecursiveReply, Stop, Through, Unsendable, stack};
    pub use super::turn::{OwnTurn, Recursive, Unfolds, Varies};
    pub use crate::protocol::outline::{Argument, Equations};
    pub use crate::protocol::{PayloadType, PayloadTypes};
}
