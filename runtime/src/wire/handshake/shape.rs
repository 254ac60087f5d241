//! The top of a protocol's tree, worked out at run time from a table of its equations that the macro generates.
//!
//! Payload types are left out, as two programs may spell one type differently.

use crate::{Dual, End, Input, Output};

/// How many levels a handshake compares.
pub(super) const LEVELS: usize = 16;
/// How many nodes of each, from the left.
const WIDTH: usize = 512;
/// After this many silent moves the remaining levels count as not known.
const MOST_MOVES: usize = 1_000_000;

/// A right-hand side, or an argument.
#[derive(Debug)]
pub enum Expr {
    /// `end`, and the stand-in for an argument that is a Rust type.
    End,
    /// A parameter.
    Var(usize),
    /// Whether it sends, and what follows.
    Message(bool, &'static Expr),
    /// Whether it selects, and each label's hash with what follows, in the order of the hashes.
    Choice(bool, &'static [(u32, Expr)]),
    /// `dual`.
    Dual(&'static Expr),
    /// A definition, by its position in the table.
    Call(usize, &'static [Expr]),
    /// A numeral, perhaps added to a parameter.
    Count(Option<usize>, u64),
    /// Symbols, top last, perhaps on a parameter.
    Stack(Option<usize>, &'static [&'static str]),
}

/// What an equation asks of an argument. The flag says that there is nothing more to it.
#[derive(Debug)]
pub enum Pattern {
    /// Nothing.
    Any,
    /// At least this.
    Count(u64, bool),
    /// These symbols, top last.
    Stack(&'static [&'static str], bool),
}

/// An equation.
pub type Row = (&'static [Pattern], Expr);

type Table = &'static [&'static [Row]];

/// A value in [`Shapes`].
#[derive(Clone, Copy, Debug)]
pub struct Handle(usize);

#[derive(Clone, Debug)]
enum Value {
    Count(u64),
    /// A symbol on a stack. The empty stack is `Count(0)`.
    Cell(&'static str, Handle),
    Session {
        table: Table,
        expr: &'static Expr,
        values: Vec<Handle>,
    },
    Dual(Handle),
}

/// The values that unfolding makes.
#[derive(Debug, Default)]
pub struct Shapes {
    values: Vec<Value>,
}

/// A node's kind as each side has it, its labels, and its children.
type Unfolded = ([u8; 2], Vec<u32>, Vec<(Handle, bool)>);

impl Shapes {
    fn add(&mut self, value: Value) -> Handle {
        self.values.push(value);
        Handle(self.values.len() - 1)
    }

    /// A counter.
    pub fn count(&mut self, count: u64) -> Handle {
        self.add(Value::Count(count))
    }

    /// A stack.
    pub fn stack(&mut self, stack: impl crate::types::index::Stack) -> Handle {
        let empty = self.count(0);
        self.push(empty, &stack.into_dyn().0)
    }

    /// `expr`, with `values` for its parameters.
    pub fn session(&mut self, table: Table, expr: &'static Expr, values: &[Handle]) -> Handle {
        let below = |shapes: &mut Self, base: Option<usize>| base.map_or_else(|| shapes.count(0), |at| values[at]);
        match *expr {
            Expr::Var(position) => values[position],
            Expr::Dual(inner) => {
                let inner = self.session(table, inner, values);
                self.add(Value::Dual(inner))
            }
            Expr::Count(base, more) => {
                let base = below(self, base);
                self.count(if let Value::Count(count) = self.values[base.0] {
                    count.saturating_add(more)
                } else {
                    more
                })
            }
            Expr::Stack(base, symbols) => {
                let base = below(self, base);
                self.push(base, symbols)
            }
            _ => self.add(Value::Session { table, expr, values: values.to_vec() }),
        }
    }

    fn push(&mut self, stack: Handle, symbols: &[&'static str]) -> Handle {
        symbols.iter().fold(stack, |below, symbol| self.add(Value::Cell(symbol, below)))
    }

    /// What is left of an argument under a pattern, if it matches.
    fn matched(&mut self, pattern: &Pattern, mut value: Handle) -> Option<Handle> {
        let is_whole = match (pattern, &self.values[value.0]) {
            (Pattern::Any, _) => false,
            (&Pattern::Count(least, is_whole), &Value::Count(count)) => {
                value = self.count(count.checked_sub(least)?);
                is_whole
            }
            (&Pattern::Stack(symbols, is_whole), _) => {
                for wanted in symbols.iter().rev() {
                    let Value::Cell(symbol, below) = self.values[value.0] else { return None };
                    value = (symbol == *wanted).then_some(below)?;
                }
                is_whole
            }
            _ => return None,
        };
        (!is_whole || matches!(self.values[value.0], Value::Count(0))).then_some(value)
    }

    /// `None`, if the node does not come to show a step.
    fn unfold(&mut self, (mut node, mut flipped): (Handle, bool)) -> Option<Unfolded> {
        while self.values.len() < MOST_MOVES {
            let (table, expr, values) = match self.values[node.0].clone() {
                Value::Session { table, expr, values } => (table, expr, values),
                Value::Dual(inner) => {
                    (node, flipped) = (inner, !flipped);
                    continue;
                }
                Value::Count(_) | Value::Cell(..) => return None,
            };
            let kinds = |is_ours: bool, [ours, theirs]: [u8; 2]| {
                if is_ours == flipped { [theirs, ours] } else { [ours, theirs] }
            };
            let mut child = |expr| (self.session(table, expr, &values), flipped);
            match *expr {
                Expr::Message(sends, next) => return Some((kinds(sends, *b"!?"), Vec::new(), vec![child(next)])),
                Expr::Choice(selects, branches) => {
                    let (labels, children) = branches.iter().map(|(hash, next)| (*hash, child(next))).unzip();
                    return Some((kinds(selects, *b"+&"), labels, children));
                }
                Expr::Call(definition, arguments) => {
                    let given: Vec<Handle> = arguments.iter().map(|argument| child(argument).0).collect();
                    node = table[definition].iter().find_map(|(patterns, body)| {
                        let values: Option<Vec<_>> =
                            patterns.iter().zip(&given).map(|(p, &v)| self.matched(p, v)).collect();
                        Some(self.session(table, body, &values?))
                    })?;
                }
                _ => return Some((*b"..", Vec::new(), Vec::new())),
            }
        }
        None
    }

    /// The 32-bit FNV-1a hash of each level, for the protocol and for its dual.
    pub(super) fn hashes(&mut self, root: Handle) -> [[u32; LEVELS]; 2] {
        let (mut hashes, mut level) = ([[0; LEVELS]; 2], vec![(root, false)]);
        for depth in 0..LEVELS {
            let (mut both, mut next) = ([0x811c_9dc5_u32; 2], Vec::new());
            for node in level {
                let Some((kinds, labels, children)) = self.unfold(node) else { return hashes };
                for (hash, kind) in both.iter_mut().zip(kinds) {
                    let count = (labels.len() as u32).to_be_bytes();
                    let bytes =
                        [kind].into_iter().chain(count).chain(labels.iter().flat_map(|label| label.to_be_bytes()));
                    *hash = bytes.fold(*hash, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
                }
                next.extend(children.into_iter().take(WIDTH - next.len()));
            }
            [hashes[0][depth], hashes[1][depth]] = both.map(|hash| hash.max(1));
            level = next;
        }
        hashes
    }
}

/// A state that can say what its steps are.
pub trait Described: 'static {
    /// Adds the state to `shapes`.
    fn describe(&self, shapes: &mut Shapes) -> Handle;
}

impl Described for End {
    fn describe(&self, shapes: &mut Shapes) -> Handle {
        shapes.session(&[], &Expr::End, &[])
    }
}

macro_rules! one_more_step {
    ($([$($payload:ident)?] $type:ty, $field:tt => $expr:expr;)*) => {$(
        impl<$($payload: 'static,)? K: Described> Described for $type {
            fn describe(&self, shapes: &mut Shapes) -> Handle {
                let next = self.$field.describe(shapes);
                shapes.session(&[], &$expr, &[next])
            }
        }
    )*};
}

one_more_step! {
    [] Dual<K>, 0 => Expr::Dual(&Expr::Var(0));
    [T] Output<T, K>, 1 => Expr::Message(true, &Expr::Var(0));
    [T] Input<T, K>, 1 => Expr::Message(false, &Expr::Var(0));
}
