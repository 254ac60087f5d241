//! A grammar with the same trees, in which each deep argument has a symbol of its own.

use rustc_hash::FxHashMap;

use super::normalize;
use crate::Kind;
use crate::machine::{Machine, Rule, Term};
use crate::ordering::Sort;

const DEEPEST: usize = 2;

/// A lemma about such a symbol says what one about a context would, for a context that is written in a rule.
pub(crate) fn with_named_arguments(grammar: &Machine, roots: &mut [Term], work: u64) -> Option<Machine> {
    // Pruning recurses, so it must wait until the terms are shallow.
    let (mut grammar, limit) = (grammar.clone(), grammar.terms.work() + work);
    for state in 0..grammar.states.len() {
        (grammar.terms.work() <= limit).then_some(())?;
        let Rule::Step(shape, children) = grammar.states[state].rule.clone() else { continue };
        let parameters = vec![Kind::Session; grammar.states[state].parameters.len()];
        let mut parts = grammar.terms.subterms(&children, |_| true);
        parts.sort_items_by(|&part| grammar.terms.depth(part));
        // Each part with its arguments named, and then what stands for that as an argument.
        let mut named: FxHashMap<Term, [Term; 2]> = FxHashMap::default();
        for part in parts {
            let arguments: Vec<Term> =
                grammar.terms.arguments(part).iter().map(|argument| named[argument][1]).collect();
            let term = grammar.terms.make(grammar.terms.head(part), &arguments);
            let mut name = term;
            if grammar.terms.depth(term) > DEEPEST {
                let symbol = grammar.reserve(parameters.clone(), Default::default());
                grammar.states[symbol.0].rule = Rule::Goto(term);
                name = grammar.generic(symbol);
            }
            named.insert(part, [term, name]);
        }
        grammar.states[state].rule = Rule::Step(shape, children.iter().map(|child| named[child][0]).collect());
    }
    let mut grammar = grammar.pruned(roots);
    normalize(&mut grammar, roots, work).then_some(grammar)
}
