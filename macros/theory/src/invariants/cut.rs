//! Keeping invariants finitely many, by cutting the sessions and stacks of a goal off near the top.

use rustc_hash::FxHashMap;

use super::region::Count;
use super::{Precision, Sharing};
use crate::Kind;
use crate::machine::{Head, Machine, Pair, Term, Terms};

/// A goal as a pattern, and the values of the pattern's open variables.
pub(super) struct Cut {
    pub pattern: Pair,
    pub values: Vec<Term>,
    /// The counters that are left in the pattern.
    pub counters: Vec<Count>,
    /// The pattern with those numbered in order, which is the same for all goals that differ only in what was cut.
    pub outline: Pair,
}

pub(super) struct Cutter {
    precision: Precision,
    /// For [`Sharing::Alike`], by an outline: the most general values of its stacks so far.
    general: FxHashMap<Pair, Vec<Term>>,
}

#[derive(Default)]
struct Leaves {
    values: Vec<Term>,
    kinds: Vec<Kind>,
    counters: Vec<Count>,
}

impl Cutter {
    pub fn new(precision: Precision) -> Self {
        Self { precision, general: FxHashMap::default() }
    }

    pub fn cut(&mut self, machine: &mut Machine, pair: Pair) -> Cut {
        let mut leaves = Leaves::default();
        let [left, right] = pair.map(|term| self.top(machine, term, self.precision.levels, &mut leaves));
        let Leaves { values, kinds, counters } = leaves;
        let cut = Cut { pattern: [left[0], right[0]], values, counters, outline: [left[1], right[1]] };
        if self.precision.sharing == Sharing::Alike {
            self.with_shared_stacks(&mut machine.terms, cut, &kinds)
        } else {
            cut
        }
    }

    /// The top of `term`, as a pattern and as an outline.
    fn top(&self, machine: &mut Machine, term: Term, levels: usize, leaves: &mut Leaves) -> [Term; 2] {
        let Some(state) = machine.terms.state(term) else { return [term; 2] };
        let (mut pattern, mut outline) = (Vec::new(), Vec::new());
        for (position, mut argument) in machine.terms.arguments(term).to_vec().into_iter().enumerate() {
            let (kind, terms) = (machine[state].parameters[position], &mut machine.terms);
            let is_shown = levels > 0 && leaves.values.len() < self.precision.grain.largest;
            let parts = if kind == Kind::Counter && terms.is_ground(argument) {
                [argument; 2]
            } else if kind == Kind::Counter {
                leaves.counters.push(terms.count(argument));
                [argument, terms.counter(leaves.counters.len() - 1)]
            } else if is_shown && terms.state(argument).is_some() {
                terms.spend(1);
                self.top(machine, argument, levels - 1, leaves)
            } else {
                let open = terms.open(leaves.values.len());
                let top = machine.cut(argument, if kind == Kind::Stack { self.precision.tops } else { 0 }, open);
                if !machine.terms.is_ground(top) {
                    (0..machine.terms.depth(top)).for_each(|_| argument = machine.terms.below(argument));
                    leaves.values.push(argument);
                    leaves.kinds.push(kind);
                }
                [top; 2]
            };
            pattern.push(parts[0]);
            outline.push(parts[1]);
        }
        [pattern, outline].map(|arguments| machine.terms.apply(state, &arguments))
    }

    /// Puts back as much of each stack as all goals with this outline have had. Stacks that have always been alike
    /// below that share a variable.
    fn with_shared_stacks(&mut self, terms: &mut Terms, mut cut: Cut, kinds: &[Kind]) -> Cut {
        let general = self.general.entry(cut.outline).or_insert_with(|| cut.values.clone());
        let mut groups = FxHashMap::default();
        for (at, (old, new)) in general.iter_mut().zip(&mut cut.values).enumerate() {
            let mut common = Vec::new();
            while let (Head::Push(top), true) = (terms.head(*old), terms.head(*old) == terms.head(*new)) {
                common.push(top);
                (*old, *new) = (terms.below(*old), terms.below(*new));
            }
            *old = match kinds[at] {
                Kind::Stack if old == new && terms.is_ground(*old) => *old,
                Kind::Stack => terms.open(*groups.entry((*old, *new)).or_insert(at)),
                _ => terms.open(at),
            };
            *old = common.into_iter().rev().fold(*old, |rest, top| terms.push(top, rest));
        }
        let counters = cut.counters.iter().filter_map(|count| count.coordinate).max().map_or(0, |last| last + 1);
        let outline = terms.filled(cut.outline, general, cut.counters.len(), 0);
        Cut { pattern: terms.filled(cut.pattern, general, counters, 0), outline, ..cut }
    }
}
