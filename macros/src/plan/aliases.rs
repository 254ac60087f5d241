//! Which definitions are Rust type aliases.

use session_shades_syntax::{Declaration, Program};
use session_shades_theory::ordering::{Sort, ordered_set};
use session_shades_theory::{DefId, Definition, Node, Session};

use super::lower::LARGEST_TYPE;
use super::{State, Ty};
use crate::units::Unit;

/// Whether the definition `id` can be an alias of `ty`. Rust has no alias with an unused parameter, and no way to put a
/// run-time number in one. And only its own invocation can put a definition on the wire.
pub(super) fn can_be(program: &Program, states: &[State<'_>], id: DefId, ty: &Ty<'_>) -> bool {
    let is_out_of_reach = |part: &Ty<'_>| {
        let Ty::State(other, _) = part else { return false };
        let (own, theirs) = (&program.declarations[id.0], &program.declarations[states[other.0].owner.0]);
        let is_wired = theirs.wire.is_some() && other.0 < program.declarations.len();
        own.home.is_none() && own.wire.is_some() && theirs.home.is_some() && !is_wired
    };
    let all = ty.all();
    all.len() <= LARGEST_TYPE
        && !all.iter().any(|part| part.is_big() || matches!(part, Ty::Then(_)) || is_out_of_reach(part))
        && ordered_set(ty.variables()).len() == states[id.0].parameters.len()
}

/// Every definition, and whether it may be an alias. Those that may come first, each after the others that it
/// mentions, as an alias is replaced by its meaning wherever it is used. One on each cycle may not.
pub(super) fn first(program: &Program, units: &[Unit]) -> Vec<(DefId, bool)> {
    fn is_call(session: &Session) -> bool {
        if let Node::Dual(inner) = &session.node { is_call(inner) } else { matches!(session.node, Node::Call(..)) }
    }
    let definitions = &program.system.definitions;
    let is_candidate = |(definition, declaration): (&Definition, &Declaration)| match &declaration.home {
        Some(home) => !declaration.is_refused && units[home.unit].aliases.contains(&home.name),
        None => !definition.has_patterns() && is_call(&definition.equations[0].body),
    };
    let is_candidate: Vec<bool> = definitions.iter().zip(&program.declarations).map(is_candidate).collect();
    let mut by_name: Vec<usize> = (0..definitions.len()).filter(|&id| is_candidate[id]).collect();
    by_name.sort_items_by(|&id| &definitions[id].name);
    let (mut may_be, mut is_open, mut is_seen) =
        (is_candidate.clone(), vec![false; definitions.len()], vec![false; definitions.len()]);
    let (mut order, mut path) = (Vec::new(), Vec::new());
    for root in by_name {
        path.push((root, false));
        while let Some((id, is_leaving)) = path.pop() {
            if is_leaving {
                is_open[id] = false;
                order.push(id);
            } else if is_open[id] {
                may_be[id] = false;
            } else if is_candidate[id] && !std::mem::replace(&mut is_seen[id], true) {
                is_open[id] = true;
                path.push((id, true));
                path.extend(program.declarations[id].mentions.iter().map(|mentioned| (mentioned.0, false)));
            }
        }
    }
    order.retain(|&id| may_be[id]);
    order.extend((0..definitions.len()).filter(|&id| !may_be[id]));
    order.into_iter().map(|id| (DefId(id), may_be[id])).collect::<Vec<_>>()
}
