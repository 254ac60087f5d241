//! Following a reply through its [`Outline`], a message at a time.

use std::sync::Arc;

use super::label::{Expected, Labels};
use super::message::Value;
use super::outline::{Argument, Expr, Node, NodeId, Outline, Pattern, PayloadType, Row, count_in};
use super::queue::Message;
use crate::{Error, Result};

/// The message that comes next.
#[derive(Clone, Copy)]
pub(super) enum Wanted {
    Label(Labels),
    Payload(PayloadType),
}

impl Wanted {
    pub fn expected(self) -> Expected {
        match self {
            Self::Label(labels) => Expected::Label(labels),
            Self::Payload(payload) => Expected::Payload((payload.id)()),
        }
    }
}

pub(super) struct Walk {
    outline: Outline,
    at: Position,
    /// What follows each part that is being run.
    returns: Vec<Position>,
}

#[derive(Clone)]
enum Position {
    Node(NodeId),
    Expr(&'static [Row], &'static Expr, Vec<Bound>),
}

/// What a parameter stands for. The empty stack is `Number(0)`.
#[derive(Clone)]
enum Bound {
    Number(u64),
    Node(NodeId),
    Cell(Arc<Cell>),
}

/// Cells form chains as long as the peer likes.
struct Cell {
    head: Head,
    /// What is below the symbol, or the values of the expression's parameters.
    values: Vec<Bound>,
    depth: usize,
}

enum Head {
    Symbol(&'static str),
    Expr(&'static [Row], &'static Expr),
}

impl Drop for Cell {
    fn drop(&mut self) {
        while let Some(value) = self.values.pop() {
            if let Bound::Cell(cell) = value
                && let Some(mut cell) = Arc::into_inner(cell)
            {
                self.values.append(&mut cell.values);
            }
        }
    }
}

fn depth(values: &[Bound]) -> usize {
    values.iter().map(|value| if let Bound::Cell(cell) = value { cell.depth } else { 0 }).max().unwrap_or(0)
}

impl Bound {
    fn cell(head: Head, values: Vec<Self>) -> Self {
        Self::Cell(Arc::new(Cell { head, depth: depth(&values) + 1, values }))
    }

    fn pushed(self, symbols: &[&'static str]) -> Self {
        symbols.iter().fold(self, |below, symbol| Self::cell(Head::Symbol(symbol), vec![below]))
    }

    fn of(argument: &'static Expr, table: &'static [Row], values: &[Self]) -> Result<Self> {
        Ok(match *argument {
            Expr::Stop => Self::Node(NodeId::STOP),
            Expr::Var(position) => values[position].clone(),
            Expr::Sum(terms, offset) => {
                let number = |&at: &usize| if let Self::Number(number) = values[at] { number } else { 0 };
                Self::Number(terms.iter().map(number).try_fold(offset, u64::checked_add).ok_or(Error::Overflow)?)
            }
            Expr::Stack(below, symbols) => below.map_or(Self::Number(0), |at| values[at].clone()).pushed(symbols),
            _ => Self::cell(Head::Expr(table, argument), values.to_vec()),
        })
    }

    /// What is left of it under a pattern, if it matches.
    fn matched(&self, pattern: &Pattern) -> Option<Self> {
        let (rest, is_whole) = match (pattern, self) {
            (&Pattern::Count(least, is_whole), Self::Number(number)) => {
                (Self::Number(number.checked_sub(least)?), is_whole)
            }
            (&Pattern::Stack(symbols, is_whole), _) => {
                (symbols.iter().rev().try_fold(self, |stack, symbol| stack.under(symbol))?.clone(), is_whole)
            }
            _ => (self.clone(), false),
        };
        (!is_whole || matches!(rest, Self::Number(0))).then_some(rest)
    }

    fn under(&self, symbol: &str) -> Option<&Self> {
        let Self::Cell(cell) = self else { return None };
        cell.values.first().filter(|_| matches!(cell.head, Head::Symbol(top) if top == symbol))
    }

    fn entered(&self) -> Position {
        match self {
            Self::Node(node) => Position::Node(*node),
            Self::Cell(cell) => match cell.head {
                Head::Expr(table, expr) => Position::Expr(table, expr, cell.values.clone()),
                Head::Symbol(_) => Position::Node(NodeId::STOP),
            },
            Self::Number(_) => Position::Node(NodeId::STOP),
        }
    }
}

fn call(table: &'static [Row], row: usize, mut values: Vec<Bound>) -> Result<Position> {
    let (name, equations) = table[row];
    let applies = |patterns: &[Pattern]| patterns.iter().zip(&values).all(|(p, value)| value.matched(p).is_some());
    let (patterns, body) = equations.iter().find(|(patterns, _)| applies(patterns)).ok_or(Error::NoEquation(name))?;
    for (pattern, value) in patterns.iter().zip(&mut values) {
        *value = value.matched(pattern).ok_or(Error::NoEquation(name))?;
    }
    Ok(Position::Expr(table, body, values))
}

impl Walk {
    pub fn new(outline: Outline, start: NodeId) -> Self {
        Self { outline, at: Position::Node(start), returns: Vec::new() }
    }

    /// About how much memory the reply's nesting has taken.
    pub fn size(&self) -> usize {
        let cells = if let Position::Expr(_, _, values) = &self.at { depth(values) } else { 0 };
        (cells + self.returns.len()) * 2 * size_of::<Cell>()
    }

    /// Goes on to the next message. There is none if the reply is over.
    pub fn wanted(&mut self) -> Result<Option<Wanted>> {
        loop {
            self.at = match &mut self.at {
                Position::Expr(_, Expr::Stop | Expr::Sum(..) | Expr::Stack(..), _) => Position::Node(NodeId::STOP),
                Position::Node(node) => match self.outline.get(*node) {
                    None => {
                        let Some(next) = self.returns.pop() else { return Ok(None) };
                        next
                    }
                    Some(Node::Payload(payload, _)) => return Ok(Some(Wanted::Payload(*payload))),
                    Some(Node::Choice(labels, _)) => return Ok(Some(Wanted::Label(*labels))),
                    Some(Node::Knot(table, row, arguments)) => {
                        let value = |argument: &Argument| match argument {
                            Argument::Counter(number) => Bound::Number(*number),
                            Argument::Stack(symbols) => Bound::Number(0).pushed(symbols),
                            Argument::Node(node) => Bound::Node(*node),
                        };
                        call(table, *row, arguments.iter().map(value).collect())?
                    }
                },
                Position::Expr(_, Expr::Payload(payload, _) | Expr::Count(payload, _), _) => {
                    return Ok(Some(Wanted::Payload(*payload)));
                }
                Position::Expr(_, Expr::Choice(labels, _), _) => return Ok(Some(Wanted::Label(Labels(labels)))),
                Position::Expr(_, Expr::Var(position), values) => values[*position].entered(),
                Position::Expr(table, Expr::Call(row, arguments), values) => {
                    let given = arguments.iter().map(|argument| Bound::of(argument, table, values));
                    call(table, *row, given.collect::<Result<_>>()?)?
                }
                Position::Expr(table, Expr::Then(part, next), values) => {
                    let entered = values[*part].entered();
                    self.returns.push(Position::Expr(table, next, std::mem::take(values)));
                    entered
                }
            };
        }
    }

    /// Goes past the message that was wanted.
    pub fn pass(&mut self, message: &Message<Value>) -> Result<()> {
        let branch = |labels: Labels, hash| {
            labels.iter().position(|label| label.hash == hash).map_or_else(|| Err(Error::UnknownLabel(hash)), Ok)
        };
        match (&mut self.at, message) {
            (Position::Node(at), _) => match (self.outline.get(*at), message) {
                (Some(Node::Payload(_, next)), Message::Value(_)) => *at = *next,
                (Some(Node::Choice(labels, nexts)), &Message::Label(hash)) => {
                    *at = nexts[branch(*labels, hash)?];
                }
                _ => return Err(out_of_turn(message)),
            },
            (Position::Expr(_, at, values), _) => match (*at, message) {
                (Expr::Payload(_, next), Message::Value(_)) => *at = next,
                (Expr::Count(_, next), Message::Value(count)) => {
                    values.push(Bound::Number(count_in(count).ok_or(Error::Overflow)?));
                    *at = next;
                }
                (Expr::Choice(labels, nexts), &Message::Label(hash)) => {
                    *at = &nexts[branch(Labels(labels), hash)?];
                }
                _ => return Err(out_of_turn(message)),
            },
        }
        Ok(())
    }
}

fn out_of_turn(message: &Message<Value>) -> Error {
    if let Message::Label(_) = message { Error::LABEL_FOR_PAYLOAD } else { Error::PAYLOAD_FOR_LABEL }
}
