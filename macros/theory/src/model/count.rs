//! Counts in messages, and sums of counters.

use super::{Direction, Label, Session, Var};

/// `?(N: u32).then` or `!(N: u32).then`.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Count {
    pub direction: Direction,
    /// The counter that it binds. Those of one equation or claim are numbered after its other variables.
    pub var: Var,
    /// The counter's name.
    pub name: String,
    pub width: Unsigned,
    /// The rest of the step, which is where the counter is bound.
    pub then: Session,
}

impl Count {
    /// Expanded, a count is a message, this label for each unit, and then [`Count::ENOUGH`]. Users can write neither.
    pub const MORE: &str = "1";
    pub const ENOUGH: &str = "0";

    /// Whether it is one of those two.
    pub fn has_label(label: &Label) -> bool {
        [Self::MORE, Self::ENOUGH].contains(&label.as_str())
    }
}

/// An argument that adds counters: `N + M + 1`.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Sum {
    /// There are at least two, and one may stand several times.
    pub terms: Vec<Var>,
    pub offset: u64,
}

/// The Rust type that a count travels as.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Unsigned {
    U8,
    U16,
    U32,
    U64,
    U128,
    Usize,
}

impl Unsigned {
    /// The type with this name.
    pub fn named(name: &str) -> Option<Self> {
        [Self::U8, Self::U16, Self::U32, Self::U64, Self::U128, Self::Usize].into_iter().find(|ty| ty.name() == name)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::U8 => "u8",
            Self::U16 => "u16",
            Self::U32 => "u32",
            Self::U64 => "u64",
            Self::U128 => "u128",
            Self::Usize => "usize",
        }
    }

    /// The largest count that it carries on every target. No counter goes past `u64::MAX`.
    pub fn largest(self) -> u64 {
        match self {
            Self::U8 => u8::MAX.into(),
            Self::U16 => u16::MAX.into(),
            Self::U32 | Self::Usize => u32::MAX.into(),
            Self::U64 | Self::U128 => u64::MAX,
        }
    }
}
