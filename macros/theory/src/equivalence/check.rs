//! Checking a proof by lemmas that two closed terms are equal. It trusts nothing that the provers say.
//!
//! Why a checked proof is sound, by induction on `n`: wherever a lemma's conditions hold to depth `n`, so do its claim
//! and its equalities, and the closed equalities always do. For then what follows by transitivity holds to depth `n`;
//! and as every state shows a step before any of its arguments, each one's reason gives it depth `n + 1`. A claim's
//! reason may be only such a lemma as takes steps itself, so that no two claims rest on each other.

use crate::machine::{Machine, Pair, Term};
use crate::partition::Partition;

#[derive(Clone, Debug, Default)]
pub(crate) struct Proof {
    pub closed: Vec<Equality>,
    pub lemmas: Vec<Lemma>,
}

/// That a claim is true, for all values of its variables at which the conditions are.
#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub claim: Equality,
    pub conditions: Vec<Pair>,
    /// What it rests on.
    pub equalities: Vec<Equality>,
}

#[derive(Clone, Debug)]
pub(crate) struct Equality {
    pub sides: Pair,
    pub reason: Reason,
}

#[derive(Clone, Debug)]
pub(crate) enum Reason {
    /// The sides show one shape, with equal children.
    Steps,
    /// They have one head, with equal arguments.
    Arguments,
    /// They are the claim of the lemma with this number, at these values of its variables.
    Lemma(usize, Vec<Term>),
}

impl Proof {
    /// Silent moves must not take the work past `limit`.
    pub(super) fn check(&self, machine: &mut Machine, [left, right]: Pair, limit: u64) -> bool {
        let (closed, local) = Default::default();
        let mut checker = Checker { machine, limit, closed, local, lemmas: &self.lemmas };
        self.closed.iter().for_each(|equality| _ = checker.closed.join(equality.sides[0], equality.sides[1]));
        checker.is_equal(left, right)
            && self.closed.iter().all(|equality| checker.has_reason(equality))
            && self.lemmas.iter().all(|lemma| checker.holds(lemma))
    }

    pub(super) fn size(&self) -> usize {
        self.closed.len() + self.lemmas.iter().map(|lemma| 1 + lemma.equalities.len()).sum::<usize>()
    }
}

struct Checker<'a> {
    machine: &'a mut Machine,
    limit: u64,
    closed: Partition,
    /// What the lemma in hand adds to the closed classes.
    local: Partition,
    lemmas: &'a [Lemma],
}

impl Checker<'_> {
    fn holds(&mut self, Lemma { claim, conditions, equalities }: &Lemma) -> bool {
        self.local = Partition::default();
        for &[a, b] in conditions.iter().chain(equalities.iter().chain([claim]).map(|equality| &equality.sides)) {
            self.local.join(self.closed.find(a), self.closed.find(b));
        }
        let takes_steps = |lemma: &Lemma| matches!(lemma.claim.reason, Reason::Steps);
        !matches!(claim.reason, Reason::Lemma(number, _) if !self.lemmas.get(number).is_some_and(takes_steps))
            && equalities.iter().chain([claim]).all(|equality| self.has_reason(equality))
    }

    fn is_equal(&mut self, a: Term, b: Term) -> bool {
        a == b || self.local.find(self.closed.find(a)) == self.local.find(self.closed.find(b))
    }

    fn has_reason(&mut self, &Equality { sides: [left, right], ref reason }: &Equality) -> bool {
        match reason {
            Reason::Steps => {
                let [Some((left, _)), Some((right, _))] =
                    [left, right].map(|side| self.machine.settle(side, self.limit))
                else {
                    return false;
                };
                let (lefts, rights) = (self.machine.children(left), self.machine.children(right));
                self.machine.shown(left).is_some_and(|shape| self.machine.shown(right) == Some(shape))
                    && lefts.len() == rights.len()
                    && lefts.into_iter().zip(rights).all(|(a, b)| self.is_equal(a, b))
            }
            Reason::Arguments => self.fits(left, right, &[]),
            Reason::Lemma(number, values) => {
                self.lemmas.get(*number).is_some_and(|Lemma { claim, conditions, .. }| {
                    self.fits(claim.sides[0], left, values)
                        && self.fits(claim.sides[1], right, values)
                        && conditions.iter().all(|condition| {
                            let [a, b] = condition.map(|term| self.machine.terms.substitute(term, values));
                            self.is_equal(a, b)
                        })
                })
            }
        }
    }

    /// Whether `term` has the head of `pattern`, which shows a step, and arguments equal to the pattern's at `values`.
    fn fits(&mut self, pattern: Term, term: Term, values: &[Term]) -> bool {
        self.machine.shown(term).is_some()
            && self.machine.terms.head(pattern) == self.machine.terms.head(term)
            && (0..self.machine.terms.arguments(term).len()).all(|position| {
                let [pattern, term] = [pattern, term].map(|whole| self.machine.terms.arguments(whole)[position]);
                let instance = self.machine.terms.substitute(pattern, values);
                self.is_equal(instance, term) || self.fits(pattern, term, values)
            })
    }
}
