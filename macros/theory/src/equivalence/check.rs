//! Checking a proof that two terms of a grammar are equal. It trusts nothing that the provers say.
//!
//! Why a checked proof is sound, by induction on `n`: wherever a lemma's conditions hold to depth `n`, so do its pairs,
//! and the closed pairs always do. For then what follows by transitivity holds to depth `n`, so the two sides of each
//! lemma agree to depth `n + 1`; and as every state shows a step before any of its arguments, each pair's reason
//! gives it depth `n + 1` too.

use rustc_hash::FxHashMap;

use crate::machine::{Machine, StateId, Term};
use crate::partition::Partition;

/// What a prover comes to.
pub(super) enum Attempt {
    Proved(Proof),
    Clash,
    OutOfFuel,
}

#[derive(Clone, Debug)]
pub(crate) struct Proof {
    pub closed: Vec<(Term, Term)>,
    pub lemmas: Vec<Lemma>,
}

/// That two heads are equal. Their parameters, the first's and then the second's, are numbered together.
#[derive(Clone, Debug)]
pub(crate) struct Lemma {
    pub heads: (StateId, StateId),
    /// The values that the parameters must have. Those past its end may be anything.
    pub solution: Vec<Term>,
    /// What else must hold of the parameters.
    pub conditions: Vec<(Term, Term)>,
    /// The equalities that the lemma rests on.
    pub pairs: Vec<(Term, Term)>,
}

impl Lemma {
    pub fn sides(grammar: &mut Machine, (f, g): (StateId, StateId), solution: &[Term]) -> [Term; 2] {
        let rest = grammar.terms.vars(solution.len()..grammar.arity(f) + grammar.arity(g));
        let values = [solution, &rest].concat();
        let (lefts, rights) = values.split_at(grammar.arity(f));
        [grammar.terms.apply(f, lefts), grammar.terms.apply(g, rights)]
    }
}

pub(super) fn check(grammar: &mut Machine, proof: &Proof, [left, right]: [Term; 2]) -> bool {
    let lemmas = proof.lemmas.iter().map(|lemma| (lemma.heads, lemma)).collect();
    let mut checker = Checker { grammar, closed: Partition::default(), local: Partition::default(), lemmas };
    proof.closed.iter().for_each(|&(a, b)| _ = checker.closed.join(a, b));
    checker.are_equal(&[left], &[right])
        && proof.closed.iter().all(|&(a, b)| checker.has_reason(a, b))
        && proof.lemmas.iter().all(|lemma| checker.holds(lemma))
}

struct Checker<'a> {
    grammar: &'a mut Machine,
    closed: Partition,
    /// What the lemma in hand adds to the closed classes.
    local: Partition,
    lemmas: FxHashMap<(StateId, StateId), &'a Lemma>,
}

impl Checker<'_> {
    fn holds(&mut self, lemma: &Lemma) -> bool {
        self.local = Partition::default();
        for &(a, b) in lemma.conditions.iter().chain(&lemma.pairs) {
            self.local.join(self.closed.find(a), self.closed.find(b));
        }
        let [left, right] = Lemma::sides(self.grammar, lemma.heads, &lemma.solution);
        (lemma.solution.is_empty() || lemma.conditions.is_empty())
            && self.take_equal_steps(left, right)
            && lemma.pairs.iter().all(|&(a, b)| self.has_reason(a, b))
    }

    fn are_equal(&mut self, lefts: &[Term], rights: &[Term]) -> bool {
        let mut class = |term| self.local.find(self.closed.find(term));
        lefts.len() == rights.len() && lefts.iter().zip(rights).all(|(&a, &b)| a == b || class(a) == class(b))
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
            return self.grammar.shown(left).is_some() && self.are_equal(lefts, rights);
        }
        let Some(lemma) = self.lemmas.get(&(f.min(g), f.max(g))) else { return self.take_equal_steps(left, right) };
        let mut instance = |term| terms.substitute(term, &arguments);
        let values: Vec<Term> = lemma.solution.iter().map(|&value| instance(value)).collect::<Vec<_>>();
        let (lefts, rights): (Vec<Term>, Vec<Term>) =
            lemma.conditions.iter().map(|&(a, b)| (instance(a), instance(b))).unzip();
        self.are_equal(&arguments[..values.len()], &values) && self.are_equal(&lefts, &rights)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Kind;
    use crate::equivalence::{merging, solving};
    use crate::machine::{Rule, Shape};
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
        [merging::prove, solving::prove].into_iter().for_each(damage);
    }

    fn damage(prove: fn(&mut Machine, [Term; 2], u64) -> Attempt) {
        let (mut grammar, [f, g, twice]) = brackets();
        let Attempt::Proved(proof) = prove(&mut grammar, [f, g], 1000) else { panic!("the two are equal") };
        assert!(check(&mut grammar, &proof, [f, g]));
        assert!(!check(&mut grammar, &proof, [f, twice]), "a proof of something else");

        let mut damaged = proof.clone();
        damaged.closed.push((f, twice));
        assert!(!check(&mut grammar, &damaged, [f, twice]), "a false pair");
        damaged.lemmas[0].solution.clear();
        damaged.lemmas[0].conditions.clear();
        assert!(!check(&mut grammar, &damaged, [f, twice]), "a lemma that forces too little");

        let mut damaged = proof.clone();
        damaged.lemmas[0].pairs.clear();
        assert!(!check(&mut grammar, &damaged, [f, g]), "a lemma without its pairs");
        assert!(!check(&mut grammar, &Proof { lemmas: Vec::new(), ..proof }, [f, g]), "no lemma");
    }
}
