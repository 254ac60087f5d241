//! What a session does, on every carrier: blocking and async, buffered or not, with or without a pipeline, and as the
//! first session of its connection or as one that was sent.
//!
//! A new carrier is a line in `carriers.rs`. NATS is among them if `NATS_URL` names a broker, as it does in CI.

mod carriers;
mod classes;
mod deferring;
mod endings;
mod endpoints;
#[allow(dead_code, reason = "only the test of leaks has a peer that breaks the protocol")]
mod raw;
mod reasons;
mod setup;
mod waiting;
mod writing;
