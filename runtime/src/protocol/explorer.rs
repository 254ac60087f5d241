//! The states of a description, each with a number, for a search.

use std::collections::HashMap;

use super::description::{Branch, Count, Description, Node, NodeId, Turn};
use super::stepper::{Stepper, Store, Stuck, Unfolded};
use super::values::{Content, Position, Ref, Value};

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
pub(crate) struct State(u32);

/// What a state shows.
#[derive(Clone, Copy)]
pub(crate) enum Step<'a> {
    End,
    Message(Turn, Option<Count>),
    Endpoint(Turn),
    Choice(Turn, &'a [Branch<'a>]),
}

/// Each method gives `None` for a state that is not known. The hashers are the standard one, as the peer chooses the keys.
pub(crate) struct Explorer<'a> {
    stepper: Stepper<'a, 'a, Interning<'a>>,
    positions: Vec<Position<'a>>,
    states: HashMap<Position<'a>, State>,
    successors: HashMap<(State, u64), Option<State>>,
    most_successors: usize,
    /// The right-hand sides that have been unfolded since [`Explorer::follow`] began, while it runs.
    unfolded: Option<Vec<NodeId>>,
}

/// The store that keeps each value once, so that equal values have equal pointers.
struct Interning<'a> {
    known: HashMap<Content<'a>, Ref<'a>>,
    work_left: usize,
}

impl<'a> Store<'a> for Interning<'a> {
    fn keep(&mut self, content: Content<'a>) -> Ref<'a> {
        self.known.entry(content).or_insert_with_key(|content| Ref::new(content.clone())).clone()
    }

    fn spend(&mut self, work: usize) -> Result<(), Stuck> {
        self.work_left = self.work_left.saturating_sub(work);
        if self.work_left > 0 { Ok(()) } else { Err(Stuck::Unknown) }
    }

    /// Peers do not compare types, so all are alike.
    fn rust_type(&self, _: usize, _: &[usize], _: &[Value<'a>]) -> Value<'a> {
        Value::External(0)
    }
}

/// Gives a counter's new value.
type Change<'c> = &'c mut dyn FnMut(u64) -> Option<u64>;

impl<'a> Explorer<'a> {
    pub fn new(description: &'a Description<'a>) -> Self {
        let stepper = Stepper { description, store: Interning { known: HashMap::new(), work_left: MOST_WORK } };
        let (positions, states, successors, unfolded) = Default::default();
        Self { stepper, positions, states, successors, most_successors: MOST_STEPS + 2 * description.steps(), unfolded }
    }

    pub fn root(&mut self) -> Option<State> {
        let node = self.stepper.description.root;
        self.unfold_to_step(Position { node, scope: Ref::default(), is_flipped: false, then: Ref::default() })
    }

    pub fn step(&self, state: State) -> Step<'a> {
        let &Position { node, is_flipped, .. } = self.position(state);
        match &self.stepper.description[node] {
            Node::Message { turn, endpoint: Some(_), .. } => Step::Endpoint(turn.flipped_if(is_flipped)),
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
        self.position(state).node
    }

    /// The size of each of a state's own counters and stacks; or, if it has none, of those of what follows it.
    pub fn nearest_indices(&self, state: State) -> Vec<u64> {
        let (mut scope, mut then) = (&self.position(state).scope, &self.position(state).then);
        for _ in 0..MOST_SCOPES {
            let size = |value: &Value<'_>| match value {
                Value::Counter(count) => Some(*count),
                Value::Stack(stack) => Some(stack.depth() as u64),
                _ => None,
            };
            let sizes = Vec::from_iter(scope.values().iter().take(MOST_INDICES).filter_map(size));
            if !sizes.is_empty() {
                return sizes;
            }
            (scope, then) = match (scope.values().last(), then.position()) {
                (Some(Value::Closure(_, next)), _) if next.depth() > 0 => (next, then),
                (_, Some(next)) => (&next.scope, &next.then),
                _ => break,
            };
        }
        Vec::new()
    }

    /// The state with each of its nearest counters changed. Two that differ only in those give them in one order.
    pub fn with_counters(&mut self, state: State, change: Change<'_>) -> Option<State> {
        let changed = self.changed_position(self.position(state).clone(), change, &mut { MOST_SCOPES })?;
        Some(self.number(changed))
    }

    fn changed_position(&mut self, mut at: Position<'a>, change: Change<'_>, room: &mut usize) -> Option<Position<'a>> {
        at.scope = self.changed_scope(&at.scope, change, room)?;
        if let Some(then) = at.then.position().filter(|_| *room > 0) {
            let then = self.changed_position(then.clone(), change, room)?;
            at.then = self.stepper.store.keep(Content::Return(then));
        }
        Some(at)
    }

    fn changed_scope(&mut self, scope: &Ref<'a>, change: Change<'_>, room: &mut usize) -> Option<Ref<'a>> {
        let Some(less) = room.checked_sub(1) else { return Some(scope.clone()) };
        *room = less;
        let mut values = scope.values().to_vec();
        self.stepper.store.spend(1 + values.len()).ok()?;
        for value in &mut values {
            match value {
                Value::Counter(count) => *count = change(*count)?,
                Value::Closure(_, inner) => *inner = self.changed_scope(inner, change, room)?,
                _ => {}
            }
        }
        Some(if values.is_empty() { Ref::default() } else { self.stepper.store.keep(Content::Scope(values)) })
    }

    fn position(&self, state: State) -> &Position<'a> {
        &self.positions[state.0 as usize]
    }

    fn number(&mut self, position: Position<'a>) -> State {
        *self.states.entry(position).or_insert_with_key(|position| {
            self.positions.push(position.clone());
            State(self.positions.len() as u32 - 1)
        })
    }

    fn successor(&mut self, state: State, pick: u64) -> Option<State> {
        let next = self.stepper.after(&self.positions[state.0 as usize], pick).ok()?;
        self.unfold_to_step(next)
    }

    fn unfold_to_step(&mut self, mut at: Position<'a>) -> Option<State> {
        loop {
            let next = match self.stepper.unfold(&at).ok()? {
                Unfolded::Step => return Some(self.number(at)),
                Unfolded::Moved(next) => next,
                Unfolded::External(_) => return None,
            };
            if let (Some(unfolded), Node::Call(..)) = (&mut self.unfolded, &self.stepper.description[at.node]) {
                unfolded.push(next.node);
            }
            at = next;
        }
    }
}
