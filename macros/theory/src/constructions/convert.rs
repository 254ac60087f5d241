//! The same type as pushdown or as nested equations.
//!
//! A grammar already is a nested system. For a pushdown one, each list of arguments in the grammar becomes a stack
//! symbol, a call pushes it, and the use of parameter `i` pops it and goes on as its `i`th argument.

use rustc_hash::FxHashMap;

use super::namer::Namer;
use super::{Equations, Error, Lowered};
use crate::constructions::unplaced;
use crate::machine::{Head, Machine, Shape, StateId, Term};
use crate::{Argument, Data, Decider, DefId, Definition, Kind, Node, Pattern, Payload, Session};
use crate::{Stack, Symbol, System, Unknown, Var, grammar, limits};

/// A class that every type below two-counter ones can be written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// Equations with at most one parameter, a stack.
    Pushdown,
    /// Equations whose parameters are sessions.
    Nested,
}

/// A state that is used once is written in place, down to this depth.
const DEEPEST_INLINED: usize = 24;
/// A larger argument gets a name, as it may be shared and so be exponentially large when written out.
const LARGEST_ARGUMENT: usize = 16;

impl Decider<'_> {
    /// Equations of the target class, of polynomial size, for a type.
    ///
    /// # Errors
    ///
    /// If the type is not well formed, or needs two counters or stacks at once.
    pub fn convert(&self, session: &Session, target: Target) -> Result<Equations, Error> {
        let Lowered { machine, root, class, name, allowance } = self.lowered(session)?;
        let mut root = [root];
        let (mut machine, grammar::Form::Grammar) = grammar::simplest_within(&machine, &mut root, allowance) else {
            return Err(match class.is_within(crate::Class::Pushdown) {
                true => Error::Unknown(Unknown::TooLarge),
                false => Error::Unsupported(format!("the type is {class}, which one stack cannot express")),
            });
        };
        let mut namer = Namer::for_machine(&machine);
        let (name, stack) = (namer.keep(&name), namer.fresh("S"));
        let mut writer = Writer {
            source: self.system(),
            uses: count_uses(&mut machine, root[0]),
            machine,
            target,
            namer,
            stack,
            variables: Vec::new(),
            system: System::default(),
            definitions: FxHashMap::default(),
            pending: Vec::new(),
            frames: FxHashMap::default(),
            returns: Vec::new(),
        };
        let root = writer.declare(name, root[0]);
        while let Some((id, patterns, term, is_own_rule)) = writer.pending.pop() {
            let body = if is_own_rule { writer.step(term, 0) } else { writer.call(term, 0) };
            let variables = writer.variable_names(&patterns);
            writer.system.definitions[id.0].equations.push(unplaced(patterns, variables, body));
        }
        let mut system = writer.system;
        system.definitions.iter_mut().for_each(|d| d.equations.sort_by(|a, b| a.patterns.cmp(&b.patterns)));
        if system.definitions.iter().any(|definition| definition.parameters.len() > limits::PARAMETERS) {
            return Err(Error::Unsupported(format!("it would take more than {} parameters", limits::PARAMETERS)));
        }
        Ok(Equations { system, root })
    }
}

/// How many times each state is written in the rules that `root` reaches, counting a shared term for each use.
fn count_uses(machine: &mut Machine, root: Term) -> Vec<usize> {
    let mut uses = vec![0; machine.states.len()];
    let (mut pending, mut seen) = (vec![root], rustc_hash::FxHashSet::default());
    while let Some(term) = pending.pop() {
        let Some(state) = machine.terms.state(term) else { continue };
        uses[state.0] += 1;
        if uses[state.0] == 1 {
            pending.extend(machine[state].rule.terms());
        }
        if seen.insert(term) {
            pending.extend(machine.terms.arguments(term));
        }
    }
    uses
}

struct Writer<'a> {
    source: &'a System,
    machine: Machine,
    uses: Vec<usize>,
    target: Target,
    namer: Namer,
    stack: String,
    variables: Vec<String>,
    system: System,
    /// The definition that stands for a term, whose variables are its parameters.
    definitions: FxHashMap<Term, DefId>,
    /// Equations to write: each with its term, and whether that is to be unfolded by a step.
    pending: Vec<(DefId, Vec<Pattern>, Term, bool)>,
    frames: FxHashMap<Vec<Term>, Symbol>,
    /// The definition that pops a frame and goes on as each of its arguments.
    returns: Vec<DefId>,
}

impl Writer<'_> {
    fn add(&mut self, name: String, parameters: Vec<Kind>) -> DefId {
        self.system.definitions.push(Definition { name, parameters, equations: Vec::new() });
        DefId(self.system.definitions.len() - 1)
    }

    /// Declares `name` for a term whose variables are numbered from 0 without a gap.
    fn declare(&mut self, name: String, term: Term) -> DefId {
        let parameters = match (self.target, self.machine.terms.variables(term).len()) {
            (Target::Pushdown, 1..) => vec![Kind::Stack],
            (_, count) => vec![Kind::Session; count],
        };
        let is_own_rule = self.machine.terms.state(term).is_some_and(|state| self.machine.generic(state) == term);
        let patterns = vec![Pattern::Any; parameters.len()];
        let id = self.add(name, parameters);
        self.definitions.insert(term, id);
        self.pending.push((id, patterns, term, is_own_rule));
        id
    }

    fn definition(&mut self, state: StateId, term: Term) -> DefId {
        self.definitions.get(&term).copied().unwrap_or_else(|| {
            let name = self.namer.state(self.source, &self.machine, state);
            self.declare(name, term)
        })
    }

    fn variable_names(&mut self, patterns: &[Pattern]) -> Vec<String> {
        if self.target == Target::Pushdown {
            return vec![self.stack.clone(); patterns.len()];
        }
        while self.variables.len() < patterns.len() {
            self.variables.push(self.namer.fresh("K"));
        }
        self.variables[..patterns.len()].to_vec()
    }

    fn step(&mut self, term: Term, depth: usize) -> Session {
        let children = self.machine.children(term);
        let node = match self.machine.shown(term).map(|shape| self.machine.shape(shape).clone()) {
            Some(Shape::Choice(view, labels)) => Node::Choice(
                view,
                labels.into_iter().zip(children).map(|(l, child)| (l, self.call(child, depth + 1))).collect(),
            ),
            Some(Shape::Message(direction)) => {
                let payload = match self.machine.shown(children[0]).map(|shape| self.machine.shape(shape)) {
                    Some(Shape::Data(spelling)) => Payload::Data(Data::named(&spelling.concat())),
                    _ => Payload::Session(Box::new(self.call(children[0], depth + 1))),
                };
                Node::Sequence(vec![Node::Message(direction, payload).into(), self.call(children[1], depth + 1)])
            }
            _ => Node::End,
        };
        node.into()
    }

    fn call(&mut self, term: Term, depth: usize) -> Session {
        let state = match (self.machine.terms.head(term), self.target) {
            (Head::State(state), _) => state,
            (Head::Var(parameter), Target::Pushdown) => {
                return Node::Call(self.return_to(parameter), vec![stack(Vec::new(), Some(Var(0)))]).into();
            }
            _ => return Node::Var(Var(self.machine.terms.variable(term).unwrap_or_default())).into(),
        };
        let arguments = self.machine.terms.arguments(term).to_vec();
        let is_plain = arguments.iter().all(|&argument| self.machine.terms.variable(argument).is_some());
        let generic = self.machine.generic(state);
        let is_leaf = self.machine[state].rule.terms().is_empty();
        if is_leaf
            || (is_plain
                && self.uses[state.0] == 1
                && depth < DEEPEST_INLINED
                && !self.definitions.contains_key(&generic))
        {
            return self.step(term, depth);
        }
        let id = self.definition(state, generic);
        let arguments = match self.target {
            _ if arguments.is_empty() => Vec::new(),
            Target::Pushdown if term == generic => vec![stack(Vec::new(), Some(Var(0)))],
            Target::Pushdown => {
                let rest = (!self.machine.terms.is_ground(term)).then_some(Var(0));
                vec![stack(vec![self.frame(arguments)], rest)]
            }
            Target::Nested => arguments.into_iter().map(|a| Argument::Session(self.argument(a, depth + 1))).collect(),
        };
        Node::Call(id, arguments).into()
    }

    fn argument(&mut self, term: Term, depth: usize) -> Session {
        let terms = &mut self.machine.terms;
        let (mut size, mut pending) = (0, vec![term]);
        while let Some(part) = pending.pop().filter(|_| size <= LARGEST_ARGUMENT) {
            size += 1;
            pending.extend(terms.arguments(part).iter().filter(|&&inner| terms.variable(inner).is_none()));
        }
        let Some(state) = terms.state(term).filter(|_| size > LARGEST_ARGUMENT) else { return self.call(term, depth) };
        let variables = terms.variables(term);
        let mut renaming = terms.vars(0..variables.iter().max().map_or(0, |last| last + 1));
        variables.iter().enumerate().for_each(|(new, &old)| renaming[old] = terms.var(new));
        let renamed = terms.substitute(term, &renaming);
        let arguments = variables.into_iter().map(|variable| Argument::Session(Node::Var(Var(variable)).into()));
        Node::Call(self.definition(state, renamed), arguments.collect()).into()
    }

    fn return_to(&mut self, parameter: usize) -> DefId {
        while self.returns.len() <= parameter {
            let name = self.namer.fresh("Return");
            let id = self.add(name, vec![Kind::Stack]);
            self.returns.push(id);
        }
        self.returns[parameter]
    }

    fn frame(&mut self, arguments: Vec<Term>) -> Symbol {
        if let Some(symbol) = self.frames.get(&arguments) {
            return symbol.clone();
        }
        let symbol = Symbol::new(&self.namer.fresh(&format!("F{}", self.frames.len() + 1)));
        for (parameter, &argument) in arguments.iter().enumerate() {
            let id = self.return_to(parameter);
            self.pending.push((id, vec![Pattern::Top(vec![symbol.clone()])], argument, false));
        }
        self.frames.insert(arguments, symbol.clone());
        symbol
    }
}

fn stack(top: Vec<Symbol>, rest: Option<Var>) -> Argument {
    Argument::Stack(Stack { top, rest })
}
