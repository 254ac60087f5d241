//! Running a path on the types themselves, to confirm it and to put it in the user's words.

use super::Path;
use super::leap::Leaper;
use crate::machine::{Machine, Shape, Term};
use crate::{Trace, Variable};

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
    mut ends: [Term; 2],
    variables: &[Variable],
    limit: u64,
) -> Option<Walk> {
    let Path { mut words, word } = path;
    let (mut trace, mut picks, mut taken) = (Trace::default(), vec![Vec::new(); variables.len()], 0);
    let mut rest = word;
    for (shape, child) in words.edges(word).take(Trace::LISTED) {
        for end in &mut ends {
            *end = machine.settle(*end, limit)?.0;
        }
        let next = [machine.along(ends[0], shape, child)?, machine.along(ends[1], shape, child)?];
        match machine.shape(shape).clone() {
            Shape::Pick { variable, tops } => picks[variable].extend(child.checked_sub(1).map(|at| tops[at])),
            Shape::Data(_) => {
                rest = super::Word::EMPTY;
                break;
            }
            shape => trace.steps.push((shape.edge(child)?, machine.payload(ends[0], limit))),
        }
        ends = next;
        taken += 1;
    }
    let rest = words.after(rest, taken);
    trace.len = words.len(rest).checked_add(trace.steps.len() as u128).filter(|_| words.len(word) < u128::MAX)?;
    if words.len(rest) > 0 {
        // The count of edges would be wrong if the rest had any that users do not see.
        (!words.any(rest, |shape, child| machine.shape(shape).edge(child).is_none())).then_some(())?;
        let mut leaper = Leaper { machine, words: &mut words, limit, known: Default::default() };
        ends = [leaper.follow(rest, ends[0], 0)?.1, leaper.follow(rest, ends[1], 0)?.1];
    }
    let is_in_payload = words.any(word, |shape, child| matches!(machine.shape(shape), Shape::Message(_)) && child == 0);
    let picked = variables.iter().zip(picks).filter(|(variable, _)| variable.kind.is_index());
    trace.values =
        picked.map(|(variable, tops)| (variable.name.clone(), machine.value(variable.kind, &tops))).collect::<Vec<_>>();
    Some(Walk { trace, ends: ends.map(|end| machine.settle(end, limit).map_or(end, |(end, _)| end)), is_in_payload })
}
