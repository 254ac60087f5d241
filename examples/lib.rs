//! Programs to start from. Run one with `cargo run --example NAME`.
