use std::collections::HashSet;

use fastrand::Rng;

use super::check::{Entry, FIRST, Reason};
use super::lattice::Lattice;
use super::{Proof, is_faultless, prove};
use crate::Relation;
use crate::machine::{Machine, Pair, Rule, written};

/// `A` counts in ones and `B` in twos. `F` and `G` count before they go on with their argument.
const COUNTERS: &str = "E = e; A:c = ?(E, A1(x0)); A1:c = a(A(x0), A(+(x0, 2))); \
    B:c = ?(E, B1(x0)); B1:c = ?(E, B2(x0)); B2:c = a(B(x0), B(+(x0, 4))); \
    F:cs = ?(x1, F1(x0, x1)); F1:cs = f(F(x0, x1), F(x0, F(x0, x1))); \
    G:cs = ?(x1, G1(x0, x1)); G1:cs = f(G(x0, x1), G(x0, G(x0, x1))); Other = o";

fn proof(machine: &mut Machine, roots: Pair) -> Option<Proof> {
    prove(machine, roots, Relation::Equivalent, 40_000)
}

/// Each way to make a proof say more, or to take away what it rests on.
fn edits(proof: &Proof) -> Vec<Proof> {
    let mut all = vec![proof.clone()];
    for (number, invariant) in proof.invariants.iter().enumerate() {
        for at in 0..invariant.entries.len() {
            let mut edit = |change: &dyn Fn(&mut Entry)| {
                all.push(proof.clone());
                change(&mut all.last_mut().unwrap().invariants[number].entries[at]);
            };
            edit(&|entry| entry.reason = Reason::Condition);
            edit(&|entry| entry.reason = Reason::Moves);
            edit(&|entry| entry.region.lattice = everything(entry.region.dimensions()));
        }
    }
    let mut widest = proof.clone();
    for entry in widest.invariants.iter_mut().flat_map(|invariant| &mut invariant.entries) {
        entry.region.lattice = everything(entry.region.dimensions());
    }
    let mut assumed = widest.clone();
    assumed.invariants[FIRST].entries.iter_mut().for_each(|entry| entry.reason = Reason::Condition);
    all.extend([widest, assumed]);
    all
}

fn everything(dimensions: usize) -> Lattice {
    let unit = |at| (0..dimensions).map(|coordinate| (coordinate == at).into()).collect();
    Lattice { base: vec![0; dimensions], steps: (0..dimensions).map(unit).collect() }
}

#[test]
fn edited_proofs_prove_nothing_false() {
    for terms in [["A(1000)", "B(2000)", "B(2002)"], ["F(1000, E)", "G(1000, E)", "G(1001, E)"]] {
        let (mut machine, [left, right, wrong]) = written(COUNTERS, terms);
        let proof = proof(&mut machine, [left, right]).unwrap();
        assert!(proof.check(&mut machine, [left, right]));
        assert!(edits(&proof).iter().all(|edited| !edited.check(&mut machine, [left, wrong])));
    }
}

#[test]
fn a_proof_fails_when_a_rule_is_changed() {
    let rules = format!("{COUNTERS}; L = l(A(1000), F(9, Other)); R = l(B(2000), G(9, Other))");
    for (state, child) in [("B2(0)", "B(+(x0, 6))"), ("G1(0, E)", "G(x0, G(x0, E))"), ("G1(0, E)", "G(x0, x1)")] {
        let (mut machine, [left, right, state, child]) = written(&rules, ["L", "R", state, child]);
        let proof = proof(&mut machine, [left, right]).unwrap();
        assert!(proof.check(&mut machine, [left, right]));
        let state = machine.terms.state(state).unwrap();
        let Rule::Step(_, children) = &mut machine.states[state.0].rule else { unreachable!("both are choices") };
        children[1] = child;
        assert!(!proof.check(&mut machine, [left, right]));
    }
}

#[test]
fn faults_are_ruled_out_only_where_there_are_none() {
    let rules = "E = e; X = missing; A:c = ?(E, A1(x0)); A1:c = ?(X, A2(x0)); A2:c = a(A(x0), A(+(x0, 4)))";
    let (mut machine, [even, odd]) = written(rules, ["A(1000000)", "A(1000001)"]);
    assert!(is_faultless(&mut machine, even, 40_000) && !is_faultless(&mut machine, odd, 40_000));
}

/// For each state, at zero and above it: whether it shows the rarer shape, and the state and amount added on each edge.
type Counter = Vec<[(bool, [(usize, u64); 2]); 2]>;

fn text(name: &str, counter: &Counter, unit: u64) -> String {
    let mut rules = Vec::new();
    for (state, cases) in counter.iter().enumerate() {
        let step = |case: usize, index: &dyn Fn(u64) -> String| {
            let [a, b] = cases[case].1.map(|(next, added)| format!("{name}{next}_0({})", index(added * unit)));
            format!("{}({a}, {b})", if cases[case].0 { "rare" } else { "usual" })
        };
        rules.extend(
            (0..unit).map(|at| format!("{name}{state}_{at}:c = ?({name}{state}Z, {name}{state}_{}(x0))", at + 1)),
        );
        rules.push(format!("{name}{state}Z = {}", step(0, &|added| added.to_string())));
        rules.push(format!("{name}{state}_{unit}:c = {}", step(1, &|added| format!("+(x0, {added})"))));
    }
    rules.join("; ")
}

/// Whether two counters show the same wherever neither has passed a height far above their number of states.
fn look_alike(counters: [&Counter; 2], start: u64) -> bool {
    let (mut pending, mut seen) = (vec![[(0, start); 2]], HashSet::new());
    while let Some(pair) = pending.pop() {
        let rules = [0, 1].map(|side| counters[side][pair[side].0][usize::from(pair[side].1 > 0)]);
        if rules[0].0 != rules[1].0 {
            return false;
        }
        let next =
            |side: usize, edge: usize| (rules[side].1[edge].0, pair[side].1.saturating_sub(1) + rules[side].1[edge].1);
        let children = [0, 1].map(|edge| [next(0, edge), next(1, edge)]);
        pending.extend(children.into_iter().filter(|&pair| pair.iter().all(|side| side.1 < 40) && seen.insert(pair)));
    }
    true
}

/// Here no search finds the differences first, and no other prover the proofs.
#[test]
fn one_counter_is_decided_by_invariants_alone() {
    let runs = std::env::var("RUNS").map_or(60, |runs| runs.parse().unwrap());
    let mut verdicts = [0, 0];
    for seed in 0..runs {
        let random = &mut Rng::with_seed(seed);
        let states = random.usize(1..4);
        let rule =
            |random: &mut Rng| (random.u8(..4) == 0, [(); 2].map(|()| (random.usize(..states), random.u64(..4))));
        let left: Counter = (0..states).map(|_| [rule(random), rule(random)]).collect();
        let mut right = left.clone();
        right[random.usize(..states)][random.usize(..2)].1[random.usize(..2)] = rule(random).1[0];
        let (unit, start) = (random.u64(1..4), random.u64(..12));
        let rules = format!("{}; {}", text("A", &left, 1), text("B", &right, unit));
        let (mut machine, roots) = written(&rules, [&format!("A0_0({start})"), &format!("B0_0({})", start * unit)]);
        let is_equal = look_alike([&left, &right], start);
        let proof = prove(&mut machine, roots, Relation::Equivalent, if is_equal { 1_000_000 } else { 10_000 });
        assert_eq!(proof.map(|proof| proof.check(&mut machine, roots)), is_equal.then_some(true), "{seed}: {rules}");
        verdicts[usize::from(is_equal)] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > runs / 10), "{verdicts:?}");
}
