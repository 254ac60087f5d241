//! Following a deferred reply through its [`Outline`], a message at a time.

use std::any::Any;

use super::description::{DefinitionId, Node, Turn};
use super::label::Labels;
use super::outline::{Argument, Equations, Outline, State, StateId};
use super::payload::{Message, PayloadType};
use super::stepper::{Stepper, Store, Stuck, Unfolded};
use super::table::PayloadTypes;
use super::values::{BYTES_PER_LEVEL, Content, Position, Ref, Value};
use crate::{Error, Result};

/// The message that comes next.
#[derive(Clone, Copy)]
pub(crate) enum Wanted {
    Label(Labels),
    Payload(PayloadType),
}

/// How far a reply has come.
pub(crate) struct ReplyCursor {
    outline: Outline,
    at: At,
    /// Where to go on in a table, after each part that it has left to the outline.
    returns: Vec<InTable>,
}

enum At {
    Outline(StateId),
    Table(InTable),
}

struct InTable {
    /// The state of the outline at which the table was entered, and which has the arguments.
    entry: StateId,
    equations: &'static Equations,
    position: Position<'static>,
}

/// What a table does next.
enum Next {
    Receives(Wanted),
    /// It comes to the argument with this position.
    Leaves(usize),
    Ends,
}

impl ReplyCursor {
    pub fn new(outline: Outline, start: StateId) -> Self {
        Self { outline, at: At::Outline(start), returns: Vec::new() }
    }

    /// About how much memory the reply's nesting has taken.
    pub fn size(&self) -> usize {
        let present = if let At::Table(table) = &self.at { Some(table) } else { None };
        let depth = |table: &InTable| table.position.scope.depth() + table.position.then.depth();
        self.returns.iter().chain(present).map(depth).sum::<usize>() * BYTES_PER_LEVEL
    }

    /// Goes on to the next message. There is none if the reply is over.
    pub fn wanted(&mut self) -> Result<Option<Wanted>> {
        loop {
            self.at = match &mut self.at {
                At::Outline(state) => match self.outline.get(*state) {
                    Some(State::Payload(payload, _)) => return Ok(Some(Wanted::Payload(*payload))),
                    Some(State::Choice(labels, _)) => return Ok(Some(Wanted::Label(*labels))),
                    Some(State::Equations(equations, arguments)) => {
                        At::Table(InTable::enter(*state, equations, arguments).map_err(|stuck| equations.error(stuck))?)
                    }
                    None => {
                        let Some(table) = self.returns.pop() else { return Ok(None) };
                        At::Table(table)
                    }
                },
                At::Table(table) => match table.next().map_err(|stuck| table.equations.error(stuck))? {
                    Next::Receives(wanted) => return Ok(Some(wanted)),
                    Next::Ends => At::Outline(StateId::STOP),
                    Next::Leaves(parameter) => {
                        let then = table.position.then.position().cloned();
                        self.returns.extend(then.map(|position| InTable { position, ..*table }));
                        At::Outline(table.argument(&self.outline, parameter))
                    }
                },
            };
        }
    }

    /// Whether the message that is wanted is a count.
    pub fn is_at_count(&self) -> bool {
        let At::Table(table) = &self.at else { return false };
        matches!((table.equations.table)().description()[table.position.node], Node::Message { count: Some(_), .. })
    }

    /// Goes past the message that was wanted.
    pub fn pass(&mut self, message: &Message) -> Result<()> {
        match &mut self.at {
            At::Table(table) => table.pass(message)?,
            At::Outline(state) => match (self.outline.get(*state), message) {
                (Some(State::Payload(_, next)), Message::Value(_)) => *state = *next,
                (Some(State::Choice(labels, nexts)), &Message::Label(hash)) => {
                    let Some(branch) = labels.iter().position(|label| label.hash == hash) else {
                        return Err(Error::UnknownLabel(hash));
                    };
                    *state = nexts[branch];
                }
                _ => return Err(out_of_turn(message)),
            },
        }
        Ok(())
    }
}

impl InTable {
    fn enter(entry: StateId, equations: &'static Equations, arguments: &[Argument]) -> Result<Self, Stuck> {
        let (mut stepper, mut given) = (equations.stepper(), Vec::with_capacity(arguments.len()));
        for (parameter, argument) in arguments.iter().enumerate() {
            given.push(match argument {
                Argument::Counter(count) => Value::Counter(*count),
                Argument::Stack(symbols) => stepper.pushed(Ref::default(), symbols)?,
                Argument::Session(_) => Value::External(parameter),
            });
        }
        let (node, values) = stepper.apply(DefinitionId(equations.definition), &given)?;
        let start = Position { node, scope: Ref::default(), is_flipped: equations.is_flipped, then: Ref::default() };
        Ok(Self { entry, equations, position: stepper.moved(&start, node, &values)? })
    }

    fn next(&mut self) -> Result<Next, Stuck> {
        let (table, types, mut stepper) = ((self.equations.table)(), &self.equations.types, self.equations.stepper());
        loop {
            let &Position { node, is_flipped, .. } = &self.position;
            let is_received = |turn: &Turn| turn.flipped_if(is_flipped) == Turn::Theirs;
            return Ok(match &stepper.description[node] {
                // What follows the reply is not unfolded, as that might fail or take long.
                Node::Call(id, _) if table.definition(*id).is_own_turn[usize::from(is_flipped)] => Next::Ends,
                Node::Choice { turn, .. } if is_received(turn) => Next::Receives(Wanted::Label(table.labels(node))),
                Node::Message { turn, payload: Some(payload), .. } if is_received(turn) => {
                    let Value::External(number) = stepper.evaluate(*payload, &self.position.scope)? else {
                        return Err(Stuck::Unknown);
                    };
                    Next::Receives(Wanted::Payload(*types.types.get(number).ok_or(Stuck::Unknown)?))
                }
                _ => match stepper.unfold(&self.position)? {
                    Unfolded::Step => Next::Ends,
                    Unfolded::External(parameter) => Next::Leaves(parameter),
                    Unfolded::Moved(position) => {
                        self.position = position;
                        continue;
                    }
                },
            });
        }
    }

    fn argument(&self, outline: &Outline, parameter: usize) -> StateId {
        let Some(State::Equations(_, arguments)) = outline.get(self.entry) else { return StateId::STOP };
        let Argument::Session(sides) = arguments[parameter] else { return StateId::STOP };
        sides[usize::from(self.position.is_flipped)]
    }

    fn pass(&mut self, message: &Message) -> Result<()> {
        let mut stepper = self.equations.stepper();
        let pick = match (&stepper.description[self.position.node], message) {
            (Node::Message { count: None, .. }, Message::Value(_)) => 0,
            (Node::Message { .. }, Message::Value(count)) => count_in(&**count).ok_or(Error::Overflow)?,
            (Node::Choice { branches, .. }, &Message::Label(hash)) => {
                branches.binary_search_by_key(&hash, |branch| branch.hash).map_err(|_| Error::UnknownLabel(hash))?
                    as u64
            }
            _ => return Err(out_of_turn(message)),
        };
        self.position = stepper.after(&self.position, pick).map_err(|stuck| self.equations.error(stuck))?;
        Ok(())
    }
}

impl Equations {
    fn stepper(&'static self) -> Stepper<'static, 'static, Freeing> {
        Stepper { description: (self.table)().description(), store: Freeing(&self.types) }
    }

    fn error(&self, stuck: Stuck) -> Error {
        match stuck {
            Stuck::NoEquation(id) => Error::NoEquation((self.table)().definition(id).name),
            Stuck::Overflow => Error::Overflow,
            Stuck::Unknown => unreachable!("the macro's own table is whole"),
        }
    }
}

/// The store that keeps a value only while it is in use.
pub(super) struct Freeing(pub &'static PayloadTypes);

impl Store<'static> for Freeing {
    fn keep(&mut self, content: Content<'static>) -> Ref<'static> {
        Ref::new(content)
    }

    fn spend(&mut self, _: usize) -> Result<(), Stuck> {
        Ok(())
    }

    fn rust_type(&self, template: usize, variables: &[usize], values: &[Value<'static>]) -> Value<'static> {
        /// For a type that is passed on, and that the reply never receives.
        const UNLISTED: usize = usize::MAX;
        let number = |&variable: &usize| if let Value::External(number) = values[variable] { number } else { UNLISTED };
        Value::External(self.0.number([template].into_iter().chain(variables.iter().map(number))).unwrap_or(UNLISTED))
    }
}

/// The number in a payload that is a count.
pub(super) fn count_in(value: &dyn Any) -> Option<u64> {
    macro_rules! first_of {
        ($($type:ty),*) => { None$(.or_else(|| value.downcast_ref::<$type>().map(|&count| count as u128)))* };
    }
    first_of!(u8, u16, u32, u64, u128, usize)?.try_into().ok()
}

fn out_of_turn(message: &Message) -> Error {
    if let Message::Label(_) = message { Error::LABEL_FOR_PAYLOAD } else { Error::PAYLOAD_FOR_LABEL }
}
