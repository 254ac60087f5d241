//! An endpoint without its type: labels and payloads, within this process or over a transport.
//!
//! A [`Link`] uses a `local` channel directly, as that is the fast path. Any other `carrier` only polls: `remote` for a
//! transport, and `pipeline` once a reply is deferred. The `driver` makes steps of those polls. A local channel turns
//! into a remote one by `relocation`, when one of its ends is sent over the wire.

mod carrier;
mod driver;
mod endpoint;
mod local;
mod pipeline;
mod policy;
mod relocation;
#[cfg(feature = "wire")]
mod remote;
#[cfg(test)]
mod tests;
#[cfg(feature = "wire")]
mod transport;

#[cfg(feature = "wire")]
pub use carrier::{Effort, Presence};
pub(crate) use driver::Event;
#[cfg(feature = "wire")]
pub(crate) use driver::Policy;
pub use endpoint::Link;
#[cfg(feature = "wire")]
pub use transport::{NewSession, Transport};
