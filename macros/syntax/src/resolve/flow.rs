//! Where the value of each session parameter goes.

use rustc_hash::{FxHashMap, FxHashSet};
use session_shades_theory::ordering::Sort;
use session_shades_theory::{Argument, DefId, Kind, Node, Payload, Session, Site, System, Var, graph};

pub(super) type Parameter = (DefId, Var);

/// The session, if the argument is one.
pub(super) fn session_in(argument: &Argument) -> Option<&Session> {
    if let Argument::Session(inner) | Argument::Continued(inner) = argument { Some(inner) } else { None }
}

/// Each session that `session` can finish with, and that is no sequence, choice or the like.
pub(super) fn lasts<'a>(session: &'a Session, visit: &mut impl FnMut(&'a Session)) {
    match &session.node {
        Node::Dual(inner) => lasts(inner, visit),
        Node::Count(count) => lasts(&count.then, visit),
        Node::Sequence(parts) => parts.last().into_iter().for_each(|last| lasts(last, visit)),
        Node::Choice(_, branches) => branches.iter().for_each(|(_, branch)| lasts(branch, visit)),
        _ => visit(session),
    }
}

pub(super) fn variable(session: &Session) -> Option<Var> {
    if let Node::Var(var) | Node::Part(var) = session.node { Some(var) } else { None }
}

/// The variables that `session` can finish with, by itself or as the argument of a call.
fn last_variables(session: &Session) -> Vec<Var> {
    let mut found = Vec::new();
    lasts(session, &mut |last| match &last.node {
        Node::Call(_, arguments) => found.extend(arguments.iter().filter_map(session_in).flat_map(last_variables)),
        _ => found.extend(variable(last)),
    });
    found
}

fn all_variables(session: &Session) -> Vec<Var> {
    let mut found = Vec::new();
    session.walk(&mut |inner| found.extend(variable(inner)));
    found
}

/// One parameter's value is in the argument for another.
struct Pass {
    from: Parameter,
    to: Parameter,
    /// The argument, if there is more to it than that value.
    wrapped_at: Option<Site>,
}

/// How values are passed among the parameters of a system.
pub(super) struct Flow {
    parameters: Vec<Parameter>,
    edges: Vec<Vec<usize>>,
    components: Vec<Vec<usize>>,
    /// The arguments that wrap a value which comes back to be wrapped again, each with that value's parameter.
    pub growths: Vec<(Parameter, Site)>,
}

impl Flow {
    /// Among parts, wherever they stand in an argument.
    pub fn of_parts(system: &System) -> Self {
        let mut passes = passes(system, all_variables);
        passes.retain(|pass| [pass.from, pass.to].iter().all(|(id, var)| system[*id].parameters[var.0] == Kind::Part));
        Self::new(&passes)
    }

    /// Among all sessions, where an argument can finish with one.
    pub fn of_endings(system: &System) -> Self {
        Self::new(&passes(system, last_variables))
    }

    fn new(passes: &[Pass]) -> Self {
        let mut parameters: Vec<Parameter> = passes.iter().flat_map(|pass| [pass.from, pass.to]).collect();
        parameters.sort_items();
        parameters.dedup();
        let number = |parameter: Parameter| parameters.partition_point(|&other| other < parameter);
        let mut edges = vec![Vec::new(); parameters.len()];
        passes.iter().for_each(|pass| edges[number(pass.from)].push(number(pass.to)));
        let components = graph::components(&edges);
        let component = graph::membership(&components);
        let cyclic = passes.iter().filter(|pass| component[number(pass.from)] == component[number(pass.to)]);
        let growths = cyclic.filter_map(|pass| Some((pass.from, pass.wrapped_at?))).collect();
        Self { parameters, edges, components, growths }
    }

    /// The parameters whose values can come to grow for ever.
    pub fn unbounded(&self) -> FxHashSet<Parameter> {
        let mut found: FxHashSet<Parameter> = self.growths.iter().map(|&(parameter, _)| parameter).collect();
        for members in &self.components {
            let mut near = members.iter().chain(members.iter().flat_map(|&member| &self.edges[member]));
            if near.any(|&other| found.contains(&self.parameters[other])) {
                found.extend(members.iter().map(|&member| self.parameters[member]));
            }
        }
        found
    }
}

/// For each parameter, those that it is passed to or from as it is.
pub(super) fn alike(system: &System) -> FxHashMap<Parameter, Vec<Parameter>> {
    let mut alike = FxHashMap::<_, Vec<_>>::default();
    for Pass { from, to, .. } in passes(system, last_variables).into_iter().filter(|pass| pass.wrapped_at.is_none()) {
        alike.entry(from).or_default().push(to);
        alike.entry(to).or_default().push(from);
    }
    alike
}

fn passes(system: &System, carried: fn(&Session) -> Vec<Var>) -> Vec<Pass> {
    fn is_bare(session: &Session) -> bool {
        if let Node::Dual(inner) = &session.node { is_bare(inner) } else { variable(session).is_some() }
    }
    let mut passes = Vec::new();
    for (id, equation) in system.iter().flat_map(|(id, definition)| definition.equations.iter().map(move |e| (id, e))) {
        equation.body.walk(&mut |session| {
            let Node::Call(callee, arguments) = &session.node else { return };
            for (position, inner) in arguments.iter().enumerate().filter_map(|(at, a)| Some((at, session_in(a)?))) {
                let (to, wrapped_at) = ((*callee, Var(position)), (!is_bare(inner)).then_some(inner.site));
                passes.extend(carried(inner).into_iter().map(|var| Pass { from: (id, var), to, wrapped_at }));
            }
        });
    }
    passes
}

/// Whether a definition uses a parameter only as the last thing that it does, and not flipped. Whatever follows a call
/// of it can then be added to the argument.
pub(super) fn is_only_finished_with(system: &System, parameter: Parameter) -> bool {
    let (mut pending, mut seen) = (vec![parameter], FxHashSet::from_iter([parameter]));
    while let Some((id, var)) = pending.pop() {
        let mut sessions: Vec<&Session> = system[id].equations.iter().map(|equation| &equation.body).collect();
        let has_it = |session: &Session| all_variables(session).contains(&var);
        while let Some(session) = sessions.pop() {
            match &session.node {
                Node::Count(count) => sessions.push(&count.then),
                Node::Choice(_, branches) => sessions.extend(branches.iter().map(|(_, branch)| branch)),
                Node::Sequence(parts) if parts.iter().rev().skip(1).any(has_it) => return false,
                Node::Sequence(parts) => sessions.extend(parts.last()),
                Node::Dual(inner) | Node::Message(_, Payload::Session(inner)) if has_it(inner) => return false,
                Node::Call(callee, arguments) => {
                    for (position, argument) in arguments.iter().enumerate() {
                        let Some(inner) = session_in(argument).filter(|inner| has_it(inner)) else { continue };
                        if system[*callee].parameters[position] == Kind::Part {
                            return false;
                        }
                        sessions.push(inner);
                        pending.extend(Some((*callee, Var(position))).filter(|&next| seen.insert(next)));
                    }
                }
                _ => {}
            }
        }
    }
    true
}
