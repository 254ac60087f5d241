//! Sessions in a protocol that exists already, such as SMTP or Redis's.
//!
//! A [`Dialect`] says how labels look as bytes, and [`Reads`] and [`Writes`] say so for each payload type. They do no
//! I/O, so one dialect serves threads and tokio. Mark the definition `#[session(dialect)]`, and open it with
//! [`Options::dialect`](super::Options::dialect). There is no greeting, and nothing is sent but what the dialect writes.
//!
//! ```
//! use session_shades::wire::dialect::{Dialect, Incoming, Label, Labels, Parsed, Reads, Stop, Writes};
//! use session_shades::{Result, session_types, wire};
//!
//! session_types! {
//!     #[session(dialect)]
//!     type Doubler = &{ double: ?u32.!u64.Doubler, quit: end };
//! }
//!
//! /// A word or a number on each line.
//! struct Words;
//!
//! impl Dialect for Words {
//!     fn write_label(&mut self, label: &'static str, out: &mut Vec<u8>) -> Result<()> {
//!         Ok(out.extend(format!("{label}\n").bytes()))
//!     }
//!
//!     fn read_label(&mut self, offered: Labels, input: &mut Incoming<'_>) -> Parsed<Label> {
//!         loop {
//!             match offered.named(&String::from_utf8_lossy(input.until(b"\n")?)) {
//!                 Some(label) => return Ok(label),
//!                 None => input.answer(b"what?\n"),
//!             }
//!         }
//!     }
//! }
//!
//! impl Reads<u32> for Words {
//!     fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<u32> {
//!         String::from_utf8_lossy(input.until(b"\n")?).parse().map_err(Stop::malformed)
//!     }
//! }
//!
//! impl Writes<u64> for Words {
//!     fn write(&mut self, number: &u64, out: &mut Vec<u8>) -> Result<()> {
//!         Ok(out.extend(format!("{number}\n").bytes()))
//!     }
//! }
//!
//! let c = wire::Options::new().dialect(Words).over::<Doubler>(&b"hello\ndouble\n21\nquit\n"[..], Vec::new())?;
//! let DoublerChoice::Double(c) = c.offer()? else { panic!() };
//! let (number, c) = c.recv()?;
//! let DoublerChoice::Quit(c) = c.send(2 * u64::from(number))?.offer()? else { panic!() };
//! let ((_, written), _) = c.into_halves::<&[u8], Vec<u8>>()?;
//! assert_eq!(written, b"what?\n42\n");
//! # Ok::<(), session_shades::Error>(())
//! ```

mod codec;
mod incoming;
mod open;
mod table;

pub use incoming::{Incoming, Parsed, Stop};
pub use open::InDialect;
pub use table::CarriedBy;

use crate::Result;
pub use crate::link::{Label, Labels};

/// How one side of an existing protocol writes and reads its labels. Each session has a value of its own.
///
/// A label need not have bytes of its own: it may be read from the start of its payload, and be written with it.
pub trait Dialect: Send + 'static {
    /// Appends the bytes of a label that is selected. It is spelt as in the protocol, without `r#`.
    ///
    /// # Errors
    ///
    /// If the dialect has no such label.
    fn write_label(&mut self, label: &'static str, out: &mut Vec<u8>) -> Result<()>;

    /// Reads one of the labels that are on offer. Other input is for the dialect to [answer](Incoming::answer), to
    /// [discard](Incoming::discard) or to [refuse](Labels::require).
    ///
    /// # Errors
    ///
    /// If more must arrive first, or the session cannot go on. See [`Incoming`].
    fn read_label(&mut self, offered: Labels, input: &mut Incoming<'_>) -> Parsed<Label>;

    /// Appends what to say, if anything, when the endpoint is dropped or has failed.
    fn write_farewell(&mut self, _out: &mut Vec<u8>) {}

    /// Whether these unread bytes make the endpoint [ready](crate::Chan::is_ready). That does not say which step comes
    /// next, so by default any input does, and the step may still wait for the rest of it.
    fn is_ready(&self, unread: &[u8]) -> bool {
        !unread.is_empty()
    }
}

/// A dialect that can receive a `T`.
#[diagnostic::on_unimplemented(
    message = "the dialect `{Self}` cannot read a `{T}`",
    label = "this protocol receives one"
)]
pub trait Reads<T>: Dialect {
    /// Reads one.
    ///
    /// # Errors
    ///
    /// If more must arrive first, or the session cannot go on. See [`Incoming`].
    fn read(&mut self, input: &mut Incoming<'_>) -> Parsed<T>;
}

/// A dialect that can send a `T`.
#[diagnostic::on_unimplemented(
    message = "the dialect `{Self}` cannot write a `{T}`",
    label = "this protocol sends one"
)]
pub trait Writes<T>: Dialect {
    /// Appends its bytes, and leaves those before them alone.
    ///
    /// # Errors
    ///
    /// If this value cannot be written. None of its bytes is then sent.
    fn write(&mut self, value: &T, out: &mut Vec<u8>) -> Result<()>;
}
