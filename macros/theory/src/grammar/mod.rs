//! Deterministic first-order grammars: machines without counters or stacks.
//!
//! Every class up to pushdown and nested types has one, and the exact procedures all work on it.

mod normalize;
mod summary;
mod translate;

pub(crate) use normalize::normalize;
pub(crate) use summary::{Summaries, Summary};
pub(crate) use translate::translate;

use crate::machine::{Machine, Term};

/// The form that is quickest to run: a grammar in which every state shows a step if the closed `roots` have one,
/// and otherwise the pruned machine. The flag says whether it is a grammar.
pub(crate) fn simplest(machine: &Machine, roots: &mut [Term]) -> (Machine, bool) {
    let mut machine = machine.pruned(roots);
    if machine.has_indices() {
        let (grammar, translated) = translate(&mut machine, roots);
        let Some(translated) = translated.into_iter().collect::<Option<Vec<Term>>>() else { return (machine, false) };
        roots.copy_from_slice(&translated);
        machine = grammar.pruned(roots);
    }
    let is_normal = normalize(&mut machine, roots);
    (machine, is_normal)
}
