//! Instances of a claim: values to try for its variables, and its types with those put in.

use std::collections::BTreeSet;

use crate::machine::{Head, Machine, Rule, Shape, State, Term, Top};
use crate::ordering::ordered_set;
use crate::{Argument, Claim, Counter, Data, Kind, Node, Payload, Piece, Session, Stack, Var};

/// Values of the variable at a position, small or written in the claim, at which the claim might hold.
/// A session stands for itself.
pub(super) fn candidates(machine: &Machine, claim: &Claim, position: usize) -> Vec<Argument> {
    match claim.variables[position].kind {
        Kind::Counter => {
            let mut offsets = ordered_set(0..if claim.variables.len() == 1 { 32 } else { 6 });
            let mut written = BTreeSet::new();
            for side in [&claim.left, &claim.right] {
                side.walk(&mut |session| {
                    let Node::Call(_, arguments) = &session.node else { return };
                    let offset =
                        |a: &Argument| if let Argument::Counter(counter) = a { Some(counter.offset) } else { None };
                    written.extend(arguments.iter().filter_map(offset));
                });
            }
            offsets.extend(written.iter().flat_map(|&a| written.range(..a).map(move |b| a - b).chain([a])));
            offsets.into_iter().map(|offset| Argument::Counter(Counter { base: None, offset })).collect()
        }
        Kind::Stack => {
            let tops = [Vec::new()].into_iter().chain(machine.symbols.iter().map(|symbol| vec![symbol.clone()]));
            tops.map(|top| Argument::Stack(Stack { top, rest: None })).collect()
        }
        Kind::Session | Kind::Part => vec![Argument::Session(Node::Var(Var(position)).into())],
        Kind::Data => {
            let is_data = |state: &&State| matches!(state.rule, Rule::Step(shape, _) if matches!(machine.shape(shape), Shape::Data(_)));
            let spellings =
                ordered_set(machine.states.iter().filter(is_data).filter_map(|state| state.origin.text.as_deref()));
            let mark = format!("${}", claim.names()[position]);
            let starts = ordered_set(spellings.iter().filter_map(|text| Some(text.split_once(&mark)?.0)));
            let rests =
                starts.iter().flat_map(|start| spellings.iter().filter_map(move |text| text.strip_prefix(start)));
            let values = ordered_set(rests.map(first_type).chain(["()".to_owned()]));
            values.iter().filter(|text| !text.is_empty()).map(|text| Argument::Data(Data::named(text))).collect()
        }
    }
}

/// The Rust type that `text` starts with, with `()` for each variable.
fn first_type(text: &str) -> String {
    let (mut spelling, mut depth, mut is_in_variable) = (String::new(), 0, false);
    for letter in text.chars() {
        match letter {
            '<' | '(' | '[' => depth += 1,
            '>' if spelling.ends_with('-') => {}
            '>' | ')' | ']' | ',' | ';' if depth == 0 => break,
            '>' | ')' | ']' => depth -= 1,
            _ => {}
        }
        is_in_variable = letter == '$' || (is_in_variable && (letter.is_alphanumeric() || letter == '_'));
        match letter {
            '$' => spelling.push_str("()"),
            _ => spelling.extend((!is_in_variable).then_some(letter)),
        }
    }
    spelling
}

/// An index, with nothing where it has a variable. `None` for the other kinds.
pub(super) fn index_value(machine: &Machine, kind: Kind, mut index: Term) -> Option<Argument> {
    if kind == Kind::Counter {
        return Some(Argument::Counter(Counter { base: None, offset: machine.terms.height(index).1 }));
    }
    let mut top = Vec::new();
    while let Head::Push(Top::Symbol(symbol)) = machine.terms.head(index) {
        top.push(machine.symbols[symbol.0].clone());
        index = machine.terms.below(index);
    }
    (kind == Kind::Stack).then_some(Argument::Stack(Stack { top, rest: None }))
}

/// `session` with closed `values` for its indices and Rust types.
pub(super) fn instantiated(session: &Session, values: &[Argument]) -> Session {
    let data = |data: &Data| {
        let piece = |piece: &Piece| match piece {
            Piece::Var(var) => match &values[var.0] {
                Argument::Data(value) => value.0.clone(),
                _ => Vec::new(),
            },
            Piece::Text(_) => vec![piece.clone()],
        };
        Data(data.0.iter().flat_map(piece).collect())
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
        Node::End | Node::Skip | Node::Var(_) => session.node.clone(),
        Node::Message(direction, Payload::Data(inner)) => Node::Message(*direction, Payload::Data(data(inner))),
        Node::Message(direction, Payload::Session(inner)) => {
            Node::Message(*direction, Payload::Session(Box::new(instantiated(inner, values))))
        }
        Node::Choice(view, branches) => Node::Choice(
            *view,
            branches.iter().map(|(label, branch)| (label.clone(), instantiated(branch, values))).collect(),
        ),
        Node::Sequence(parts) => Node::Sequence(parts.iter().map(|part| instantiated(part, values)).collect()),
        Node::Dual(inner) => Node::Dual(Box::new(instantiated(inner, values))),
        Node::Call(id, arguments) => Node::Call(*id, arguments.iter().map(argument).collect()),
    };
    Session { node, site: session.site }
}
