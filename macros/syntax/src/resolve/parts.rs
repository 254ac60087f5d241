//! Which session parameters are parts, which go on with what follows them, and which are whole protocols.
//!
//! One is whole unless something shows it to be a part: it is followed by `;`, it is passed on as a part, or its own
//! invocation gives it an argument that can finish by `skip`.

use rustc_hash::FxHashSet;
use session_shades_theory::{Argument, DefId, Kind, Node, Returns, Session, Site, Var};

use super::flow::{self, Flow, Parameter};
use super::{Owner, Resolver};
use crate::{Code, Diagnostic, Program};

/// Each round passes the news on through one more argument that wraps a part. What is not known after these is refused.
const MOST_ROUNDS: usize = 256;

/// An argument that can finish by `skip`, for a parameter that is whole.
struct Open {
    owner: Owner,
    parameter: Parameter,
    site: Site,
}

/// What one look at every item shows.
#[derive(Default)]
struct Survey {
    followed: Vec<(Owner, Var)>,
    passed_as_parts: Vec<(Owner, Var)>,
    open: Vec<Open>,
}

impl Survey {
    fn new(program: &Program) -> Self {
        let (returns, mut survey) = (Returns::new(&program.system), Self::default());
        let bodies = program.own().flat_map(|id| program.system[id].equations.iter().map(move |e| (id, &e.body)));
        let claims = program.assertions.iter().map(|assertion| &assertion.claim).enumerate();
        let sides = claims.flat_map(|(at, claim)| [&claim.left, &claim.right].map(|side| (Owner::Claim(at), side)));
        for (owner, root) in bodies.map(|(id, body)| (Owner::Definition(id), body)).chain(sides) {
            root.walk(&mut |session| survey.look(program, &returns, owner, session));
        }
        survey
    }

    fn look(&mut self, program: &Program, returns: &Returns, owner: Owner, session: &Session) {
        let note_wholes = |session: &Session, found: &mut Vec<(Owner, Var)>| {
            flow::lasts(session, &mut |last| {
                found.extend(if let Node::Var(var) = last.node { Some((owner, var)) } else { None })
            });
        };
        match &session.node {
            Node::Sequence(parts) => parts.iter().rev().skip(1).for_each(|part| note_wholes(part, &mut self.followed)),
            Node::Call(callee, arguments) => {
                for (position, argument) in arguments.iter().enumerate() {
                    let Argument::Session(inner) = argument else { continue };
                    if program.system[*callee].parameters[position] == Kind::Part {
                        note_wholes(inner, &mut self.passed_as_parts);
                    } else if returns.session(inner) {
                        self.open.push(Open { owner, parameter: (*callee, Var(position)), site: inner.site });
                    }
                }
            }
            _ => {}
        }
    }
}

impl Program {
    /// The types that are written in an item. A claim is known by its position among the assertions.
    fn written_in(&mut self, owner: Owner) -> Vec<&mut Session> {
        match owner {
            Owner::Definition(id) => self.system.definitions[id.0].equations.iter_mut().map(|e| &mut e.body).collect(),
            Owner::Claim(at) => {
                let claim = &mut self.assertions[at].claim;
                vec![&mut claim.left, &mut claim.right]
            }
        }
    }

    fn make_part(&mut self, owner: Owner, var: Var) {
        let kind = match owner {
            Owner::Definition(id) => &mut self.system.definitions[id.0].parameters[var.0],
            Owner::Claim(at) => &mut self.assertions[at].claim.variables[var.0].kind,
        };
        if std::mem::replace(kind, Kind::Part) == Kind::Part {
            return;
        }
        for root in self.written_in(owner) {
            root.walk_mut(&mut |session| {
                if session.node == Node::Var(var) {
                    session.node = Node::Part(var);
                }
            });
        }
    }

    fn continue_arguments(&mut self, owner: Owner, sites: &FxHashSet<Site>) {
        for root in self.written_in(owner) {
            root.walk_mut(&mut |session| {
                let Node::Call(_, arguments) = &mut session.node else { return };
                for argument in arguments {
                    if let Argument::Session(inner) = argument
                        && sites.contains(&inner.site)
                    {
                        *argument = Argument::Continued(std::mem::replace(inner, Node::End.into()));
                    }
                }
            });
        }
    }

    /// Finds the parts, and gives what is wrong with them.
    fn find_parts(&mut self) -> Vec<(Owner, Diagnostic)> {
        let mut survey = Survey::new(self);
        if survey.followed.is_empty() && survey.passed_as_parts.is_empty() && survey.open.is_empty() {
            return Vec::new();
        }
        // There would be no end to the instances of these.
        let unbounded = Flow::of_endings(&self.system).unbounded();
        let mut alike = flow::alike(&self.system);
        for _ in 0..MOST_ROUNDS {
            let is_bounded = |&(owner, var): &(Owner, Var)| !matches!(owner, Owner::Definition(id) if unbounded.contains(&(id, var)));
            let mut parts = survey.followed;
            parts.extend(survey.passed_as_parts.into_iter().filter(is_bounded));
            let (mut owners, mut sites) = (FxHashSet::default(), FxHashSet::default());
            for open in survey.open.iter().filter(|open| !unbounded.contains(&open.parameter)) {
                let (callee, var) = open.parameter;
                if callee.0 < self.own {
                    parts.push((Owner::Definition(callee), var));
                } else if flow::is_only_finished_with(&self.system, open.parameter) {
                    // Its Rust type is as its home made it, so the call must do the work.
                    owners.insert(open.owner);
                    sites.insert(open.site);
                }
            }
            let is_done = parts.is_empty() && sites.is_empty();
            while let Some((owner, var)) = parts.pop() {
                self.make_part(owner, var);
                let Owner::Definition(id) = owner else { continue };
                let others = alike.remove(&(id, var)).into_iter().flatten().filter(|(other, _)| other.0 < self.own);
                parts.extend(others.map(|(other, var)| (Owner::Definition(other), var)).filter(is_bounded));
            }
            owners.into_iter().for_each(|owner| self.continue_arguments(owner, &sites));
            survey = Survey::new(self);
            if is_done {
                break;
            }
        }
        let growths = Flow::of_parts(&self.system).growths.into_iter();
        let mut mistakes: Vec<_> =
            growths.map(|(part, site)| (Owner::Definition(part.0), self.growing(part, site))).collect();
        let open = survey.open.iter().filter(|open| !self.system[open.parameter.0].equations.is_empty());
        mistakes.extend(open.map(|open| (open.owner, self.not_whole(open, unbounded.contains(&open.parameter)))));
        mistakes
    }

    fn parameter_name(&self, (id, var): Parameter) -> &str {
        let names = self.system[id].equations.iter().map(|equation| equation.variables[var.0].as_str());
        names.into_iter().find(|&name| name != "_").unwrap_or("_")
    }

    fn growing(&self, part: Parameter, site: Site) -> Diagnostic {
        let message = format!(
            "the part `{}` of `{}` grows for ever: each turn of the recursion wraps it again\n\
             help: pass it on as it is; to repeat it more each time, count the repeats",
            self.parameter_name(part),
            self.system[part.0].name
        );
        Diagnostic::new(Code::Kind, self.place(site), message)
    }

    fn not_whole(&self, open: &Open, is_unbounded: bool) -> Diagnostic {
        let (name, definition) = (self.parameter_name(open.parameter), &self.system[open.parameter.0].name);
        let imported = self.imported_definition(open.parameter.0);
        let reason = match is_unbounded {
            true => format!("as a part, `{name}` would grow for ever in the recursion of `{definition}`"),
            false => format!("to make `{name}` a part, write `{name}; skip` for it where `{definition}` is defined"),
        };
        let message = format!(
            "this argument must be a whole protocol, but it can finish by `skip`{imported}\nnote: {reason}\n\
             help: if the session is over after it, add `; end`"
        );
        Diagnostic::new(Code::Kind, self.place(open.site), message)
    }
}

impl Resolver<'_> {
    /// Settles the parts, and drops all that has been refused.
    pub(super) fn settle_parts(&mut self) {
        let (program, mut faulty) = (&mut self.program, FxHashSet::default());
        for (owner, diagnostic) in program.find_parts() {
            program.diagnostics.extend(faulty.insert(owner).then_some(diagnostic));
        }
        for (at, assertion) in std::mem::take(&mut program.assertions).into_iter().enumerate() {
            match faulty.contains(&Owner::Claim(at)) {
                true => program.unjudged.extend(assertion.mentions().into_iter().filter(|id| id.0 < program.own)),
                false => program.assertions.push(assertion),
            }
        }
        let is_refused = |id: &DefId| {
            let owner = Owner::Definition(*id);
            program.declarations[id.0].is_refused || faulty.contains(&owner) || self.refused.contains(&owner)
        };
        program.refuse((0..program.declarations.len()).map(DefId).filter(is_refused).collect());
    }
}
