//! Comparing two runs.

use std::collections::VecDeque;

use super::run::{Run, Step};
use super::types::WIDTH;

/// The numbers that lead on from two steps, or `None` if they do not fit.
pub fn ways_on(steps: [Step; 2], is_subtyping: bool) -> Option<u64> {
    match steps {
        [Step::End, Step::End] => Some(0),
        [Step::Part(a), Step::Part(b)] if a == b => Some(1),
        [Step::Message(_, payload), _] if steps[0] == steps[1] => Some(if payload == WIDTH { 4 } else { 1 }),
        [Step::Choice(a, left), Step::Choice(b, right)] if a == b => {
            (left == right || (is_subtyping && a == (left > right))).then_some(left.min(right) as u64)
        }
        _ => None,
    }
}

pub fn has_difference(start: [Run<'_>; 2], is_subtyping: bool) -> bool {
    let mut pending = VecDeque::from([start]);
    for _ in 0..400 {
        let Some(mut runs) = pending.pop_front() else { break };
        let Some(ways) = ways_on(runs.each_mut().map(Run::step), is_subtyping) else { return true };
        pending.extend((0..ways).map(|number| runs.clone().map(|run| run.take(number))));
    }
    false
}

/// The step at the end of a trace, or before its last edge if that goes into a payload. `None` if it is no trace.
pub fn after(mut run: Run<'_>, trace: &[String]) -> Option<Step> {
    for edge in trace.iter().filter(|edge| !edge.ends_with('d')) {
        let number = edge[1..].trim_start_matches('l').parse().unwrap_or(0);
        let is_taken = match run.step() {
            Step::Part(_) => edge.ends_with('P'),
            Step::Choice(_, labels) => edge[1..].starts_with('l') && number < labels as u64,
            Step::Message(..) => edge.starts_with(['!', '?']),
            _ => false,
        };
        run = is_taken.then(|| run.take(number))?;
    }
    Some(run.step())
}

/// Whether both runs have this trace, and do not fit at its end.
pub fn part_after(runs: [Run<'_>; 2], trace: &[String], is_subtyping: bool) -> bool {
    matches!(runs.map(|run| after(run, trace)), [Some(left), Some(right)] if ways_on([left, right], is_subtyping).is_none())
}
