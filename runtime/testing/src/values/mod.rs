//! Payloads: what is known of each type, and how a value of it is drawn, remembered and shown.

mod draw;
mod leaves;
mod seen;
mod show;
mod types;

pub(crate) use seen::Seen;
pub use types::{Anything, List, WithSerde};
pub(crate) use types::{Drawn, Generator, Types};
