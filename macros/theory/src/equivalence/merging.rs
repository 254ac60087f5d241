//! Proving two terms of a grammar equal by merging classes of terms.
//!
//! As in [`solving`](super::solving), a lemma for each pair of heads finds what their equality forces. Here that is
//! kept as a list of *conditions*, such as `x = F(x, y)`, and never solved, so no new state is made and the lemmas are
//! finitely many. Goals stay small because each argument is first replaced by the smallest term known to equal it.
//! This is what copes with many states that have one tree, but it is not known always to end.
//!
//! A goal whose sides share a part can instead be replaced by a lemma about the two contexts around that part, such as
//! `F(x) = G(H(x))`. That says more than the heads do, and so shrinks goals that would otherwise grow for ever.

use rustc_hash::FxHashMap;

use super::agenda::Agenda;
use super::{Attempt, Equality, Lemma, Proof, Reason, contexts};
use crate::machine::{Machine, Pair, StateId, Term, Terms};
use crate::partition::Partition;

/// Table 0 has the closed goals.
const CLOSED: usize = 0;
/// Arguments are shrunk down to this depth. What lies deeper has mostly been shrunk before.
const DEEPEST_SHRUNK: usize = 6;

#[derive(Default)]
struct Table {
    claim: Option<Equality>,
    conditions: Vec<Pair>,
    equalities: Vec<Equality>,
    classes: Partition,
    /// For a class that a variable stands for, a member that shows a step.
    witnesses: FxHashMap<Term, Term>,
    /// The goals that were replaced by this lemma, each with the values of its variables.
    users: Vec<(usize, Vec<Term>)>,
}

struct Merger<'a> {
    grammar: &'a mut Machine,
    tables: Vec<Table>,
    by_heads: FxHashMap<(StateId, StateId), usize>,
    by_contexts: FxHashMap<Pair, usize>,
    /// How deep a context may be; 0 for none.
    depth: usize,
    agenda: Agenda<usize>,
    shrunk: FxHashMap<Term, Term>,
}

/// Works on two closed terms until the grammar's work passes `limit`, with contexts of up to `depth`.
pub(super) fn prove(grammar: &mut Machine, [left, right]: Pair, depth: usize, limit: u64) -> Attempt {
    let (by_heads, by_contexts, shrunk) = Default::default();
    let (tables, agenda) = (vec![Table::default()], Agenda::new(CLOSED));
    let mut merger = Merger { grammar, tables, by_heads, by_contexts, depth, agenda, shrunk };
    merger.agenda.add(&mut merger.grammar.terms, CLOSED, left, right);
    while let Some((owner, left, right)) = merger.agenda.next() {
        if merger.grammar.terms.work() > limit {
            return Attempt::OutOfFuel;
        } else if !merger.merge(owner, left, right) {
            return Attempt::Clash;
        }
    }
    let mut tables = merger.tables.into_iter();
    let closed = tables.next().map(|table| table.equalities).unwrap_or_default();
    let lemma = |Table { claim, conditions, equalities, .. }| Some(Lemma { claim: claim?, conditions, equalities });
    Attempt::Proved(Proof { closed, lemmas: tables.filter_map(lemma).collect() })
}

fn class_in(tables: &mut [Table], owner: usize, terms: &Terms, mut term: Term) -> Term {
    if owner != CLOSED && terms.is_ground(term) {
        term = tables[CLOSED].classes.find(term);
    }
    tables[owner].classes.find(term)
}

impl Merger<'_> {
    fn find(&mut self, owner: usize, term: Term) -> Term {
        class_in(&mut self.tables, owner, &self.grammar.terms, term)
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
            self.tables[owner].equalities.push(Equality { sides: [term, smaller], reason: Reason::Arguments });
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
        let [a, b] = [left, right].map(|term| self.shrink(owner, term, DEEPEST_SHRUNK.max(self.depth)));
        let a = self.find(owner, a);
        if a == b {
            return true;
        }
        let witnesses = (self.witness(owner, a), self.witness(owner, b));
        self.join(owner, a, b);
        let (Some(left), Some(right)) = witnesses else {
            self.tables[owner].conditions.push([a, b]);
            let users = std::mem::take(&mut self.tables[owner].users);
            users.iter().for_each(|(user, arguments)| self.require(*user, arguments, [a, b]));
            self.tables[owner].users = users;
            return true;
        };
        if self.grammar.shown(left) != self.grammar.shown(right) {
            return false;
        }
        let is_ordered = self.grammar.terms.state(left) <= self.grammar.terms.state(right);
        let sides = if is_ordered { [left, right] } else { [right, left] };
        let reason = self.by_contexts(owner, sides).unwrap_or_else(|| self.by_heads(owner, sides));
        self.tables[owner].equalities.push(Equality { sides, reason });
        true
    }

    /// Adds the goals that make two terms equal by a lemma about contexts, if they share a part.
    fn by_contexts(&mut self, owner: usize, pair: Pair) -> Option<Reason> {
        let terms = &mut self.grammar.terms;
        (self.depth > 0 && terms.head(pair[0]) != terms.head(pair[1])).then_some(())?;
        let class = &mut |terms: &Terms, term| class_in(&mut self.tables, owner, terms, term);
        let (sides, values) = contexts::around_shared(terms, pair, self.depth, class)?;
        let lemma = *self.by_contexts.entry(sides).or_insert(self.tables.len());
        if lemma == self.tables.len() {
            self.tables.push(Table::default());
            self.join(lemma, sides[0], sides[1]);
            self.tables[lemma].claim = Some(Equality { sides, reason: self.by_heads(lemma, sides) });
        }
        Some(self.rely(owner, lemma, values))
    }

    /// Adds the goals that make two terms with one shape equal.
    fn by_heads(&mut self, owner: usize, [left, right]: Pair) -> Reason {
        let terms = &mut self.grammar.terms;
        let arguments = terms.both_arguments(left, right);
        let (Some(f), Some(g), false) = (terms.state(left), terms.state(right), arguments.is_empty()) else {
            self.add_children(owner, left, right);
            return Reason::Steps;
        };
        if f == g {
            let (lefts, rights) = arguments.split_at(arguments.len() / 2);
            self.agenda.add_all(terms, owner, lefts, rights);
            return Reason::Arguments;
        }
        let lemma = *self.by_heads.entry((f, g)).or_insert(self.tables.len());
        if lemma == self.tables.len() {
            let variables = terms.vars(0..arguments.len());
            let sides = self.grammar.sides((f, g), &variables);
            self.tables.push(Table { claim: Some(Equality { sides, reason: Reason::Steps }), ..Table::default() });
            self.add_children(lemma, sides[0], sides[1]);
        }
        self.rely(owner, lemma, arguments)
    }

    fn rely(&mut self, owner: usize, lemma: usize, values: Vec<Term>) -> Reason {
        for position in 0..self.tables[lemma].conditions.len() {
            self.require(owner, &values, self.tables[lemma].conditions[position]);
        }
        self.tables[lemma].users.push((owner, values.clone()));
        Reason::Lemma(lemma - 1, values)
    }

    fn require(&mut self, owner: usize, values: &[Term], condition: Pair) {
        let [left, right] = condition.map(|term| self.grammar.terms.substitute(term, values));
        self.agenda.add(&mut self.grammar.terms, owner, left, right);
    }

    fn add_children(&mut self, owner: usize, left: Term, right: Term) {
        let (lefts, rights) = (self.grammar.children(left), self.grammar.children(right));
        self.agenda.add_all(&mut self.grammar.terms, owner, &lefts, &rights);
    }
}
