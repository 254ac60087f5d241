//! Identifiers.

use std::fmt;
use std::sync::Arc;

/// A definition, by its position in a [`System`](crate::System).
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct DefId(pub usize);

/// A variable, by the position of the parameter that binds it, or by its position in a [`Claim`](crate::Claim).
///
/// Under the pattern `N + 2` it is `N`, and under `[A, ..S]` it is `S`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

/// The caller's tag for the place where something was written. Verdicts hand it back and never depend on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Site(pub usize);

macro_rules! spelt {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(Arc<str>);

        impl $name {
            /// The one with this spelling, which has no `r#`.
            pub fn new(spelling: &str) -> Self {
                Self(spelling.into())
            }

            /// The spelling.
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }
    };
}

spelt! {
    /// The label of a branch in a choice.
    Label
}

/// Users can write no label that starts with this.
const PART: char = '#';

impl Label {
    /// A part that is a variable is expanded to a selection of this one label. Nothing else has that label, so what
    /// holds of this step holds of every part.
    #[doc(hidden)]
    pub fn of_part(name: &str) -> Self {
        Self::new(&format!("{PART}{name}"))
    }

    /// The name of the part that it stands for, if any.
    #[doc(hidden)]
    pub fn part(&self) -> Option<&str> {
        self.0.strip_prefix(PART)
    }
}

spelt! {
    /// A stack symbol.
    Symbol
}
