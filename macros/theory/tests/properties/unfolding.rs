//! Plain unfolding: an interpreter of equations as they are written. It uses only the crate's data types.

use std::collections::VecDeque;
use std::rc::Rc;

use session_shades_theory::{Argument, Data, Node, Pattern, Payload, Piece, Session, Symbol, System};

const MOST_SILENT_MOVES: usize = 3000;
const DEEPEST: usize = 40;

#[derive(Clone)]
pub enum Value<'a> {
    Count(u64),
    /// Top last.
    Stack(Vec<Symbol>),
    Type(Type<'a>),
}

/// A node of a tree that has not been looked at yet.
#[derive(Clone)]
pub enum Type<'a> {
    End,
    Rust(String),
    Pending(Rc<Pending<'a>>),
}

pub struct Pending<'a> {
    system: &'a System,
    parts: &'a [Session],
    values: Rc<Vec<Value<'a>>>,
    flipped: bool,
    then: Type<'a>,
}

impl Drop for Pending<'_> {
    /// A loop can build a chain that is too long to drop by recursion.
    fn drop(&mut self) {
        while let Type::Pending(next) = std::mem::replace(&mut self.then, Type::End) {
            let Some(mut next) = Rc::into_inner(next) else { break };
            self.then = std::mem::replace(&mut next.then, Type::End);
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Shows {
    /// The edges to the children, as traces spell them.
    Edges(Vec<String>),
    /// `end`, or `:` and a Rust type.
    Leaf(String),
    Missing,
    Loops,
}

pub fn root<'a>(system: &'a System, session: &'a Session, values: Vec<Value<'a>>, flipped: bool) -> Type<'a> {
    let parts = std::slice::from_ref(session);
    Type::Pending(Rc::new(Pending { system, parts, values: Rc::new(values), flipped, then: Type::End }))
}

impl<'a> Pending<'a> {
    fn with(&self, parts: &'a [Session], flipped: bool, then: Type<'a>) -> Type<'a> {
        Type::Pending(Rc::new(Self { system: self.system, parts, values: self.values.clone(), flipped, then }))
    }

    fn closed(&self, session: &'a Session) -> Type<'a> {
        self.with(std::slice::from_ref(session), false, Type::End)
    }

    fn rust(&self, data: &Data) -> Type<'a> {
        let text = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Var(var) => match &self.values[var.0] {
                Value::Type(Type::Rust(text)) => text.clone(),
                _ => unreachable!(),
            },
            _ => unreachable!(),
        };
        Type::Rust(data.0.iter().map(text).collect())
    }

    fn value(&self, argument: &'a Argument) -> Value<'a> {
        match argument {
            Argument::Session(session) => Value::Type(self.closed(session)),
            Argument::Data(data) => Value::Type(self.rust(data)),
            Argument::Counter(counter) => match counter.base.map(|var| &self.values[var.0]) {
                Some(Value::Count(base)) => Value::Count(base + counter.offset),
                _ => Value::Count(counter.offset),
            },
            Argument::Stack(stack) => {
                let below = match stack.rest.map(|var| &self.values[var.0]) {
                    Some(Value::Stack(below)) => below.as_slice(),
                    _ => &[],
                };
                Value::Stack(below.iter().chain(stack.top.iter().rev()).cloned().collect())
            }
            _ => unreachable!("the theory crate is of this version"),
        }
    }
}

fn matched<'a>(pattern: &Pattern, value: &Value<'a>) -> Option<Value<'a>> {
    match (pattern, value) {
        (Pattern::Any, _) => Some(value.clone()),
        (Pattern::Exactly(wanted), Value::Count(count)) => (wanted == count).then_some(Value::Count(0)),
        (Pattern::AtLeast(least), Value::Count(count)) => count.checked_sub(*least).map(Value::Count),
        (Pattern::Whole(top) | Pattern::Top(top), Value::Stack(stack)) => {
            let (below, above) = stack.split_at(stack.len().checked_sub(top.len())?);
            (above.iter().rev().eq(top) && (below.is_empty() || matches!(pattern, Pattern::Top(_))))
                .then(|| Value::Stack(below.to_vec()))
        }
        _ => unreachable!(),
    }
}

impl<'a> Type<'a> {
    pub fn unfold(&self) -> (Shows, Vec<Self>) {
        let mut current = self.clone();
        for _ in 0..MOST_SILENT_MOVES {
            let pending = match &current {
                Self::End => return (Shows::Leaf("end".to_owned()), Vec::new()),
                Self::Rust(text) => return (Shows::Leaf(format!(":{text}")), Vec::new()),
                Self::Pending(pending) => pending.clone(),
            };
            let (flipped, (first, rest)) = (pending.flipped, pending.parts.split_first().unwrap());
            let then =
                if rest.is_empty() { pending.then.clone() } else { pending.with(rest, flipped, pending.then.clone()) };
            current = match &first.node {
                Node::End => Self::End,
                Node::Skip => then,
                Node::Sequence(parts) => pending.with(parts, flipped, then),
                Node::Dual(inner) => pending.with(std::slice::from_ref(inner), !flipped, then),
                Node::Var(var) => match &pending.values[var.0] {
                    Value::Type(Self::Pending(value)) => value.with(value.parts, flipped, Self::End),
                    _ => Self::End,
                },
                Node::Message(direction, payload) => {
                    let sign = if flipped { direction.flipped() } else { *direction };
                    let payload = match payload {
                        Payload::Data(data) => pending.rust(data),
                        Payload::Session(inner) => pending.closed(inner),
                        _ => unreachable!("the theory crate is of this version"),
                    };
                    return (Shows::Edges(vec![format!("{sign}d"), format!("{sign}c")]), vec![payload, then]);
                }
                Node::Choice(view, branches) => {
                    let (sign, mut branches) = (if flipped { view.flipped() } else { *view }, Vec::from_iter(branches));
                    branches.sort_by_key(|&(label, _)| label);
                    let children = branches
                        .iter()
                        .map(|(_, body)| pending.with(std::slice::from_ref(body), flipped, then.clone()));
                    return (
                        Shows::Edges(branches.iter().map(|(label, _)| format!("{sign}{label}")).collect()),
                        children.collect(),
                    );
                }
                Node::Call(id, arguments) => {
                    let (system, given): (_, Vec<Value>) =
                        (pending.system, arguments.iter().map(|a| pending.value(a)).collect());
                    let Some((equation, values)) = system[*id].equations.iter().find_map(|equation| {
                        let values =
                            equation.patterns.iter().zip(&given).map(|(pattern, value)| matched(pattern, value));
                        Some((equation, Rc::new(values.collect::<Option<_>>()?)))
                    }) else {
                        return (Shows::Missing, Vec::new());
                    };
                    Self::Pending(Rc::new(Pending {
                        system,
                        parts: std::slice::from_ref(&equation.body),
                        values,
                        flipped,
                        then,
                    }))
                }
                _ => unreachable!("the theory crate is of this version"),
            };
        }
        (Shows::Loops, Vec::new())
    }

    /// What shows at the end of a path, which must be one of this tree.
    pub fn after(&self, path: &[String]) -> Shows {
        let mut current = self.clone();
        for edge in path {
            let (Shows::Edges(edges), mut children) = current.unfold() else { panic!("no edge {edge} in {path:?}") };
            current = children.swap_remove(edges.iter().position(|own| own == edge).expect("an edge of the tree"));
        }
        current.unfold().0
    }
}

/// The depth of the first node, among the first `budget` breadth first, at which the trees differ or have a fault.
pub fn first_difference(left: &Type<'_>, right: &Type<'_>, budget: usize) -> Option<usize> {
    let mut pending = VecDeque::from([(left.clone(), right.clone(), 0)]);
    for _ in 0..budget {
        let (left, right, depth) = pending.pop_front().filter(|(.., depth)| *depth <= DEEPEST)?;
        let ((shows, lefts), (other, rights)) = (left.unfold(), right.unfold());
        if shows != other || matches!(shows, Shows::Missing | Shows::Loops) {
            return Some(depth);
        }
        pending.extend(lefts.into_iter().zip(rights).map(|(left, right)| (left, right, depth + 1)));
    }
    None
}
