//! Following every goal that a question forces, nearest first, to a shortest path to a misfit or to a full table.
//!
//! Subtyping is not symmetric, so goals cannot be merged into classes as those of equivalence are.

use std::collections::{BTreeMap, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::Pair;
use super::goals::{Edge, Heads, Need, Rules};
use super::table::{Lemma, Table};
use crate::machine::{Machine, Term};
use crate::search::{Part, Path, Word, Words};

pub(super) enum Outcome {
    Proved(Table),
    Misfit(Path),
    OutOfFuel,
}

/// A position in [`Search::scopes`].
#[derive(Clone, Copy)]
struct ScopeId(usize);

/// The goals without variables, whose paths start at the root.
const CLOSED: ScopeId = ScopeId(0);

/// The goals of one pair of heads, whose paths start there.
struct Scope {
    /// The path by which the heads were first reached.
    way_in: Word,
    goals: FxHashSet<Pair>,
    obligations: Vec<(Pair, Word)>,
    users: Vec<User>,
}

/// A goal that rests on the lemma of its heads.
struct User {
    scope: ScopeId,
    arguments: Vec<Term>,
    word: Word,
}

struct Search<'a> {
    machine: &'a mut Machine,
    rules: Rules,
    words: Words,
    scopes: Vec<Scope>,
    by_heads: FxHashMap<Heads, ScopeId>,
    /// By their distance from the root.
    waiting: BTreeMap<u128, VecDeque<(ScopeId, Pair, Word)>>,
}

/// The roots must be closed.
pub(super) fn search(machine: &mut Machine, rules: Rules, roots: Pair, fuel: u64) -> Outcome {
    let (limit, (words, by_heads, waiting)) = (machine.terms.work() + fuel, Default::default());
    let mut search = Search { machine, rules, words, scopes: vec![Scope::new(Word::EMPTY)], by_heads, waiting };
    search.add(CLOSED, roots, Word::EMPTY);
    while let Some((scope, goal, word)) = search.nearest() {
        if search.machine.terms.work() > limit {
            return Outcome::OutOfFuel;
        } else if !search.scopes[scope.0].goals.insert(goal) {
            continue;
        }
        match search.rules.need(search.machine, goal, limit) {
            Need::Obligation => search.oblige(scope, goal, word),
            Need::Lemma(heads) => {
                let Some(lemma) = search.scope_of(heads, scope, word) else { return search.misfit(scope, word) };
                let arguments = search.machine.terms.both_arguments(goal[0], goal[1]);
                search.rest_on(lemma, User { scope, arguments, word });
            }
            Need::Steps(steps) => search.step(scope, steps, word),
            Need::Cases(cases) => cases.into_iter().for_each(|case| search.add(scope, case, word)),
            Need::Misfit => return search.misfit(scope, word),
            Need::MoreFuel => return Outcome::OutOfFuel,
        }
    }
    Outcome::Proved(search.into_table())
}

impl Scope {
    fn new(way_in: Word) -> Self {
        Self { way_in, goals: FxHashSet::default(), obligations: Vec::new(), users: Vec::new() }
    }
}

impl Search<'_> {
    fn add(&mut self, mut scope: ScopeId, pair: Pair, mut word: Word) {
        self.machine.terms.spend(2);
        let Some(goal) = self.rules.goal(self.machine, pair) else { return };
        if goal.iter().all(|&term| self.machine.terms.is_ground(term)) {
            (scope, word) = (CLOSED, self.rooted(scope, word));
        }
        if !self.scopes[scope.0].goals.contains(&goal) {
            let distance = self.words.len(self.scopes[scope.0].way_in).saturating_add(self.words.len(word));
            self.waiting.entry(distance).or_default().push_back((scope, goal, word));
        }
    }

    fn nearest(&mut self) -> Option<(ScopeId, Pair, Word)> {
        let mut nearest = self.waiting.first_entry()?;
        let goal = nearest.get_mut().pop_front();
        if nearest.get().is_empty() {
            nearest.remove();
        }
        goal
    }

    fn rooted(&mut self, scope: ScopeId, word: Word) -> Word {
        self.words.join(self.scopes[scope.0].way_in, word)
    }

    fn misfit(mut self, scope: ScopeId, word: Word) -> Outcome {
        Outcome::Misfit(Path { word: self.rooted(scope, word), words: self.words })
    }

    fn step(&mut self, scope: ScopeId, steps: Vec<(Edge, Pair)>, word: Word) {
        for ((shape, child), pair) in steps {
            let edge = self.words.edge(shape, child);
            let word = self.words.join(word, edge);
            self.add(scope, pair, word);
        }
    }

    /// The scope of a pair of heads, which `word` leads to from `user`; `None` if their shapes do not fit.
    fn scope_of(&mut self, heads: Heads, user: ScopeId, word: Word) -> Option<ScopeId> {
        if let Some(&known) = self.by_heads.get(&heads) {
            return Some(known);
        }
        let generic = self.machine.generic_pair(heads);
        let steps = self.machine.common_steps(generic)?;
        let (scope, way_in) = (ScopeId(self.scopes.len()), self.rooted(user, word));
        self.by_heads.insert(heads, scope);
        self.scopes.push(Scope::new(way_in));
        self.step(scope, steps, Word::EMPTY);
        Some(scope)
    }

    fn rest_on(&mut self, lemma: ScopeId, user: User) {
        for position in 0..self.scopes[lemma.0].obligations.len() {
            self.hand_to(&user, self.scopes[lemma.0].obligations[position]);
        }
        self.scopes[lemma.0].users.push(user);
    }

    fn oblige(&mut self, scope: ScopeId, goal: Pair, word: Word) {
        self.scopes[scope.0].obligations.push((goal, word));
        let users = std::mem::take(&mut self.scopes[scope.0].users);
        users.iter().for_each(|user| self.hand_to(user, (goal, word)));
        self.scopes[scope.0].users = users;
    }

    fn hand_to(&mut self, user: &User, (obligation, word): (Pair, Word)) {
        let pair = obligation.map(|term| self.machine.terms.substitute(term, &user.arguments));
        let word = self.words.join(user.word, word);
        self.add(user.scope, pair, word);
    }

    fn into_table(mut self) -> Table {
        let mut take = |scope: ScopeId| {
            let Scope { goals, obligations, .. } =
                std::mem::replace(&mut self.scopes[scope.0], Scope::new(Word::EMPTY));
            Lemma { goals, obligations: obligations.into_iter().map(|(pair, _)| pair).collect() }
        };
        let lemmas = self.by_heads.into_iter().map(|(heads, scope)| (heads, take(scope))).collect();
        Table { closed: take(CLOSED).goals, lemmas, rules: self.rules }
    }
}

/// Whether the two sides have changed places at the end of a path.
pub(super) fn reverses(machine: &Machine, Path { words, word }: &Path) -> bool {
    let (mut known, mut pending) = (FxHashMap::default(), vec![*word]);
    while let Some(&word) = pending.last() {
        let reverses = match words.part(word) {
            Part::Empty => false,
            Part::Edge(shape, child) => machine.reverses((shape, child)),
            Part::Both(a, b) => match [a, b].into_iter().find(|part| !known.contains_key(part)) {
                Some(part) => {
                    pending.push(part);
                    continue;
                }
                None => known[&a] != known[&b],
            },
        };
        known.insert(word, reverses);
        pending.pop();
    }
    known[word]
}
