//! The parser and checker that the `session_types!` macro and the `shades` command share.
//!
//! This crate is a part of those two, and has no stable API. For the language see `session-shades`; for the decision
//! procedures, `session-shades-theory`.
//!
//! Data flows one way: `parse` reads tokens, `Parsed::resolve` settles names and kinds, and `Program::check`
//! asks the theory. Each pass reports what it refuses and goes on with the rest, so that independent mistakes are
//! all found at once, and a refused definition causes no error in what mentions it.

#![forbid(unsafe_code)]
#![doc(hidden)]

mod ast;
mod check;
mod decider;
mod diagnostic;
mod fragment;
mod import;
pub mod layout;
mod limits;
mod marks;
pub mod naming;
mod parse;
#[cfg(feature = "pictures")]
pub mod pictures;
mod plain;
mod program;
mod resolve;
mod rust_type;
mod suggest;
mod token;

pub use check::{RustcCheck, Spellings, clipped, describe_fault, describe_parting};
pub use decider::Decider;
pub use diagnostic::{Code, Diagnostic, Place};
pub use fragment::Identifiers;
pub use import::{Link, Unit};
pub use parse::{Parsed, Use, parse};
pub use plain::Plain;
pub use program::{Assertion, Declaration, LabelUse, Program};
pub use rust_type::RustType;
