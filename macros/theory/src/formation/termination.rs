//! Showing that silent moves stop, by the size-change principle of Lee, Jones and Ben-Amram.
//!
//! An endless run splits, by Ramsey's theorem, into loops that all have one summary. If each summary of a loop makes
//! some indices strictly smaller in turn, there is no such run.

use rustc_hash::FxHashSet;

use super::abstraction::{Abstraction, Call};
use crate::graph;
use crate::machine::Machine;

/// Changes are tracked only so far, and so summaries are finitely many. Small ranges come first, as they have far
/// fewer. The last is past the longest pattern.
const RANGES: [i64; 3] = [2, 8, 80];

/// For each parameter at the end of a path, and last for the sum of all indices: which one at the start bounds it,
/// and how much larger it can be.
type Change = Vec<Option<(usize, i64)>>;

/// The groups of nodes, each strongly connected, in which an endless run could not be ruled out.
pub(super) fn unproved(machine: &mut Machine, picture: &Abstraction, limit: u64) -> Vec<Vec<usize>> {
    let mut components = graph::components(&picture.edges());
    let component_of = graph::membership(&components);
    components.retain(|component| {
        let inside = |node: usize| component_of[node] == component_of[component[0]];
        let mut shrink =
            |start| RANGES.into_iter().any(|range| loops_shrink(machine, picture, start, &inside, range, limit));
        !component.iter().all(|&start| shrink(start))
    });
    components
}

/// Checks the loops whose lowest node is `start`. Every endless run has some lowest node that it keeps coming to.
fn loops_shrink(
    machine: &mut Machine,
    picture: &Abstraction,
    start: usize,
    inside: &impl Fn(usize) -> bool,
    range: i64,
    limit: u64,
) -> bool {
    let identity: Change = (0..=machine.arity(picture.nodes[start].state)).map(|at| Some((at, 0))).collect::<Vec<_>>();
    let mut weakest: Vec<(usize, Change)> = Vec::new();
    let mut pending = vec![(start, identity)];
    let mut seen = FxHashSet::default();
    while let Some((node, so_far)) = pending.pop() {
        for call in picture.nodes[node].calls.iter().filter(|call| call.callee >= start && inside(call.callee)) {
            let change = compose(&so_far, &change_of(machine, picture, node, call), range);
            machine.terms.spend(2 + weakest.len() / 16);
            if machine.terms.work() > limit || (call.callee == start && !shrinks(&change)) {
                return false;
            }
            let is_covered = weakest.iter().any(|(at, other)| *at == call.callee && implies(&change, other));
            if !is_covered && seen.insert((call.callee, change.clone())) {
                weakest.push((call.callee, change.clone()));
                pending.push((call.callee, change));
            }
        }
    }
    true
}

fn change_of(machine: &Machine, picture: &Abstraction, caller: usize, call: &Call) -> Change {
    let parameters = &machine[picture.nodes[call.callee].state].parameters;
    let (mut change, mut sources, mut total) = (Change::new(), FxHashSet::default(), Some(0));
    for (&argument, kind) in machine.terms.arguments(call.written).iter().zip(parameters) {
        if !kind.is_index() {
            change.push(None);
            continue;
        }
        let (source, height) = machine.terms.height(argument);
        change.push(source.map(|source| (source, height as i64 - i64::from(call.popped == Some(source)))));
        total = total.filter(|_| source.is_none_or(|source| sources.insert(source))).map(|total| total + height as i64);
    }
    let sum = machine.arity(picture.nodes[caller].state);
    change.push(total.map(|total| (sum, total - i64::from(call.popped.is_some()))));
    change
}

fn compose(first: &Change, second: &Change, range: i64) -> Change {
    let through = |&(middle, more): &(usize, i64)| {
        let (source, change) = first[middle]?;
        (change + more <= range).then_some((source, (change + more).max(-range)))
    };
    second.iter().map(|arc| arc.as_ref().and_then(through)).collect::<Vec<_>>()
}

/// Whether `strong` promises all that `weak` does.
fn implies(strong: &Change, weak: &Change) -> bool {
    type Bound = Option<(usize, i64)>;
    let keeps = |(strong, weak): (&Bound, &Bound)| {
        weak.is_none_or(|(source, bound)| strong.is_some_and(|(other, change)| other == source && change <= bound))
    };
    strong.iter().zip(weak).all(keeps)
}

/// Whether following the bounds back from some parameter comes round to it with a net decrease.
fn shrinks(change: &Change) -> bool {
    (0..change.len()).any(|start| {
        let (mut at, mut net) = (start, 0);
        for _ in 0..change.len() {
            let Some((source, more)) = change[at] else { return false };
            (at, net) = (source, net + more);
            if at == start {
                return net < 0;
            }
        }
        false
    })
}
