//! Subtyping, which is Gay and Hole's. Compatibility is subtyping with the dual, which lowering provides.
//!
//! A pair of terms here is ordered: the subtype, and then the supertype.

mod blur;
mod goals;
mod schedule;
mod search;
mod table;
mod trim;

use blur::Blur;
pub(crate) use schedule::decide;
use table::Table;
use trim::Trimmed;

use crate::Relation;
use crate::machine::{Machine, Pair};

#[derive(Clone, Debug)]
pub(crate) enum Proof {
    Table(Table),
    Trimmed(Trimmed),
}

impl Proof {
    pub fn check(&self, machine: &mut Machine, roots: Pair, limit: u64) -> bool {
        match self {
            Self::Table(table) => table.check(machine, roots, limit),
            Self::Trimmed(trimmed) => trimmed.check(machine, roots),
        }
    }

    pub fn size(&self) -> usize {
        match self {
            Self::Table(table) => table.size(),
            Self::Trimmed(trimmed) => trimmed.equivalence.size(),
        }
    }

    /// The goals of its own, each after the words that introduce it to a reader.
    #[cfg(feature = "constructions")]
    pub fn lines(&self, machine: &mut Machine) -> Vec<(&'static str, Pair)> {
        if let Self::Table(table) = self { table.lines(machine) } else { Vec::new() }
    }
}

impl Relation {
    /// Whether the two sides must have the very same labels.
    pub(crate) fn is_exact(self) -> bool {
        matches!(self, Self::Equivalent | Self::Dual)
    }

    /// Whether the right side is lowered as its dual.
    pub(crate) fn flips(self) -> bool {
        matches!(self, Self::Dual | Self::Compatible)
    }

    /// The lowered sides of a claim, with the subtype first.
    pub(crate) fn ordered(self, [left, right]: Pair) -> Pair {
        if self == Self::Compatible { [right, left] } else { [left, right] }
    }

    /// The pairs that must be related if this ordered one is; `None` if the shapes that it shows do not fit.
    pub(crate) fn successors(self, machine: &mut Machine, pair: Pair) -> Option<Vec<Pair>> {
        if !self.is_exact() {
            return Some(machine.common_steps(pair)?.into_iter().map(|(_, next)| next).collect());
        }
        let [lefts, rights] = pair.map(|term| machine.children(term));
        (machine.shown(pair[0]) == machine.shown(pair[1]))
            .then(|| lefts.into_iter().zip(rights).map(Pair::from).collect())
    }
}
