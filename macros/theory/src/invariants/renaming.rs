//! Guessing which stack symbols of one type play the parts of which in the other.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::machine::{Head, Machine, Pair, Rule, SymbolId, Term, Top};
use crate::{Kind, graph};

/// A one-to-one renaming of the right term's symbols to the left's, from watching the two closed terms run.
///
/// It is empty unless the two have no symbol in common. Then any such renaming keeps both trees as they are, so a
/// bad guess can lose a proof but never make one.
pub(super) fn guess(machine: &mut Machine, roots: Pair, limit: u64) -> FxHashMap<SymbolId, SymbolId> {
    let mut renamed = FxHashMap::default();
    let [left, right] = roots.map(|root| symbols_of(machine, root));
    if left.is_empty() || !left.is_disjoint(&right) {
        return renamed;
    }
    let (mut pending, mut seen, mut taken) = (VecDeque::from([roots]), FxHashSet::default(), FxHashSet::default());
    while let Some(pair) = pending.pop_front().filter(|_| machine.terms.work() <= limit && renamed.len() < right.len())
    {
        let [Some((left, _)), Some((right, _))] = pair.map(|term| machine.settle(term, limit)) else { break };
        let [lefts, rights] = [left, right].map(|term| stacks_of(machine, term));
        for stack in &rights {
            let mut alike = lefts.iter().filter(|other| other.len() == stack.len());
            if let (Some(other), None) = (alike.next(), alike.next()) {
                for (&from, &to) in stack.iter().zip(other) {
                    if !renamed.contains_key(&from) && taken.insert(to) {
                        renamed.insert(from, to);
                    }
                }
            }
        }
        let children = machine.children(left).into_iter().zip(machine.children(right));
        pending.extend(children.map(Pair::from).filter(|&pair| seen.insert(pair)));
    }
    renamed
}

fn symbols_of(machine: &Machine, root: Term) -> BTreeSet<SymbolId> {
    let reached = graph::reachable(&machine.mentions(), machine.states_in(&[root]));
    let (mut terms, mut tops) = (vec![root], Vec::new());
    for (state, _) in machine.states.iter().zip(reached).filter(|(_, reached)| *reached) {
        terms.extend(state.rule.terms());
        if let Rule::Test(test) = &state.rule {
            tops.extend(test.tops.iter().map(|&(top, _)| Head::Push(top)));
        }
    }
    tops.extend(machine.terms.subterms(&terms, |_| true).into_iter().map(|term| machine.terms.head(term)));
    tops.into_iter()
        .filter_map(|head| if let Head::Push(Top::Symbol(symbol)) = head { Some(symbol) } else { None })
        .collect()
}

/// The stacks that the head of `term` is applied to.
fn stacks_of(machine: &Machine, term: Term) -> Vec<Vec<SymbolId>> {
    let kinds = machine.terms.state(term).map_or(&[][..], |state| &machine[state].parameters);
    let stacks = machine.terms.arguments(term).iter().zip(kinds).filter(|(_, kind)| **kind == Kind::Stack);
    let symbols = |(&(mut stack), _): (&Term, _)| {
        let mut symbols = Vec::new();
        while let Head::Push(Top::Symbol(symbol)) = machine.terms.head(stack) {
            symbols.push(symbol);
            stack = machine.terms.below(stack);
        }
        symbols
    };
    stacks.map(symbols).collect::<Vec<_>>()
}
