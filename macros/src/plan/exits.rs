//! Which parameters `call` and `enter` may replace by an exit.
//!
//! A session parameter that can be part of a payload may not: the peer would still expect the real one.

use rustc_hash::{FxHashMap, FxHashSet};
use session_shades_theory::{Kind, Var};

use super::{State, StateId, Ty};

/// As many as the runtime's longest tuple of exits. Any further parameters are left as they are.
const MOST_EXITS: usize = 12;

type Parameter = (StateId, Var);

pub(super) fn of_each(states: &[State<'_>]) -> Vec<Vec<Var>> {
    let (mut pending, mut passed) = (Vec::new(), FxHashMap::<Parameter, Vec<Parameter>>::default());
    let has_sessions =
        |state: &State<'_>| state.parameters.iter().any(|kind| matches!(kind, Kind::Session | Kind::Part));
    for (id, state) in states.iter().enumerate().filter(|(_, state)| has_sessions(state)) {
        let within = |ty: &Ty<'_>| ty.variables().into_iter().map(|var| (StateId(id), var)).collect::<Vec<_>>();
        for ty in state.equations.iter().flat_map(|equation| equation.body.types()).flat_map(Ty::all) {
            match ty {
                Ty::Message(_, true, parts) => pending.extend(within(&parts[0])),
                Ty::State(callee, arguments) => {
                    for (position, argument) in arguments.iter().enumerate() {
                        passed.entry((*callee, Var(position))).or_default().extend(within(argument));
                    }
                }
                _ => {}
            }
        }
    }
    let mut in_payloads = FxHashSet::default();
    while let Some(parameter) = pending.pop() {
        if in_payloads.insert(parameter) {
            pending.extend(passed.get(&parameter).into_iter().flatten());
        }
    }
    let exits = |(id, state): (usize, &State<'_>)| {
        let sessions = (0..state.parameters.len()).filter(|&at| state.parameters[at] == Kind::Session).map(Var);
        sessions.filter(|&var| !in_payloads.contains(&(StateId(id), var))).take(MOST_EXITS).collect::<Vec<_>>()
    };
    states.iter().enumerate().map(exits).collect::<Vec<_>>()
}
