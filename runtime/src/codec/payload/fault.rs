//! The error of our own serialisers and deserialisers.

use std::fmt::{self, Display};

/// A reason, in one word of memory so that results stay in registers.
#[derive(Debug)]
#[expect(clippy::box_collection, reason = "a `Box<str>` is two words")]
pub struct Fault(Box<String>);

impl Fault {
    #[cold]
    pub fn new(reason: impl Display) -> Self {
        Self(Box::new(reason.to_string()))
    }

    /// Only a false `assume` leads to this.
    #[cold]
    pub fn unlisted() -> Self {
        Self::new("its type is no payload of the protocol that was opened")
    }
}

impl Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Fault {}

impl serde::ser::Error for Fault {
    fn custom<T: Display>(reason: T) -> Self {
        Self::new(reason)
    }
}

impl serde::de::Error for Fault {
    fn custom<T: Display>(reason: T) -> Self {
        Self::new(reason)
    }
}

/// An error that costs nothing, for a caller who has no use for the reason.
#[derive(Debug)]
pub struct NoValue;

impl Display for NoValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("there is no such value")
    }
}

impl std::error::Error for NoValue {}

impl serde::de::Error for NoValue {
    fn custom<T>(_: T) -> Self {
        Self
    }
}
