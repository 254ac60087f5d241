//! The goals of a prover, shallowest first.
//!
//! Only finitely many goals have each depth, so this is fair; and a lemma tends to be finished before its half-done
//! form can breed deeper goals.

use std::collections::VecDeque;

use crate::machine::{Term, Terms};

pub(super) struct Agenda<Owner> {
    by_depth: Vec<VecDeque<(Owner, Term, Term)>>,
    shallowest: usize,
    /// Who gets the goals without variables. They hold or fail whoever asks, so they are tried only once.
    closed: Owner,
}

impl<Owner: Copy> Agenda<Owner> {
    pub fn new(closed: Owner) -> Self {
        Self { by_depth: Vec::new(), shallowest: 0, closed }
    }

    pub fn add(&mut self, terms: &mut Terms, owner: Owner, left: Term, right: Term) {
        terms.spend(1);
        if left == right {
            return;
        }
        let owner = if terms.is_ground(left) && terms.is_ground(right) { self.closed } else { owner };
        let depth = terms.depth(left) + terms.depth(right);
        if self.by_depth.len() <= depth {
            self.by_depth.resize_with(depth + 1, VecDeque::new);
        }
        self.by_depth[depth].push_back((owner, left, right));
        self.shallowest = self.shallowest.min(depth);
    }

    /// Adds a goal for each pair of terms at one position.
    pub fn add_all(&mut self, terms: &mut Terms, owner: Owner, lefts: &[Term], rights: &[Term]) {
        lefts.iter().zip(rights).for_each(|(&left, &right)| self.add(terms, owner, left, right));
    }

    pub fn next(&mut self) -> Option<(Owner, Term, Term)> {
        loop {
            match self.by_depth.get_mut(self.shallowest)?.pop_front() {
                None => self.shallowest += 1,
                goal => return goal,
            }
        }
    }
}
