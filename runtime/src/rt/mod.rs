//! Waiting, and all work in the background. Nothing here knows of sessions.
//!
//! All above this module is written as polls that take a [`Wait`]. A [`Deadline`] turns such a poll into a blocking or
//! an async wait. One `reactor` thread serves the timers and descriptors of all async waits, and runs the `background`
//! work that outlives a drop.

pub mod background;
mod deadline;
mod exclusive;
#[cfg(feature = "wire")]
#[cfg_attr(not(feature = "tokio"), path = "host_without_tokio.rs")]
mod host;
pub mod park;
#[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
#[cfg_attr(not(all(unix, feature = "wire")), path = "poller_without_descriptors.rs")]
mod poller;
#[cfg_attr(all(target_family = "wasm", target_os = "unknown"), path = "page.rs")]
mod reactor;
pub mod scheduler;
mod signal;
#[cfg(any(feature = "wire", not(all(target_family = "wasm", target_os = "unknown"))))]
pub mod threads;
mod wait;

pub(crate) use deadline::Deadline;
pub(crate) use exclusive::ExclusiveMutex;
#[cfg(feature = "wire")]
pub(crate) use host::Host;
pub(crate) use reactor::Instant;
pub(crate) use signal::{Signal, Ticket};
pub use wait::Wait;
pub(crate) use wait::{WaitMode, finished};
#[cfg(all(unix, feature = "wire"))]
pub(crate) use {poller::Interest, reactor::Watch};
