//! The payload types that a definition can come to.

use std::collections::BTreeMap;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;
use session_shades_theory::{Direction, Kind, Var};

use crate::expand::Context;
use crate::expand::scope::Scope;
use crate::plan::{Body, LARGEST_PAYLOAD, StateId, Ty};

const MOST_INSTANCES: usize = 100_000;

pub(super) struct Payload {
    pub ty: TokenStream,
    /// Whether it depends on a parameter.
    pub is_generic: bool,
    pub directions: Vec<Direction>,
}

#[derive(Default)]
pub(super) struct Payloads {
    /// By their spellings.
    pub all: BTreeMap<String, Payload>,
    /// There is a `dual` on the way, so that any of them may go the other way too.
    pub has_dual: bool,
}

impl Payloads {
    fn add(&mut self, spelling: String, ty: TokenStream, is_generic: bool, direction: Direction) {
        let payload = self.all.entry(spelling).or_insert(Payload { ty, is_generic, directions: Vec::new() });
        if !payload.directions.contains(&direction) {
            payload.directions.push(direction);
        }
    }
}

/// Every Rust type that `roots` can have as a payload, in terms of a root's own parameters; `None` if there is no end to them.
pub(super) fn payloads<'a>(context: &Context<'a>, scope: &Scope<'_>, roots: &[StateId]) -> Option<Payloads> {
    let plan = &context.plan;
    let (mut found, mut seen) = (Payloads::default(), FxHashSet::default());
    let own = |&root: &StateId| (root, Vec::from_iter((0..plan[root].parameters.len()).map(|at| Ty::Var(Var(at)))));
    let mut pending = Vec::from_iter(roots.iter().map(own));
    while let Some((id, values)) = pending.pop() {
        let given = |ty: &Ty<'a>| {
            Some(ty.substituted(&|var| values[var.0].clone())).filter(|ty| ty.all().len() <= LARGEST_PAYLOAD)
        };
        for equation in &plan[id].equations {
            if let Body::Count { direction, width, .. } = &equation.body {
                let width = format_ident!("{}", width.name());
                let ty = quote!(::core::primitive::#width);
                found.add(ty.to_string(), ty, false, *direction);
            }
        }
        for part in plan[id].equations.iter().flat_map(|equation| equation.body.types()).flat_map(Ty::all) {
            match part {
                Ty::Message(direction, false, parts) => {
                    let payload = given(&parts[0])?;
                    found.add(
                        scope.spelling(&payload),
                        scope.ty(&payload),
                        !payload.variables().is_empty(),
                        *direction,
                    );
                }
                Ty::Dual(_) => found.has_dual = true,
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
    Some(found)
}
