//! Proving subtyping by equivalence, after leaving out the labels that are never used.
//!
//! A type is a subtype of itself with fewer labels to select, and a supertype of itself with fewer to offer. So if the
//! two sides are equivalent once the subtype has lost some of the first kind and the supertype some of the second, the
//! claim holds. A state can lose labels only if it is always on the same side of a goal.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Blur, Pair, Proof};
use crate::equivalence::{self, Evidence, Question};
use crate::formation::Effort;
use crate::machine::{Machine, Rule, Shape, StateId};
use crate::ordering::ordered_set;
use crate::{Certificate, Label, Verdict, View};

#[derive(Clone, Debug)]
pub(crate) struct Trimmed {
    left_out: BTreeMap<StateId, BTreeSet<Label>>,
    /// That the two sides are equivalent without those.
    pub(super) equivalence: Certificate,
}

impl Trimmed {
    pub fn check(&self, machine: &Machine, roots: Pair) -> bool {
        let choices = Choices::new(machine, roots);
        self.left_out.keys().all(|state| choices.wide.contains_key(state))
    }

    #[cfg(feature = "constructions")]
    pub fn describe(&self, machine: &Machine, system: &crate::System) -> String {
        let mut lines = BTreeSet::new();
        for (&state, labels) in &self.left_out {
            let owner = machine[state].origin.definition.map_or("the claim", |id| &system[id].name);
            lines.extend(labels.iter().map(|label| format!("  {label} in {owner}\n")));
        }
        let start = if lines.is_empty() { "" } else { "Leave out these labels, which the other side never selects:\n" };
        format!("{start}{}The two are then equivalent. {}", String::from_iter(lines), self.equivalence.describe(system))
    }
}

/// A yes, if the guess at the unused labels was good. Both sides must be well formed.
pub(super) fn prove(question: &Question<'_>, fuel: u64) -> Option<Verdict> {
    let roots = question.claim.relation.ordered(question.closed);
    let left_out = guess(question.machine.clone(), roots, fuel / 16);
    let mut machine = question.machine.clone();
    left_out.iter().try_for_each(|(&state, labels)| leave_out(&mut machine, state, labels))?;
    let effort = Effort { fuel, ..question.effort };
    let Verdict::Holds(equivalence) = equivalence::decide(&Question { machine, effort, ..*question }) else {
        return None;
    };
    let evidence = Evidence::Subtyping(Proof::Trimmed(Trimmed { left_out, equivalence }));
    Some(Certificate::checked(question.machine.clone(), roots, evidence, fuel))
}

/// `None`, if that would leave no label.
fn leave_out(machine: &mut Machine, state: StateId, unused: &BTreeSet<Label>) -> Option<()> {
    let (view, labels) = choice(machine, state)?;
    let branches = labels.iter().cloned().zip(machine[state].rule.terms());
    let (labels, children): (Vec<Label>, _) = branches.filter(|(label, _)| !unused.contains(label)).unzip();
    (!labels.is_empty()).then_some(())?;
    machine.states[state.0].rule = Rule::Step(machine.intern(Shape::Choice(view, labels)), children);
    Some(())
}

fn choice(machine: &Machine, state: StateId) -> Option<(View, &[Label])> {
    let Rule::Step(shape, _) = machine[state].rule else { return None };
    if let Shape::Choice(view, labels) = machine.shape(shape) { Some((*view, labels)) } else { None }
}

/// Watches the two sides run. A state that is not seen keeps the labels that any other could ask of it.
fn guess(mut machine: Machine, roots: Pair, fuel: u64) -> BTreeMap<StateId, BTreeSet<Label>> {
    let Choices { mut wide, asked } = Choices::new(&machine, roots);
    let (limit, mut used) = (machine.terms.work() + fuel, FxHashMap::<StateId, BTreeSet<Label>>::default());
    let (mut pending, mut seen) = (VecDeque::from([roots]), FxHashSet::default());
    while let Some(pair) = pending.pop_front().filter(|_| machine.terms.work() <= limit) {
        let [Some((sub, _)), Some((sup, _))] = pair.map(|term| machine.settle(term, limit)) else { break };
        let steps = machine.common_steps([sub, sup]).unwrap_or_default();
        if let Some(&((narrow, _), _)) = steps.first()
            && let Shape::Choice(_, labels) = machine.shape(narrow)
        {
            for state in [sub, sup].into_iter().filter_map(|term| machine.terms.state(term)) {
                used.entry(state).or_default().extend(labels.iter().cloned());
            }
        }
        machine.terms.spend(steps.len());
        pending.extend(steps.into_iter().map(|(_, pair)| pair).filter(|&pair| seen.insert(pair)));
    }
    wide.retain(|state, labels| {
        let kept = used.get(state).unwrap_or(&asked);
        let all = labels.len();
        labels.retain(|label| !kept.contains(label));
        (1..all).contains(&labels.len())
    });
    wide
}

/// The choices that two closed terms can come to.
struct Choices {
    /// Those that only ever select as a subtype or offer as a supertype, with their labels.
    wide: BTreeMap<StateId, BTreeSet<Label>>,
    /// The labels of all the others.
    asked: BTreeSet<Label>,
}

impl Choices {
    fn new(machine: &Machine, roots: Pair) -> Self {
        let mut machine = machine.clone();
        let blur = Blur::new(&mut machine, roots, 0);
        let (mut wide, mut narrow) = (BTreeMap::new(), BTreeMap::new());
        let (mut pending, mut seen) = (vec![(roots[0], true), (roots[1], false)], FxHashSet::default());
        while let Some((term, is_subtype)) = pending.pop() {
            let term = blur.cut(&mut machine, term);
            if !seen.insert((term, is_subtype)) {
                continue;
            } else if let Some(cases) = blur.silent_moves(&mut machine, term) {
                pending.extend(cases.into_iter().map(|case| (case, is_subtype)));
            } else if let (Some(state), Some(shape)) = (machine.terms.state(term), machine.shown(term)) {
                if let Some((view, labels)) = choice(&machine, state) {
                    let kind = if (view == View::Select) == is_subtype { &mut wide } else { &mut narrow };
                    kind.insert(state, ordered_set(labels.iter().cloned()));
                }
                let children = machine.children(term).into_iter().enumerate();
                pending.extend(children.map(|(at, child)| (child, is_subtype != machine.reverses((shape, at)))));
            }
        }
        wide.retain(|state, _| !narrow.contains_key(state));
        Self { wide, asked: narrow.into_values().flatten().collect() }
    }
}
