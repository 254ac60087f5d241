//! Replies that are split off, and read later.

mod classes;
mod failures;
mod orders;
