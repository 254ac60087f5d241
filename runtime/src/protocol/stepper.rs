//! Running a description, one move at a time.
//!
//! The description may be the peer's. So whatever makes no sense in it is an error, and all work is counted.

use super::description::{DefinitionId, Description, Node, NodeId, Pattern, Turn};
use super::values::{Content, Position, Ref, Value};

/// At a message that is an endpoint, the pick that goes on in that endpoint's session.
pub(super) const INTO_ENDPOINT: u32 = 1;

/// Keeps the values that a [`Stepper`] makes. The handshake interns them, so that it can tell a state that it has seen.
/// A reply may be of any length, and so must free them.
pub(super) trait Store<'a> {
    fn keep(&mut self, content: Content<'a>) -> Ref<'a>;

    /// Counts work, and fails if there has been too much.
    fn spend(&mut self, work: usize) -> Result<(), Stuck>;

    /// The value of a [`Node::RustType`].
    fn rust_type(&self, template: usize, variables: &[usize], values: &[Value<'a>]) -> Value<'a>;
}

/// Why there is no next position.
#[derive(Clone, Copy)]
pub(super) enum Stuck {
    NoEquation(DefinitionId),
    Overflow,
    /// The description makes no sense, or does not say, or has taken too much work.
    Unknown,
}

/// What [`Stepper::unfold`] has found at a position.
pub(super) enum Unfolded<'a> {
    /// It shows a message, a choice or the end.
    Step,
    /// It stands for this other position.
    Moved(Position<'a>),
    /// It is a variable whose value is a [`Value::External`].
    External(usize),
}

pub(super) struct Stepper<'d, 'a, S> {
    pub description: &'d Description<'a>,
    pub store: S,
}

impl<'a, S: Store<'a>> Stepper<'_, 'a, S> {
    /// Makes one silent move: through a variable, a `dual`, a `;`, a `skip` or an equation.
    pub fn unfold(&mut self, at: &Position<'a>) -> Result<Unfolded<'a>, Stuck> {
        self.store.spend(1)?;
        let values = at.scope.values();
        Ok(Unfolded::Moved(match (&self.description[at.node], at.then.position()) {
            (Node::Skip, Some(then)) => then.clone(),
            (Node::End | Node::Skip | Node::Message { .. } | Node::Choice { .. }, _) => return Ok(Unfolded::Step),
            (Node::Var(variable), _) => match values.get(*variable) {
                Some(Value::Closure(node, scope)) => {
                    Position { node: *node, scope: scope.clone(), is_flipped: at.is_flipped, then: at.then.clone() }
                }
                Some(Value::External(number)) => return Ok(Unfolded::External(*number)),
                _ => return Err(Stuck::Unknown),
            },
            (Node::Dual(inner), _) => Position { node: *inner, is_flipped: !at.is_flipped, ..at.clone() },
            (Node::Then(part, next), _) => {
                let next = self.moved(at, *next, values)?;
                Position { then: self.store.keep(Content::Return(next)), ..self.moved(at, *part, values)? }
            }
            (Node::Call(id, arguments), _) => {
                let mut given = Vec::with_capacity(arguments.len());
                for &argument in arguments {
                    given.push(self.evaluate(argument, &at.scope)?);
                }
                let (body, values) = self.apply(*id, &given)?;
                self.moved(at, body, &values)?
            }
            _ => return Err(Stuck::Unknown),
        }))
    }

    /// Goes past the step that `at` shows. `pick` is the position of a choice's branch, the value of a count, or
    /// [`INTO_ENDPOINT`].
    pub fn after(&mut self, at: &Position<'a>, pick: u64) -> Result<Position<'a>, Stuck> {
        match &self.description[at.node] {
            Node::Choice { branches, .. } => {
                self.moved(at, branches.get(pick as usize).ok_or(Stuck::Unknown)?.next, at.scope.values())
            }
            Node::Message { turn, endpoint: Some(protocol), .. } if pick == u64::from(INTO_ENDPOINT) => {
                // The sender goes on with the endpoint's peer.
                let is_flipped = turn.flipped_if(at.is_flipped) == Turn::Ours;
                Ok(Position { is_flipped, then: Ref::default(), ..self.moved(at, *protocol, at.scope.values())? })
            }
            Node::Message { count: None, next, .. } => self.moved(at, *next, at.scope.values()),
            Node::Message { count: Some(count), next, .. } => {
                let mut values = at.scope.values().to_vec();
                values.resize(count.variable, Value::Counter(0));
                values.push(Value::Counter(pick));
                self.moved(at, *next, &values)
            }
            _ => Err(Stuck::Unknown),
        }
    }

    /// The right-hand side of the equation that applies, and the values of its variables.
    pub fn apply(&mut self, id: DefinitionId, given: &[Value<'a>]) -> Result<(NodeId, Vec<Value<'a>>), Stuck> {
        'equations: for equation in &self.description.definitions[id.0] {
            self.store.spend(1)?;
            let mut values = Vec::with_capacity(given.len());
            for (pattern, value) in equation.patterns.iter().zip(given) {
                let Some(rest) = self.matched(pattern, value)? else { continue 'equations };
                values.push(rest);
            }
            return Ok((equation.body, values));
        }
        Err(Stuck::NoEquation(id))
    }

    /// The value of an argument.
    pub fn evaluate(&mut self, node: NodeId, scope: &Ref<'a>) -> Result<Value<'a>, Stuck> {
        self.store.spend(1)?;
        let values = scope.values();
        match &self.description[node] {
            Node::Var(variable) => values.get(*variable).cloned().ok_or(Stuck::Unknown),
            Node::RustType { template, variables } => Ok(self.store.rust_type(*template, variables, values)),
            Node::Counter { terms, offset } => {
                self.store.spend(terms.len())?;
                let mut sum = *offset;
                for &term in terms {
                    let Some(Value::Counter(more)) = values.get(term) else { return Err(Stuck::Unknown) };
                    sum = sum.checked_add(*more).ok_or(Stuck::Overflow)?;
                }
                Ok(Value::Counter(sum))
            }
            Node::Stack { rest, symbols } => match rest.map(|rest| values.get(rest)) {
                None => self.pushed(Ref::default(), symbols),
                Some(Some(Value::Stack(below))) => self.pushed(below.clone(), symbols),
                Some(_) => Err(Stuck::Unknown),
            },
            _ => Ok(Value::Closure(node, self.scope_for(node, values, scope)?)),
        }
    }

    /// A stack with more symbols on it, top last.
    pub fn pushed(&mut self, mut stack: Ref<'a>, symbols: &[&'a str]) -> Result<Value<'a>, Stuck> {
        for &symbol in symbols {
            self.store.spend(1 + symbol.len() / 32)?;
            stack = self.store.keep(Content::Symbol(symbol, stack));
        }
        Ok(Value::Stack(stack))
    }

    /// `at`, but at `node` and with `values`.
    pub fn moved(&mut self, at: &Position<'a>, node: NodeId, values: &[Value<'a>]) -> Result<Position<'a>, Stuck> {
        let scope = self.scope_for(node, values, &at.scope)?;
        Ok(Position { node, scope, is_flipped: at.is_flipped, then: at.then.clone() })
    }

    /// Only the values that `node` needs, so that the others neither tell states apart nor stay in memory.
    fn scope_for(&mut self, node: NodeId, values: &[Value<'a>], present: &Ref<'a>) -> Result<Ref<'a>, Stuck> {
        self.store.spend(1 + values.len())?;
        Ok(match values.get(..self.description.variables(node)).ok_or(Stuck::Unknown)? {
            [] => Ref::default(),
            needed if needed == present.values() => present.clone(),
            needed => self.store.keep(Content::Scope(needed.to_vec())),
        })
    }

    /// What is left of an argument under a pattern, if it matches.
    fn matched(&mut self, pattern: &Pattern<'_>, value: &Value<'a>) -> Result<Option<Value<'a>>, Stuck> {
        self.store.spend(1)?;
        Ok(match (pattern, value) {
            (Pattern::Any, _) => Some(value.clone()),
            (&Pattern::Counter { least, is_whole }, Value::Counter(count)) => {
                count.checked_sub(least).filter(|&left| left == 0 || !is_whole).map(Value::Counter)
            }
            (Pattern::Stack { symbols, is_whole }, Value::Stack(stack)) => {
                let mut rest = stack;
                for &wanted in symbols.iter().rev() {
                    self.store.spend(1 + wanted.len() / 32)?;
                    let Some((_, below)) = rest.top().filter(|(top, _)| *top == wanted) else { return Ok(None) };
                    rest = below;
                }
                (rest.depth() == 0 || !is_whole).then(|| Value::Stack(rest.clone()))
            }
            _ => None,
        })
    }
}
