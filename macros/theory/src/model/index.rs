//! Counters and stacks, as arguments and as patterns.

use super::{Symbol, Var};

/// A counter argument: `3` or `N + 3`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Counter {
    /// The variable that is added to, if any.
    pub base: Option<Var>,
    /// The numeral.
    pub offset: u64,
}

/// A stack argument: `[A, B]` or `[A, B, ..S]`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stack {
    /// The written symbols, top first.
    pub top: Vec<Symbol>,
    /// The variable below them, if any.
    pub rest: Option<Var>,
}

/// What an equation asks of one argument.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Pattern {
    /// A variable, of any kind.
    Any,
    /// `3`.
    Exactly(u64),
    /// `N + 3`. The numeral is positive.
    AtLeast(u64),
    /// `[A, B]`, top first.
    Whole(Vec<Symbol>),
    /// `[A, B, ..S]`, top first. There is at least one symbol.
    Top(Vec<Symbol>),
}

impl Pattern {
    /// Whether the pattern binds a variable.
    #[doc(hidden)]
    pub fn binds(&self) -> bool {
        !matches!(self, Self::Exactly(_) | Self::Whole(_))
    }

    /// Whether some argument matches both patterns.
    pub(crate) fn overlaps(&self, other: &Self) -> bool {
        use Pattern::{Any, AtLeast, Exactly, Top, Whole};
        match (self, other) {
            (Any, _) | (_, Any) | (AtLeast(_), AtLeast(_)) => true,
            (Exactly(value), AtLeast(least)) | (AtLeast(least), Exactly(value)) => value >= least,
            (Whole(whole), Top(top)) | (Top(top), Whole(whole)) => whole.starts_with(top),
            (Top(a), Top(b)) => a.starts_with(b) || b.starts_with(a),
            _ => self == other,
        }
    }
}
