//! Which class a definition is in.

use super::Class;
use crate::{Argument, DefId, Definition, Kind, Node, Payload, Returns, Session, System, graph};

/// The class of each definition: what it needs itself, joined with the classes of all that it calls.
pub(crate) fn of_definitions(system: &System, returns: &Returns) -> Vec<Class> {
    let calls: Vec<Vec<Call>> = system
        .definitions
        .iter()
        .map(|definition| {
            definition.equations.iter().flat_map(|equation| calls(&equation.body, returns)).collect::<Vec<_>>()
        })
        .collect::<Vec<_>>();
    let edges: Vec<Vec<usize>> =
        calls.iter().map(|calls| calls.iter().map(|call| call.callee.0).collect::<Vec<_>>()).collect::<Vec<_>>();
    let components = graph::components(&edges);
    let component_of = graph::membership(&components);
    let mut classes = vec![Class::Finite; edges.len()];
    for component in components {
        let mut class = Class::Finite;
        for &member in &component {
            class = class.join(of_parameters(&system.definitions[member]));
            for call in &calls[member] {
                let is_recursive = component_of[call.callee.0] == component_of[member];
                class = class.join(call.class(is_recursive, classes[call.callee.0]));
            }
        }
        component.iter().for_each(|&member| classes[member] = class);
    }
    classes
}

pub(crate) fn of_type(session: &Session, returns: &Returns, classes: &[Class]) -> Class {
    let calls = calls(session, returns);
    calls.iter().fold(Class::Finite, |class, call| class.join(call.class(false, classes[call.callee.0])))
}

fn of_parameters(definition: &Definition) -> Class {
    let count = |kind| definition.parameters.iter().filter(|&&other| other == kind).count();
    match (count(Kind::Counter), count(Kind::Stack)) {
        (0, 0) => Class::Finite,
        (1, 0) => Class::OneCounter,
        (0, 1) => Class::Pushdown,
        (2, 0) => Class::TwoCounter,
        _ => Class::Mixed,
    }
}

struct Call {
    callee: DefId,
    grows_continuation: bool,
    grows_argument: bool,
    passes_index: bool,
    /// An index of the caller is kept, for use after the callee or in one of its session arguments.
    keeps_index: bool,
}

impl Call {
    fn class(&self, is_recursive: bool, callee: Class) -> Class {
        callee.join(if self.passes_index && (self.grows_continuation || self.grows_argument) {
            Class::Mixed
        } else if self.keeps_index && !callee.is_within(Class::Recursive) {
            Class::Pushdown
        } else if !is_recursive {
            Class::Finite
        } else if self.grows_argument {
            Class::Nested
        } else if self.grows_continuation {
            Class::ContextFree
        } else {
            Class::Recursive
        })
    }
}

/// What follows a type.
#[derive(Clone, Copy, Default)]
struct After {
    is_something: bool,
    has_index: bool,
}

fn calls(session: &Session, returns: &Returns) -> Vec<Call> {
    let mut calls = Vec::new();
    let mut pending = vec![(session, After::default())];
    while let Some((session, mut after)) = pending.pop() {
        match &session.node {
            Node::Part(_) | Node::Count(_) => unreachable!("notation has been refused"),
            Node::End | Node::Skip | Node::Var(_) | Node::Message(_, Payload::Data(_)) => {}
            Node::Message(_, Payload::Session(inner)) => pending.push((inner, After::default())),
            Node::Dual(inner) => pending.push((inner, after)),
            Node::Choice(_, branches) => pending.extend(branches.iter().map(|(_, branch)| (branch, after))),
            Node::Sequence(parts) => {
                for part in returns.live_parts(parts).iter().rev() {
                    pending.push((part, after));
                    match part.node {
                        Node::End => after = After::default(),
                        Node::Skip => {}
                        _ => after = After { is_something: true, has_index: after.has_index || has_open_index(part) },
                    }
                }
            }
            Node::Call(callee, arguments) => {
                let after = if returns.definition(*callee) { after } else { After::default() };
                let mut call = Call {
                    callee: *callee,
                    grows_continuation: after.is_something,
                    grows_argument: false,
                    passes_index: arguments.iter().any(is_open_index),
                    keeps_index: after.has_index,
                };
                for argument in arguments {
                    if let Argument::Session(inner) = argument {
                        call.keeps_index |= has_open_index(inner);
                        call.grows_argument |= has_open_index(inner) || wraps_a_variable(inner);
                        pending.push((inner, After::default()));
                    }
                }
                calls.push(call);
            }
        }
    }
    calls
}

fn has_open_index(session: &Session) -> bool {
    let mut found = false;
    session.walk(&mut |inner| found |= matches!(&inner.node, Node::Call(_, all) if all.iter().any(is_open_index)));
    found
}

fn is_open_index(argument: &Argument) -> bool {
    match argument {
        Argument::Counter(counter) => counter.base.is_some(),
        Argument::Stack(stack) => stack.rest.is_some(),
        _ => false,
    }
}

fn wraps_a_variable(argument: &Session) -> bool {
    match &argument.node {
        Node::Var(_) => false,
        Node::Dual(inner) => wraps_a_variable(inner),
        _ => {
            let mut found = false;
            argument.walk(&mut |inner| found |= matches!(inner.node, Node::Var(_)));
            found
        }
    }
}
