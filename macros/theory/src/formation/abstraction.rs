//! A finite picture of a machine with several indices, in which each is known only near its top.
//!
//! A node is a state whose indices are cut off below `precision` tops, and whose other arguments are variables.
//! Whatever the machine can do, the picture can; so what the picture cannot do, the machine cannot.

use std::collections::BTreeSet;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::Kind;
use crate::machine::{Alphabets, Head, Machine, Rule, StateId, Term, Top};

pub(crate) struct Abstraction {
    precision: usize,
    /// With closed roots, a stack holds only what is pushed on it.
    alphabets: Option<Alphabets>,
    pub nodes: Vec<Node>,
    numbers: FxHashMap<Term, usize>,
}

pub(crate) struct Node {
    pub state: StateId,
    /// The state's arguments, in which `Var(i)` is the unknown part of argument `i`.
    values: Vec<Term>,
    pub calls: Vec<Call>,
    /// The parameters that can come to the head.
    pub exits: BTreeSet<usize>,
}

pub(crate) struct Call {
    pub callee: usize,
    /// The call as the caller's rule has it.
    pub written: Term,
    /// The parameter that the rule popped first, if it did.
    pub popped: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Moves {
    Silent,
    All,
}

impl Machine {
    /// `index`, with `unknown` in place of all that lies below its first `precision` tops.
    pub(crate) fn cut(&mut self, mut index: Term, precision: usize, unknown: Term) -> Term {
        let mut tops = Vec::new();
        while tops.len() < precision
            && let Some((top, rest)) = self.terms.pop(index)
        {
            tops.push(top);
            index = rest;
        }
        let is_whole = tops.len() < precision && self.terms.head(index) == Head::Empty;
        tops.into_iter().rev().fold(if is_whole { index } else { unknown }, |rest, top| self.terms.push(top, rest))
    }
}

impl Abstraction {
    /// All that `roots` can reach, or `None` if the work passes `limit`.
    pub fn explore(machine: &mut Machine, roots: &[Term], precision: usize, moves: Moves, limit: u64) -> Option<Self> {
        let alphabets = (moves == Moves::All && roots.iter().all(|&root| machine.terms.is_ground(root)))
            .then(|| Alphabets::new(machine, roots));
        let mut picture = Self { precision, alphabets, nodes: Vec::new(), numbers: FxHashMap::default() };
        let mut callers: Vec<BTreeSet<usize>> = Vec::new();
        // What a closed root passes as an argument can come to the head too.
        for part in machine.terms.subterms(roots, |_| true) {
            picture.add(machine, part);
        }
        let (mut next, mut stale) = (0, Vec::new());
        while let Some(number) = stale.pop().or((next < picture.nodes.len()).then_some(next)) {
            next = next.max(number + 1);
            (machine.terms.work() <= limit).then_some(())?;
            let has_new_exits = picture.expand(machine, number, moves);
            callers.resize(picture.nodes.len(), BTreeSet::new());
            picture.nodes[number].calls.iter().for_each(|call| _ = callers[call.callee].insert(number));
            stale.extend(callers[number].iter().filter(|_| has_new_exits));
        }
        Some(picture)
    }

    /// The term of a node, with variables for what is not known.
    pub fn term(&self, machine: &mut Machine, node: usize) -> Term {
        machine.terms.apply(self.nodes[node].state, &self.nodes[node].values)
    }

    pub fn edges(&self) -> Vec<Vec<usize>> {
        self.nodes.iter().map(|node| node.calls.iter().map(|call| call.callee).collect::<Vec<_>>()).collect::<Vec<_>>()
    }

    fn add(&mut self, machine: &mut Machine, term: Term) -> Option<usize> {
        let state = machine.terms.state(term)?;
        let mut values = machine.terms.vars(0..machine.arity(state));
        for (position, value) in values.iter_mut().enumerate() {
            if machine[state].parameters[position].is_index() {
                *value = machine.cut(machine.terms.arguments(term)[position], self.precision, *value);
            }
        }
        Some(*self.numbers.entry(machine.terms.apply(state, &values)).or_insert_with(|| {
            self.nodes.push(Node { state, values, calls: Vec::new(), exits: BTreeSet::new() });
            self.nodes.len() - 1
        }))
    }

    /// Works out a node's calls again. Returns whether it has gained an exit.
    fn expand(&mut self, machine: &mut Machine, number: usize, moves: Moves) -> bool {
        let (mut calls, mut exits) = (Vec::new(), BTreeSet::new());
        for (term, values, popped) in self.branches(machine, number, moves) {
            // Terms share their parts, so a walk without `seen` could be exponentially long.
            let (mut pending, mut seen) = (vec![term], FxHashSet::default());
            while let Some(written) = pending.pop() {
                if !seen.insert(written) {
                    continue;
                }
                exits.extend(machine.terms.variable(written));
                let Some(_) = machine.terms.state(written) else { continue };
                let called = machine.terms.substitute(written, &values);
                let Some(callee) = self.add(machine, called) else { continue };
                calls.push(Call { callee, written, popped });
                pending.extend(self.nodes[callee].exits.iter().map(|&exit| machine.terms.arguments(written)[exit]));
            }
        }
        let node = &mut self.nodes[number];
        node.calls = calls;
        std::mem::replace(&mut node.exits, exits).len() < node.exits.len()
    }

    /// The parts of a node's rule that can apply, each with the values of the parameters in it, and what was popped.
    fn branches(
        &mut self,
        machine: &mut Machine,
        number: usize,
        moves: Moves,
    ) -> Vec<(Term, Vec<Term>, Option<usize>)> {
        let Node { state, values, .. } = &self.nodes[number];
        let test = match &machine[*state].rule {
            Rule::Step(..) if moves == Moves::Silent => return Vec::new(),
            Rule::Test(test) => test.clone(),
            rule => return rule.terms().into_iter().map(|term| (term, values.clone(), None)).collect::<Vec<_>>(),
        };
        let with = |value: Term| {
            let mut values = values.clone();
            values[test.parameter] = value;
            values
        };
        let (index, empty) = (values[test.parameter], machine.terms.empty());
        let after_top = |top: Top, rest: Term| match test.branch(top) {
            Some(branch) => Some((branch, with(rest), Some(test.parameter))),
            None => test.otherwise.map(|branch| (branch, values.clone(), None)),
        };
        match machine.terms.pop(index) {
            Some((top, rest)) => after_top(top, rest).into_iter().collect::<Vec<_>>(),
            None if index == empty => vec![(test.empty, with(empty), None)],
            None => {
                let tops = match (machine[*state].parameters[test.parameter], &mut self.alphabets) {
                    (Kind::Stack, Some(alphabets)) => alphabets.pushed(*state, test.parameter),
                    (kind, _) => machine.tops(kind),
                };
                let tops = tops.into_iter().filter_map(|top| after_top(top, index));
                tops.chain([(test.empty, with(empty), None)]).collect::<Vec<_>>()
            }
        }
    }
}
