//! The checks of definitions.

use rustc_hash::FxHashSet;
use session_shades_theory::{Class, DefId, EquationId, Formation, Node, Payload};

use super::explain::{self, clipped};
use crate::decider::Silence;
use crate::{Code, Decider, Declaration, Diagnostic, Program, RustType};

/// Each mistake, with the definitions that it refuses.
pub(super) type Findings = Vec<(Vec<DefId>, Diagnostic)>;

pub(super) fn contractiveness(program: &Program, decider: &Decider<'_>) -> Findings {
    let mut silences = decider.silences();
    silences.retain(|Silence { equations, is_certain, blamed, .. }| {
        let mut involved = equations.iter().map(|id| &id.definition).chain(blamed);
        let is_assumed = involved.any(|id| program.declarations[id.0].assume_contractive);
        blamed.iter().any(|id| id.0 < program.own) && (*is_certain || !is_assumed)
    });
    // A definition that is at fault whatever its parts are is not reported again for each use.
    let at_fault: FxHashSet<DefId> =
        silences.iter().filter(|s| s.call.is_none()).flat_map(|s| s.blamed.clone()).collect();
    let mut reported = FxHashSet::default();
    silences.retain(|silence| {
        let is_repeat = silence.call.is_some() && silence.equations.iter().any(|id| at_fault.contains(&id.definition));
        !is_repeat && reported.insert((silence.equations.clone(), silence.call))
    });
    silences
        .into_iter()
        .filter_map(|silence| Some((silence.blamed.clone(), describe_silence(program, &silence)?)))
        .collect()
}

fn describe_silence(program: &Program, silence: &Silence) -> Option<Diagnostic> {
    let (first, equations) = (*silence.equations.first()?, list_equations(program, &silence.equations));
    let (name, place) =
        (&program.system[first.definition].name, program.place(silence.call.unwrap_or(program.system[first].site)));
    let (when, help) = match silence.call {
        Some(_) => ("with the parts that it gets here, ", "give it a part that always takes a step"),
        None => ("", "put a message or a choice before the recursion"),
    };
    Some(if silence.is_certain {
        let message = format!(
            "{when}`{name}` can unfold for ever without showing a step, round this cycle:{equations}\nhelp: {help}"
        );
        Diagnostic::new(Code::NonContractive, place, message)
    } else {
        let message = format!(
            "could not decide whether {when}`{name}` always comes to a step\n\
             with two counters or stacks at once no procedure is complete; no index was seen to shrink round \
             these equations, and a search found no endless run:{equations}\n\
             help: if you know that it does, add `#[session(assume_contractive)]`"
        );
        Diagnostic::new(Code::Unknown, place, message)
    })
}

fn list_equations(program: &Program, equations: &[EquationId]) -> String {
    const MOST: usize = 8;
    let line = |&id: &EquationId| {
        format!("\n  {}", clipped(program.system.show_equation(id.definition, &program.system[id]), 100))
    };
    let more = equations.len().checked_sub(MOST + 1).map(|more| format!("\n  and {} more", more + 1));
    equations.iter().take(MOST).map(line).chain(more).collect()
}

pub(super) fn formation(program: &Program, decider: &Decider<'_>) -> Findings {
    let describe = |(id, formation): (DefId, Formation)| {
        let (subject, place) =
            (format!("`{}`", program.system[id].name), program.declarations[id.0].ident.span().into());
        let diagnostic = match formation {
            Formation::IllFormed(fault) => explain::describe_fault(program, &subject, place, &fault),
            Formation::Unknown(reason) => explain::unknown(
                program,
                place,
                &format!("{subject} is well formed"),
                reason,
                "add the missing equations",
            ),
            _ => return None,
        };
        Some((vec![id], diagnostic))
    };
    decider
        .ill_formed_definitions()
        .into_iter()
        .filter(|(id, _)| id.0 < program.own)
        .filter_map(describe)
        .collect::<Vec<_>>()
}

/// Refuses the Rust types that rustc would, several times over and in terms of generated code.
pub(super) fn rust_types(program: &Program) -> Findings {
    let (mut found, wired) =
        (Findings::new(), FxHashSet::from_iter(reached_from(program, |declaration| declaration.wire.is_some())));
    for (id, definition) in program.system.iter() {
        let declaration = &program.declarations[id.0];
        let strays = declaration.payloads.iter().filter(|_| declaration.is_refused);
        let mut written: Vec<&RustType> = strays.collect();
        for equation in &definition.equations {
            equation
                .body
                .walk(&mut |session| written.extend(program.rust_types.get(&session.site).into_iter().flatten()));
        }
        for rust in written {
            if let Some(fault) = rust.immovable(wired.contains(&id)) {
                if declaration.home.is_some() {
                    found.push(of_imported_payload(program, id, rust, fault));
                    continue;
                }
                let message = format!("a payload is moved to the peer, but this type {fault}");
                found.push((vec![id], Diagnostic::new(Code::Kind, rust.place(), message)));
            }
        }
    }
    found
}

fn of_imported_payload(program: &Program, id: DefId, rust: &RustType, fault: &str) -> (Vec<DefId>, Diagnostic) {
    let (name, spelling) = (&program.system[id].name, clipped(rust, 100));
    let users = program.own().filter(|user| program.declarations[user.0].wire.is_some());
    let users = users.filter(|&user| program.reachable([user]).contains(&id)).collect();
    let message = format!("`{name}` has the payload `{spelling}`, which {fault}");
    (users, Diagnostic::new(Code::Kind, program.declarations[id.0].ident.span(), message))
}

pub(super) fn classes(program: &Program, classes: &[Class]) -> Vec<Diagnostic> {
    let exceeding = program.declarations.iter().zip(classes).filter_map(|(declaration, &class)| {
        let (bound, span) = declaration.bound.filter(|&(bound, _)| !class.is_within(bound))?;
        let culprit = declaration
            .mentions
            .iter()
            .find(|id| !classes[id.0].is_within(bound) && program.declarations[id.0].ident != declaration.ident);
        let note =
            culprit.map(|&id| format!("\nnote: it mentions `{}`, which is {}", program.system[id].name, classes[id.0]));
        let message =
            format!("`{}` is {class}, which is not within {bound}{}", declaration.ident, note.unwrap_or_default());
        Some(Diagnostic::new(Code::Assertion, span, message))
    });
    exceeding.collect::<Vec<_>>()
}

/// Refuses each endpoint that a `dialect` definition could have as a payload.
pub(super) fn dialect(program: &Program) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    let reached = reached_from(program, |declaration| declaration.dialect.is_some());
    for equation in reached.into_iter().flat_map(|id| &program.system[id].equations) {
        equation.body.walk(&mut |session| {
            if let Node::Message(_, Payload::Session(_)) = session.node {
                let message =
                    "a dialect cannot carry an endpoint, and a `#[session(dialect)]` definition reaches this one\n\
                               help: send data instead, such as `()` or an address to connect to"
                        .to_owned();
                let message = message + &program.imported_equations(&[session.site]);
                found.push(Diagnostic::new(Code::Kind, program.place(session.site), message));
            }
        });
    }
    found
}

fn reached_from(program: &Program, is_root: impl Fn(&Declaration) -> bool) -> Vec<DefId> {
    program.reachable(program.own().filter(|id| is_root(&program.declarations[id.0])))
}
