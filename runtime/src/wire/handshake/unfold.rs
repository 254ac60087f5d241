//! Running a description. It may be the peer's, so whatever makes no sense in it is just not known, and all work counts.

use std::collections::HashMap;
use std::hash::Hash;
use std::rc::Rc;

use super::description::{Branch, Count, Description, Node, NodeId, Pattern, Turn};

/// After so much work, counted in silent moves and the values that they handle, nothing more is known.
const MOST_WORK: usize = 500_000;

/// How many steps from different states are worked out, beyond one for each side of each step that is written.
const MOST_STEPS: usize = 10_000;

/// So many scopes of a state are looked into for its indices.
const MOST_SCOPES: usize = 16;
/// And so many values of each, where that is not counted as work.
const MOST_INDICES: usize = 16;

/// A state that shows a step. Two that are reached with the same values are the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct State(u32);

/// The values of some variables.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Scope(u32);

/// A symbol with all that lies below it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Cell(u32);

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Value {
    Counter(u64),
    Stack(Option<Cell>),
    Session(NodeId, Scope),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    node: NodeId,
    scope: Scope,
    is_flipped: bool,
    /// The number of the position that `skip` leads to.
    then: Option<u32>,
}

/// What a state shows.
#[derive(Clone, Copy)]
pub(super) enum Step<'a> {
    End,
    Message(Turn, Option<Count>),
    Choice(Turn, &'a [Branch<'a>]),
}

pub(super) struct Unfolder<'a> {
    description: &'a Description<'a>,
    positions: Numbered<Position>,
    scopes: Numbered<Rc<[Value]>>,
    /// Each with the height of its stack.
    cells: Numbered<(&'a str, Option<Cell>, u64)>,
    successors: HashMap<(State, u64), Option<State>>,
    most_successors: usize,
    /// The right-hand sides that have been unfolded since [`Unfolder::follow`] began, while it runs.
    unfolded: Option<Vec<NodeId>>,
    work_left: usize,
}

/// Values, each kept once. The hasher is the standard one, as the peer chooses the keys.
struct Numbered<T> {
    items: Vec<T>,
    numbers: HashMap<T, u32>,
}

impl<T: Clone + Eq + Hash> Numbered<T> {
    fn new() -> Self {
        Self { items: Vec::new(), numbers: HashMap::new() }
    }

    fn number(&mut self, item: T) -> u32 {
        *self.numbers.entry(item).or_insert_with_key(|item| {
            self.items.push(item.clone());
            self.items.len() as u32 - 1
        })
    }

    fn get(&self, number: u32) -> T {
        self.items[number as usize].clone()
    }
}

impl Scope {
    const EMPTY: Self = Self(0);
}

impl<'a> Unfolder<'a> {
    pub fn new(description: &'a Description<'a>) -> Self {
        let (positions, mut scopes, cells) = (Numbered::new(), Numbered::new(), Numbered::new());
        scopes.number(Rc::from([]));
        let (successors, most_successors) = (HashMap::new(), MOST_STEPS + 2 * description.steps());
        Self {
            description,
            positions,
            scopes,
            cells,
            successors,
            most_successors,
            unfolded: None,
            work_left: MOST_WORK,
        }
    }

    pub fn root(&mut self) -> Option<State> {
        self.settle(Position { node: self.description.root, scope: Scope::EMPTY, is_flipped: false, then: None })
    }

    pub fn step(&self, state: State) -> Step<'a> {
        let Position { node, is_flipped, .. } = self.positions.get(state.0);
        match &self.description[node] {
            Node::Message { turn, count, .. } => Step::Message(turn.flipped_if(is_flipped), *count),
            Node::Choice { turn, branches } => Step::Choice(turn.flipped_if(is_flipped), branches),
            _ => Step::End,
        }
    }

    /// The state after a step. `pick` is the position of a choice's branch, or the value of a count.
    pub fn after(&mut self, state: State, pick: u64) -> Option<State> {
        if let Some(&known) = self.successors.get(&(state, pick)) {
            return known;
        } else if self.successors.len() == self.most_successors {
            return None;
        }
        let found = self.successor(state, pick);
        self.successors.insert((state, pick), found);
        found
    }

    /// The state after some steps, and the right-hand sides that were unfolded on the way.
    pub fn follow(&mut self, state: State, picks: impl IntoIterator<Item = u64>) -> Option<(State, Vec<NodeId>)> {
        self.unfolded = Some(Vec::new());
        let end = picks.into_iter().try_fold(state, |state, pick| self.successor(state, pick));
        end.zip(self.unfolded.take())
    }

    /// Where its step is written.
    pub fn node(&self, state: State) -> NodeId {
        self.positions.get(state.0).node
    }

    /// The size of each of a state's own counters and stacks; or, if it has none, of those of what follows it.
    pub fn nearest_indices(&self, state: State) -> Vec<u64> {
        let Position { mut scope, mut then, .. } = self.positions.get(state.0);
        for _ in 0..MOST_SCOPES {
            let values = &self.scopes.items[scope.0 as usize];
            let size = |value: &Value| match *value {
                Value::Counter(count) => Some(count),
                Value::Stack(top) => Some(self.height(top)),
                Value::Session(..) => None,
            };
            let sizes = Vec::from_iter(values.iter().take(MOST_INDICES).filter_map(size));
            if !sizes.is_empty() {
                return sizes;
            }
            (scope, then) = match (values.last(), then.map(|then| self.positions.get(then))) {
                (Some(&Value::Session(_, next)), _) if next != Scope::EMPTY => (next, then),
                (_, Some(next)) => (next.scope, next.then),
                _ => break,
            };
        }
        Vec::new()
    }

    /// The state with each of its nearest counters changed. Two that differ only in those give them in one order.
    pub fn with_counters(&mut self, state: State, change: &mut dyn FnMut(u64) -> Option<u64>) -> Option<State> {
        self.changed_position(state.0, change, &mut { MOST_SCOPES }).map(State)
    }

    fn changed_position(
        &mut self,
        number: u32,
        change: &mut dyn FnMut(u64) -> Option<u64>,
        room: &mut usize,
    ) -> Option<u32> {
        let mut position = self.positions.get(number);
        position.scope = self.changed_scope(position.scope, change, room)?;
        if let Some(then) = position.then.filter(|_| *room > 0) {
            position.then = Some(self.changed_position(then, change, room)?);
        }
        Some(self.positions.number(position))
    }

    fn changed_scope(
        &mut self,
        scope: Scope,
        change: &mut dyn FnMut(u64) -> Option<u64>,
        room: &mut usize,
    ) -> Option<Scope> {
        let Some(less) = room.checked_sub(1) else { return Some(scope) };
        *room = less;
        let mut values = self.scopes.get(scope.0).to_vec();
        self.spend(1 + values.len())?;
        for value in &mut values {
            match value {
                Value::Counter(count) => *count = change(*count)?,
                Value::Session(_, inner) => *inner = self.changed_scope(*inner, change, room)?,
                Value::Stack(_) => {}
            }
        }
        Some(Scope(self.scopes.number(values.into())))
    }

    fn height(&self, top: Option<Cell>) -> u64 {
        top.map_or(0, |top| self.cells.get(top.0).2)
    }

    fn successor(&mut self, state: State, pick: u64) -> Option<State> {
        let position = self.positions.get(state.0);
        let mut values = self.scopes.get(position.scope.0).to_vec();
        let next = match &self.description[position.node] {
            Node::Choice { branches, .. } => branches.get(pick as usize)?.next,
            Node::Message { count, next, .. } => {
                if let Some(count) = count {
                    values.resize(count.variable, Value::Counter(0));
                    values.push(Value::Counter(pick));
                }
                *next
            }
            _ => return None,
        };
        self.moved(position, next, &values).and_then(|position| self.settle(position))
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.work_left = self.work_left.saturating_sub(work);
        (self.work_left > 0).then_some(())
    }

    /// Only the values that `node` needs, so that the others do not tell states apart.
    fn scope(&mut self, node: NodeId, values: &[Value]) -> Option<Scope> {
        self.spend(1 + values.len())?;
        match values.get(..self.description.variables(node))? {
            [] => Some(Scope::EMPTY),
            needed => Some(Scope(self.scopes.number(needed.into()))),
        }
    }

    fn moved(&mut self, position: Position, node: NodeId, values: &[Value]) -> Option<Position> {
        Some(Position { node, scope: self.scope(node, values)?, ..position })
    }

    fn settle(&mut self, mut position: Position) -> Option<State> {
        loop {
            self.spend(1)?;
            let values = self.scopes.get(position.scope.0);
            position = match (&self.description[position.node], position.then) {
                (Node::Skip, Some(then)) => self.positions.get(then),
                (Node::End | Node::Skip | Node::Message { .. } | Node::Choice { .. }, _) => {
                    return Some(State(self.positions.number(position)));
                }
                (Node::Var(variable), _) => match *values.get(*variable)? {
                    Value::Session(node, scope) => Position { node, scope, ..position },
                    _ => return None,
                },
                (Node::Dual(inner), _) => Position { node: *inner, is_flipped: !position.is_flipped, ..position },
                (Node::Then(part, next), _) => {
                    let then = self.moved(position, *next, &values)?;
                    let then = Some(self.positions.number(then));
                    self.moved(Position { then, ..position }, *part, &values)?
                }
                (Node::Call(id, arguments), _) => {
                    let given: Vec<Value> =
                        arguments.iter().map(|&id| self.value(id, &values)).collect::<Option<_>>()?;
                    let mut equations = self.description.definitions[id.0].iter();
                    let (body, values) = loop {
                        let equation = equations.next()?;
                        self.spend(1)?;
                        let left = equation.patterns.iter().zip(&given).map(|(pattern, &v)| self.matched(pattern, v));
                        if let Some(values) = left.collect::<Option<Vec<Value>>>() {
                            break (equation.body, values);
                        }
                    };
                    self.unfolded.iter_mut().for_each(|unfolded| unfolded.push(body));
                    self.moved(position, body, &values)?
                }
                (Node::Counter { .. } | Node::Stack { .. } | Node::Unknown, _) => return None,
            };
        }
    }

    fn value(&mut self, node: NodeId, values: &[Value]) -> Option<Value> {
        self.spend(1)?;
        match &self.description[node] {
            Node::Var(variable) => values.get(*variable).copied(),
            Node::Counter { terms, offset } => {
                self.spend(terms.len())?;
                let add = |sum: u64, term: &usize| match values.get(*term)? {
                    Value::Counter(more) => sum.checked_add(*more),
                    _ => None,
                };
                terms.iter().try_fold(*offset, add).map(Value::Counter)
            }
            Node::Stack { rest, symbols } => {
                let below = rest.map_or(Some(Value::Stack(None)), |rest| values.get(rest).copied());
                let Some(Value::Stack(mut top)) = below else { return None };
                for &symbol in symbols {
                    self.spend(1 + symbol.len() / 32)?;
                    top = Some(Cell(self.cells.number((symbol, top, self.height(top) + 1))));
                }
                Some(Value::Stack(top))
            }
            _ => Some(Value::Session(node, self.scope(node, values)?)),
        }
    }

    /// What is left of an argument under a pattern, if it matches.
    fn matched(&mut self, pattern: &Pattern<'_>, value: Value) -> Option<Value> {
        self.spend(1)?;
        match (pattern, value) {
            (Pattern::Any, _) => Some(value),
            (&Pattern::Counter { least, is_whole }, Value::Counter(count)) => {
                count.checked_sub(least).filter(|&left| left == 0 || !is_whole).map(Value::Counter)
            }
            (Pattern::Stack { symbols, is_whole }, Value::Stack(mut top)) => {
                for &wanted in symbols.iter().rev() {
                    self.spend(1 + wanted.len() / 32)?;
                    let (symbol, below, _) = self.cells.get(top?.0);
                    top = (symbol == wanted).then_some(below)?;
                }
                (top.is_none() || !is_whole).then_some(Value::Stack(top))
            }
            _ => None,
        }
    }
}
