//! A proof of subtyping as a table of goals, and its checker, which trusts nothing that the search says.
//!
//! Why a checked table is sound, by induction on `n`: the closed goals hold to depth `n`, and wherever a lemma's
//! obligations do, so do all its goals. For then each lemma's heads, which show a step before any argument, fit to
//! depth `n + 1`, and every goal that is no obligation rests on a step or on a lemma. Cases take no step, but a type
//! that is well formed goes through only finitely many before it shows one.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use super::Pair;
use super::goals::{Heads, Need, Rules};
use crate::machine::Machine;

#[derive(Clone, Debug)]
pub(crate) struct Table {
    pub(super) rules: Rules,
    pub(super) closed: FxHashSet<Pair>,
    pub(super) lemmas: BTreeMap<Heads, Lemma>,
}

/// That one head is a subtype of another. Their parameters, the first's and then the second's, are numbered together.
#[derive(Clone, Debug, Default)]
pub(super) struct Lemma {
    /// What it rests on.
    pub goals: FxHashSet<Pair>,
    /// Those of the goals that must hold of the parameters.
    pub obligations: Vec<Pair>,
}

impl Table {
    pub fn size(&self) -> usize {
        self.closed.len() + self.lemmas.values().map(|lemma| 1 + lemma.goals.len()).sum::<usize>()
    }

    pub fn check(&self, machine: &mut Machine, roots: Pair, limit: u64) -> bool {
        let outside = Lemma::default();
        self.has_all(machine, &outside, [roots])
            && self.closed.iter().all(|&goal| self.has_reason(machine, &outside, goal, limit))
            && self.lemmas.iter().all(|(&heads, lemma)| self.holds(machine, heads, lemma, limit))
    }

    fn holds(&self, machine: &mut Machine, heads: Heads, lemma: &Lemma, limit: u64) -> bool {
        let generic = machine.generic_pair(heads);
        let Some(steps) = machine.common_steps(generic) else { return false };
        let given = FxHashSet::from_iter(&lemma.obligations);
        self.has_all(machine, lemma, steps.into_iter().map(|(_, pair)| pair))
            && lemma.goals.iter().all(|goal| given.contains(goal) || self.has_reason(machine, lemma, *goal, limit))
    }

    fn has_reason(&self, machine: &mut Machine, within: &Lemma, goal: Pair, limit: u64) -> bool {
        match self.rules.need(machine, goal, limit) {
            Need::Lemma(heads) => self.lemmas.get(&heads).is_some_and(|lemma| {
                let arguments = machine.terms.both_arguments(goal[0], goal[1]);
                let instance = |pair: &Pair| pair.map(|term| machine.terms.substitute(term, &arguments));
                let instances: Vec<Pair> = lemma.obligations.iter().map(instance).collect();
                self.has_all(machine, within, instances)
            }),
            Need::Steps(steps) => self.has_all(machine, within, steps.into_iter().map(|(_, pair)| pair)),
            Need::Cases(cases) => self.has_all(machine, within, cases),
            Need::Obligation | Need::Misfit | Need::MoreFuel => false,
        }
    }

    fn has_all(&self, machine: &mut Machine, within: &Lemma, pairs: impl IntoIterator<Item = Pair>) -> bool {
        let mut goals = pairs.into_iter().filter_map(|pair| self.rules.goal(machine, pair));
        goals.all(|goal| self.closed.contains(&goal) || within.goals.contains(&goal))
    }

    /// Each pair, after the words that introduce it to a reader.
    #[cfg(feature = "constructions")]
    pub fn lines(&self, machine: &mut Machine) -> Vec<(&'static str, Pair)> {
        use std::collections::BTreeSet;
        let mut lines = Vec::from_iter(BTreeSet::from_iter(&self.closed).into_iter().map(|&goal| ("  ", goal)));
        for (&heads, lemma) in &self.lemmas {
            let (goals, given) = (BTreeSet::from_iter(&lemma.goals), BTreeSet::from_iter(&lemma.obligations));
            lines.push(("  ", machine.generic_pair(heads)));
            lines.extend(given.iter().map(|&&goal| ("    provided ", goal)));
            lines.extend(goals.difference(&given).map(|&&goal| ("    using ", goal)));
        }
        lines
    }
}

#[cfg(test)]
mod tests {
    use super::super::search::{Outcome, search};
    use super::*;
    use crate::machine::{Rule, Shape, Term};
    use crate::{Kind, Label, View};

    /// `F(x) = +{ a: F(F(x)), b: x, c: x }`, `G` likewise without `c`, and the terms `F(end)`, `G(end)`, `G(G(end))`.
    fn wide_and_narrow() -> (Machine, [Term; 3]) {
        let mut grammar = Machine::default();
        let end = grammar.reserve(Vec::new(), Default::default());
        grammar.states[end.0].rule = Rule::Step(grammar.intern(Shape::End), Vec::new());
        let end = grammar.generic(end);
        let [f, g] = [&["a", "b", "c"][..], &["a", "b"]].map(|labels| {
            let shape = grammar.intern(Shape::Choice(View::Select, labels.iter().map(|l| Label::new(l)).collect()));
            let (state, mut children) =
                (grammar.reserve(vec![Kind::Session], Default::default()), vec![grammar.terms.var(0); labels.len()]);
            let once = grammar.generic(state);
            children[0] = grammar.terms.apply(state, &[once]);
            grammar.states[state.0].rule = Rule::Step(shape, children);
            state
        });
        let [wide, narrow] = [f, g].map(|state| grammar.terms.apply(state, &[end]));
        let longer = grammar.terms.apply(g, &[narrow]);
        (grammar, [wide, narrow, longer])
    }

    #[test]
    fn damaged_tables_are_rejected() {
        let (mut grammar, [wide, narrow, longer]) = wide_and_narrow();
        let Outcome::Proved(table) = search(&mut grammar, Rules { is_grammar: true, blur: None }, [wide, narrow], 1000)
        else {
            panic!("the one that selects more is the subtype")
        };
        let mut passes = |roots, damage: &dyn Fn(&mut Table)| {
            let mut table = table.clone();
            table.closed.insert(roots);
            damage(&mut table);
            table.check(&mut grammar, roots, u64::MAX)
        };
        let each_lemma = |table: &mut Table, damage: fn(&mut Lemma)| table.lemmas.values_mut().for_each(damage);
        assert!(passes([wide, narrow], &|_| {}));
        assert!(!passes([wide, narrow], &|table| table.closed.clear()), "no goal for the roots");
        assert!(!passes([wide, narrow], &|table| table.lemmas.clear()), "no lemma");
        assert!(!passes([wide, narrow], &|table| each_lemma(table, |lemma| lemma.goals.clear())), "no goals");
        assert!(!passes([wide, longer], &|_| {}), "an obligation that is not met");
        assert!(!passes([wide, longer], &|table| each_lemma(table, |lemma| lemma.obligations.clear())), "none given");
        let reversed = |table: &mut Table| {
            let (&[f, g], lemma) = table.lemmas.first_key_value().unwrap();
            table.lemmas.insert([g, f], lemma.clone());
        };
        assert!(!passes([narrow, wide], &reversed), "a lemma the wrong way round");
    }
}
