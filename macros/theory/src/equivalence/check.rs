//! Checking a proof that two terms of a grammar are equal. It trusts nothing that the prover says.
//!
//! Why a checked proof is sound: suppose that all its pairs agree to depth `n`, for all values of their variables.
//! Then so do the pairs that follow from them by transitivity, so the two sides of each lemma agree to depth `n + 1`.
//! Every state shows a step before any of its arguments, so each pair, by its reason, agrees to depth `n + 1` too.

use rustc_hash::FxHashMap;

use crate::machine::{Machine, Rule, StateId, Term};
use crate::partition::Partition;

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub closed: Vec<(Term, Term)>,
    pub lemmas: Vec<Lemma>,
}

/// That the two heads are equal when their parameters, the first's and then the second's, have these values.
#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub heads: (StateId, StateId),
    pub solution: Vec<Term>,
    pub pairs: Vec<(Term, Term)>,
}

impl Lemma {
    pub fn sides(grammar: &mut Machine, (f, g): (StateId, StateId), solution: &[Term]) -> [Term; 2] {
        let (lefts, rights) = solution.split_at(grammar.arity(f));
        [grammar.terms.apply(f, lefts), grammar.terms.apply(g, rights)]
    }
}

pub(super) fn check(grammar: &mut Machine, proof: &Proof, [left, right]: [Term; 2]) -> bool {
    let pairs = || proof.closed.iter().chain(proof.lemmas.iter().flat_map(|lemma| &lemma.pairs));
    let mut equal = Partition::default();
    for &(left, right) in pairs() {
        equal.join(left, right);
    }
    let lemmas = proof.lemmas.iter().map(|lemma| (lemma.heads, lemma.solution.as_slice())).collect();
    let mut checker = Checker { grammar, equal, lemmas };
    checker.are_equal(&[left], &[right])
        && pairs().all(|&(left, right)| checker.has_reason(left, right))
        && proof.lemmas.iter().all(|lemma| {
            let [left, right] = Lemma::sides(checker.grammar, lemma.heads, &lemma.solution);
            checker.take_equal_steps(left, right)
        })
}

struct Checker<'a> {
    grammar: &'a mut Machine,
    equal: Partition,
    lemmas: FxHashMap<(StateId, StateId), &'a [Term]>,
}

impl Checker<'_> {
    fn are_equal(&mut self, lefts: &[Term], rights: &[Term]) -> bool {
        lefts.len() == rights.len()
            && lefts.iter().zip(rights).all(|(&a, &b)| a == b || self.equal.find(a) == self.equal.find(b))
    }

    fn take_equal_steps(&mut self, left: Term, right: Term) -> bool {
        let (lefts, rights) = (self.grammar.children(left), self.grammar.children(right));
        let shape = self.grammar.shown(left);
        shape.is_some() && shape == self.grammar.shown(right) && self.are_equal(&lefts, &rights)
    }

    fn has_reason(&mut self, left: Term, right: Term) -> bool {
        let terms = &mut self.grammar.terms;
        let (Some(f), Some(g)) = (terms.state(left), terms.state(right)) else { return false };
        let arguments = if f < g { terms.both_arguments(left, right) } else { terms.both_arguments(right, left) };
        if f == g {
            let (lefts, rights) = arguments.split_at(arguments.len() / 2);
            return matches!(self.grammar[f].rule, Rule::Step(..)) && self.are_equal(lefts, rights);
        }
        match self.lemmas.get(&(f.min(g), f.max(g))) {
            Some(solution) => {
                let values: Vec<Term> = solution.iter().map(|&value| terms.substitute(value, &arguments)).collect();
                self.are_equal(&arguments, &values)
            }
            None => self.take_equal_steps(left, right),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Kind;
    use crate::equivalence::prover::{Attempt, prove};
    use crate::machine::Shape;
    use crate::{Label, View};

    /// `F(x) = +{ a: F(F(x)), b: x }`, likewise `G`, and the terms `F(end)`, `G(end)` and `G(G(end))`.
    fn brackets() -> (Machine, [Term; 3]) {
        let mut grammar = Machine::default();
        let choice = grammar.intern(Shape::Choice(View::Select, vec![Label::new("a"), Label::new("b")]));
        let end = grammar.reserve(Vec::new(), Default::default());
        grammar.states[end.0].rule = Rule::Step(grammar.intern(Shape::End), Vec::new());
        let end = grammar.generic(end);
        let [f, g] = [(); 2].map(|()| {
            let state = grammar.reserve(vec![Kind::Session], Default::default());
            let once = grammar.generic(state);
            let children = vec![grammar.terms.apply(state, &[once]), grammar.terms.var(0)];
            grammar.states[state.0].rule = Rule::Step(choice, children);
            state
        });
        let [f_end, g_end] = [f, g].map(|state| grammar.terms.apply(state, &[end]));
        let twice = grammar.terms.apply(g, &[g_end]);
        (grammar, [f_end, g_end, twice])
    }

    #[test]
    fn damaged_proofs_are_rejected() {
        let (mut grammar, [f, g, twice]) = brackets();
        let Attempt::Proved(proof) = prove(&mut grammar, [f, g], 1000) else { panic!("the two are equal") };
        assert!(check(&mut grammar, &proof, [f, g]));
        assert!(!check(&mut grammar, &proof, [f, twice]), "a proof of something else");

        let mut damaged = proof.clone();
        damaged.closed.push((f, twice));
        assert!(!check(&mut grammar, &damaged, [f, twice]), "a false pair");
        damaged.lemmas[0].solution = grammar.terms.vars(0..2);
        assert!(!check(&mut grammar, &damaged, [f, twice]), "a lemma that forces too little");

        let mut damaged = proof.clone();
        damaged.lemmas[0].pairs.clear();
        assert!(!check(&mut grammar, &damaged, [f, g]), "a lemma without its pairs");
        assert!(!check(&mut grammar, &Proof { lemmas: Vec::new(), ..proof }, [f, g]), "no lemma");
    }
}
