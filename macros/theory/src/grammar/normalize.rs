//! Removing the silent moves of a grammar.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Summaries, Summary};
use crate::machine::{Machine, Rule, Shape, Term};

/// Gives each state that `roots` can reach a rule that is a step. If that takes more than `work` it returns `false`,
/// and leaves a machine with the same trees and some silent moves.
pub(crate) fn normalize(grammar: &mut Machine, roots: &mut [Term], work: u64) -> bool {
    let summaries = Summaries::new(grammar);
    let limit = grammar.terms.work() + work;
    // A state that only passes its parameters on is replaced. The others stay, or terms could grow exponentially.
    let mut inliner = Inliner { replacements: vec![None; grammar.states.len()], done: FxHashMap::default() };
    for &state in &summaries.order {
        inliner.replacements[state.0] = match summaries.of[state.0] {
            Summary::Parameter(parameter) => Some(grammar.terms.var(parameter)),
            Summary::Becomes(term)
                if grammar.terms.arguments(term).iter().all(|&a| grammar.terms.variable(a).is_some()) =>
            {
                Some(inliner.inline(grammar, term))
            }
            _ => None,
        };
    }
    for root in roots.iter_mut() {
        *root = inliner.inline(grammar, *root);
    }
    for state in 0..grammar.states.len() {
        if let Rule::Step(shape, children) = grammar.states[state].rule.clone() {
            let children: Vec<_> = children.into_iter().map(|child| inliner.inline(grammar, child)).collect();
            grammar.states[state].rule = Rule::Step(shape, children);
        }
    }
    let mut is_done = true;
    for state in summaries.order {
        match summaries.of[state.0] {
            Summary::Loop => grammar.states[state.0].rule = Rule::Step(grammar.intern(Shape::Loop), Vec::new()),
            Summary::Becomes(term) if inliner.replacements[state.0].is_none() => {
                grammar.states[state.0].rule = Rule::Goto(inliner.inline(grammar, term));
                is_done = false;
            }
            _ => {}
        }
    }
    is_done || show_steps(grammar, roots, limit).is_some()
}

/// Only the states that are reached are worked on. In a long chain, of which each starts with the one before, that may
/// be just the last; and all would take quadratic work.
fn show_steps(grammar: &mut Machine, roots: &[Term], limit: u64) -> Option<()> {
    let (mut pending, mut seen, mut is_reached) =
        (roots.to_vec(), FxHashSet::default(), vec![false; grammar.states.len()]);
    while let Some(term) = pending.pop() {
        let Some(state) = grammar.terms.state(term) else { continue };
        if grammar.terms.depth(term) <= 1 || seen.insert(term) {
            pending.extend(grammar.terms.arguments(term));
        }
        if std::mem::replace(&mut is_reached[state.0], true) {
            continue;
        }
        if let Rule::Goto(target) = grammar[state].rule {
            let step = grammar.settle(target, limit).filter(|_| grammar.terms.work() <= limit)?.0;
            grammar.states[state.0].rule = Rule::Step(grammar.shown(step)?, grammar.children(step));
            grammar.states[state.0].origin = grammar[grammar.terms.state(step)?].origin.clone();
        }
        pending.extend(grammar[state].rule.terms());
    }
    Some(())
}

struct Inliner {
    replacements: Vec<Option<Term>>,
    done: FxHashMap<Term, Term>,
}

impl Inliner {
    fn inline(&mut self, grammar: &mut Machine, term: Term) -> Term {
        let Some(state) = grammar.terms.state(term) else { return term };
        let is_shared = grammar.terms.depth(term) > 1;
        if is_shared && let Some(&done) = self.done.get(&term) {
            return done;
        }
        let mut arguments = grammar.terms.arguments(term).to_vec();
        for argument in &mut arguments {
            *argument = self.inline(grammar, *argument);
        }
        let done = match self.replacements[state.0] {
            Some(replacement) => grammar.terms.substitute(replacement, &arguments),
            None => grammar.terms.apply(state, &arguments),
        };
        if is_shared {
            self.done.insert(term, done);
        }
        done
    }
}
