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
