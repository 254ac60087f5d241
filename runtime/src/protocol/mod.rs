//! Protocols as data. Nothing here does I/O or waits.
//!
//! The macro writes an invocation's equations as a [`Table`], which holds a `description`. One `stepper` runs
//! descriptions. `defer` uses it to find where a `reply` ends, the handshake to decide `compatibility`, and a
//! test's peer to `walk` through a session.

#[cfg(feature = "wire")]
pub mod compatibility;
mod decode;
#[cfg(feature = "wire")]
mod describe;
mod description;
#[cfg(feature = "testing")]
mod distance;
#[cfg(feature = "wire")]
mod encode;
#[cfg(feature = "wire")]
mod explorer;
mod farewell;
mod label;
pub mod outline;
mod payload;
mod reply;
mod stepper;
mod table;
mod values;
#[cfg(feature = "testing")]
pub mod walk;

pub use farewell::Farewell;
#[cfg(feature = "messages")]
pub(crate) use farewell::cut;
pub use label::{Label, Labels};
pub use payload::{Expected, PayloadType, Place};
pub(crate) use payload::{Message, Value, value};
pub(crate) use reply::{ReplyCursor, Wanted};
pub use table::{PayloadTypes, Table};
#[cfg(feature = "wire")]
pub use {
    describe::{Describer, Tail},
    description::NodeId,
    payload::Outgoing,
};
#[cfg(feature = "wire")]
pub(crate) use {
    description::{Description, EMPTY_HASH, Turn, hashed},
    explorer::{Explorer, Step},
    farewell::LONGEST_REASON,
};
