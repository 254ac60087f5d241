//! The evidence for a yes.

use super::forgetful::{self, Classes};
use super::{Proof, lines};
use crate::machine::{Machine, Pair};
use crate::{Unknown, Verdict, invariants, subtyping};

/// A proof that a claim holds, which a checker apart from the prover has verified.
#[derive(Clone, Debug)]
pub struct Certificate(pub(crate) Box<(Machine, Pair, Evidence)>);

#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    Lemmas(Proof),
    Classes(Classes),
    Lines(lines::Proof),
    Invariants(invariants::Proof),
    Subtyping(subtyping::Proof),
}

impl Certificate {
    /// The one way to a yes. `fuel` is what the prover had, which is enough to check its proof.
    pub(crate) fn checked(mut machine: Machine, roots: Pair, evidence: Evidence, fuel: u64) -> Verdict {
        let limit = machine.terms.work() + fuel;
        let is_sound = match &evidence {
            Evidence::Lemmas(proof) => proof.check(&mut machine, roots, limit),
            Evidence::Lines(proof) => proof.check(&mut machine, roots, limit),
            Evidence::Classes(classes) => forgetful::check(&machine, classes, roots),
            Evidence::Invariants(proof) => proof.check(&mut machine, roots),
            Evidence::Subtyping(proof) => proof.check(&mut machine, roots, limit),
        };
        if is_sound {
            Verdict::Holds(Self(Box::new((machine, roots, evidence))))
        } else {
            Verdict::Unknown(Unknown::Rejected)
        }
    }

    /// How many equalities the proof is made of.
    pub fn size(&self) -> usize {
        match &self.0.2 {
            Evidence::Lemmas(proof) => proof.size(),
            Evidence::Lines(proof) => proof.overlaps.0.len() + proof.rest.size(),
            Evidence::Classes(classes) => classes.len(),
            Evidence::Invariants(proof) => proof.size(),
            Evidence::Subtyping(proof) => proof.size(),
        }
    }
}
