//! Proving two terms of a grammar equal by solving for what their heads force. On context-free types it always ends;
//! `METHODS.md` has the argument.
//!
//! For each pair of heads `F`, `G` that is met, a *lemma* keeps the most general substitution that `F(xs) = G(ys)`
//! is so far known to force. A goal with those heads is replaced by what that substitution asks of its arguments.
//! The lemma's own goals are the children of its two sides, and when one of them sets a parameter against a term,
//! the substitution grows. Every goal is forced by the question, so nothing backtracks and any clash is a true no.

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::{Attempt, Equality, Lemma, Proof, Reason};
use crate::Kind;
use crate::machine::{Machine, Rule, StateId, Term};
use crate::partition::Partition;

/// Whose goal something is: a lemma's, as its substitution stood at some version. Table 0 has the closed goals.
#[derive(Clone, Copy)]
struct Owner {
    table: usize,
    version: usize,
}

const CLOSED: Owner = Owner { table: 0, version: 0 };

#[derive(Default)]
struct Table {
    heads: Option<(StateId, StateId)>,
    /// The value of each parameter of the two heads. A parameter that is not forced is its own value.
    solution: Vec<Term>,
    version: usize,
    joined: Partition,
    equalities: Vec<Equality>,
    /// The goals that were replaced by this lemma, each with the arguments of both sides.
    users: Vec<(Owner, Vec<Term>)>,
}

struct Prover<'a> {
    grammar: &'a mut Machine,
    tables: Vec<Table>,
    by_heads: FxHashMap<(StateId, StateId), usize>,
    /// The states that name solutions of `x = t(x)`, by `t` with its variables renumbered.
    solutions: FxHashMap<Term, StateId>,
    agenda: Agenda<Owner>,
}

struct Clash;

/// Works on two closed terms until the grammar's work passes `limit`.
pub(super) fn prove(grammar: &mut Machine, [left, right]: [Term; 2], limit: u64) -> Attempt {
    let (by_heads, solutions) = Default::default();
    let mut prover =
        Prover { grammar, tables: vec![Table::default()], by_heads, solutions, agenda: Agenda::new(CLOSED) };
    prover.agenda.add(&mut prover.grammar.terms, CLOSED, left, right);
    while let Some((owner, left, right)) = prover.agenda.next() {
        if prover.grammar.terms.work() > limit {
            return Attempt::OutOfFuel;
        } else if prover.is_current(owner) && prover.solve(owner, left, right).is_err() {
            return Attempt::Clash;
        }
    }
    let mut tables = prover.tables.into_iter();
    let closed = tables.next().map(|table| table.equalities).unwrap_or_default();
    let lemmas = tables.filter_map(|Table { heads, solution, equalities, .. }| {
        let claim = Equality { sides: prover.grammar.sides(heads?, &solution), reason: Reason::Steps };
        Some(Lemma { claim, conditions: Vec::new(), equalities })
    });
    Attempt::Proved(Proof { closed, lemmas: lemmas.collect::<Vec<_>>() })
}

impl Prover<'_> {
    fn is_current(&self, owner: Owner) -> bool {
        self.tables[owner.table].version == owner.version
    }

    fn solve(&mut self, owner: Owner, left: Term, right: Term) -> Result<(), Clash> {
        let terms = &self.grammar.terms;
        let (Some(f), Some(g)) = (terms.state(left), terms.state(right)) else {
            let (variable, value) = match (terms.variable(left), terms.variable(right)) {
                (Some(x), y) if y < Some(x) => (x, right),
                (_, y) => (y.unwrap_or_default(), left),
            };
            self.bind(owner.table, variable, value);
            return Ok(());
        };
        if self.grammar.shown(left) != self.grammar.shown(right) {
            return Err(Clash);
        }
        let [a, b] =
            [left, right].map(|term| if terms.is_ground(term) { self.tables[0].joined.find(term) } else { term });
        if !self.tables[owner.table].joined.join(a, b) {
            return Ok(());
        }
        let sides = if f < g { [left, right] } else { [right, left] };
        let arguments = terms.both_arguments(sides[0], sides[1]);
        let reason = if arguments.is_empty() {
            self.add_children(owner, left, right);
            Reason::Steps
        } else if f == g {
            let (lefts, rights) = arguments.split_at(arguments.len() / 2);
            self.agenda.add_all(&mut self.grammar.terms, owner, lefts, rights);
            Reason::Arguments
        } else {
            let lemma = self.lemma(f.min(g), f.max(g));
            (0..arguments.len()).for_each(|parameter| self.require(owner, &arguments, lemma, parameter));
            self.tables[lemma].users.push((owner, arguments.clone()));
            Reason::Lemma(lemma - 1, arguments)
        };
        self.tables[owner.table].equalities.push(Equality { sides, reason });
        Ok(())
    }

    /// Adds the goal that one parameter of a lemma sets for these arguments.
    fn require(&mut self, owner: Owner, arguments: &[Term], lemma: usize, parameter: usize) {
        let value = self.grammar.terms.substitute(self.tables[lemma].solution[parameter], arguments);
        self.agenda.add(&mut self.grammar.terms, owner, arguments[parameter], value);
    }

    fn add_children(&mut self, owner: Owner, left: Term, right: Term) {
        let (lefts, rights) = (self.grammar.children(left), self.grammar.children(right));
        self.agenda.add_all(&mut self.grammar.terms, owner, &lefts, &rights);
    }

    fn lemma(&mut self, f: StateId, g: StateId) -> usize {
        let lemma = *self.by_heads.entry((f, g)).or_insert(self.tables.len());
        if lemma == self.tables.len() {
            let solution = self.grammar.terms.vars(0..self.grammar.arity(f) + self.grammar.arity(g));
            self.tables.push(Table { heads: Some((f, g)), solution, ..Table::default() });
            self.start(lemma);
        }
        lemma
    }

    fn start(&mut self, lemma: usize) {
        let table = &self.tables[lemma];
        let Some(heads) = table.heads else { return };
        let [left, right] = self.grammar.sides(heads, &table.solution);
        self.add_children(Owner { table: lemma, version: table.version }, left, right);
    }

    /// Records that a lemma forces `variable = value`, and starts its goals again under that.
    fn bind(&mut self, lemma: usize, variable: usize, value: Term) {
        let mut binding = self.grammar.terms.vars(0..variable);
        binding.push(self.solution_of(variable, value));
        let table = &mut self.tables[lemma];
        let mut changed = Vec::new();
        for (parameter, value) in table.solution.iter_mut().enumerate() {
            let old = std::mem::replace(value, self.grammar.terms.substitute(*value, &binding));
            changed.extend((old != *value).then_some(parameter));
        }
        table.version += 1;
        table.equalities.clear();
        table.joined = Partition::default();
        let mut users = std::mem::take(&mut table.users);
        users.retain(|&(owner, _)| self.is_current(owner));
        self.start(lemma);
        for (owner, arguments) in &users {
            changed.iter().for_each(|&parameter| self.require(*owner, arguments, lemma, parameter));
        }
        self.tables[lemma].users = users;
    }

    /// A term without `variable` that solves `variable = value`. Where `value` has it, that takes a new state.
    fn solution_of(&mut self, variable: usize, value: Term) -> Term {
        let terms = &mut self.grammar.terms;
        let mut others = terms.variables(value);
        terms.spend(terms.depth(value));
        let Some(position) = others.iter().position(|&other| other == variable) else { return value };
        others.remove(position);
        let mut renaming = terms.vars(0..others.iter().fold(variable, |last, &other| last.max(other)) + 1);
        for (number, &old) in others.iter().chain([&variable]).enumerate() {
            renaming[old] = terms.var(number);
        }
        let arguments: Vec<Term> = others.iter().map(|&other| terms.var(other)).collect::<Vec<_>>();
        let equation = terms.substitute(value, &renaming);
        let state = *self.solutions.entry(equation).or_insert_with(|| {
            let state = self.grammar.reserve(vec![Kind::Session; arguments.len()], Default::default());
            let mut values = self.grammar.terms.vars(0..arguments.len());
            values.push(self.grammar.generic(state));
            let body = self.grammar.terms.substitute(equation, &values);
            let shape = self.grammar.shown(body).expect("a variable is never set against itself");
            self.grammar.states[state.0].rule = Rule::Step(shape, self.grammar.children(body));
            state
        });
        self.grammar.terms.apply(state, &arguments)
    }
}
