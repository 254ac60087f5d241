//! Which symbols belong to which stack, where a machine has several.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::{Head, Machine, Rule, StateId, Term, Top};
use crate::Kind;
use crate::ordering::ordered_set;
use crate::partition::Partition;

/// A parameter of a state; or, without one, a variable of the roots.
type Place = (Option<StateId>, usize);

/// Places are one stack if one is ever passed as the other.
pub(crate) struct Alphabets {
    stacks: Partition<Place>,
    pushed: FxHashMap<Place, BTreeSet<Top>>,
    tested: FxHashMap<Place, BTreeSet<Top>>,
}

impl Alphabets {
    pub fn new(machine: &Machine, roots: &[Term]) -> Self {
        let (mut stacks, mut pushed, mut tested) = (Partition::default(), Vec::new(), Vec::new());
        let rules = machine.states.iter().enumerate().map(|(owner, state)| (Some(StateId(owner)), state.rule.terms()));
        for (owner, terms) in rules.chain([(None, roots.to_vec())]).take_while(|_| !machine.symbols.is_empty()) {
            if let Some(Rule::Test(test)) = owner.map(|owner| &machine[owner].rule) {
                tested.extend(test.tops.iter().map(|&(top, _)| ((owner, test.parameter), top)));
            }
            for call in machine.terms.subterms(&terms, |_| true) {
                let Some(callee) = machine.terms.state(call) else { continue };
                let arguments = machine.terms.arguments(call).iter().copied().enumerate();
                for (position, mut stack) in arguments.filter(|&(at, _)| machine[callee].parameters[at] == Kind::Stack)
                {
                    while let Head::Push(top) = machine.terms.head(stack) {
                        pushed.push(((Some(callee), position), top));
                        stack = machine.terms.below(stack);
                    }
                    machine
                        .terms
                        .variable(stack)
                        .map(|variable| stacks.join((owner, variable), (Some(callee), position)));
                }
            }
        }
        let [pushed, tested] = [pushed, tested].map(|uses| {
            let mut by_stack: FxHashMap<Place, BTreeSet<Top>> = FxHashMap::default();
            uses.into_iter().for_each(|(place, top)| _ = by_stack.entry(stacks.find(place)).or_default().insert(top));
            by_stack
        });
        Self { stacks, pushed, tested }
    }

    /// All that can be on a stack parameter, in a run from closed roots.
    pub fn pushed(&mut self, state: StateId, parameter: usize) -> Vec<Top> {
        self.pushed.get(&self.stacks.find((Some(state), parameter))).into_iter().flatten().copied().collect::<Vec<_>>()
    }

    /// The symbols that are written, in patterns or arguments, for the stack that a variable of the roots is part of.
    pub fn written(&mut self, variable: usize) -> Vec<Top> {
        let stack = self.stacks.find((None, variable));
        let all = ordered_set([&self.pushed, &self.tested].iter().filter_map(|map| map.get(&stack)).flatten().copied());
        all.into_iter().collect::<Vec<_>>()
    }
}
