//! From equations to states.

use proc_macro2::TokenStream;
use session_shades_syntax::{Program, RustType};
use session_shades_theory::ordering::ordered_set;
use session_shades_theory::{Argument, Data, DefId, Kind, Label, Node, Pattern, Payload, Piece, Returns, Session, Var};

use super::{Body, Branch, Equation, State, StateId, Ty, Written, aliases, parts, variable};
use crate::units::Unit;

/// A larger type gets a name. rustc recurses into types, and stops at 128 levels unless the user raises its limit.
pub(super) const LARGEST_TYPE: usize = 48;

// While an equation is lowered, three variables come after any that it has. Those that a state keeps are renumbered.
/// What follows the definition.
const CONTINUATION: Var = Var(usize::MAX - 2);
/// What follows an argument that is a part.
pub(super) const HOLE: Var = Var(usize::MAX - 1);
/// The count of a [`Body::Count`].
const COUNT: Var = Var(usize::MAX);

#[derive(Default)]
pub(super) struct Lowered<'a> {
    pub states: Vec<State<'a>>,
    pub claims: Vec<Option<[Ty<'a>; 2]>>,
    pub written: Vec<Written<'a>>,
}

pub(super) fn lower<'a>(program: &'a Program, units: &[Unit]) -> Lowered<'a> {
    let returns = &Returns::new(&program.system);
    let declare = |(owner, definition): (DefId, &session_shades_theory::Definition)| {
        let has_continuation = returns.definition(owner);
        let parameters = definition.parameters.iter().copied().chain(has_continuation.then_some(Kind::Session));
        State { owner, parameters: parameters.collect(), has_continuation, alias: None, equations: Vec::new() }
    };
    let mut lowered = Lowered { states: program.system.iter().map(declare).collect(), ..Lowered::default() };
    for (id, may_be_alias) in aliases::first(program, units) {
        let (kinds, has_continuation) = (&program.system[id].parameters, returns.definition(id));
        for equation in &program.system[id].equations {
            let (names, attributes) = (&equation.variables, program.declarations[id.0].attributes.iter().collect());
            let mut lowering =
                Lowering { program, returns, lowered: &mut lowered, owner: Some(id), kinds, names, attributes };
            let next = if has_continuation { Ty::Var(CONTINUATION) } else { Ty::End };
            let mut body = lowering.body(&equation.body, false, next);
            let parameters: Vec<Var> =
                (0..kinds.len()).map(Var).chain(has_continuation.then_some(CONTINUATION)).collect();
            lowering.renumber(&mut body, &parameters);
            match body {
                Body::Next(ty) if may_be_alias && aliases::can_be(program, &lowered.states, id, &ty) => {
                    lowered.states[id.0].alias = Some(ty);
                }
                body => {
                    let patterns = equation.patterns.iter().cloned().chain(has_continuation.then_some(Pattern::Any));
                    lowered.states[id.0].equations.push(Equation { patterns: patterns.collect(), body });
                }
            }
        }
    }
    for assertion in &program.assertions {
        let (claim, count) = (&assertion.claim, lowered.states.len());
        let kinds: &Vec<Kind> = &claim.variables.iter().map(|variable| variable.kind).collect();
        let (names, attributes) = (&claim.names(), Vec::new());
        let mut lowering = Lowering { program, returns, lowered: &mut lowered, owner: None, kinds, names, attributes };
        let sides = [&claim.left, &claim.right].map(|side| lowering.ty(side, false, Ty::End));
        lowered.claims.push((lowered.states.drain(count..).count() == 0).then_some(sides));
    }
    lowered
}

struct Lowering<'a, 's> {
    program: &'a Program,
    returns: &'s Returns,
    lowered: &'s mut Lowered<'a>,
    /// `None` in a claim.
    owner: Option<DefId>,
    /// Those of the parameters. The variables that counts bind come after them.
    kinds: &'s [Kind],
    names: &'s [String],
    /// Those of the definition, and of the labels that lead here.
    attributes: Vec<&'a TokenStream>,
}

impl<'a> Lowering<'a, '_> {
    fn kind(&self, var: Var) -> Kind {
        if var == CONTINUATION || var == HOLE {
            Kind::Session
        } else {
            *self.kinds.get(var.0).unwrap_or(&Kind::Counter)
        }
    }

    fn body(&mut self, session: &Session, flipped: bool, next: Ty<'a>) -> Body<'a> {
        let mut rust_types = self.program.rust_types.get(&session.site).into_iter().flatten();
        let flip = |ty: Ty<'a>| if flipped { ty.flipped() } else { ty };
        Body::Next(match &session.node {
            Node::End => Ty::End,
            Node::Skip => next,
            Node::Var(var) => flip(Ty::Var(*var)),
            Node::Part(var) => Ty::Then(Box::new([flip(Ty::Var(*var)), next])),
            Node::Dual(inner) => return self.body(inner, !flipped, next),
            Node::Sequence(parts) => {
                let parts = self.returns.live_parts(parts);
                let next = parts[1..].iter().rev().fold(next, |next, part| self.ty(part, flipped, next));
                return self.body(&parts[0], flipped, next);
            }
            Node::Choice(view, branches) => {
                let branches = branches.iter().map(|(label, branch)| self.branch(label, branch, flipped, next.clone()));
                return Body::Choice(if flipped { view.flipped() } else { *view }, branches.collect());
            }
            Node::Count(count) => {
                let next = self.ty(&count.then, flipped, next);
                let bound = |var| variable(if var == count.var { COUNT } else { var }, self.kind(var));
                let direction = if flipped { count.direction.flipped() } else { count.direction };
                return Body::Count { direction, width: count.width, next: next.substituted(&bound) };
            }
            Node::Message(direction, payload) => {
                let (is_session, payload) = match payload {
                    Payload::Data(data) => (false, self.rust(data, &mut rust_types)),
                    Payload::Session(inner) => (true, self.ty(inner, false, Ty::End)),
                    _ => unreachable!("the theory crate is of this version"),
                };
                let direction = if flipped { direction.flipped() } else { *direction };
                Ty::Message(direction, is_session, Box::new([payload, next]))
            }
            Node::Call(id, arguments) => {
                // Flipping the call flips what follows it too, so that is flipped beforehand.
                let (next, program) = (flip(next), self.program);
                let argument = |(argument, kind): (&Argument, &Kind)| match argument {
                    Argument::Counter(counter) => Ty::Counter(*counter),
                    Argument::Sum(sum) => Ty::Sum(sum.terms.clone(), sum.offset),
                    Argument::Stack(stack) => Ty::Stack(stack.clone()),
                    Argument::Session(inner) if *kind == Kind::Part => self.part(inner),
                    Argument::Session(inner) => self.ty(inner, false, Ty::End),
                    Argument::Continued(inner) => self.ty(inner, false, next.clone()),
                    Argument::Data(data) => self.rust(data, &mut rust_types),
                    _ => unreachable!("the theory crate is of this version"),
                };
                let mut arguments: Vec<_> =
                    arguments.iter().zip(&program.system[*id].parameters).map(argument).collect();
                arguments.extend(self.returns.definition(*id).then_some(next));
                flip(match &self.lowered.states[id.0].alias {
                    Some(meaning) => meaning.substituted(&|var| arguments[var.0].clone()),
                    None => Ty::State(StateId(id.0), arguments),
                })
            }
            _ => unreachable!("the theory crate is of this version"),
        })
    }

    fn branch(&mut self, label: &Label, session: &Session, flipped: bool, next: Ty<'a>) -> Branch<'a> {
        let (program, outer) = (self.program, self.attributes.len());
        let written = self.owner.and_then(|owner| program.declarations[owner.0].labels.get(label));
        self.attributes.extend(written.into_iter().flat_map(|written| &written.attributes));
        let next = self.ty(session, flipped, next);
        self.attributes.truncate(outer);
        Branch { label: label.clone(), next, text: program.system.show(session, self.names).to_string() }
    }

    fn ty(&mut self, session: &Session, flipped: bool, next: Ty<'a>) -> Ty<'a> {
        match self.body(session, flipped, next) {
            Body::Next(ty) if ty.all().len() <= LARGEST_TYPE => ty,
            body => self.name(body),
        }
    }

    /// An argument that is a part. If its form has no place for what follows, it gets a name that has.
    fn part(&mut self, session: &Session) -> Ty<'a> {
        let mut ty = self.ty(session, false, Ty::Var(HOLE));
        loop {
            match parts::as_part(&ty, &self.lowered.states) {
                Some(part) => return part,
                None => ty = self.name(Body::Next(ty)),
            }
        }
    }

    /// A new state for `body`, whose parameters are the variables in it.
    fn name(&mut self, mut body: Body<'a>) -> Ty<'a> {
        let used = ordered_set(body.types().into_iter().flat_map(Ty::variables));
        let used: Vec<Var> = used.into_iter().filter(|&var| var != COUNT).collect();
        self.renumber(&mut body, &used);
        let state = State {
            owner: self.owner.unwrap_or(DefId(0)),
            parameters: used.iter().map(|&var| self.kind(var)).collect(),
            has_continuation: used.last().is_some_and(|&last| last >= CONTINUATION),
            alias: None,
            equations: vec![Equation { patterns: vec![Pattern::Any; used.len()], body }],
        };
        self.lowered.states.push(state);
        let arguments = used.iter().map(|&var| variable(var, self.kind(var)));
        Ty::State(StateId(self.lowered.states.len() - 1), arguments.collect())
    }

    /// Numbers each variable by its position in `parameters`, which are in order. A count comes after them.
    fn renumber(&self, body: &mut Body<'a>, parameters: &[Var]) {
        body.substitute(&|var| variable(Var(parameters.partition_point(|&other| other < var)), self.kind(var)));
    }

    fn rust(&mut self, data: &Data, written: &mut impl Iterator<Item = &'a RustType>) -> Ty<'a> {
        if let [Piece::Var(var)] = data.0[..] {
            return Ty::Var(var);
        }
        let rust = written.next().expect("each Rust type is listed at its site");
        let in_scope = (0..).map(Var).zip(self.names).filter(|&(var, _)| self.kind(var) == Kind::Data);
        let variables = in_scope.map(|(var, name)| (var, name.clone())).collect();
        let (owner, attributes) = (self.owner, self.attributes.clone());
        self.lowered.written.push(Written { rust, owner, variables, attributes });
        Ty::Rust(rust, rust.parameters().into_iter().map(|var| (var, Ty::Var(var))).collect())
    }
}
