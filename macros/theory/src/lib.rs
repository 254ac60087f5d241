//! Decision procedures for infinite session types.

#![forbid(unsafe_code)]

mod class;
#[cfg(feature = "constructions")]
pub mod constructions;
mod decider;
mod equivalence;
mod formation;
mod grammar;
mod graph;
pub mod limits;
mod machine;
mod model;
mod partition;
mod search;
mod trace;
mod verdict;

pub use class::Class;
pub use decider::{DEFAULT_FUEL, Decider};
pub use equivalence::Certificate;
pub use model::*;
pub use trace::{Action, Edge, Observation, Trace};
pub use verdict::{Apartness, Difference, Fault, Formation, Unguarded, Unknown, Verdict};
