//! The checkers must reject a certificate that has been edited to say something false.

use super::{Attempt, Equality, Lemma, Proof, Reason, forgetful, merging, solving};
use crate::machine::{Machine, Pair, written};
use crate::search::{Outcome, Target, search};

const BRACKETS: &str = "E = e; F:s = a(F(F(x0)), x0); G:s = a(G(G(x0)), x0)";
const HELPERS: &str =
    "E = e; Or:ss = or(x0, x1); T:s = go(Or(x0, T(T(x0)))); Go:s = go(x0); B:s = or(x0, Go(B(Go(B(x0)))))";

fn proved(attempt: Attempt) -> Proof {
    let Attempt::Proved(proof) = attempt else { panic!("the two are equal") };
    proof
}

fn is_accepted(proof: &Proof, machine: &mut Machine, roots: Pair) -> bool {
    proof.check(machine, roots, u64::MAX)
}

#[test]
fn lemmas_about_heads() {
    let provers: [fn(&mut Machine, Pair) -> Proof; 3] = [
        |grammar, roots| proved(merging::prove(grammar, roots, 0, 10_000)),
        |grammar, roots| proved(solving::prove(grammar, roots, 10_000)),
        |grammar, roots| match search(grammar, true, roots, Target::Difference, 10_000) {
            Outcome::Exhausted(proof) => proof,
            _ => panic!("the summaries are finitely many"),
        },
    ];
    for prove in provers {
        let (mut grammar, [f, g, twice, end, once]) = written(BRACKETS, ["F(E)", "G(E)", "G(G(E))", "E", "G(E)"]);
        let proof = prove(&mut grammar, [f, g]);
        assert!(is_accepted(&proof, &mut grammar, [f, g]));
        assert!(!is_accepted(&proof, &mut grammar, [f, twice]), "a proof of something else");

        for reason in
            [Reason::Steps, Reason::Arguments, Reason::Lemma(0, vec![end, once]), Reason::Lemma(9, Vec::new())]
        {
            let mut edited = proof.clone();
            edited.closed.push(Equality { sides: [f, twice], reason });
            assert!(!is_accepted(&edited, &mut grammar, [f, twice]), "a false equality");
            let variables = grammar.terms.vars(0..2);
            let heads = [f, g].map(|term| grammar.terms.state(term).unwrap());
            edited.lemmas[0].claim.sides = grammar.sides(heads.into(), &variables);
            edited.lemmas[0].conditions.clear();
            assert!(!is_accepted(&edited, &mut grammar, [f, twice]), "a lemma that asks too little");
        }
    }
}

#[test]
fn lemmas_about_contexts() {
    let (mut grammar, [tree, go, deeper]) = written(HELPERS, ["T(E)", "Go(B(E))", "Go(B(T(E)))"]);
    let proof = proved(merging::prove(&mut grammar, [tree, go], 3, 10_000));
    assert!(is_accepted(&proof, &mut grammar, [tree, go]));
    let mut values: Vec<Vec<_>> = vec![Vec::new()];
    values.extend(grammar.terms.subterms(&[deeper], |_| true).into_iter().map(|value| vec![value; 4]));
    for (lemma, values) in (0..proof.lemmas.len()).flat_map(|lemma| values.iter().map(move |values| (lemma, values))) {
        let mut edited = proof.clone();
        edited.closed.push(Equality { sides: [tree, deeper], reason: Reason::Lemma(lemma, values.clone()) });
        assert!(!is_accepted(&edited, &mut grammar, [tree, deeper]), "an instance that is none");
    }
}

#[test]
fn no_lemma_rests_on_itself() {
    let (mut grammar, sides) = written("A = a; B = b", ["A", "B"]);
    let by = |lemma| Equality { sides, reason: Reason::Lemma(lemma, Vec::new()) };
    let lemma = |other| Lemma { claim: by(other), conditions: Vec::new(), equalities: Vec::new() };
    for lemmas in [vec![lemma(0)], vec![lemma(1), lemma(0)]] {
        assert!(!is_accepted(&Proof { closed: vec![by(0)], lemmas }, &mut grammar, sides));
    }
}

#[test]
fn classes() {
    let (machine, [f, always, other]) =
        written("F:s = a(F(F(x0)), x0); A = a(A, A); B = a(A, E); E = e", ["F(A)", "A", "B"]);
    let classes = forgetful::prove(&machine, [f, always]).unwrap();
    assert!(forgetful::check(&machine, &classes, [f, always]));
    let mut edited = forgetful::prove(&machine, [other, other]).unwrap();
    edited.extend(classes);
    let class = *edited.values().min().unwrap();
    edited.values_mut().for_each(|other| *other = class);
    assert!(!forgetful::check(&machine, &edited, [f, other]));
}
