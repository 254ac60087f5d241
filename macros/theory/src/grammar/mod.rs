//! Deterministic first-order grammars: machines without counters or stacks.
//!
//! Every class up to pushdown and nested types has one, and the exact procedures all work on it.

mod naming;
mod normalize;
mod summary;
mod translate;

pub(crate) use naming::with_named_arguments;
pub(crate) use normalize::normalize;
pub(crate) use summary::{Summaries, Summary};
pub(crate) use translate::translate;

use crate::DEFAULT_FUEL;
use crate::machine::{Machine, Term};

/// What [`simplest_within`] came to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// A grammar in which every state that is reached shows a step.
    Grammar,
    /// The pruned machine, which needs two memories at once.
    Mixed,
    /// A machine with the same trees, since a grammar would take more work.
    OutOfFuel,
}

/// The work that may go into making a grammar. That takes polynomial time, so less fuel does not cut it short.
pub(crate) fn allowance(fuel: u64) -> u64 {
    2 * fuel.max(DEFAULT_FUEL)
}

/// The form of the closed `roots` that is quickest to run, with so much `work` for each stage.
pub(crate) fn simplest_within(machine: &Machine, roots: &mut [Term], work: u64) -> (Machine, Form) {
    let mut machine = machine.pruned(roots);
    if machine.has_indices() {
        let limit = machine.terms.work() + work;
        let (grammar, translated) = translate(&mut machine, roots, work);
        let Some(mut translated) = translated.into_iter().collect::<Option<Vec<Term>>>() else {
            let form = if machine.terms.work() > limit { Form::OutOfFuel } else { Form::Mixed };
            return (machine, form);
        };
        let mut grammar = grammar.pruned(&mut translated);
        if !normalize(&mut grammar, &mut translated, work) {
            // Half a grammar is of less use than the indices.
            return (machine, Form::OutOfFuel);
        }
        roots.copy_from_slice(&translated);
        return (grammar, Form::Grammar);
    }
    let is_normal = normalize(&mut machine, roots, work);
    (machine, if is_normal { Form::Grammar } else { Form::OutOfFuel })
}
