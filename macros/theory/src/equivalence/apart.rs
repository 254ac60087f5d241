//! Whether two types differ for *every* value of their variables.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::Question;
use super::instances::{MOST_INSTANCES, candidates, instantiated};
use super::invariant::Pair;
use crate::machine::{Machine, Settled, Shape, Term};
use crate::{Apartness, Argument, Claim, Relation, System, Unknown, Verdict};

/// How many times the values of the index variables are split into cases.
const MOST_SPLITS: usize = 6;

/// `decide` judges a claim without variables. With `spellings_decide`, two spellings are two Rust types.
pub(crate) fn apartness(
    question: &Question<'_>,
    system: &System,
    spellings_decide: bool,
    decide: impl Fn(&Claim) -> Verdict,
) -> Apartness {
    let relation = question.claim.relation;
    let mut roots = relation.ordered(question.open);
    let mut machine = question.machine.pruned(&mut roots);
    let limit = machine.terms.work() + question.effort.fuel / 2;
    let values = machine.terms.vars(0..question.claim.variables.len());
    let spellings_decide = spellings_decide && question.is_spelt_out;
    if (Cases { machine: &mut machine, relation, roots, spellings_decide, limit }).differ(&values, MOST_SPLITS) {
        return Apartness::Apart;
    }
    let variables = &question.claim.variables;
    let candidates: Vec<Vec<Argument>> =
        variables.iter().map(|v| candidates(&machine, system, v, question.claim)).collect::<Vec<_>>();
    let count = candidates.iter().fold(1, |count, values| (count * values.len()).min(MOST_INSTANCES));
    for number in 0..count {
        let mut rest = number;
        let pick = |values: &Vec<Argument>| {
            let digit = rest % values.len();
            rest /= values.len();
            values[digit].clone()
        };
        let values: Vec<Argument> = candidates.iter().map(pick).collect::<Vec<_>>();
        let Claim { left, right, .. } = question.claim;
        let [left, right] = [left, right].map(|side| instantiated(side, &values));
        if let Verdict::Holds(_) = decide(&Claim { variables: Vec::new(), relation, left, right }) {
            let named = variables.iter().zip(&values).map(|(v, value)| (v.name.clone(), system.show_argument(value)));
            return Apartness::Together(named.collect::<Vec<_>>());
        }
    }
    Apartness::Unknown(Unknown::EveryValue)
}

struct Cases<'a> {
    machine: &'a mut Machine,
    relation: Relation,
    roots: Pair,
    spellings_decide: bool,
    limit: u64,
}

impl Cases<'_> {
    /// Whether the roots differ wherever their variables are instances of `values`.
    fn differ(&mut self, values: &[Term], splits: usize) -> bool {
        let start = self.roots.map(|root| self.machine.terms.substitute(root, values));
        let limit = self.machine.terms.work() + self.limit.saturating_sub(self.machine.terms.work()) / 4;
        let (mut pending, mut seen, mut needed) = (VecDeque::from([start]), FxHashSet::default(), None);
        while let Some([left, right]) = pending.pop_front().filter(|_| self.machine.terms.work() <= limit) {
            if self.is_smaller_instance([left, right], values) {
                return true;
            }
            match (self.machine.settle(left, limit), self.machine.settle(right, limit)) {
                (Some((left, Settled::Step(a))), Some((right, Settled::Step(b)))) => {
                    if let Some(pairs) = self.relation.successors(self.machine, [left, right]) {
                        pending.extend(pairs.into_iter().filter(|&pair| pair[0] != pair[1] && seen.insert(pair)));
                    } else if self.always_differ(self.machine.shape(a), self.machine.shape(b)) {
                        return true;
                    }
                }
                (Some((_, Settled::Stuck(variable, kind))), _) | (_, Some((_, Settled::Stuck(variable, kind)))) => {
                    needed = needed.or(Some((variable, kind)));
                }
                _ => {}
            }
        }
        let Some((variable, kind)) = needed.filter(|_| splits > 0) else { return false };
        self.machine.cases(variable, kind).iter().all(|case| {
            let values: Vec<Term> =
                values.iter().map(|&value| self.machine.terms.substitute(value, case)).collect::<Vec<_>>();
            self.differ(&values, splits - 1)
        })
    }

    /// Whether `pair` is the roots at smaller values, where they differ by induction.
    fn is_smaller_instance(&mut self, pair: Pair, values: &[Term]) -> bool {
        let terms = &mut self.machine.terms;
        let Some(found) = terms.matching(&[(self.roots[0], pair[0]), (self.roots[1], pair[1])]) else { return false };
        let heights = || found.iter().zip(values).map(|(&new, &old)| (terms.height(new), terms.height(old)));
        heights().all(|(new, old)| new.0 == old.0 && new.1 <= old.1) && heights().any(|(new, old)| new.1 < old.1)
    }

    fn always_differ(&self, a: &Shape, b: &Shape) -> bool {
        match (a, b) {
            (Shape::Data(a), Shape::Data(b)) => self.spellings_decide && !a.iter().chain(b).any(|s| s.contains('$')),
            (Shape::Data(_), _) | (_, Shape::Data(_)) => true,
            _ => [a, b].iter().all(|shape| matches!(shape, Shape::End | Shape::Message(_) | Shape::Choice(..))),
        }
    }
}
