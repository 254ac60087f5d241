//! An endpoint without its type: labels and payloads, within this process or over a transport.
//!
//! Nothing here knows of protocols, and only `line` knows anything of the wire.

mod alarm;
mod carrier;
mod discard;
mod label;
mod lane;
#[cfg(feature = "wire")]
mod line;
mod local;
mod mailbox;
mod message;
pub mod outline;
mod owned;
mod park;
mod pipeline;
mod queue;
#[cfg(feature = "wire")]
mod remote;
mod scheduler;
mod seldom;
mod shared;
mod signal;
mod sync;
#[cfg(test)]
mod tests;
#[cfg(feature = "wire")]
mod transport;
mod wait;
mod waiters;
mod walk;

pub use carrier::Link;
pub use label::{Expected, Labels};
pub(crate) use park::block_on;
pub(crate) use scheduler::cooperate;
#[cfg(feature = "tokio")]
pub(crate) use scheduler::is_only_thread;
#[cfg(all(unix, feature = "wire"))]
pub(crate) use scheduler::is_worker;
pub(crate) use wait::Manner;
pub(crate) use waiters::Ticket;
#[cfg(feature = "wire")]
pub(crate) use {
    alarm::{IDLE, Timer},
    line::Route,
    owned::Owned,
    remote::Remote,
    scheduler::blocking,
    wait::{Policy, block},
    waiters::lock,
};
#[cfg(feature = "wire")]
pub use {
    label::Label,
    transport::{Outgoing, Place, Transport},
    wait::Wait,
};
