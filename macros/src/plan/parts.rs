//! Parts: as arguments, and under `dual`.

use super::lower::HOLE;
use super::{Plan, State, Ty};

/// `ty`, which goes on with [`HOLE`], as the runtime has a part: with `End` there. `None` if that is not at its tail.
pub(super) fn as_part<'a>(ty: &Ty<'a>, states: &[State<'a>]) -> Option<Ty<'a>> {
    match ty.core().0 {
        _ if has_hole(ty) => with_end(ty, false, states),
        Ty::State(id, _) if !states[id.0].has_continuation => Some(ty.clone()),
        _ => Some(Ty::Closed(Box::new(ty.clone()))),
    }
}

fn has_hole(ty: &Ty<'_>) -> bool {
    ty.variables().contains(&HOLE)
}

/// Within a flipped state, what follows has been flipped too.
fn with_end<'a>(ty: &Ty<'a>, is_flipped: bool, states: &[State<'a>]) -> Option<Ty<'a>> {
    let is_hole = |ty: &Ty<'_>| matches!(ty.core(), (Ty::Var(HOLE), is_dual) if is_dual == is_flipped);
    match ty {
        _ if is_hole(ty) => Some(Ty::End),
        Ty::Then(parts) if is_hole(&parts[1]) => Some(parts[0].clone()),
        Ty::Dual(inner) if inner.variable().is_none() => Some(with_end(inner, !is_flipped, states)?.flipped()),
        Ty::Message(direction, is_session, parts) => {
            let parts = [parts[0].clone(), with_end(&parts[1], is_flipped, states)?];
            Some(Ty::Message(*direction, *is_session, Box::new(parts)))
        }
        Ty::State(id, arguments) if states[id.0].has_continuation => {
            let (last, others) = arguments.split_last().filter(|(_, others)| !others.iter().any(has_hole))?;
            Some(Ty::State(*id, others.iter().cloned().chain([with_end(last, is_flipped, states)?]).collect()))
        }
        _ => None,
    }
}

impl<'a> Plan<'a> {
    /// A next state, with `Opposite` for each `Dual` along it that this invocation cannot be sure to cancel.
    pub fn cancelling(&self, ty: &Ty<'a>) -> Ty<'a> {
        let mut ty = ty.clone();
        let mut rest = Some(&mut ty);
        while let Some(part) = rest {
            if let Ty::Dual(inner) = part
                && let Ty::State(id, arguments) = &**inner
                && (self[*id].has_continuation && (self.has_parts || self.is_imported(*id)))
                && !matches!(arguments.last(), Some(Ty::End))
            {
                *part = Ty::Opposite(inner.clone());
            }
            rest = match part {
                Ty::Message(_, _, parts) | Ty::Then(parts) => Some(&mut parts[1]),
                Ty::State(id, arguments) if self[*id].has_continuation => arguments.last_mut(),
                Ty::Dual(inner) | Ty::Opposite(inner) => Some(inner),
                _ => None,
            };
        }
        ty
    }

    /// Whether a next state is flipped by pushing `Dual` into it. Generic code could not push it into a part.
    pub fn pushes(&self, mut next: &Ty<'_>) -> bool {
        while let Ty::Message(_, _, parts) = next {
            next = &parts[1];
        }
        self.has_duals && !matches!(next, Ty::Then(_))
    }
}
