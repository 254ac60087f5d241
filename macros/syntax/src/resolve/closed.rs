//! A session argument is a whole protocol: nothing can follow it, and it cannot leave anything to follow.

use session_shades_theory::{Argument, Claim, Node, Returns, Session};

use super::{Owner, Resolver};
use crate::{Code, Diagnostic, Program};

fn check(program: &Program, returns: &Returns, session: &Session, variables: &[String]) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let show = |session| program.system.show(session, variables);
    session.walk(&mut |session| match &session.node {
        Node::Call(_, arguments) => {
            for argument in arguments {
                if let Argument::Session(inner) = argument
                    && returns.session(inner)
                {
                    let message = "a session argument must be a whole protocol, but this can finish by `skip`\n\
                                   help: add `; end`";
                    found.push(Diagnostic::new(Code::Kind, program.place(inner.site), message));
                }
            }
        }
        Node::Sequence(parts) => {
            if let Some(variable) = parts[..parts.len() - 1].iter().find_map(last_variable) {
                let message = format!(
                    "nothing can follow the session parameter `{}`, which is a whole protocol\n\
                     help: pass what follows as part of the argument",
                    show(variable)
                );
                found.push(Diagnostic::new(Code::Kind, program.place(variable.site), message));
            }
        }
        _ => {}
    });
    found
}

/// A parameter that `session` can finish with.
fn last_variable(session: &Session) -> Option<&Session> {
    match &session.node {
        Node::Var(_) => Some(session),
        Node::Dual(inner) => last_variable(inner),
        Node::Sequence(parts) => last_variable(parts.last()?),
        Node::Choice(_, branches) => branches.iter().find_map(|(_, branch)| last_variable(branch)),
        Node::End | Node::Skip | Node::Message(..) | Node::Call(..) => None,
        _ => unreachable!("the theory crate is of this version"),
    }
}

impl Resolver<'_> {
    pub(super) fn check_closed_arguments(&mut self) {
        let program = &mut self.program;
        let returns = Returns::new(&program.system);
        let (mut refused, mut found) = (Vec::new(), Vec::new());
        for (id, definition) in program.system.iter() {
            let (before, is_refused) = (found.len(), program.declarations[id.0].is_refused);
            found.extend(definition.equations.iter().flat_map(|e| check(program, &returns, &e.body, &e.variables)));
            refused.extend(
                (found.len() > before || is_refused || self.refused.contains(&Owner::Definition(id))).then_some(id),
            );
        }
        for assertion in std::mem::take(&mut program.assertions) {
            let (before, names, Claim { left, right, .. }) = (found.len(), assertion.claim.names(), &assertion.claim);
            found.extend([left, right].into_iter().flat_map(|side| check(program, &returns, side, &names)));
            program.assertions.extend((found.len() == before).then_some(assertion));
        }
        program.diagnostics.append(&mut found);
        program.refuse(refused);
    }
}
