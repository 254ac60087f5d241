//! Removing the silent moves of a grammar.

use rustc_hash::FxHashMap;

use super::{Summaries, Summary};
use crate::machine::{Machine, Rule, Shape, Term};

/// A long chain of states, each of which starts with the one before, takes quadratic work.
const MOST_WORK: u64 = 4_000_000;

/// Gives each state that `roots` can reach a rule that is a step. If that is too much work it returns `false`,
/// and leaves a machine with the same trees and some silent moves.
pub(crate) fn normalize(grammar: &mut Machine, roots: &mut [Term]) -> bool {
    let summaries = Summaries::new(grammar);
    let limit = grammar.terms.work() + MOST_WORK;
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
    for root in roots {
        *root = inliner.inline(grammar, *root);
    }
    for state in 0..grammar.states.len() {
        if let Rule::Step(shape, children) = grammar.states[state].rule.clone() {
            let children: Vec<_> = children.into_iter().map(|child| inliner.inline(grammar, child)).collect();
            grammar.states[state].rule = Rule::Step(shape, children);
        }
    }
    for state in summaries.order {
        match summaries.of[state.0] {
            _ if grammar.terms.work() > limit => return false,
            Summary::Loop => grammar.states[state.0].rule = Rule::Step(grammar.intern(Shape::Loop), Vec::new()),
            Summary::Becomes(term) if inliner.replacements[state.0].is_none() => {
                let term = inliner.inline(grammar, term);
                let (Some(shape), Some(head)) = (grammar.shown(term), grammar.terms.state(term)) else { return false };
                grammar.states[state.0].rule = Rule::Step(shape, grammar.children(term));
                grammar.states[state.0].origin = grammar[head].origin.clone();
            }
            _ => {}
        }
    }
    true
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
