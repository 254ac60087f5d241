//! Verdicts on pairs that are equal by construction, and on the same pairs edited.

use session_shades_theory::{Argument, Decider, Difference, Node, Relation, Verdict};

use crate::generate::{self, Family};
use crate::unfolding::{first_difference, root};
use crate::{parse, seeds};

fn run(family: Family, quick: u64) {
    let (mut equal, mut different, mut unknown, mut longest) = (0, 0, Vec::new(), 0);
    for seed in seeds(quick) {
        let pair = generate::pair(family, seed);
        let (system, mut claim) = parse(&pair.text);
        let context = format!("seed {seed}:\n{}", pair.text);
        let plain = claim.clone();
        let (left, right) =
            (root(&system, &plain.left, Vec::new(), false), root(&system, &plain.right, Vec::new(), false));
        if seed % 3 == 0 {
            (claim.relation, claim.right) = (Relation::Dual, Node::Dual(Box::new(claim.right)).into());
        }
        let found = first_difference(&left, &right, 600);
        match Decider::new(&system).unwrap().decide(&claim).unwrap() {
            Verdict::Holds(_) => {
                assert_eq!(found, None, "a wrong yes, {context}");
                equal += 1;
            }
            Verdict::Fails(Difference { trace, .. }) => {
                let path: Option<Vec<String>> =
                    trace.edges().map(|edges| edges.iter().map(ToString::to_string).collect());
                let is_confirmed = path.is_none_or(|path| left.after(&path) != right.after(&path));
                assert!(pair.is_edited && is_confirmed, "a wrong no, {context}");
                assert!(found.is_none_or(|depth| depth as u128 == trace.len()), "{trace} is not shortest, {context}");
                (different, longest) = (different + 1, longest.max(trace.len()));
            }
            Verdict::Unknown(reason) => {
                assert_eq!(found, None, "a difference was missed, {context}");
                unknown.push((seed, pair.is_edited, reason));
            }
            other => panic!("{other:?}, {context}"),
        }
    }
    println!(
        "{family:?}: {equal} equal, {different} different (longest trace {longest}), {} unknown {unknown:?}",
        unknown.len()
    );
    assert!(equal > 0 && different > 0);
    assert!(unknown.len() <= seeds(quick).count() / 1000);
}

#[test]
fn recursive() {
    run(Family::Recursive, 100);
}

#[test]
fn one_counter() {
    run(Family::OneCounter, 60);
}

#[test]
fn context_free() {
    run(Family::ContextFree, 100);
}

#[test]
fn pushdown() {
    run(Family::Pushdown, 40);
}

#[test]
fn nested() {
    run(Family::Nested, 100);
}

#[test]
fn two_counter() {
    run(Family::TwoCounter, 40);
}

#[test]
fn lifted() {
    run(Family::Lifted, 60);
}

#[test]
fn rescaled() {
    run(Family::Rescaled, 16);
}

#[test]
fn recoded() {
    run(Family::Recoded, 16);
}

/// A claim for every counter value must agree with the claims for each small one.
#[test]
fn every_value() {
    let (mut holding, mut failing) = (0, 0);
    for seed in seeds(60) {
        let text = generate::pair(Family::OneCounter, seed).text;
        if !text.contains("B0<0>);") {
            continue;
        }
        let (system, claim) = parse(&format!("{text}assert for<N> equiv(A0<N>, B0<N>);"));
        let at = |offset| {
            let [mut left, mut right] = [claim.left.clone(), claim.right.clone()];
            for side in [&mut left, &mut right] {
                let Node::Call(_, arguments) = &mut side.node else { unreachable!() };
                arguments[0] = Argument::Counter(session_shades_theory::Counter { base: None, offset });
            }
            [left, right]
        };
        match Decider::new(&system).unwrap().decide(&claim).unwrap() {
            Verdict::Holds(_) => {
                for sides in (0..6).map(at) {
                    let [left, right] = sides.each_ref().map(|side| root(&system, side, Vec::new(), false));
                    assert_eq!(first_difference(&left, &right, 200), None, "seed {seed}");
                }
                holding += 1;
            }
            Verdict::Fails(difference) => {
                let path: Vec<String> = difference.trace.edges().unwrap().iter().map(ToString::to_string).collect();
                let sides = at(difference.trace.values()[0].1.parse().unwrap());
                let [left, right] = sides.each_ref().map(|side| root(&system, side, Vec::new(), false).after(&path));
                assert_ne!(left, right, "seed {seed}");
                failing += 1;
            }
            other => assert!(matches!(other, Verdict::Unknown(_)), "seed {seed}"),
        }
    }
    assert!(holding > 0 && failing > 0);
}
