//! Whether any equation can unfold for ever without showing a step.

use std::collections::BTreeSet;

use super::abstraction::{Abstraction, Moves};
use super::{divergence, termination};
use crate::grammar::{Summaries, allowance, translate};
use crate::machine::{Machine, Rule, StateId, Term};
use crate::ordering::{Sort, ordered_set};
use crate::{EquationId, Unguarded};

/// `machine` has every equation of a system.
pub(crate) fn unguarded(mut machine: Machine, fuel: u64) -> Vec<Unguarded> {
    // What comes after a step is of no concern here, and many mixed systems have one index at a time without it.
    for state in &mut machine.states {
        if let Rule::Step(_, children) = &mut state.rule {
            children.clear();
        }
    }
    let equations = (0..machine.states.len()).map(StateId).filter(|&state| machine[state].origin.equation.is_some());
    let equations: Vec<StateId> = equations.collect::<Vec<_>>();
    let mut roots: Vec<Term> = equations.into_iter().map(|state| machine.generic(state)).collect::<Vec<_>>();
    let mut machine = machine.pruned(&mut roots);
    let mut findings = Findings::default();
    if !machine.has_indices() {
        Summaries::new(&machine).cycles.iter().for_each(|cycle| findings.add(&machine, cycle, Unguarded::Cycle));
        return findings.list;
    }
    let states: Vec<StateId> = roots.iter().filter_map(|&root| machine.terms.state(root)).collect::<Vec<_>>();
    let roots: Vec<Term> = states.into_iter().map(|state| machine.generic(state)).collect::<Vec<_>>();
    let (grammar, translated) = translate(&mut machine, &roots, allowance(fuel));
    Summaries::new(&grammar).cycles.iter().for_each(|cycle| findings.add(&grammar, cycle, Unguarded::Cycle));
    let others = roots.into_iter().zip(translated).filter_map(|(root, symbol)| symbol.is_none().then_some(root));
    with_several_indices(&mut machine, others.collect::<Vec<_>>(), fuel, &mut findings);
    findings.list
}

fn with_several_indices(machine: &mut Machine, mut roots: Vec<Term>, fuel: u64, findings: &mut Findings) {
    let mut suspects: Vec<Vec<StateId>> =
        vec![roots.iter().filter_map(|&root| machine.terms.state(root)).collect::<Vec<_>>()];
    let limit = machine.terms.work() + fuel / 2;
    for precision in super::PRECISIONS {
        let Some(picture) = Abstraction::explore(machine, &roots, precision, Moves::Silent, limit) else { break };
        let unproved = termination::unproved(machine, &picture, limit);
        roots = unproved.iter().flatten().map(|&node| picture.term(machine, node)).collect::<Vec<_>>();
        suspects = unproved
            .iter()
            .map(|group| group.iter().map(|&node| picture.nodes[node].state).collect::<Vec<_>>())
            .collect::<Vec<_>>();
    }
    let mut groups: Vec<BTreeSet<StateId>> = suspects.into_iter().map(ordered_set).collect::<Vec<_>>();
    groups.sort_items();
    groups.dedup();
    groups.iter_mut().for_each(|group| group.retain(|&state| machine[state].origin.equation.is_some()));
    let share = fuel / 2 / groups.iter().map(|group| group.len()).sum::<usize>().max(1) as u64;
    let mut undecided = Vec::new();
    for group in groups {
        let run = group.iter().find_map(|&state| {
            let start = machine.generic(state);
            divergence::endless_run(machine, start, machine.terms.work() + share)
        });
        match run {
            Some(run) => findings.add(machine, &run, Unguarded::Cycle),
            None => undecided.push(Vec::from_iter(group)),
        }
    }
    undecided.iter().for_each(|group| findings.add(machine, group, Unguarded::Unknown));
}

/// One finding for each mistake: an equation is blamed once, however many cycles it lies on.
#[derive(Default)]
struct Findings {
    list: Vec<Unguarded>,
    blamed: BTreeSet<EquationId>,
}

impl Findings {
    fn add(&mut self, machine: &Machine, states: &[StateId], finding: fn(Vec<EquationId>) -> Unguarded) {
        let mut seen = BTreeSet::new();
        let equations = states.iter().filter_map(|&state| machine[state].origin.equation);
        let mut equations: Vec<EquationId> = equations.filter(|&equation| seen.insert(equation)).collect::<Vec<_>>();
        let Some(first) = equations.iter().position(|equation| Some(equation) == seen.first()) else { return };
        if seen.is_disjoint(&self.blamed) {
            equations.rotate_left(first);
            self.blamed.extend(seen);
            self.list.push(finding(equations));
        }
    }
}
