//! Seeded property tests of subtyping, against plain unfolding.
//!
//! `RUNS=10000 cargo test --release -p session-shades-theory --test subtyping -- --nocapture` is the long run.

#[expect(dead_code, reason = "it is shared with the tests of equivalence")]
#[path = "../properties/generate/mod.rs"]
mod generate;
#[expect(dead_code, reason = "it is shared with the tests of equivalence")]
#[path = "../properties/unfolding.rs"]
mod unfolding;

use std::collections::VecDeque;

use fastrand::Rng;
use generate::Family;
use session_shades_theory::{Claim, Decider, Label, Node, Relation, System, Verdict, View};
use unfolding::{Shows, Type, root};

/// A node of each tree, and whether the first is to be the subtype.
#[derive(Clone)]
struct Nodes<'a>([Type<'a>; 2], bool);

impl Nodes<'_> {
    /// Each edge that both may take, with where it leads; `None` if the two do not fit here.
    fn steps(&self) -> Option<Vec<(String, Self)>> {
        let Self(nodes, is_forward) = self;
        let [(left, lefts), (right, rights)] = nodes.each_ref().map(Type::unfold);
        let (Shows::Edges(left), Shows::Edges(right)) = (&left, &right) else {
            return (left == right && matches!(left, Shows::Leaf(_))).then(Vec::new);
        };
        let step = |edge: &String| {
            let [a, b] = [left, right].map(|edges| edges.iter().position(|own| own == edge));
            Some((edge.clone(), Self([lefts[a?].clone(), rights[b?].clone()], *is_forward != (edge == "!d"))))
        };
        // The subtype says what may be offered, and the supertype what may be selected.
        if left[0].starts_with('&') == *is_forward { left } else { right }.iter().map(step).collect()
    }

    /// The depth of the first misfit among so many nodes, breadth first.
    fn first_misfit(&self, budget: usize) -> Option<usize> {
        let mut pending = VecDeque::from([(self.clone(), 0)]);
        for _ in 0..budget {
            let (nodes, depth) = pending.pop_front().filter(|&(_, depth)| depth <= 40)?;
            let Some(steps) = nodes.steps() else { return Some(depth) };
            pending.extend(steps.into_iter().map(|(_, next)| (next, depth + 1)));
        }
        None
    }

    /// Whether a long random walk meets no misfit.
    fn survives_a_walk(&self, random: &mut Rng) -> bool {
        let mut nodes = self.clone();
        for _ in 0..60 {
            let Some(steps) = nodes.steps() else { return false };
            nodes = random.choice(steps).map_or_else(|| self.clone(), |(_, next)| next);
        }
        true
    }

    fn after(&self, path: &[String]) -> Option<Self> {
        let follow = |nodes: Self, edge| Some(nodes.steps()?.into_iter().find(|(own, _)| own == edge)?.1);
        path.iter().try_fold(self.clone(), follow)
    }
}

/// Gives some choices a new label and takes one from others: as a subtype may, but now and then the other way.
fn evolve(system: &mut System, random: &mut Rng) {
    let (adds, removes, errs) = (random.u8(..6), random.u8(..4), random.u8(..4) == 0);
    for definition in &mut system.definitions {
        let is_subtype = definition.name.starts_with('A');
        for equation in &mut definition.equations {
            equation.body.walk_mut(&mut |session| {
                let Node::Choice(view, branches) = &mut session.node else { return };
                let may_grow = ((*view == View::Select) == is_subtype) != (errs && random.u8(..12) == 0);
                let picked = random.usize(..branches.len());
                if may_grow && random.u8(..10) < adds {
                    branches.push((Label::new("extra"), branches[picked].1.clone()));
                } else if !may_grow && branches.len() > 1 && random.u8(..10) < removes {
                    branches.remove(picked);
                }
            });
        }
    }
}

fn question(family: Family, seed: u64, random: &mut Rng) -> (System, Claim) {
    let tokens = generate::pair(family, seed).text.parse().unwrap();
    let mut program = session_shades_syntax::parse(tokens, &|_| true).resolve();
    proc_macro2::extra::invalidate_current_thread_spans();
    evolve(&mut program.system, random);
    (program.system, Claim { relation: Relation::Subtype, ..program.assertions.pop().unwrap().claim })
}

fn run(family: Family, quick: u64) {
    let number = |name, default| std::env::var(name).map_or(default, |text: String| text.parse().expect("a number"));
    let (first, runs) = (number("SEED", 0), number("RUNS", quick));
    let (mut holding, mut failing, mut unknown) = (0, 0, Vec::new());
    for seed in first..first + runs {
        let mut random = Rng::with_seed(seed);
        let (system, plain) = question(family, seed, &mut random);
        let nodes = Nodes([&plain.left, &plain.right].map(|side| root(&system, side, Vec::new(), false)), true);
        let claim = match seed % 3 {
            // Its trace is the supertype's, which has the same edges.
            0 => Claim {
                relation: Relation::Compatible,
                left: plain.right.clone(),
                right: Node::Dual(Box::new(plain.left.clone())).into(),
                variables: Vec::new(),
            },
            _ => plain.clone(),
        };
        let found = nodes.first_misfit(600);
        match Decider::new(&system).unwrap().decide(&claim).unwrap() {
            Verdict::Holds(_) => {
                assert!(found.is_none() && (0..4).all(|_| nodes.survives_a_walk(&mut random)), "a wrong yes at {seed}");
                holding += 1;
            }
            Verdict::Fails(difference) => {
                let path: Vec<String> = difference.trace.edges().unwrap().iter().map(ToString::to_string).collect();
                assert!(nodes.after(&path).is_some_and(|end| end.steps().is_none()), "a wrong no at {seed}");
                assert!(found.is_none_or(|depth| depth == path.len()), "{path:?} is not shortest at {seed}");
                failing += 1;
            }
            Verdict::Unknown(reason) => {
                assert_eq!(found, None, "a misfit was missed at {seed}");
                unknown.push((seed, reason));
            }
            other => panic!("{other:?} at {seed}"),
        }
    }
    println!("{family:?}: {holding} hold, {failing} fail, {} unknown {unknown:?}", unknown.len());
    assert!(holding > 0 && failing > 0);
    assert!(unknown.len() as u64 <= if family == Family::Recursive { 0 } else { runs.div_ceil(100) });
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
    run(Family::ContextFree, 80);
}

#[test]
fn pushdown() {
    run(Family::Pushdown, 40);
}

#[test]
fn nested() {
    run(Family::Nested, 80);
}

#[test]
fn two_counter() {
    run(Family::TwoCounter, 30);
}
