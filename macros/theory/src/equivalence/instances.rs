//! Instances of a claim: values to try for its variables, and its types with those put in.

use std::collections::BTreeSet;

use crate::machine::{Machine, Rule, Shape, State};
use crate::{Argument, Claim, Counter, Data, Kind, Node, Payload, Piece, Session, Stack, System, Variable};

pub(super) const MOST_INSTANCES: usize = 64;

/// Values of a variable, small or written in the claim, at which the two types might be equal.
pub(super) fn candidates(machine: &Machine, system: &System, variable: &Variable, claim: &Claim) -> Vec<Argument> {
    match variable.kind {
        Kind::Counter => {
            let mut offsets: BTreeSet<u64> = (0..if claim.variables.len() == 1 { 32 } else { 6 }).collect();
            for side in [&claim.left, &claim.right] {
                let Node::Call(_, arguments) = &side.node else { continue };
                offsets.extend(
                    arguments
                        .iter()
                        .filter_map(|a| if let Argument::Counter(counter) = a { Some(counter.offset) } else { None }),
                );
            }
            offsets.into_iter().map(|offset| Argument::Counter(Counter { base: None, offset })).collect::<Vec<_>>()
        }
        Kind::Stack => {
            let tops = [Vec::new()].into_iter().chain(machine.symbols.iter().map(|symbol| vec![symbol.clone()]));
            tops.map(|top| Argument::Stack(Stack { top, rest: None })).collect::<Vec<_>>()
        }
        Kind::Session | Kind::Part => {
            let plain = system.iter().filter(|(_, definition)| definition.parameters.is_empty());
            let nodes = [Node::End].into_iter().chain(plain.map(|(id, _)| Node::Call(id, Vec::new())));
            nodes.take(MOST_INSTANCES).map(|node| Argument::Session(node.into())).collect::<Vec<_>>()
        }
        Kind::Data => {
            let is_data = |state: &&State| matches!(state.rule, Rule::Step(shape, _) if matches!(machine.shape(shape), Shape::Data(_)));
            let spellings = machine.states.iter().filter(is_data).filter_map(|state| state.origin.text.as_deref());
            spellings
                .filter(|text| !text.contains('$'))
                .chain(["()"])
                .map(|text| Argument::Data(Data::named(text)))
                .collect::<Vec<_>>()
        }
    }
}

/// `session` with closed `values` for its variables.
pub(super) fn instantiated(session: &Session, values: &[Argument]) -> Session {
    let data = |data: &Data| {
        let piece = |piece: &Piece| match piece {
            Piece::Var(var) => match &values[var.0] {
                Argument::Data(value) => value.0.clone(),
                _ => Vec::new(),
            },
            Piece::Text(_) => vec![piece.clone()],
        };
        Data(data.0.iter().flat_map(piece).collect::<Vec<_>>())
    };
    let argument = |argument: &Argument| match argument {
        Argument::Session(inner) => Argument::Session(instantiated(inner, values)),
        Argument::Data(inner) => Argument::Data(data(inner)),
        Argument::Sum(_) | Argument::Continued(_) => unreachable!("notation has been refused"),
        Argument::Counter(counter) => match counter.base.map(|var| &values[var.0]) {
            Some(Argument::Counter(value)) => {
                Argument::Counter(Counter { base: None, offset: counter.offset + value.offset })
            }
            _ => argument.clone(),
        },
        Argument::Stack(stack) => match stack.rest.map(|var| &values[var.0]) {
            Some(Argument::Stack(value)) => {
                Argument::Stack(Stack { top: [&stack.top[..], &value.top].concat(), rest: None })
            }
            _ => argument.clone(),
        },
    };
    let node = match &session.node {
        Node::Part(_) | Node::Count(_) => unreachable!("notation has been refused"),
        Node::End | Node::Skip => session.node.clone(),
        Node::Var(var) => match &values[var.0] {
            Argument::Session(value) => Node::Sequence(vec![value.clone(), Node::End.into()]),
            _ => session.node.clone(),
        },
        Node::Message(direction, Payload::Data(inner)) => Node::Message(*direction, Payload::Data(data(inner))),
        Node::Message(direction, Payload::Session(inner)) => {
            Node::Message(*direction, Payload::Session(Box::new(instantiated(inner, values))))
        }
        Node::Choice(view, branches) => Node::Choice(
            *view,
            branches.iter().map(|(label, branch)| (label.clone(), instantiated(branch, values))).collect::<Vec<_>>(),
        ),
        Node::Sequence(parts) => {
            Node::Sequence(parts.iter().map(|part| instantiated(part, values)).collect::<Vec<_>>())
        }
        Node::Dual(inner) => Node::Dual(Box::new(instantiated(inner, values))),
        Node::Call(id, arguments) => Node::Call(*id, arguments.iter().map(argument).collect::<Vec<_>>()),
    };
    Session { node, site: session.site }
}
