//! Contractiveness and formation: whether every node of a tree comes to show an action.
//!
//! Both are exact for whatever translates to a grammar. For the rest, an abstraction and invariants prove, and
//! searches refute.

mod abstraction;
mod contractive;
mod divergence;
mod termination;

use abstraction::{Abstraction, Moves};
pub(crate) use contractive::unguarded;

use crate::grammar::Form;
use crate::machine::{Machine, Rule, Shape, StateId, Term};
use crate::ordering::Sort;
use crate::search::{Outcome, Target, leap, replay, search, to_fault};
use crate::{Formation, Unknown, Variable, grammar, graph, invariants};

/// How many tops of each index an abstraction keeps, in the order tried. The last is past the longest pattern.
const PRECISIONS: [usize; 5] = [1, 2, 4, 16, 80];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub fuel: u64,
    /// Endless unfolding need not be ruled out where that is undecidable.
    pub assumes_contractive: bool,
}

/// The formation of a closed term.
pub(crate) fn of_root(machine: &Machine, root: Term, variables: &[Variable], effort: Effort) -> Formation {
    let mut root = [root];
    let (mut machine, form) = grammar::simplest_within(machine, &mut root, grammar::allowance(effort.fuel));
    of_term(&mut machine, form == Form::Grammar, root[0], variables, effort)
}

/// The formation of a closed term of a machine that [`grammar::simplest`] gave for it.
pub(crate) fn of_term(
    machine: &mut Machine,
    is_grammar: bool,
    root: Term,
    variables: &[Variable],
    effort: Effort,
) -> Formation {
    let mut shown = Shown { is_faultless: !machine.has_faults(), stops: is_grammar || effort.assumes_contractive };
    if shown.is_all() || (!is_grammar && shown.by_abstraction(machine, root, effort.fuel)) {
        return Formation::WellFormed;
    }
    // In a grammar the search is polynomial, and so needs no fuel.
    let limit = if is_grammar { u64::MAX } else { machine.terms.work() + effort.fuel / 2 };
    let (path, looping) = match search(machine, is_grammar, [root; 2], Target::Fault, limit) {
        Outcome::Exhausted(_) => return Formation::WellFormed,
        Outcome::Found(path) => (path, None),
        Outcome::Stalled(path, term)
            if divergence::endless_run(machine, term, machine.terms.work() + effort.fuel / 4).is_some() =>
        {
            (path, Some(term))
        }
        Outcome::Stalled(..) | Outcome::OutOfFuel if shown.is_faultless => {
            return Formation::Unknown(Unknown::Formation);
        }
        Outcome::Stalled(..) | Outcome::OutOfFuel => {
            match leap(machine, [root; 2], to_fault, machine.terms.work() + effort.fuel / 8) {
                Some(path) => (path, None),
                None if shown.stops && invariants::is_faultless(machine, root, effort.fuel / 2) => {
                    return Formation::WellFormed;
                }
                None => return Formation::Unknown(Unknown::Formation),
            }
        }
    };
    let limit = machine.terms.work() + effort.fuel.max(crate::DEFAULT_FUEL);
    match replay(machine, path, [root; 2], variables, limit) {
        Some(walk) => Formation::IllFormed(machine.fault(looping.unwrap_or(walk.ends[0]), walk.trace)),
        None => Formation::Unknown(Unknown::NoTrace),
    }
}

/// The two halves of formation, and which have been proved.
struct Shown {
    is_faultless: bool,
    stops: bool,
}

impl Shown {
    fn is_all(&self) -> bool {
        self.is_faultless && self.stops
    }

    /// Returns whether both halves are proved. Invariants get a little fuel before the abstraction grows large.
    fn by_abstraction(&mut self, machine: &mut Machine, root: Term, fuel: u64) -> bool {
        let limit = machine.terms.work() + fuel / 2;
        for precision in PRECISIONS {
            let Some(picture) = Abstraction::explore(machine, &[root], precision, Moves::All, limit) else { break };
            self.is_faultless = self.is_faultless
                || !picture.nodes.iter().any(|node| machine.is_fault(node.state))
                || (precision == 2 && invariants::is_faultless(machine, root, fuel / 16));
            self.stops = self.stops || {
                let reached: Vec<Term> = (0..picture.nodes.len()).map(|node| picture.term(machine, node)).collect();
                Abstraction::explore(machine, &reached, precision, Moves::Silent, limit)
                    .is_some_and(|silent| termination::unproved(machine, &silent, limit).is_empty())
            };
            if self.is_all() {
                break;
            }
        }
        self.is_all()
    }
}

/// The roots, by position, that reach a missing equation or are not known not to.
/// Of the roots that reach one missing equation, only the first is listed.
pub(crate) fn of_many(machine: &Machine, mut roots: Vec<Term>, effort: Effort) -> Vec<(usize, Formation)> {
    let mut machine = machine.pruned(&mut roots);
    let suspects = reaching_missing(&machine, &roots, |_| true);
    let suspect_roots: Vec<Term> = suspects.iter().map(|&position| roots[position]).collect::<Vec<_>>();
    let (translated, symbols) = grammar::translate(&mut machine, &suspect_roots, grammar::allowance(effort.fuel));
    let mut exact: Vec<Term> = symbols.iter().flatten().copied().collect::<Vec<_>>();
    let exact_positions: Vec<usize> =
        suspects.iter().zip(&symbols).filter_map(|(&at, s)| s.map(|_| at)).collect::<Vec<_>>();
    let translated = translated.pruned(&mut exact);
    let mut to_judge: Vec<usize> =
        suspects.iter().zip(&symbols).filter(|(_, s)| s.is_none()).map(|(&at, _)| at).collect::<Vec<_>>();
    to_judge.extend(reaching_missing(&translated, &exact, |_| true).into_iter().map(|at| exact_positions[at]));
    to_judge.sort_items();

    let (mut findings, mut explained) = (Vec::new(), vec![false; roots.len()]);
    for position in to_judge {
        if explained[position] {
            continue;
        }
        let formation = of_root(&machine, roots[position], &[], effort);
        match &formation {
            Formation::WellFormed => continue,
            Formation::IllFormed(fault) => {
                let is_same = |state: StateId| translated[state].origin.text.as_deref() == fault.missing.as_deref();
                reaching_missing(&translated, &exact, is_same)
                    .into_iter()
                    .for_each(|at| explained[exact_positions[at]] = true);
            }
            Formation::Unknown(_) => {}
        }
        findings.push((position, formation));
    }
    findings
}

/// The positions of the roots from which the rules lead to a missing equation that passes `test`.
fn reaching_missing(machine: &Machine, roots: &[Term], test: impl Fn(StateId) -> bool) -> Vec<usize> {
    let is_missing = |&state: &usize| {
        matches!(machine.states[state].rule, Rule::Step(shape, _) if *machine.shape(shape) == Shape::Missing)
            && test(StateId(state))
    };
    let missing: Vec<usize> = (0..machine.states.len()).filter(is_missing).collect::<Vec<_>>();
    if missing.is_empty() {
        return Vec::new();
    }
    let reaches = graph::reachable(&graph::reversed(&machine.mentions()), missing);
    (0..roots.len())
        .filter(|&at| machine.states_in(&roots[at..=at]).iter().any(|&state| reaches[state]))
        .collect::<Vec<_>>()
}
