//! From a type to its automaton.
//!
//! A state of the automaton is a term of the machine in which `Var(r)` is whatever register `r` holds.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::{Automaton, Contents, Guard, Memory, Operation, State, StateIndex, Transition};
use crate::constructions::namer::Namer;
use crate::constructions::{Equations, Error, Letter, Lowered, Target};
use crate::machine::{Head, Machine, Rule, Settled, ShapeId, Term, Top};
use crate::{Class, Decider, Kind, Node, Session, System, Unknown, grammar};

const MOST_STATES: usize = 200_000;
const MOST_WORK: u64 = 20_000_000;

impl Decider<'_> {
    /// The automaton that accepts exactly the traces of a type. All its states are accepting.
    ///
    /// It is finite-state for a finite or recursive type, and pushdown for a context-free or nested one.
    ///
    /// # Errors
    ///
    /// If the type is not well formed, is mixed beyond what one stack can do, or copies one counter to the other.
    pub fn automaton(&self, session: &Session) -> Result<Automaton, Error> {
        let lowered = self.lowered(session)?;
        let has_only_stacks = || {
            let machine = lowered.machine.pruned(&mut [lowered.root]);
            machine.states.iter().flat_map(|state| &state.parameters).all(|&kind| kind == Kind::Stack)
        };
        let memory = match lowered.class {
            Class::Finite | Class::Recursive => Memory::FiniteState,
            Class::OneCounter => Memory::OneCounter,
            Class::TwoCounter => Memory::TwoCounter,
            Class::Pushdown if has_only_stacks() => Memory::Pushdown,
            _ => {
                let Equations { system, root } = self.convert(session, Target::Pushdown)?;
                let lowered = Decider::new(&system)?.lowered(&Node::Call(root, Vec::new()).into())?;
                return build(&system, lowered, Memory::Pushdown, Leftovers::NeverSeen);
            }
        };
        build(self.system(), lowered, memory, Leftovers::Cleared)
    }
}

/// What becomes of a register's old contents when the type starts a new counter or stack.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Leftovers {
    Cleared,
    /// The type never looks below the symbols that it starts a stack with.
    NeverSeen,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Term(Term),
    Leaf(ShapeId),
    /// Empties a register, so that the term can have it.
    Clearing(usize, Term),
    /// After a leaf's letter.
    Done,
}

struct Builder<'a> {
    system: &'a System,
    machine: Machine,
    leftovers: Leftovers,
    namer: Namer,
    automaton: Automaton,
    keys: Vec<Key>,
    indices: FxHashMap<Key, StateIndex>,
}

/// What a transition has found on top of each register: nothing yet, that it is empty, or a top that it has popped.
type Found = Vec<Option<Option<Top>>>;

fn build(system: &System, lowered: Lowered, memory: Memory, leftovers: Leftovers) -> Result<Automaton, Error> {
    let Lowered { machine, root, name, allowance, .. } = lowered;
    let mut root = [root];
    let machine = match memory {
        Memory::FiniteState => grammar::simplest_within(&machine, &mut root, allowance).0,
        _ => machine.pruned(&mut root),
    };
    let (states, contents, transitions) = Default::default();
    let automaton = Automaton { name, memory, states, start: StateIndex(0), contents, transitions };
    let (namer, keys, indices) = (Namer::for_machine(&machine), Vec::new(), FxHashMap::default());
    let mut builder = Builder { system, machine, leftovers, namer, automaton, keys, indices };
    let (start, operations) = builder.target(root[0], &vec![Some(None); memory.registers().len()])?;
    (builder.automaton.start, builder.automaton.contents) = (start, operations.into_iter().map(|o| o.pushes).collect());
    let mut next = 0;
    while let Some(&key) = builder.keys.get(next) {
        if next > MOST_STATES {
            return Err(Error::Unsupported(format!("the automaton would have more than {MOST_STATES} states")));
        }
        let transitions = builder.transitions(StateIndex(next), key)?;
        let merged = merged(transitions, memory, builder.machine.symbols.len());
        builder.automaton.transitions.extend(merged);
        next += 1;
    }
    Ok(builder.automaton)
}

impl Builder<'_> {
    fn transitions(&mut self, from: StateIndex, key: Key) -> Result<Vec<Transition>, Error> {
        let unknown: Found = vec![None; self.automaton.memory.registers().len()];
        let mut transitions = Vec::new();
        let mut add = |read, (to, operations)| transitions.push(Transition { from, read, to, operations });
        match key {
            Key::Done => {}
            Key::Leaf(shape) => add(Letter::of_leaf(self.machine.shape(shape)), self.done(&unknown)),
            Key::Clearing(register, term) => {
                let mut found = unknown.clone();
                for top in self.machine.tops(self.automaton.memory.registers()[register]) {
                    found[register] = Some(Some(top));
                    let mut operations = self.untouched(&found);
                    operations[register].pops = true;
                    add(None, (from, operations));
                }
                found[register] = Some(None);
                // The registers are cleared in order, so those before this one that need it are empty.
                let is_free = |other: &usize| !self.machine.terms.variables(term).contains(other);
                (0..register).filter(is_free).for_each(|other| found[other] = Some(None));
                add(None, self.target(term, &found)?);
            }
            Key::Term(term) => {
                for (term, found) in self.cases(term, unknown) {
                    let Some(shape) = self.machine.shown(term).map(|shape| self.machine.shape(shape).clone()) else {
                        add(None, self.target(term, &found)?);
                        continue;
                    };
                    Letter::of_leaf(&shape).into_iter().for_each(|letter| add(Some(letter), self.done(&found)));
                    for (position, child) in self.machine.children(term).into_iter().enumerate() {
                        add(shape.edge(position).map(Letter::Edge), self.target(child, &found)?);
                    }
                }
            }
        }
        Ok(transitions)
    }

    /// For each way in which the tests at the head of `term` can come out: the right-hand side that applies, which
    /// is a step or a call. A pattern that looks deeper than the top stops at its next test.
    fn cases(&mut self, term: Term, found: Found) -> Vec<(Term, Found)> {
        let (mut cases, mut pending) = (Vec::new(), vec![(term, found)]);
        while let Some((term, found)) = pending.pop() {
            let is_equation = self.machine.terms.state(term).is_some_and(|s| self.machine[s].origin.equation.is_some());
            match self.machine.silent_move(term) {
                Ok(body) if is_equation => cases.push((body, found)),
                Ok(next) => pending.push((next, found)),
                Err(Settled::Stuck(register, kind)) if found[register].is_none() => {
                    let tops = [None].into_iter().chain(self.machine.tops(kind).into_iter().map(Some));
                    let each: Vec<_> = tops.zip(self.machine.cases(register, kind)).collect();
                    for (top, case) in each.into_iter().rev() {
                        let mut found = found.clone();
                        found[register] = Some(top);
                        pending.push((self.machine.terms.substitute(term, &case), found));
                    }
                }
                Err(_) => cases.push((term, found)),
            }
        }
        cases
    }

    fn past_gotos(&mut self, mut term: Term) -> Result<Term, Error> {
        while self.machine.terms.state(term).is_some_and(|state| matches!(self.machine[state].rule, Rule::Goto(_))) {
            term = self.machine.silent_move(term).unwrap_or(term);
            if self.machine.terms.work() > MOST_WORK {
                return Err(Error::Unknown(Unknown::TooLarge));
            }
        }
        Ok(term)
    }

    fn done(&mut self, found: &Found) -> (StateIndex, Vec<Operation>) {
        (self.state(Key::Done), self.untouched(found))
    }

    /// The state for `term`, and the operations that move the indices of its head into the registers.
    fn target(&mut self, term: Term, found: &Found) -> Result<(StateIndex, Vec<Operation>), Error> {
        let term = self.past_gotos(term)?;
        let mut operations = self.untouched(found);
        let Some(state) = self.machine.terms.state(term) else { return Err(Error::Unknown(Unknown::Rejected)) };
        if let Some(shape) = self.machine.shown(term).filter(|_| self.machine[state].rule.terms().is_empty()) {
            return Ok((self.state(Key::Leaf(shape)), operations));
        }
        let used = self.machine.terms.variables(term);
        let takes_top = |register: usize| used.contains(&register) || self.leftovers == Leftovers::NeverSeen;
        for (register, operation) in operations.iter_mut().enumerate() {
            operation.pops = takes_top(register) && matches!(found[register], Some(Some(_)));
        }
        let only_pops = operations.clone();
        let mut free = (0..found.len()).filter(|register| !used.contains(register));
        let mut arguments = self.machine.terms.arguments(term).to_vec();
        for position in
            (0..arguments.len()).filter(|&at| self.machine[state].parameters[at].is_index()).collect::<Vec<_>>()
        {
            let (index, base) = (arguments[position], self.machine.terms.height(arguments[position]).0);
            let others = arguments.iter().enumerate().filter(|&(at, _)| at != position);
            if base
                .is_some_and(|base| others.into_iter().any(|(_, &a)| self.machine.terms.variables(a).contains(&base)))
            {
                return Err(Error::Unsupported("the type copies a counter, which takes a third one".to_owned()));
            }
            // A constant for which no register is free stays in the state.
            let Some(register) = base.or_else(|| free.next()) else { continue };
            if base.is_none() && found[register] != Some(None) && self.leftovers == Leftovers::Cleared {
                return Ok((self.state(Key::Clearing(register, term)), only_pops));
            }
            self.push(&mut operations[register], index);
            arguments[position] = self.machine.terms.var(register);
        }
        let term = self.machine.terms.apply(state, &arguments);
        Ok((self.state(Key::Term(term)), operations))
    }

    /// Makes `operation` push what `index` has on its base. What it would pop and push back, it leaves.
    fn push(&self, operation: &mut Operation, mut index: Term) {
        let terms = &self.machine.terms;
        match &mut operation.pushes {
            Contents::Count(count) => {
                *count = terms.height(index).1;
                if operation.pops && *count > 0 {
                    (operation.pops, *count) = (false, *count - 1);
                }
            }
            Contents::Symbols(symbols) => {
                while let Head::Push(Top::Symbol(symbol)) = terms.head(index) {
                    symbols.push(self.machine.symbols[symbol.0].clone());
                    index = terms.below(index);
                }
                if operation.pops && matches!(&operation.guard, Guard::Top(top) if symbols.last() == Some(top)) {
                    operation.pops = symbols.pop().is_none();
                }
            }
        }
    }

    fn untouched(&self, found: &Found) -> Vec<Operation> {
        let operation = |(found, kind): (&Option<Option<Top>>, &Kind)| {
            let guard = match found {
                None => Guard::Any,
                Some(None) => Guard::Empty,
                Some(Some(Top::Units(_))) => Guard::NonEmpty,
                Some(Some(Top::Symbol(symbol))) => Guard::Top(self.machine.symbols[symbol.0].clone()),
            };
            let pushes = if *kind == Kind::Counter { Contents::Count(0) } else { Contents::Symbols(Vec::new()) };
            Operation { guard, pops: false, pushes }
        };
        found.iter().zip(self.automaton.memory.registers()).map(operation).collect()
    }

    fn state(&mut self, key: Key) -> StateIndex {
        *self.indices.entry(key).or_insert_with(|| {
            let name = match key {
                Key::Term(term) => {
                    self.machine.terms.state(term).map(|state| self.namer.state(self.system, &self.machine, state))
                }
                Key::Leaf(shape) if Letter::of_leaf(self.machine.shape(shape)) == Some(Letter::End) => {
                    Some(self.namer.fresh("End"))
                }
                Key::Leaf(_) => Some(self.namer.fresh("Value")),
                Key::Clearing(..) => Some(self.namer.fresh("Clear")),
                Key::Done => Some(self.namer.fresh("Done")),
            };
            self.automaton.states.push(State { name: name.unwrap_or_default(), is_accepting: true });
            self.keys.push(key);
            StateIndex(self.keys.len() - 1)
        })
    }
}

/// Makes one transition of those that do the same for every top of a register.
fn merged(mut transitions: Vec<Transition>, memory: Memory, symbols: usize) -> Vec<Transition> {
    for (register, &kind) in memory.registers().iter().enumerate() {
        let mut alike: BTreeMap<Transition, Vec<Transition>> = BTreeMap::new();
        for transition in transitions {
            let mut general = transition.clone();
            general.operations[register].guard = Guard::Any;
            alike.entry(general).or_default().push(transition);
        }
        let all = 1 + if kind == Kind::Counter { 1 } else { symbols };
        transitions = alike
            .into_iter()
            .flat_map(|(general, each)| if each.len() == all { vec![general] } else { each })
            .collect();
    }
    transitions
}
