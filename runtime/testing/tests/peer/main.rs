//! The peer, on small protocols of every kind.

mod classes;
mod endpoints;
mod payloads;
mod runs;

use session_shades_testing::{Coverage, Failure};

#[track_caller]
fn conversation(result: Result<Coverage, Failure>) -> String {
    result.unwrap_err().conversation().join(", ")
}

#[track_caller]
fn assert_complete(coverage: &Coverage) {
    assert!(coverage.is_complete(), "{coverage}");
}
