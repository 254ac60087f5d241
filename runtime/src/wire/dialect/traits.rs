//! What the author of a dialect implements.

use super::incoming::{Incoming, Parsed};
use crate::Result;
use crate::protocol::{Label, Labels};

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

    /// The same, where there is a reason: after [`abort`](crate::Chan::abort), or under
    /// [`explain_errors`](crate::wire::Options::explain_errors). It may hold any characters, line breaks too.
    fn write_abort(&mut self, _reason: &str, out: &mut Vec<u8>) {
        self.write_farewell(out);
    }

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
