//! Dropping the states that no root reaches, and the parameters that never matter.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Head, Machine, Rule, State, StateId, SymbolId, Term, Test, Top};
use crate::ordering::Sort;

impl Machine {
    /// A copy with only what `roots` need, which are rewritten for it and keep their own variables.
    ///
    /// In a machine without tests this is exact: every parameter that is left is a subtree of its state's tree,
    /// and every state that is left is reached.
    pub fn pruned(&self, roots: &mut [Term]) -> Self {
        self.pruned_renaming(roots, &FxHashMap::default())
    }

    /// The same, with some stack symbols replaced by others.
    pub fn pruned_renaming(&self, roots: &mut [Term], renamed: &FxHashMap<SymbolId, SymbolId>) -> Self {
        let mut copier = Copier {
            source: self,
            live: self.liveness(),
            renamed,
            target: self.blank(),
            copies: vec![None; self.states.len()],
            pending: Vec::new(),
            done: FxHashMap::default(),
        };
        for root in roots {
            *root = copier.term(*root, None);
        }
        while let Some((original, copy)) = copier.pending.pop() {
            copier.target.states[copy.0].rule = copier.rule(original);
        }
        copier.target
    }

    /// For each state, which parameters are tested or can come to the head.
    fn liveness(&self) -> Vec<Vec<bool>> {
        let mut live: Vec<Vec<bool>> =
            self.states.iter().map(|state| vec![false; state.parameters.len()]).collect::<Vec<_>>();
        let mut waiting: FxHashMap<(StateId, usize), Vec<(StateId, Term)>> = FxHashMap::default();
        let (mut pending, mut seen) = (Vec::new(), FxHashSet::default());
        for (id, state) in self.states.iter().enumerate().filter(|(_, state)| !state.parameters.is_empty()) {
            if let Rule::Test(test) = &state.rule {
                live[id][test.parameter] = true;
            }
            pending.extend(state.rule.terms().into_iter().map(|term| (StateId(id), term)));
        }
        while let Some((owner, term)) = pending.pop() {
            if self.terms.is_ground(term) || (self.terms.depth(term) > 1 && !seen.insert((owner, term))) {
                continue;
            }
            match self.terms.head(term) {
                Head::Var(parameter) => {
                    if !std::mem::replace(&mut live[owner.0][parameter], true) {
                        pending.extend(std::mem::take(waiting.entry((owner, parameter)).or_default()));
                    }
                }
                Head::State(callee) => {
                    for (parameter, &argument) in self.terms.arguments(term).iter().enumerate() {
                        if live[callee.0][parameter] {
                            pending.push((owner, argument));
                        } else {
                            waiting.entry((callee, parameter)).or_default().push((owner, argument));
                        }
                    }
                }
                Head::Empty | Head::Push(_) => pending.push((owner, self.terms.below(term))),
            }
        }
        live
    }
}

struct Copier<'a> {
    source: &'a Machine,
    live: Vec<Vec<bool>>,
    renamed: &'a FxHashMap<SymbolId, SymbolId>,
    target: Machine,
    copies: Vec<Option<StateId>>,
    pending: Vec<(StateId, StateId)>,
    done: FxHashMap<(Option<StateId>, Term), Term>,
}

impl Copier<'_> {
    fn rule(&mut self, state: StateId) -> Rule {
        let owner = Some(state);
        match &self.source[state].rule {
            Rule::Step(shape, children) => {
                Rule::Step(*shape, children.iter().map(|&c| self.term(c, owner)).collect::<Vec<_>>())
            }
            Rule::Goto(target) => Rule::Goto(self.term(*target, owner)),
            Rule::Test(test) => {
                let mut tops: Vec<_> =
                    test.tops.iter().map(|&(top, to)| (self.top(top), self.term(to, owner))).collect::<Vec<_>>();
                tops.sort_items();
                let (empty, otherwise) = (self.term(test.empty, owner), test.otherwise.map(|to| self.term(to, owner)));
                Rule::Test(Test { parameter: self.renumbered(test.parameter, owner), empty, tops, otherwise })
            }
        }
    }

    fn renumbered(&self, parameter: usize, owner: Option<StateId>) -> usize {
        owner.map_or(parameter, |owner| self.live[owner.0][..parameter].iter().filter(|&&live| live).count())
    }

    fn top(&self, top: Top) -> Top {
        match top {
            Top::Symbol(symbol) => Top::Symbol(*self.renamed.get(&symbol).unwrap_or(&symbol)),
            Top::Units(_) => top,
        }
    }

    fn term(&mut self, term: Term, owner: Option<StateId>) -> Term {
        let terms = &self.source.terms;
        let is_shared = terms.depth(term) > 1;
        if is_shared && let Some(&copy) = self.done.get(&(owner, term)) {
            return copy;
        }
        let copy = match terms.head(term) {
            Head::Var(parameter) => self.target.terms.var(self.renumbered(parameter, owner)),
            Head::Empty => self.target.terms.empty(),
            Head::Push(top) => {
                let rest = self.term(terms.below(term), owner);
                self.target.terms.push(self.top(top), rest)
            }
            Head::State(state) => {
                let mut arguments = Vec::new();
                for (parameter, &argument) in terms.arguments(term).iter().enumerate() {
                    if self.live[state.0][parameter] {
                        arguments.push(self.term(argument, owner));
                    }
                }
                let state = self.state(state);
                self.target.terms.apply(state, &arguments)
            }
        };
        if is_shared {
            self.done.insert((owner, term), copy);
        }
        copy
    }

    fn state(&mut self, original: StateId) -> StateId {
        *self.copies[original.0].get_or_insert_with(|| {
            let State { parameters, origin, .. } = &self.source[original];
            let kept = parameters.iter().zip(&self.live[original.0]).filter(|(_, live)| **live).map(|(&kind, _)| kind);
            let copy = self.target.reserve(kept.collect::<Vec<_>>(), origin.clone());
            self.pending.push((original, copy));
            copy
        })
    }
}
