//! Finding silent moves that never stop, in a machine with several indices.

use std::collections::VecDeque;

use super::abstraction::{Abstraction, Moves};
use crate::machine::{Machine, Rule, Settled, StateId, Term};

/// The states of an endless silent run from some instance of `start`, if one is found before the work passes `limit`.
///
/// It runs `start` with its variables unknown, trying each case whenever a test needs one. A run is endless once it
/// comes to an instance of an earlier term of its own, or to a place from which no step can be reached at all.
pub(super) fn endless_run(machine: &mut Machine, start: Term, limit: u64) -> Option<Vec<StateId>> {
    if let Some(states) = trap(machine, start, limit) {
        return Some(states);
    }
    let mut runs = VecDeque::from([Run { term: start, mark: start, states: Vec::new(), length: 0 }]);
    while let Some(mut run) = runs.pop_front().filter(|_| machine.terms.work() <= limit) {
        match machine.silent_move(run.term) {
            Ok(next) => {
                run.states.extend(machine.terms.state(run.term).filter(|state| !run.states.contains(state)));
                (run.term, run.length) = (next, run.length + 1);
                if machine.terms.head(run.mark) == machine.terms.head(next)
                    && machine.terms.matching(&[(run.mark, next)]).is_some()
                {
                    return Some(run.states);
                }
                // Brent's method: the mark moves on at doubling intervals, so a cycle of any length is caught.
                if run.length >= 16 && run.length.is_power_of_two() {
                    if let Some(states) = trap(machine, next, limit) {
                        return Some(states);
                    }
                    (run.mark, run.states) = (next, Vec::new());
                }
                runs.push_back(run);
            }
            Err(Settled::Stuck(variable, kind)) => {
                for case in machine.cases(variable, kind) {
                    let [term, mark] = [run.term, run.mark].map(|term| machine.terms.substitute(term, &case));
                    runs.push_back(Run { term, mark, states: run.states.clone(), length: run.length });
                }
            }
            Err(Settled::Step(_) | Settled::Var) => {}
        }
    }
    None
}

struct Run {
    term: Term,
    mark: Term,
    /// The states since the mark.
    states: Vec<StateId>,
    length: u64,
}

/// The states that `term` can come to, if none of them shows a step and no argument of `term` can surface.
fn trap(machine: &mut Machine, term: Term, limit: u64) -> Option<Vec<StateId>> {
    let state = machine.terms.state(term)?;
    let mut values = machine.terms.vars(0..machine.arity(state));
    for (position, kind) in machine[state].parameters.iter().enumerate() {
        if kind.is_index() {
            values[position] = machine.terms.arguments(term)[position];
        }
    }
    let head = machine.terms.apply(state, &values);
    let picture = Abstraction::explore(machine, &[head], 2, Moves::Silent, limit)?;
    let is_silent = picture.nodes.iter().all(|node| !matches!(machine[node.state].rule, Rule::Step(..)));
    // A state that comes to an argument only leads on to the others.
    let stuck = picture.nodes.iter().filter(|node| node.exits.is_empty());
    (is_silent && picture.nodes[0].exits.is_empty()).then(|| stuck.map(|node| node.state).collect())
}
