//! The evidence for a yes.

use super::check::Proof;
use super::invariant::{Invariant, Pair};
use crate::machine::Machine;

/// A proof that a claim holds, which a checker apart from the prover has verified.
#[derive(Clone, Debug)]
pub struct Certificate(pub(crate) Box<(Machine, Pair, Evidence)>);

#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    Lemmas(Proof),
    Invariants(Vec<Invariant>),
}

impl Certificate {
    pub(super) fn new(machine: Machine, roots: Pair, evidence: Evidence) -> Self {
        Self(Box::new((machine, roots, evidence)))
    }

    /// How many equalities the proof is made of.
    pub fn size(&self) -> usize {
        match &self.0.2 {
            Evidence::Lemmas(proof) => {
                proof.closed.len() + proof.lemmas.iter().map(|l| 1 + l.pairs.len()).sum::<usize>()
            }
            Evidence::Invariants(invariants) => invariants.len(),
        }
    }
}
