//! The classes of types.

mod infer;

use std::fmt;

pub(crate) use infer::{of_definitions, of_type};

/// How much memory a protocol's equations use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Class {
    /// No recursion.
    Finite,
    /// Recursion that remembers nothing.
    Recursive,
    /// One counter at a time.
    OneCounter,
    /// Recursion with something left to do after it, by `;`.
    ContextFree,
    /// One stack at a time, or a counter beside context-free recursion.
    Pushdown,
    /// Recursion in which a session argument grows.
    Nested,
    /// Two counters at once.
    TwoCounter,
    /// Any other two unbounded memories at once.
    Mixed,
}

impl Class {
    /// Every class. None is more expressive than one after it.
    pub const ALL: &'static [Self] = &[
        Self::Finite,
        Self::Recursive,
        Self::OneCounter,
        Self::ContextFree,
        Self::Pushdown,
        Self::Nested,
        Self::TwoCounter,
        Self::Mixed,
    ];

    /// The name in messages and in `#[session(class = "..")]`, such as `one-counter`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Finite => "finite",
            Self::Recursive => "recursive",
            Self::OneCounter => "one-counter",
            Self::ContextFree => "context-free",
            Self::Pushdown => "pushdown",
            Self::Nested => "nested",
            Self::TwoCounter => "two-counter",
            Self::Mixed => "mixed",
        }
    }

    /// Whether this class is no more expressive than `bound`. Pushdown and nested types are within each other.
    pub fn is_within(self, bound: Self) -> bool {
        self == bound || self.rank() < bound.rank() || (self.rank() == bound.rank() && self.rank() >= 3)
    }

    fn rank(self) -> u8 {
        match self {
            Self::Finite => 0,
            Self::Recursive => 1,
            Self::OneCounter | Self::ContextFree => 2,
            Self::Pushdown | Self::Nested => 3,
            Self::TwoCounter | Self::Mixed => 4,
        }
    }

    /// The class of a type that has parts in both classes.
    fn join(self, other: Self) -> Self {
        use Class::{ContextFree, Mixed, Nested, OneCounter, Pushdown, TwoCounter};
        let (low, high) = if (self as u8) < (other as u8) { (self, other) } else { (other, self) };
        match (low, high) {
            (OneCounter, ContextFree) => Pushdown,
            (ContextFree | Pushdown | Nested, TwoCounter) => Mixed,
            _ => high,
        }
    }
}

impl fmt::Display for Class {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
