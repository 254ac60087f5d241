//! Answers about expanded equations.

use session_shades_theory::{Formation, Unknown, Verdict};

use crate::plain::Plain;

/// An answer that may rest on a trace, in which a count may be too large.
pub(super) trait Answer: Sized {
    /// The answer in the user's terms.
    fn retold(self, plain: &Plain) -> Self;
    fn unknown(&self) -> Option<Unknown>;
    /// Whether it rests on a trace, and so on only some counts.
    fn has_trace(&self) -> bool;
}

impl Answer for Verdict {
    fn retold(mut self, plain: &Plain) -> Self {
        let is_real = match &mut self {
            Self::Fails(difference) => plain.retell_difference(difference),
            Self::IllFormed(fault) => plain.retell_fault(fault),
            // The difference that the search for a proof met may need any count.
            Self::Unknown(Unknown::NoTrace) => plain.widths.is_empty(),
            _ => true,
        };
        if is_real { self } else { Self::Unknown(Unknown::CountRange) }
    }

    fn unknown(&self) -> Option<Unknown> {
        if let Self::Unknown(reason) = self { Some(*reason) } else { None }
    }

    fn has_trace(&self) -> bool {
        matches!(self, Self::Fails(_) | Self::IllFormed(_))
    }
}

impl Answer for Formation {
    fn retold(mut self, plain: &Plain) -> Self {
        let is_real = if let Self::IllFormed(fault) = &mut self { plain.retell_fault(fault) } else { true };
        if is_real { self } else { Self::Unknown(Unknown::CountRange) }
    }

    fn unknown(&self) -> Option<Unknown> {
        if let Self::Unknown(reason) = self { Some(*reason) } else { None }
    }

    fn has_trace(&self) -> bool {
        matches!(self, Self::IllFormed(_))
    }
}
