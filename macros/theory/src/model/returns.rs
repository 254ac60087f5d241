//! Which types can finish by `skip`.

use super::{Argument, DefId, Node, Session, System};

/// Which definitions of a system can finish by `skip`, and so go on with whatever follows them.
///
/// Counters and stacks are ignored: a definition can if one of its equations is written so that it can.
#[derive(Clone, Debug)]
pub struct Returns(Vec<bool>);

impl Returns {
    /// Works it out for each definition.
    pub fn new(system: &System) -> Self {
        let mut returns = Self(vec![false; system.definitions.len()]);
        let mut waiting = vec![Vec::new(); system.definitions.len()];
        let mut pending: Vec<(DefId, &Session)> = system
            .iter()
            .flat_map(|(id, definition)| definition.equations.iter().map(move |equation| (id, &equation.body)))
            .collect::<Vec<_>>();
        while let Some((id, body)) = pending.pop() {
            let mut blockers = Vec::new();
            if returns.0[id.0] {
                continue;
            } else if returns.probe(body, &mut |blocker| blockers.push(blocker)) {
                returns.0[id.0] = true;
                pending.append(&mut waiting[id.0]);
                continue;
            }
            for blocker in blockers {
                let waiters: &mut Vec<(DefId, &Session)> = &mut waiting[blocker.0];
                if waiters.last().is_none_or(|(_, last)| !std::ptr::eq(*last, body)) {
                    waiters.push((id, body));
                }
            }
        }
        returns
    }

    /// Whether the definition can finish by `skip`.
    pub fn definition(&self, id: DefId) -> bool {
        self.0[id.0]
    }

    /// Whether the type can finish by `skip`.
    pub fn session(&self, session: &Session) -> bool {
        self.probe(session, &mut |_| {})
    }

    /// The parts of a sequence up to the first that never lets the next one begin.
    pub fn live_parts<'a>(&self, parts: &'a [Session]) -> &'a [Session] {
        let before_last = &parts[..parts.len().saturating_sub(1)];
        before_last.iter().position(|part| !self.session(part)).map_or(parts, |last| &parts[..=last])
    }

    fn probe(&self, session: &Session, blocked_by: &mut impl FnMut(DefId)) -> bool {
        match &session.node {
            Node::End | Node::Var(_) => false,
            Node::Skip | Node::Message(..) | Node::Part(_) => true,
            Node::Count(count) => self.probe(&count.then, blocked_by),
            Node::Choice(_, branches) => branches.iter().any(|(_, branch)| self.probe(branch, blocked_by)),
            Node::Sequence(parts) => parts.iter().all(|part| self.probe(part, blocked_by)),
            Node::Dual(inner) => self.probe(inner, blocked_by),
            Node::Call(id, arguments) => {
                if !self.0[id.0] {
                    blocked_by(*id);
                }
                self.0[id.0]
                    || arguments
                        .iter()
                        .any(|a| matches!(a, Argument::Continued(inner) if self.probe(inner, blocked_by)))
            }
        }
    }
}
