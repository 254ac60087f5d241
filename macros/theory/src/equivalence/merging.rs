//! Proving two terms of a grammar equal by merging classes of terms.
//!
//! As in [`solving`](super::solving), a lemma for each pair of heads finds what their equality forces. Here that is
//! kept as a list of *conditions*, such as `x = F(x, y)`, and never solved, so no new state is made and the lemmas are
//! finitely many. Goals stay small because each argument is first replaced by the smallest term known to equal it.
//! This is what copes with many states that have one tree, but it is not known always to end.

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::check::{Attempt, Lemma, Proof};
use crate::machine::{Machine, StateId, Term};
use crate::partition::Partition;

/// Table 0 has the closed goals.
const CLOSED: usize = 0;
/// Arguments are shrunk down to this depth. What lies deeper has mostly been shrunk before.
const DEEPEST_SHRUNK: usize = 6;

#[derive(Default)]
struct Table {
    heads: Option<(StateId, StateId)>,
    conditions: Vec<(Term, Term)>,
    pairs: Vec<(Term, Term)>,
    classes: Partition,
    /// For a class that a variable stands for, a member that shows a step.
    witnesses: FxHashMap<Term, Term>,
    /// The goals that were replaced by this lemma, each with the arguments of both sides.
    users: Vec<(usize, Vec<Term>)>,
}

struct Merger<'a> {
    grammar: &'a mut Machine,
    tables: Vec<Table>,
    by_heads: FxHashMap<(StateId, StateId), usize>,
    agenda: Agenda<usize>,
    shrunk: FxHashMap<Term, Term>,
}

/// Works on two closed terms until the grammar's work passes `limit`.
pub(super) fn prove(grammar: &mut Machine, [left, right]: [Term; 2], limit: u64) -> Attempt {
    let (by_heads, shrunk) = Default::default();
    let mut merger = Merger { grammar, tables: vec![Table::default()], by_heads, agenda: Agenda::new(CLOSED), shrunk };
    merger.agenda.add(&mut merger.grammar.terms, CLOSED, left, right);
    while let Some((owner, left, right)) = merger.agenda.next() {
        if merger.grammar.terms.work() > limit {
            return Attempt::OutOfFuel;
        } else if !merger.merge(owner, left, right) {
            return Attempt::Clash;
        }
    }
    let mut tables = merger.tables.into_iter();
    let closed = tables.next().map(|table| table.pairs).unwrap_or_default();
    let lemma =
        |Table { heads, conditions, pairs, .. }| Some(Lemma { heads: heads?, solution: Vec::new(), conditions, pairs });
    Attempt::Proved(Proof { closed, lemmas: tables.filter_map(lemma).collect::<Vec<_>>() })
}

impl Merger<'_> {
    fn find(&mut self, owner: usize, mut term: Term) -> Term {
        if owner != CLOSED && self.grammar.terms.is_ground(term) {
            term = self.tables[CLOSED].classes.find(term);
        }
        self.tables[owner].classes.find(term)
    }

    /// A member of a class that shows a step, if it has one.
    fn witness(&self, owner: usize, class: Term) -> Option<Term> {
        self.grammar.terms.state(class).map(|_| class).or_else(|| self.tables[owner].witnesses.get(&class).copied())
    }

    fn join(&mut self, owner: usize, a: Term, b: Term) -> Term {
        let size = |term| (self.grammar.terms.depth(term), !self.grammar.terms.is_ground(term), term);
        let (small, large) = if size(a) < size(b) { (a, b) } else { (b, a) };
        if let (None, Some(witness)) = (self.witness(owner, small), self.witness(owner, large)) {
            self.tables[owner].witnesses.insert(small, witness);
        }
        self.tables[owner].classes.attach(large, small);
        small
    }

    /// The class of `term`, after merging it with that of the same head on the smallest equal arguments.
    fn shrink(&mut self, owner: usize, term: Term, depth: usize) -> Term {
        let class = self.find(owner, term);
        if class != term || depth == 0 || self.grammar.terms.depth(term) == 0 {
            return class;
        } else if let Some(&known) = self.shrunk.get(&term) {
            return self.find(owner, known);
        }
        let mut arguments = self.grammar.terms.arguments(term).to_vec();
        for argument in &mut arguments {
            *argument = self.shrink(owner, *argument, depth - 1);
        }
        let smaller = self.grammar.terms.make(self.grammar.terms.head(term), &arguments);
        let (mut class, other) = (self.find(owner, term), self.find(owner, smaller));
        if class != other {
            self.tables[owner].pairs.push((term, smaller));
            class = self.join(owner, class, other);
        }
        self.shrunk.insert(term, class);
        class
    }

    /// Returns `false` at a clash.
    fn merge(&mut self, owner: usize, left: Term, right: Term) -> bool {
        if !self.shrunk.is_empty() {
            self.shrunk = FxHashMap::default();
        }
        let [a, b] = [left, right].map(|term| self.shrink(owner, term, DEEPEST_SHRUNK));
        let a = self.find(owner, a);
        if a == b {
            return true;
        }
        let witnesses = (self.witness(owner, a), self.witness(owner, b));
        self.join(owner, a, b);
        let (Some(left), Some(right)) = witnesses else {
            self.tables[owner].conditions.push((a, b));
            let users = std::mem::take(&mut self.tables[owner].users);
            users.iter().for_each(|(user, arguments)| self.require(*user, arguments, (a, b)));
            self.tables[owner].users = users;
            return true;
        };
        self.tables[owner].pairs.push((left, right));
        self.grammar.shown(left) == self.grammar.shown(right) && {
            self.split(owner, left, right);
            true
        }
    }

    /// Adds the goals that make two terms with one shape equal.
    fn split(&mut self, owner: usize, left: Term, right: Term) {
        let terms = &mut self.grammar.terms;
        let (Some(f), Some(g)) = (terms.state(left), terms.state(right)) else { return };
        let arguments = if f < g { terms.both_arguments(left, right) } else { terms.both_arguments(right, left) };
        if arguments.is_empty() {
            self.add_children(owner, left, right);
        } else if f == g {
            let (lefts, rights) = arguments.split_at(arguments.len() / 2);
            self.agenda.add_all(terms, owner, lefts, rights);
        } else {
            let heads = (f.min(g), f.max(g));
            let lemma = *self.by_heads.entry(heads).or_insert(self.tables.len());
            if lemma == self.tables.len() {
                self.tables.push(Table { heads: Some(heads), ..Table::default() });
                let [left, right] = Lemma::sides(self.grammar, heads, &[]);
                self.add_children(lemma, left, right);
            }
            for position in 0..self.tables[lemma].conditions.len() {
                self.require(owner, &arguments, self.tables[lemma].conditions[position]);
            }
            self.tables[lemma].users.push((owner, arguments));
        }
    }

    fn require(&mut self, owner: usize, arguments: &[Term], (left, right): (Term, Term)) {
        let [left, right] = [left, right].map(|term| self.grammar.terms.substitute(term, arguments));
        self.agenda.add(&mut self.grammar.terms, owner, left, right);
    }

    fn add_children(&mut self, owner: usize, left: Term, right: Term) {
        let (lefts, rights) = (self.grammar.children(left), self.grammar.children(right));
        self.agenda.add_all(&mut self.grammar.terms, owner, &lefts, &rights);
    }
}
