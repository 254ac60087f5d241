//! The parser and checker that the macro and the `shades` command share.

mod diagnostic;

pub use diagnostic::{Code, Diagnostic, Place};
