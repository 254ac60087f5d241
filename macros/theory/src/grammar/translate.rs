//! From a machine with one index at a time to a grammar.
//!
//! A state that takes an index becomes a symbol that takes, instead, the result of each test that will be made of
//! that index: its *demands*. A test becomes one symbol for each top. A numeral is split into powers of two, each
//! with a symbol of its own, so that it costs its length and not its value.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Kind;
use crate::machine::{Head, Machine, Rule, StateId, Term, Top, UNLISTED_SYMBOL};

/// Numerals up to this stay in unary, which keeps the two sides of a claim alike.
const LARGEST_UNARY: u64 = 16;
/// A demand is taken to grow without bound, as in a mixed system, when it is deeper than this and a level for each
/// [`WORK_PER_LEVEL`] that is allowed.
const DEEPEST_DEMAND: u64 = 8;
const WORK_PER_LEVEL: u64 = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Key {
    Plain(StateId),
    /// A test, with the top that it finds.
    Tested(StateId, Option<Top>),
    Root(usize),
}

/// What a term of the machine is in the grammar.
#[derive(Clone)]
enum Use {
    Parameter(usize),
    Demand,
    /// A symbol, and the machine's values for its state's parameters.
    Call(usize, Vec<Term>),
}

struct Symbol {
    key: Key,
    parameters: Vec<Kind>,
    /// The terms of the rule; or, for a power of two, the call to half of it.
    body: Result<Vec<Term>, (usize, Vec<Term>)>,
    demands: Vec<Term>,
    callers: Vec<(usize, Vec<Term>)>,
    has_failed: bool,
}

struct Translation<'a> {
    machine: &'a mut Machine,
    /// The work that finding the demands may take.
    work: u64,
    symbols: Vec<Symbol>,
    numbers: FxHashMap<Key, usize>,
    pending: Vec<(usize, Term)>,
    seen: FxHashSet<(usize, Term)>,
    failures: Vec<usize>,
    grammar: Machine,
    /// The translations of terms within the symbol whose rule is being written.
    written: FxHashMap<Term, Term>,
}

/// The grammar, and each root in it unless the root needs two unbounded memories at once, or more than `work`.
/// `machine` must be pruned. A root's variables must be its own state's parameters, and become whatever that
/// state's symbol takes.
pub(crate) fn translate(machine: &mut Machine, roots: &[Term], work: u64) -> (Machine, Vec<Option<Term>>) {
    let grammar = machine.blank();
    let (symbols, numbers, pending, seen, failures, written) = Default::default();
    let mut translation = Translation { machine, work, symbols, numbers, pending, seen, failures, grammar, written };
    let mut numbers = Vec::new();
    for (position, &root) in roots.iter().enumerate() {
        let state = translation.machine.terms.state(root).filter(|_| !translation.machine.terms.is_ground(root));
        numbers.push(match state {
            Some(state) => translation.symbol(Key::Plain(state)),
            None => translation.add(Key::Root(position), Vec::new(), Ok(vec![root])),
        });
    }
    translation.find_demands();
    translation.write_rules();
    let Translation { symbols, mut grammar, .. } = translation;
    let roots: Vec<_> =
        numbers.iter().map(|&n| (!symbols[n].has_failed).then(|| grammar.generic(StateId(n)))).collect();
    (grammar, roots)
}

impl Translation<'_> {
    fn add(&mut self, key: Key, parameters: Vec<Kind>, body: Result<Vec<Term>, (usize, Vec<Term>)>) -> usize {
        let number = self.symbols.len();
        self.numbers.insert(key, number);
        if parameters.iter().filter(|kind| kind.is_index()).count() > 1 {
            self.failures.push(number);
        }
        let (demands, callers) = Default::default();
        self.symbols.push(Symbol { key, parameters, body: body.clone(), demands, callers, has_failed: false });
        match body {
            Ok(terms) => self.pending.extend(terms.into_iter().map(|term| (number, term))),
            Err((half, values)) => self.call(number, half, values),
        }
        number
    }

    fn symbol(&mut self, key: Key) -> usize {
        if let Some(&number) = self.numbers.get(&key) {
            return number;
        }
        let (Key::Plain(state) | Key::Tested(state, _)) = key else { unreachable!("roots are added directly") };
        let body = match (&self.machine[state].rule, key) {
            (Rule::Test(test), Key::Tested(_, top)) => {
                let parameter = test.parameter;
                let mut values = self.machine.terms.vars(0..self.machine.states[state.0].parameters.len());
                if let Some(Top::Units(count @ 2..)) = top {
                    values[parameter] = self.machine.terms.push(Top::Units(count / 2), values[parameter]);
                    Err((self.symbol(Key::Tested(state, Some(Top::Units(count / 2)))), values))
                } else {
                    let terms = &mut self.machine.terms;
                    values[parameter] = match top {
                        Some(top) => terms.push(top, values[parameter]),
                        None => terms.empty(),
                    };
                    let tested = terms.apply(state, &values);
                    Ok(self.machine.silent_move(tested).into_iter().collect::<Vec<_>>())
                }
            }
            (rule, _) => Ok(rule.terms()),
        };
        self.add(key, self.machine[state].parameters.clone(), body)
    }

    fn resolve(&mut self, term: Term) -> Use {
        let terms = &mut self.machine.terms;
        let state = match terms.head(term) {
            Head::State(state) => state,
            Head::Var(parameter) => return Use::Parameter(parameter),
            Head::Empty | Head::Push(_) => unreachable!("an index is never a session"),
        };
        let mut values = terms.arguments(term).to_vec();
        let Rule::Test(test) = &self.machine.states[state.0].rule else {
            return Use::Call(self.symbol(Key::Plain(state)), values);
        };
        let index = &mut values[test.parameter];
        let top = match terms.head(*index) {
            Head::Var(_) => return Use::Demand,
            Head::Push(Top::Units(count)) if count > LARGEST_UNARY => {
                let power = 1 << count.trailing_zeros();
                *index = terms.push(Top::Units(count - power), terms.below(*index));
                Some(Top::Units(power))
            }
            _ => terms.pop(*index).map(|(top, rest)| {
                *index = rest;
                top
            }),
        };
        Use::Call(self.symbol(Key::Tested(state, top)), values)
    }

    fn find_demands(&mut self) {
        let limit = self.machine.terms.work() + self.work;
        loop {
            while let Some(number) = self.failures.pop() {
                if !std::mem::replace(&mut self.symbols[number].has_failed, true) {
                    self.failures.extend(self.symbols[number].callers.iter().map(|(caller, _)| caller));
                }
            }
            let Some((owner, term)) = self.pending.pop() else { return };
            if self.symbols[owner].has_failed || !self.seen.insert((owner, term)) {
                continue;
            } else if self.machine.terms.work() > limit {
                self.failures.push(owner);
                continue;
            }
            match self.resolve(term) {
                Use::Parameter(_) => {}
                Use::Call(callee, values) => self.call(owner, callee, values),
                Use::Demand if self.is_bounded(owner, term) => {
                    self.symbols[owner].demands.push(term);
                    for (caller, values) in &self.symbols[owner].callers {
                        self.pending.push((*caller, self.machine.terms.substitute(term, values)));
                    }
                }
                Use::Demand => self.failures.push(owner),
            }
        }
    }

    fn call(&mut self, caller: usize, callee: usize, values: Vec<Term>) {
        let symbol = &mut self.symbols[callee];
        if symbol.has_failed {
            self.failures.push(caller);
        }
        let carried = values.iter().zip(&symbol.parameters).filter(|(_, kind)| !kind.is_index());
        self.pending.extend(carried.map(|(&value, _)| (caller, value)));
        self.pending.extend(symbol.demands.iter().map(|&term| (caller, self.machine.terms.substitute(term, &values))));
        symbol.callers.push((caller, values));
    }

    /// Whether a demand has the index only where it is tested, so that each pop makes the index smaller.
    fn is_bounded(&self, owner: usize, demand: Term) -> bool {
        let terms = &self.machine.terms;
        let is_index = |variable: &usize| self.symbols[owner].parameters[*variable].is_index();
        let with_index = terms.arguments(demand).iter().filter(|&&value| terms.variables(value).iter().any(is_index));
        terms.depth(demand) as u64 <= DEEPEST_DEMAND + self.work / WORK_PER_LEVEL
            && (terms.arguments(demand).len() == 1 || with_index.count() == 1)
    }

    fn write_rules(&mut self) {
        for symbol in &self.symbols {
            let mut parameters: Vec<Kind> =
                symbol.parameters.iter().copied().filter(|kind| !kind.is_index()).collect::<Vec<_>>();
            parameters.resize(parameters.len() + symbol.demands.len(), Kind::Session);
            let origin = match symbol.key {
                Key::Plain(state) | Key::Tested(state, _) => self.machine[state].origin.clone(),
                Key::Root(_) => Default::default(),
            };
            self.grammar.reserve(parameters, origin);
        }
        for number in 0..self.symbols.len() {
            if !self.symbols[number].has_failed {
                self.grammar.states[number].rule = self.rule(number);
            }
        }
    }

    fn rule(&mut self, owner: usize) -> Rule {
        let symbol = &self.symbols[owner];
        let carried = self.grammar.arity(StateId(owner)) - symbol.demands.len();
        let parameters = self.grammar.terms.vars(carried..carried + symbol.demands.len());
        self.written = symbol.demands.iter().copied().zip(parameters).collect();
        let key = symbol.key;
        let terms = match symbol.body.clone() {
            Ok(terms) => terms,
            Err((half, values)) => return Rule::Goto(self.write_call(owner, half, &values)),
        };
        if let Key::Tested(_, Some(top)) = key
            && let Some(fault) = self.machine.terms.state(terms[0]).filter(|&state| self.machine.is_fault(state))
        {
            let mut state = self.machine[fault].clone();
            state.origin.text =
                state.origin.text.map(|t| t.replace(UNLISTED_SYMBOL, self.machine.spelling(top)).into());
            self.grammar.states[owner].origin = state.origin;
            return state.rule;
        }
        let terms: Vec<Term> = terms.into_iter().map(|term| self.write(owner, term)).collect::<Vec<_>>();
        match key {
            Key::Plain(state) => match self.machine[state].rule {
                Rule::Step(shape, _) => Rule::Step(shape, terms),
                _ => Rule::Goto(terms[0]),
            },
            _ => Rule::Goto(terms[0]),
        }
    }

    /// A term can be among its own arguments, where a demand leads back to it, as in `A<N> = B<N>; A<8>`.
    /// Then it gets a silent state of its own, a *knot*, to stand for it.
    fn write(&mut self, owner: usize, root: Term) -> Term {
        let (mut pending, mut begun, mut knots) = (vec![(root, false)], FxHashSet::default(), FxHashMap::default());
        while let Some((term, has_arguments)) = pending.pop() {
            if !has_arguments && self.written.contains_key(&term) {
                continue;
            }
            let written = match self.resolve(term) {
                Use::Parameter(parameter) => {
                    let before = &self.symbols[owner].parameters[..parameter];
                    self.grammar.terms.var(before.iter().filter(|kind| !kind.is_index()).count())
                }
                Use::Call(callee, values) if has_arguments => self.write_call(owner, callee, &values),
                Use::Call(callee, values) if begun.insert(term) => {
                    pending.push((term, true));
                    pending.extend(self.arguments(callee, &values).into_iter().map(|argument| (argument, false)));
                    continue;
                }
                Use::Call(callee, _) => {
                    let (parameters, origin) =
                        (&self.grammar[StateId(owner)].parameters, &self.grammar[StateId(callee)].origin);
                    let knot = self.grammar.reserve(parameters.clone(), origin.clone());
                    knots.insert(term, knot);
                    self.grammar.generic(knot)
                }
                Use::Demand => unreachable!("every demand is a parameter"),
            };
            match knots.get(&term) {
                Some(knot) if has_arguments => self.grammar.states[knot.0].rule = Rule::Goto(written),
                _ => _ = self.written.insert(term, written),
            }
        }
        self.written[&root]
    }

    fn write_call(&mut self, owner: usize, callee: usize, values: &[Term]) -> Term {
        let arguments: Vec<_> =
            self.arguments(callee, values).into_iter().map(|argument| self.write(owner, argument)).collect();
        self.grammar.terms.apply(StateId(callee), &arguments)
    }

    /// The machine's terms for what a symbol takes: its state's sessions, and then its demands.
    fn arguments(&mut self, callee: usize, values: &[Term]) -> Vec<Term> {
        let symbol = &self.symbols[callee];
        let carried = values.iter().zip(&symbol.parameters).filter(|(_, kind)| !kind.is_index());
        let mut arguments: Vec<Term> = carried.map(|(&value, _)| value).collect::<Vec<_>>();
        arguments.extend(symbol.demands.iter().map(|&demand| self.machine.terms.substitute(demand, values)));
        arguments
    }
}
