//! The payload types that a definition can come to.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;
use session_shades_theory::{Direction, Kind, Var};

use crate::expand::Context;
use crate::expand::scope::Scope;
use crate::plan::{StateId, Ty};

/// A Rust type with more parts than this is taken to grow without bound, as `Vec<T>` does in a recursion.
const LARGEST_PAYLOAD: usize = 64;
const MOST_INSTANCES: usize = 100_000;

pub(super) struct Payloads<'a> {
    /// Each type, once for each way that it goes.
    pub all: Vec<(Ty<'a>, Direction)>,
    /// There is a `dual` on the way, so that any of them may go the other way too.
    pub has_dual: bool,
}

/// Every Rust type that `root` can have as a payload, in terms of its own parameters; `None` if there is no end to them.
pub(super) fn payloads<'a>(context: &Context<'a>, scope: &Scope<'_>, root: StateId) -> Option<Payloads<'a>> {
    let plan = &context.plan;
    let (mut found, mut seen, mut has_dual) = (BTreeMap::new(), FxHashSet::default(), false);
    let mut pending = vec![(root, Vec::from_iter((0..plan[root].parameters.len()).map(|at| Ty::Var(Var(at)))))];
    while let Some((id, values)) = pending.pop() {
        let given = |ty: &Ty<'a>| {
            Some(ty.substituted(&|var| values[var.0].clone())).filter(|ty| ty.all().len() <= LARGEST_PAYLOAD)
        };
        for part in plan[id].equations.iter().flat_map(|equation| equation.body.types()).flat_map(Ty::all) {
            match part {
                Ty::Message(direction, false, parts) => {
                    let payload = given(&parts[0])?;
                    found
                        .entry((scope.spelling(&payload), *direction == Direction::Send))
                        .or_insert((payload, *direction));
                }
                Ty::Dual(_) => has_dual = true,
                Ty::State(callee, arguments) => {
                    let value = |(argument, kind): (_, &Kind)| {
                        if *kind == Kind::Data { given(argument) } else { Some(Ty::End) }
                    };
                    let values: Vec<Ty<'a>> =
                        arguments.iter().zip(&plan[*callee].parameters).map(value).collect::<Option<_>>()?;
                    if seen.insert((*callee, Vec::from_iter(values.iter().map(|value| scope.spelling(value))))) {
                        pending.push((*callee, values));
                    }
                }
                _ => {}
            }
        }
        (seen.len() <= MOST_INSTANCES).then_some(())?;
    }
    Some(Payloads { all: found.into_values().collect(), has_dual })
}
