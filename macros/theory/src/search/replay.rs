//! Running a path on the types themselves, to confirm it and to put it in the user's words.

use super::Path;
use super::follow::follow;
use crate::machine::{Machine, Shape, Term};
use crate::{Trace, Variable};

/// Of a path that is too long to list, so many edges are kept to show how it starts.
const SHOWN: usize = 1000;
/// Taking an edge is not charged to the limit, unless its silent moves take more than this.
const WORK_PER_EDGE: u64 = 1000;

/// A path that both types have, and the terms at its end. They show shapes, unless the path came from a stall.
pub(crate) struct Walk {
    pub trace: Trace,
    pub ends: [Term; 2],
    /// The path went into a payload, where duality flips nothing.
    pub is_in_payload: bool,
}

/// Gives `None` if `path` is not a path of both trees, or if the work passes `limit`.
/// The walk stops early at a Rust type, whose parts are not edges to a user.
pub(crate) fn replay(
    machine: &mut Machine,
    path: Path,
    roots: [Term; 2],
    variables: &[Variable],
    mut limit: u64,
) -> Option<Walk> {
    let Path { mut words, word } = path;
    let word = words.before(word, |shape, _| matches!(machine.shape(shape), Shape::Data(_))).unwrap_or(word);
    let mut ends = roots;
    let (mut trace, mut picks, mut taken) = (Trace::default(), vec![Vec::new(); variables.len()], 0);
    for (shape, child) in words.edges(word) {
        if trace.steps.len() >= SHOWN
            && words.len(word) - taken > Trace::LISTED.saturating_sub(trace.steps.len()) as u128
        {
            break;
        }
        limit += WORK_PER_EDGE;
        for end in &mut ends {
            *end = machine.settle(*end, limit)?.0;
        }
        let next = [machine.along(ends[0], shape, child)?, machine.along(ends[1], shape, child)?];
        match machine.shape(shape) {
            Shape::Pick { variable, tops } => picks[*variable].extend(child.checked_sub(1).map(|at| tops[at])),
            shape => trace.steps.push((shape.edge(child)?, machine.payload(ends[0], limit))),
        }
        ends = next;
        taken += 1;
    }
    trace.len = words.len(word) - (taken - trace.steps.len() as u128);
    if taken < words.len(word) {
        // From the start, where the parts of the path line up with those of the types.
        ends =
            [follow(machine, &mut words, word, roots[0], limit)?, follow(machine, &mut words, word, roots[1], limit)?];
    }
    let enters_payload = |shape, child| matches!(machine.shape(shape), Shape::Message(_)) && child == 0;
    let is_in_payload = words.before(word, enters_payload).is_some();
    let picked = variables.iter().zip(picks).filter(|(variable, _)| variable.kind.is_index());
    trace.values =
        picked.map(|(variable, tops)| (variable.name.clone(), machine.value(variable.kind, &tops))).collect();
    Some(Walk { trace, ends: ends.map(|end| machine.settle(end, limit).map_or(end, |(end, _)| end)), is_in_payload })
}
