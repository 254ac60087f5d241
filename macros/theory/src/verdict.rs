//! The answers that a [`Decider`](crate::Decider) gives.

use std::fmt;

use crate::{Certificate, DefId, EquationId, Observation, Site, Trace};

/// Whether a claim holds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Verdict {
    /// It does, and the certificate has been checked.
    Holds(Certificate),
    /// It does not, and the trace has been replayed on both types.
    Fails(Difference),
    /// One of the two is not a type.
    IllFormed(Fault),
    /// Neither was shown.
    Unknown(Unknown),
}

/// Whether a claim fails for *every* value of its variables.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Apartness {
    /// It does.
    Apart,
    /// The claim holds where the variables, by name, have these values.
    Together(Vec<(String, String)>),
    /// One of the two is not a type.
    IllFormed(Fault),
    /// Neither was shown.
    Unknown(Unknown),
}

/// Where two types part.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// A path to a node at which they do, as the left type takes it. It is a shortest one, unless the fuel ran out
    /// in the search for that.
    pub trace: Trace,
    /// What the left type does there.
    pub left: Observation,
    /// What the right type does there, as it is written: a claim of duality does not flip it.
    pub right: Observation,
}

/// Whether a type is well formed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Formation {
    /// Every node of its tree shows an action.
    WellFormed,
    /// One does not.
    IllFormed(Fault),
    /// Neither was shown.
    Unknown(Unknown),
}

/// A node of a type's tree that shows no action.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fault {
    /// The path to it.
    pub trace: Trace,
    /// The call that has no equation, such as `Dump<0>`; or `None`, where equations unfold for ever.
    pub missing: Option<String>,
    /// The definition at fault, where it is known.
    pub definition: Option<DefId>,
    /// The site of one of that definition's equations.
    pub site: Site,
}

/// Why a system is not known to be contractive.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unguarded {
    /// These equations can unfold to each other, in this order, for ever.
    Cycle(Vec<EquationId>),
    /// These equations, which unfold to each other, were shown neither to stop nor to go on for ever.
    Unknown(Vec<EquationId>),
}

/// Why there is no answer. It displays as a clause that says what was tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unknown {
    /// The question is decidable, but the fuel ran out.
    OutOfFuel,
    /// The types differ, or one has a fault, but the fuel ran out before a trace showed where.
    NoTrace,
    /// The types use two unbounded memories at once, for which no procedure is complete.
    NoProcedure,
    /// Subtyping, which is undecidable from context-free types up, was neither proved nor refuted.
    Subtyping,
    /// The types were not shown to be well formed.
    Formation,
    /// The Rust types in the payloads grow without bound.
    GrowingPayloads,
    /// No one difference was found that serves for all values of the variables, nor a value with none.
    EveryValue,
    /// The system is too large to analyse.
    TooLarge,
    /// A proof or a trace was found, but failed its check. This is a bug.
    Rejected,
    /// All that was found needs a count that may be too large for its Rust type.
    #[doc(hidden)]
    CountRange,
}

impl fmt::Display for Unknown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::OutOfFuel => "the fuel ran out in the search for a proof, and in the search for a difference",
            Self::NoTrace => "a difference or a fault was met, but the fuel ran out before a trace showed where",
            Self::NoProcedure => {
                "with two counters or stacks at once no procedure is complete; no linear relation between them gave a \
                 proof, and a search found no difference before the fuel ran out"
            }
            Self::Subtyping => {
                "for subtyping from context-free types up no procedure is complete; the types do not move in step, \
                 and a search found no misfit before the fuel ran out"
            }
            Self::Formation => {
                "with two counters or stacks at once no procedure is complete; an approximation of their values \
                 could not rule out a missing equation or an endless unfolding, and a search found none"
            }
            Self::GrowingPayloads => {
                "the Rust types in the payloads grow without bound, and the two sides build them differently"
            }
            Self::EveryValue => {
                "no value of the variables that was tried makes them so, but it was not shown that none does"
            }
            Self::TooLarge => "the equations expand to more states than can be analysed",
            Self::CountRange => {
                "the search met a fault only after a count that may be too large for its Rust type, and did not rule \
                 out another"
            }
            Self::Rejected => "a proof or a trace was found but failed its check, which is a bug in session-shades",
        })
    }
}
