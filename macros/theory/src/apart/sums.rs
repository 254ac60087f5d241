//! Sums of counter variables, kept whole.
//!
//! A sum is lowered to a silent loop that moves one counter into others, a unit at a time. An induction that followed
//! it would split that counter for ever, and never see a step. Here the loop is done at once, and a further variable
//! stands for each sum that it gives.

use rustc_hash::FxHashMap;

use crate::Kind;
use crate::machine::{Machine, Rule, Settled, StateId, Term, Top};

/// The most silent moves in one round of such a loop.
const LONGEST_ROUND: usize = 8;
/// A sum with a greater weight is left to its loop.
const LARGEST_WEIGHT: u64 = 1 << 20;

pub(super) struct Sums {
    /// For each variable of a term, how often it has each variable of the claim. Those of the claim come first.
    weights: Vec<Vec<u64>>,
    /// For each test that has been looked at: if it is such a loop, what a round adds to each parameter.
    gains: FxHashMap<StateId, Option<Vec<u64>>>,
}

impl Sums {
    pub fn new(variables: usize) -> Self {
        let alone = |own| (0..variables).map(|other| u64::from(own == other)).collect();
        Self { weights: (0..variables).map(alone).collect(), gains: FxHashMap::default() }
    }

    /// The variables of the claim that a variable of a term stands for.
    pub fn members(&self, variable: usize) -> impl Iterator<Item = usize> {
        self.weights[variable].iter().enumerate().filter(|&(_, &weight)| weight > 0).map(|(member, _)| member)
    }

    /// As [`Machine::settle`], and past each loop that only adds.
    pub fn settle(&mut self, machine: &mut Machine, mut term: Term, limit: u64) -> Option<(Term, Settled)> {
        loop {
            let settled = machine.settle(term, limit)?;
            let (stuck, Settled::Stuck(variable, Kind::Counter)) = settled else { return Some(settled) };
            let Some(added) = self.add(machine, stuck, variable) else { return Some(settled) };
            term = added;
        }
    }

    /// Extends one case of a counter of the claim, that it is zero or that it is one more, to the sums that have it.
    pub fn extend(&mut self, machine: &mut Machine, values: &mut Vec<Term>, counter: usize, is_zero: bool) {
        for variable in values.len()..self.weights.len() {
            let mut weights = self.weights[variable].clone();
            if is_zero {
                weights[counter] = 0;
            }
            let (more, base) = (weights[counter], self.term(machine, weights));
            values.push(machine.terms.push(Top::Units(more), base));
        }
    }

    /// The term after all rounds of its loop, if it is one and waits for `variable`.
    fn add(&mut self, machine: &mut Machine, term: Term, variable: usize) -> Option<Term> {
        let state = machine.terms.state(term)?;
        let Rule::Test(test) = &machine[state].rule else { return None };
        let (tested, mut arguments) = (test.parameter, machine.terms.arguments(term).to_vec());
        let gains = self.gains.entry(state).or_insert_with(|| gains(machine, state, tested)).clone()?;
        for (argument, gain) in arguments.iter_mut().zip(gains).filter(|&(_, gain)| gain > 0) {
            let (base, height) = machine.terms.height(*argument);
            let sum = |(member, weight): (usize, &u64)| {
                let before = base.map_or(0, |base| self.weights[base][member]);
                Some(gain.checked_mul(*weight)?.saturating_add(before)).filter(|&sum| sum <= LARGEST_WEIGHT)
            };
            let weights = self.weights[variable].iter().enumerate().map(sum).collect::<Option<_>>()?;
            let base = self.term(machine, weights);
            *argument = machine.terms.push(Top::Units(height), base);
        }
        arguments[tested] = machine.terms.empty();
        Some(machine.terms.apply(state, &arguments))
    }

    fn term(&mut self, machine: &mut Machine, weights: Vec<u64>) -> Term {
        if weights.iter().all(|&weight| weight == 0) {
            return machine.terms.empty();
        }
        machine.terms.spend(self.weights.len() / 8);
        let known = self.weights.iter().position(|other| *other == weights);
        machine.terms.var(known.unwrap_or_else(|| {
            self.weights.push(weights);
            self.weights.len() - 1
        }))
    }
}

/// What is added to each parameter, if taking one from the `tested` counter leads back to `state` whatever they are.
fn gains(machine: &mut Machine, state: StateId, tested: usize) -> Option<Vec<u64>> {
    let mut arguments = machine.terms.vars(0..machine.arity(state));
    arguments[tested] = machine.terms.push(Top::Units(1), arguments[tested]);
    let mut term = machine.terms.apply(state, &arguments);
    for moves in 1.. {
        term = machine.silent_move(term).ok().filter(|_| moves <= LONGEST_ROUND)?;
        if machine.terms.state(term) == Some(state) {
            break;
        }
    }
    let gain = |(position, &argument): (usize, &Term)| {
        let (base, height) = machine.terms.height(argument);
        let may_grow = position != tested && machine[state].parameters[position] == Kind::Counter;
        (base == Some(position) && (height == 0 || may_grow)).then_some(height)
    };
    machine.terms.arguments(term).iter().enumerate().map(gain).collect()
}
