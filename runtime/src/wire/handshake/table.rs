//! The table of equations that the macro generates, and how a state becomes a [`Description`] by it.

use std::collections::HashMap;

use super::description::{Branch, Count, DefinitionId, Description, Equation, Node, NodeId, Pattern, Turn};
use crate::types::index::Stack;
use crate::{Closed, Dual, End, Input, Output};

/// A right-hand side, or an argument. A flag says that this side sends or selects.
#[derive(Debug)]
pub enum Expr {
    /// `end`.
    End,
    /// The end of a part.
    Skip,
    /// A parameter.
    Var(usize),
    /// A message, and what follows.
    Message(bool, &'static Expr),
    /// A message that gives a variable its value, and what follows.
    Count(bool, Count, &'static Expr),
    /// Each label with what follows.
    Choice(bool, &'static [(&'static str, Expr)]),
    /// `dual`.
    Dual(&'static Expr),
    /// A part, and what follows it.
    Then(&'static Expr, &'static Expr),
    /// A definition, by its position in the table.
    Call(usize, &'static [Expr]),
    /// Some parameters and a numeral, added.
    Counter(&'static [usize], u64),
    /// Symbols, top last, perhaps on a parameter.
    Stack(Option<usize>, &'static [&'static str]),
    /// An argument that is a Rust type. Two programs may spell one type differently, so it is left out.
    RustType,
}

/// What an equation asks of an argument. The flag says that there is nothing more to it.
#[derive(Debug)]
pub enum Asks {
    /// Nothing.
    Nothing,
    /// At least this.
    Counter(u64, bool),
    /// These symbols, top last.
    Stack(&'static [&'static str], bool),
}

/// An equation.
pub type Row = (&'static [Asks], Expr);

type Table = &'static [&'static [Row]];

/// What the [`End`] at the tail of a state stands for.
#[derive(Clone, Copy, Debug)]
pub enum Tail {
    /// `end`.
    End,
    /// `skip`, as the state is the argument for a part.
    Skip,
}

/// A state that can say what its steps are.
pub trait Described: 'static {
    /// Adds the state to a description.
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId;
}

/// A description in the making. It has only the definitions that the state can come to.
#[derive(Debug, Default)]
pub struct Describer {
    nodes: Vec<Node<'static>>,
    /// Each definition that has been mentioned, with its table.
    mentioned: Vec<(Table, usize)>,
    ids: HashMap<(*const &'static [Row], usize), DefinitionId>,
}

impl Describer {
    pub(super) fn description(state: &impl Described) -> Description<'static> {
        let mut describer = Self::default();
        let (root, mut definitions) = (state.describe(&mut describer, Tail::End), Vec::new());
        while let Some(&(table, position)) = describer.mentioned.get(definitions.len()) {
            let equation = |(asks, body): &Row| Equation {
                patterns: asks.iter().map(pattern).collect(),
                body: describer.session(table, body, &[]),
            };
            definitions.push(table[position].iter().map(equation).collect());
        }
        Description::new(describer.nodes, definitions, root)
    }

    fn add(&mut self, node: Node<'static>) -> NodeId {
        self.nodes.push(node);
        NodeId(self.nodes.len() - 1)
    }

    /// A counter.
    pub fn counter(&mut self, offset: u64) -> NodeId {
        self.add(Node::Counter { terms: Vec::new(), offset })
    }

    /// A stack.
    pub fn stack(&mut self, stack: impl Stack) -> NodeId {
        self.add(Node::Stack { rest: None, symbols: stack.into_dyn().0 })
    }

    /// An argument that is a Rust type.
    pub fn rust_type(&mut self) -> NodeId {
        self.add(Node::Unknown)
    }

    /// `expr`, with `values` for its first parameters.
    pub fn session(&mut self, table: Table, expr: &Expr, values: &[NodeId]) -> NodeId {
        let turn = |is_ours| if is_ours { Turn::Ours } else { Turn::Theirs };
        let mut inner = |expr| self.session(table, expr, values);
        let node = match *expr {
            Expr::Var(variable) | Expr::Counter(&[variable], 0) | Expr::Stack(Some(variable), []) => {
                return values.get(variable).copied().unwrap_or_else(|| self.add(Node::Var(variable)));
            }
            Expr::End => Node::End,
            Expr::Skip => Node::Skip,
            Expr::Message(sends, next) => Node::Message { turn: turn(sends), count: None, next: inner(next) },
            Expr::Count(sends, count, next) => {
                Node::Message { turn: turn(sends), count: Some(count), next: inner(next) }
            }
            Expr::Choice(selects, branches) => {
                Node::choice(turn(selects), branches.iter().map(|(label, next)| Branch::new(label, inner(next))))
            }
            Expr::Dual(flipped) => Node::Dual(inner(flipped)),
            Expr::Then(part, next) => Node::Then(inner(part), inner(next)),
            Expr::Call(position, arguments) => {
                let arguments = arguments.iter().map(inner).collect();
                let id = self.ids.entry((table.as_ptr(), position)).or_insert_with(|| {
                    self.mentioned.push((table, position));
                    DefinitionId(self.mentioned.len() - 1)
                });
                Node::Call(*id, arguments)
            }
            Expr::Counter(terms, offset) => Node::Counter { terms: terms.to_vec(), offset },
            Expr::Stack(rest, symbols) => Node::Stack { rest, symbols: symbols.to_vec() },
            Expr::RustType => Node::Unknown,
        };
        self.add(node)
    }
}

fn pattern(asks: &Asks) -> Pattern<'static> {
    match *asks {
        Asks::Nothing => Pattern::Any,
        Asks::Counter(least, is_whole) => Pattern::Counter { least, is_whole },
        Asks::Stack(symbols, is_whole) => Pattern::Stack { symbols: symbols.to_vec(), is_whole },
    }
}

impl Described for End {
    fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId {
        describer.add(if matches!(tail, Tail::End) { Node::End } else { Node::Skip })
    }
}

impl<K: Described> Described for Closed<K> {
    fn describe(&self, describer: &mut Describer, _: Tail) -> NodeId {
        self.0.describe(describer, Tail::End)
    }
}

macro_rules! one_more_step {
    ($([$($payload:ident)?] $type:ty, $field:tt => $expr:expr;)*) => {$(
        impl<$($payload: 'static,)? K: Described> Described for $type {
            fn describe(&self, describer: &mut Describer, tail: Tail) -> NodeId {
                let next = self.$field.describe(describer, tail);
                describer.session(&[], &$expr, &[next])
            }
        }
    )*};
}

one_more_step! {
    [] Dual<K>, 0 => Expr::Dual(&Expr::Var(0));
    [T] Output<T, K>, 1 => Expr::Message(true, &Expr::Var(0));
    [T] Input<T, K>, 1 => Expr::Message(false, &Expr::Var(0));
}
