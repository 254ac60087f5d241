//! Whether a claim fails for *every* value of its variables.
//!
//! An induction proves that. To refute it, values are tried for the indices and Rust types, and the sessions are solved for.

mod check;
mod induction;
mod instances;
mod parts;
mod sessions;
mod sums;
mod values;

use std::cell::Cell;

use check::Subject;
use induction::Outcome;
use instances::{candidates, index_value, instantiated};
use sessions::Solution;

use crate::equivalence::Question;
use crate::{Apartness, Argument, Claim, Kind, System, Unknown, Verdict};

/// Solving for parts splits one into cases once for so much fuel, over all instances.
const FUEL_FOR_A_SPLIT: u64 = 32_768;

/// How to put a claim's instances to the deciders.
pub(crate) struct Oracle<'a> {
    pub system: &'a System,
    pub lower: &'a dyn for<'c> Fn(&'c Claim) -> Option<Question<'c>>,
    pub answer: &'a dyn Fn(&Question<'_>) -> Verdict,
    /// Two spellings are two Rust types.
    pub spellings_decide: bool,
}

/// The two types must be well formed.
pub(crate) fn apartness(mut question: Question<'_>, oracle: &Oracle<'_>) -> Apartness {
    parts::make_opaque(&mut question);
    let (question, Question { claim, effort, .. }) = (&question, &question);
    let kinds: Vec<Kind> = claim.variables.iter().map(|variable| variable.kind).collect();
    let mut subject = Subject::new(question, oracle.spellings_decide);
    let end = subject.machine.terms.work() + effort.fuel;
    let tried = Instances { question, oracle, splits_left: Cell::new((effort.fuel / FUEL_FOR_A_SPLIT).max(16)) };
    let (mut breadth, mut suspects) = (8, Vec::new());
    while let Some(left) =
        end.checked_sub(subject.machine.terms.work()).filter(|_| breadth as u64 <= effort.fuel.max(8))
    {
        let limit = subject.machine.terms.work() + left / 4;
        let mut found = None;
        match induction::prove(&mut subject, kinds.len(), breadth, limit) {
            Outcome::Proved(proof) if proof.check(&mut subject, u64::MAX) => return Apartness::Apart,
            Outcome::Proved(_) => return Apartness::Unknown(Unknown::Rejected),
            Outcome::Suspect(values) if !suspects.contains(&values) => {
                let index = |(at, &kind): (usize, &Kind)| index_value(&subject.machine, kind, values[at]);
                found = tried.first_together(kinds.iter().enumerate().map(index).collect());
                suspects.push(values);
            }
            Outcome::Suspect(_) | Outcome::OutOfFuel => {}
        }
        if let Some(found) = found.or_else(|| (breadth == 32).then(|| tried.first_together(vec![None; kinds.len()]))?) {
            return found;
        }
        breadth *= 4;
    }
    Apartness::Unknown(Unknown::EveryValue)
}

struct Instances<'a> {
    question: &'a Question<'a>,
    oracle: &'a Oracle<'a>,
    splits_left: Cell<u64>,
}

impl Instances<'_> {
    /// Tries the values that are `given`, with each likely value of the other variables, until the answer is known.
    fn first_together(&self, given: Vec<Option<Argument>>) -> Option<Apartness> {
        let Question { claim, ref machine, effort, .. } = *self.question;
        let choices =
            |(at, given): (usize, Option<Argument>)| given.map_or_else(|| candidates(machine, claim, at), |v| vec![v]);
        let choices: Vec<Vec<Argument>> = given.into_iter().enumerate().map(choices).collect();
        let most = (effort.fuel / 32_768).max(64) as usize;
        let count = choices.iter().fold(1, |count: usize, values| count.saturating_mul(values.len()).min(most));
        (0..count).find_map(|mut number| {
            let pick = |values: &Vec<Argument>| {
                let digit = number % values.len();
                number /= values.len();
                values[digit].clone()
            };
            self.judge(&choices.iter().map(pick).collect::<Vec<_>>(), effort.fuel / count.min(32) as u64 / 4)
        })
    }

    /// What the instance at `values`, in which each session variable stands for itself, shows of the claim.
    fn judge(&self, values: &[Argument], fuel: u64) -> Option<Apartness> {
        let Claim { variables, relation, left, right } = self.question.claim;
        let [left, right] = [left, right].map(|side| instantiated(side, values));
        let mut sessions = variables.clone();
        sessions.iter_mut().for_each(|variable| variable.kind = Kind::Session);
        let instance = Claim { variables: sessions, relation: *relation, left, right };
        let mut question = (self.oracle.lower)(&instance)?;
        question.effort.fuel = fuel;
        parts::make_opaque(&mut question);
        match sessions::solve(&question, self.oracle, &self.splits_left) {
            Solution::Found(solved) => {
                let text = |at: usize| match variables[at].kind {
                    Kind::Session => solved.text(at),
                    _ => self.oracle.system.show_argument(&values[at]),
                };
                Some(Apartness::Together((0..values.len()).map(|at| (variables[at].name.clone(), text(at))).collect()))
            }
            Solution::Impossible if instance.variables == *variables => Some(Apartness::Apart),
            Solution::Impossible | Solution::Unknown => None,
        }
    }
}
