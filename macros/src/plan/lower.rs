//! From equations to states.

use std::collections::BTreeSet;

use session_shades_syntax::{Program, RustType};
use session_shades_theory::{Argument, Data, DefId, Kind, Node, Pattern, Payload, Piece, Returns, Session, Var};

use super::{Body, Branch, Equation, State, StateId, Ty, variable};

/// A larger type gets a name. rustc recurses into types, and stops at 128 levels unless the user raises its limit.
const LARGEST_TYPE: usize = 48;

pub(super) fn lower(program: &Program) -> (Vec<State<'_>>, Vec<Option<[Ty<'_>; 2]>>) {
    let returns = Returns::new(&program.system);
    let declare = |(owner, definition): (DefId, &session_shades_theory::Definition)| {
        let has_continuation = returns.definition(owner);
        let parameters: Vec<_> =
            definition.parameters.iter().copied().chain(has_continuation.then_some(Kind::Session)).collect();
        State { owner, parameters, has_continuation, alias: None, equations: Vec::new() }
    };
    let mut states: Vec<State<'_>> = program.system.iter().map(declare).collect::<Vec<_>>();
    for (id, may_be_alias) in aliases_first(program) {
        let (kinds, has_continuation) = (states[id.0].parameters.clone(), states[id.0].has_continuation);
        for equation in &program.system[id].equations {
            let names = &equation.variables;
            let mut lowering =
                Lowering { program, returns: &returns, states: &mut states, owner: id, kinds: &kinds, names };
            let next = if has_continuation { Ty::Var(Var(kinds.len() - 1)) } else { Ty::End };
            match lowering.body(&equation.body, false, next) {
                Body::Next(ty) if may_be_alias && can_be_alias(&ty, kinds.len()) => states[id.0].alias = Some(ty),
                body => {
                    let patterns = equation
                        .patterns
                        .iter()
                        .cloned()
                        .chain(has_continuation.then_some(Pattern::Any))
                        .collect::<Vec<_>>();
                    states[id.0].equations.push(Equation { patterns, body });
                }
            }
        }
    }
    let claims = program.assertions.iter().map(|assertion| {
        let (claim, count) = (&assertion.claim, states.len());
        let kinds: Vec<Kind> = claim.variables.iter().map(|variable| variable.kind).collect::<Vec<_>>();
        let mut lowering =
            Lowering { program, returns: &returns, states: &mut states, owner: DefId(0), kinds: &kinds, names: &[] };
        let sides = [&claim.left, &claim.right].map(|side| lowering.ty(side, false, Ty::End));
        (states.drain(count..).count() == 0).then_some(sides)
    });
    let claims: Vec<_> = claims.collect();
    (states, claims)
}

/// Rust has no alias with an unused parameter, and no way to put a run-time number in one.
fn can_be_alias(ty: &Ty<'_>, parameters: usize) -> bool {
    let all = ty.all();
    all.len() <= LARGEST_TYPE
        && !all.iter().any(|part| part.is_big())
        && BTreeSet::from_iter(ty.variables()).len() == parameters
}

/// Every definition, and whether it may be an alias. Those that may come first, each after the others that it
/// mentions, as an alias is replaced by its meaning wherever it is used. One on each cycle may not.
fn aliases_first(program: &Program) -> Vec<(DefId, bool)> {
    fn is_call(session: &Session) -> bool {
        if let Node::Dual(inner) = &session.node { is_call(inner) } else { matches!(session.node, Node::Call(..)) }
    }
    let definitions = &program.system.definitions;
    let is_candidate: Vec<bool> =
        definitions.iter().map(|d| !d.has_patterns() && is_call(&d.equations[0].body)).collect::<Vec<_>>();
    let mut by_name: Vec<usize> = (0..definitions.len()).filter(|&id| is_candidate[id]).collect::<Vec<_>>();
    by_name.sort_by_key(|&id| &definitions[id].name);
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

struct Lowering<'a, 's> {
    program: &'a Program,
    returns: &'s Returns,
    states: &'s mut Vec<State<'a>>,
    owner: DefId,
    kinds: &'s [Kind],
    names: &'s [String],
}

impl<'a> Lowering<'a, '_> {
    fn body(&mut self, session: &Session, flipped: bool, next: Ty<'a>) -> Body<'a> {
        let mut rust_types = self.program.rust_types.get(&session.site).into_iter().flatten();
        let flip = |ty: Ty<'a>| if flipped { ty.flipped() } else { ty };
        Body::Next(match &session.node {
            Node::End => Ty::End,
            Node::Skip => next,
            Node::Var(var) => flip(Ty::Var(*var)),
            Node::Dual(inner) => return self.body(inner, !flipped, next),
            Node::Sequence(parts) => {
                let parts = self.returns.live_parts(parts);
                let next = parts[1..].iter().rev().fold(next, |next, part| self.ty(part, flipped, next));
                return self.body(&parts[0], flipped, next);
            }
            Node::Choice(view, branches) => {
                let branch = |(label, branch): &(session_shades_theory::Label, Session)| {
                    let text = self.program.system.show(branch, self.names).to_string();
                    Branch { label: label.clone(), next: self.ty(branch, flipped, next.clone()), text }
                };
                return Body::Choice(
                    if flipped { view.flipped() } else { *view },
                    branches.iter().map(branch).collect::<Vec<_>>(),
                );
            }
            Node::Message(direction, payload) => {
                let (is_session, payload) = match payload {
                    Payload::Data(data) => (false, rust(data, &mut rust_types)),
                    Payload::Session(inner) => (true, self.ty(inner, false, Ty::End)),
                    _ => unreachable!("the theory crate is of this version"),
                };
                Ty::Message(
                    if flipped { direction.flipped() } else { *direction },
                    is_session,
                    Box::new([payload, next]),
                )
            }
            Node::Call(id, arguments) => {
                let argument = |argument: &Argument| match argument {
                    Argument::Counter(counter) => Ty::Counter(*counter),
                    Argument::Stack(stack) => Ty::Stack(stack.clone()),
                    Argument::Session(inner) => self.ty(inner, false, Ty::End),
                    Argument::Data(data) => rust(data, &mut rust_types),
                    _ => unreachable!("the theory crate is of this version"),
                };
                let mut arguments: Vec<Ty<'a>> = arguments.iter().map(argument).collect::<Vec<_>>();
                // Flipping the call flips what follows it too, so that is flipped beforehand.
                arguments.extend(self.returns.definition(*id).then(|| flip(next)));
                flip(match &self.states[id.0].alias {
                    Some(meaning) => meaning.substituted(&|var| arguments[var.0].clone()),
                    None => Ty::State(StateId(id.0), arguments),
                })
            }
            _ => unreachable!("the theory crate is of this version"),
        })
    }

    fn ty(&mut self, session: &Session, flipped: bool, next: Ty<'a>) -> Ty<'a> {
        match self.body(session, flipped, next) {
            Body::Next(ty) if ty.all().len() <= LARGEST_TYPE => ty,
            body => self.name(body),
        }
    }

    /// A new state for `body`, whose parameters are the variables in it.
    fn name(&mut self, mut body: Body<'a>) -> Ty<'a> {
        let used = Vec::from_iter(BTreeSet::from_iter(body.types().into_iter().flat_map(Ty::variables)));
        let renumbered =
            |ty: &Ty<'a>| ty.substituted(&|var| variable(Var(used.partition_point(|&v| v < var)), self.kinds[var.0]));
        match &mut body {
            Body::Next(next) => *next = renumbered(next),
            Body::Choice(_, branches) => branches.iter_mut().for_each(|branch| branch.next = renumbered(&branch.next)),
        }
        let parameters: Vec<_> = used.iter().map(|var| self.kinds[var.0]).collect();
        let equations = vec![Equation { patterns: vec![Pattern::Any; used.len()], body }];
        self.states.push(State { owner: self.owner, parameters, has_continuation: false, alias: None, equations });
        Ty::State(
            StateId(self.states.len() - 1),
            used.iter().map(|&var| variable(var, self.kinds[var.0])).collect::<Vec<_>>(),
        )
    }
}

fn rust<'a>(data: &Data, written: &mut impl Iterator<Item = &'a RustType>) -> Ty<'a> {
    if let [Piece::Var(var)] = data.0[..] {
        return Ty::Var(var);
    }
    let rust = written.next().expect("each Rust type is listed at its site");
    Ty::Rust(rust, BTreeSet::from_iter(rust.variables()).into_iter().map(|var| (var, Ty::Var(var))).collect::<Vec<_>>())
}
