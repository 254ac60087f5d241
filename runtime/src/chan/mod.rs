//! The methods of an endpoint. Each moves the state on, and passes a label or a payload to the link.

// Rustdoc lists the methods in the order of their modules.
mod steps;

mod futures;

mod create;
mod debug;
mod defer;
mod dialer;
mod ending;
mod failure;
mod generic;
mod indices;
mod out_of_turn;
mod parts;
mod ready;
mod room;
mod slot;
mod trace;

pub use create::{Opens, channel, channel_at, channel_bounded, connect, connect_at};
pub use dialer::Dialer;
pub use ending::Departure;
pub use futures::{Closing, Receiving, Sending};
pub use generic::{Protocol, Receives, Sends};
pub use parts::{Rest, Runs};
pub use ready::{Ready, Waitable, wait_any, wait_any_timeout};
pub use room::{Flushing, Room};
pub use slot::Slot;

use crate::types::endpoint::Chan;

pub(crate) const POLLED_AGAIN: &str = "a future was polled after it had finished";
