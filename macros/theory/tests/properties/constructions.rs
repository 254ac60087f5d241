//! Each translation, and each trip to an automaton and back, keeps the tree.

use session_shades_theory::constructions::{Acceptance, Equations, Letter, Target};
use session_shades_theory::{Class, Decider, Kind, Verdict};

use crate::generate::{self, Family};
use crate::unfolding::{Shows, Type, first_difference, root};
use crate::{parse, seeds};

const FAMILIES: [Family; 6] =
    [Family::Recursive, Family::OneCounter, Family::ContextFree, Family::Pushdown, Family::Nested, Family::TwoCounter];

/// Checks, through their text, that `built` is accepted and is related to `side` of `text`. Gives its class.
fn compare(text: &str, side: &str, mut built: Equations, relation: &str) -> Class {
    built.system.definitions.iter_mut().for_each(|definition| definition.name.insert_str(0, "New"));
    let both = format!("{text}{}assert {relation}({side}, {});", built.system, built.system[built.root].name);
    let (system, claim) = parse(&both);
    let decider = Decider::new(&system).unwrap();
    assert_eq!(decider.unguarded(), [], "{both}");
    assert_eq!(decider.ill_formed_definitions(), [], "{both}");
    let (left, right) =
        (root(&system, &claim.left, Vec::new(), false), root(&system, &claim.right, Vec::new(), relation == "dual"));
    assert_eq!(first_difference(&left, &right, 300), None, "{both}");
    let verdict = decider.decide(&claim).unwrap();
    assert!(matches!(verdict, Verdict::Holds(_)), "{verdict:?} for\n{both}");
    decider.class(&[], &claim.right).unwrap()
}

#[test]
fn translations_keep_the_tree() {
    for (family, seed) in FAMILIES.into_iter().flat_map(|family| seeds(10).map(move |seed| (family, seed))) {
        let text = generate::pair(family, seed).text;
        let (system, claim) = parse(&text);
        let (decider, session) = (Decider::new(&system).unwrap(), &claim.left);
        let (side, class) = (system.show(session, &[]).to_string(), decider.class(&[], session).unwrap());

        let dual = decider.dual(session).unwrap();
        assert!(!dual.system.to_string().contains("dual"));
        compare(&text, &side, dual, "dual");

        let automaton = decider.automaton(session).unwrap();
        let back = compare(&text, &side, automaton.to_equations().unwrap(), "equiv");
        let bound = if matches!(class, Class::ContextFree | Class::Nested) { Class::Pushdown } else { class };
        assert!(back.is_within(bound), "{class} came back {back}:\n{text}");

        for (target, kind) in [(Target::Pushdown, Kind::Stack), (Target::Nested, Kind::Session)] {
            if family != Family::TwoCounter {
                let converted = decider.convert(session, target).unwrap();
                assert!(converted.system.definitions.iter().flat_map(|d| &d.parameters).all(|&other| other == kind));
                compare(&text, &side, converted, "equiv");
            }
        }
    }
}

#[test]
fn parameters_that_are_needed_both_ways_round_are_doubled() {
    let text = "type Give<A, T> = &{ keep: !A.dual A, more: ?T.dual Give<!u8.A, T> };";
    let (system, claim) = parse(&format!("{text} assert equiv(Give<?bool.end, char>, end);"));
    compare(text, "Give<?bool.end, char>", Decider::new(&system).unwrap().dual(&claim.left).unwrap(), "dual");
}

#[test]
fn conversions_are_small_where_the_tree_is_exponential() {
    let doubling: String = (0..40).map(|n| format!("type A{}<K, L> = A{n}<A{n}<K, L>, A{n}<L, K>>;", n + 1)).collect();
    let (system, claim) =
        parse(&format!("type A0<K, L> = &{{ a: K, b: L }}; {doubling} assert equiv(A40<end, !u8.end>, end);"));
    for target in [Target::Pushdown, Target::Nested] {
        let text = Decider::new(&system).unwrap().convert(&claim.left, target).unwrap().system.to_string();
        assert!(text.len() < 300_000, "{} bytes", text.len());
    }
}

fn plain_traces(tree: &Type<'_>, word: &str, depth: usize, traces: &mut Vec<String>) {
    traces.push(word.trim_start().to_owned());
    match tree.unfold() {
        _ if depth == 0 => {}
        (Shows::Leaf(letter), _) => traces.push(format!("{word} {letter}").trim_start().to_owned()),
        (Shows::Edges(edges), children) => {
            edges
                .iter()
                .zip(&children)
                .for_each(|(edge, child)| plain_traces(child, &format!("{word} {edge}"), depth - 1, traces));
        }
        (fault, _) => panic!("{fault:?}"),
    }
}

#[test]
fn traces_are_those_of_plain_unfolding() {
    for (family, seed) in FAMILIES.into_iter().flat_map(|family| seeds(10).map(move |seed| (family, seed))) {
        let (system, claim) = parse(&generate::pair(family, seed).text);
        let (mut tree, mut expected) = (Decider::new(&system).unwrap().tree(&claim.right).unwrap(), Vec::new());
        plain_traces(&root(&system, &claim.right, Vec::new(), false), "", 4, &mut expected);
        let traces: Vec<Vec<Letter>> = tree.traces(4).map(Result::unwrap).collect();
        assert_eq!(Vec::from_iter(traces.iter().map(|word| Letter::spell(word).replace('ε', ""))), expected);
        for mut word in traces {
            assert_eq!(tree.accepts(&word), Ok(Acceptance::Trace));
            word.push(Letter::parse("+nowhere").unwrap());
            assert!(matches!(tree.accepts(&word), Ok(Acceptance::GoesWrong { at, .. }) if at + 1 == word.len()));
        }
    }
}
