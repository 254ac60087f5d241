//! From equations to states.

use std::collections::BTreeSet;

use proc_macro2::TokenStream;
use session_shades_syntax::{Program, RustType};
use session_shades_theory::{Argument, Data, DefId, Kind, Node, Pattern, Payload, Piece, Returns, Session, Var};

use super::{Body, Branch, Equation, State, StateId, Ty, Written, variable};

/// A larger type gets a name. rustc recurses into types, and stops at 128 levels unless the user raises its limit.
const LARGEST_TYPE: usize = 48;

#[derive(Default)]
pub(super) struct Lowered<'a> {
    pub states: Vec<State<'a>>,
    pub claims: Vec<Option<[Ty<'a>; 2]>>,
    pub written: Vec<Written<'a>>,
}

pub(super) fn lower(program: &Program) -> Lowered<'_> {
    let returns = Returns::new(&program.system);
    let declare = |(owner, definition): (DefId, &session_shades_theory::Definition)| {
        let has_continuation = returns.definition(owner);
        let parameters: Vec<_> =
            definition.parameters.iter().copied().chain(has_continuation.then_some(Kind::Session)).collect();
        State { owner, parameters, has_continuation, alias: None, equations: Vec::new() }
    };
    let mut lowered = Lowered { states: program.system.iter().map(declare).collect(), ..Lowered::default() };
    for (id, may_be_alias) in aliases_first(program) {
        let State { parameters: kinds, has_continuation, .. } = &lowered.states[id.0];
        let (kinds, has_continuation) = (kinds.clone(), *has_continuation);
        for equation in &program.system[id].equations {
            let (names, attributes) = (&equation.variables, program.declarations[id.0].attributes.iter().collect());
            let owner = Some(id);
            let mut lowering =
                Lowering { program, returns: &returns, lowered: &mut lowered, owner, kinds: &kinds, names, attributes };
            let next = if has_continuation { Ty::Var(Var(kinds.len() - 1)) } else { Ty::End };
            let (body, state) = (lowering.body(&equation.body, false, next), &mut lowered.states[id.0]);
            match body {
                Body::Next(ty) if may_be_alias && can_be_alias(&ty, kinds.len()) => state.alias = Some(ty),
                body => {
                    let patterns = equation.patterns.iter().cloned().chain(has_continuation.then_some(Pattern::Any));
                    state.equations.push(Equation { patterns: patterns.collect(), body });
                }
            }
        }
    }
    for assertion in &program.assertions {
        let (claim, count) = (&assertion.claim, lowered.states.len());
        let kinds: Vec<Kind> = claim.variables.iter().map(|variable| variable.kind).collect();
        let (names, attributes) = (&claim.names(), Vec::new());
        let mut lowering = Lowering {
            program,
            returns: &returns,
            lowered: &mut lowered,
            owner: None,
            kinds: &kinds,
            names,
            attributes,
        };
        let sides = [&claim.left, &claim.right].map(|side| lowering.ty(side, false, Ty::End));
        lowered.claims.push((lowered.states.drain(count..).count() == 0).then_some(sides));
    }
    lowered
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
        definitions.iter().map(|d| !d.has_patterns() && is_call(&d.equations[0].body)).collect();
    let mut by_name: Vec<usize> = (0..definitions.len()).filter(|&id| is_candidate[id]).collect();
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
    lowered: &'s mut Lowered<'a>,
    /// `None` in a claim.
    owner: Option<DefId>,
    kinds: &'s [Kind],
    names: &'s [String],
    /// Those of the definition, and of the labels that lead here.
    attributes: Vec<&'a TokenStream>,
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
                    let (program, outer) = (self.program, self.attributes.len());
                    let written = self.owner.and_then(|owner| program.declarations[owner.0].labels.get(label));
                    self.attributes.extend(written.into_iter().flat_map(|written| &written.attributes));
                    let next = self.ty(branch, flipped, next.clone());
                    self.attributes.truncate(outer);
                    Branch { label: label.clone(), next, text }
                };
                return Body::Choice(
                    if flipped { view.flipped() } else { *view },
                    branches.iter().map(branch).collect::<Vec<_>>(),
                );
            }
            Node::Message(direction, payload) => {
                let (is_session, payload) = match payload {
                    Payload::Data(data) => (false, self.rust(data, &mut rust_types)),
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
                    Argument::Data(data) => self.rust(data, &mut rust_types),
                    _ => unreachable!("the theory crate is of this version"),
                };
                let mut arguments: Vec<Ty<'a>> = arguments.iter().map(argument).collect();
                // Flipping the call flips what follows it too, so that is flipped beforehand.
                arguments.extend(self.returns.definition(*id).then(|| flip(next)));
                flip(match &self.lowered.states[id.0].alias {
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
        let (owner, states) = (self.owner.unwrap_or(DefId(0)), &mut self.lowered.states);
        states.push(State { owner, parameters, has_continuation: false, alias: None, equations });
        Ty::State(StateId(states.len() - 1), used.iter().map(|&var| variable(var, self.kinds[var.0])).collect())
    }

    fn rust(&mut self, data: &Data, written: &mut impl Iterator<Item = &'a RustType>) -> Ty<'a> {
        if let [Piece::Var(var)] = data.0[..] {
            return Ty::Var(var);
        }
        let rust = written.next().expect("each Rust type is listed at its site");
        let in_scope = (0..).map(Var).zip(self.names).filter(|(var, _)| self.kinds[var.0] == Kind::Data);
        let variables = in_scope.map(|(var, name)| (var, name.clone())).collect();
        self.lowered.written.push(Written { rust, variables, attributes: self.attributes.clone() });
        Ty::Rust(rust, BTreeSet::from_iter(rust.variables()).into_iter().map(|var| (var, Ty::Var(var))).collect())
    }
}
