//! Forgetting the deep parts of terms, which leaves only finitely many.
//!
//! What is cut off is replaced by a *blank*. There is one for each parameter of each state, and it stands for anything
//! that is ever passed there. Two uses of one blank need not stand for the same thing.

use super::Pair;
use crate::machine::{Head, Machine, Origin, Rule, Shape, State, StateId, Term, Top};
use crate::ordering::Sort;

#[derive(Clone, Debug)]
pub(super) struct Blur {
    /// How many levels of arguments, and tops of an index, are kept.
    depth: usize,
    /// For each state that is no blank, the blank of each parameter.
    blanks: Vec<Vec<Term>>,
    /// For each blank of a session, what it can be at its head.
    passed: Vec<Vec<Term>>,
}

impl Blur {
    /// Adds the blanks to `machine`. They cover all that the closed `roots` can come to.
    pub fn new(machine: &mut Machine, roots: Pair, depth: usize) -> Self {
        let (count, shape) = (machine.states.len(), machine.intern(Shape::Data(vec!["_".to_owned()])));
        let origin = Origin { text: Some("_".into()), ..Origin::default() };
        let blank = State { parameters: Vec::new(), rule: Rule::Step(shape, Vec::new()), origin };
        let mut blanks = vec![Vec::new(); count];
        for (state, own) in blanks.iter_mut().enumerate() {
            for _ in 0..machine.arity(StateId(state)) {
                let id = machine.add(blank.clone());
                own.push(machine.generic(id));
            }
        }
        let mut blur = Self { depth, blanks, passed: vec![Vec::new(); machine.states.len() - count] };
        blur.note_calls(machine, &roots, &[]);
        for state in 0..count {
            blur.note_calls(machine, &machine.states[state].rule.terms(), &blur.blanks[state].clone());
        }
        for heads in &mut blur.passed {
            heads.sort_items();
            heads.dedup();
        }
        blur
    }

    /// Records what is passed within `terms`, whose variables have these blanks.
    fn note_calls(&mut self, machine: &mut Machine, terms: &[Term], variables: &[Term]) {
        for call in machine.terms.subterms(terms, |_| true) {
            let Some(callee) = machine.terms.state(call) else { continue };
            for (position, argument) in machine.terms.arguments(call).to_vec().into_iter().enumerate() {
                let head = match machine.terms.head(argument) {
                    Head::State(state) => self.blank_call(machine, state),
                    Head::Var(variable) => variables[variable],
                    Head::Empty | Head::Push(_) => continue,
                };
                if let Some(number) = self.number(machine, self.blanks[callee.0][position]) {
                    self.passed[number].push(head);
                }
            }
        }
    }

    /// A state with a blank for each argument.
    fn blank_call(&self, machine: &mut Machine, state: StateId) -> Term {
        machine.terms.apply(state, &self.blanks[state.0])
    }

    /// Which blank `term` is, if it is one.
    fn number(&self, machine: &Machine, term: Term) -> Option<usize> {
        machine.terms.state(term)?.0.checked_sub(self.blanks.len())
    }

    /// Whether `term` has no blank in it.
    pub fn is_sharp(&self, machine: &Machine, term: Term) -> bool {
        machine.terms.subterms(&[term], |_| true).into_iter().all(|part| self.number(machine, part).is_none())
    }

    /// A shallow term that stands for all that `term` does.
    pub fn cut(&self, machine: &mut Machine, term: Term) -> Term {
        self.cut_session(machine, term, self.depth)
    }

    fn cut_session(&self, machine: &mut Machine, term: Term, depth: usize) -> Term {
        let Some(state) = machine.terms.state(term).filter(|&state| machine.arity(state) > 0) else { return term };
        let mut arguments = machine.terms.arguments(term).to_vec();
        // A term may share its parts, so the depth that is kept falls with the width.
        let below = depth.saturating_sub(1) / arguments.len().ilog2().max(1) as usize;
        for (argument, &blank) in arguments.iter_mut().zip(&self.blanks[state.0]) {
            *argument = match machine.terms.head(*argument) {
                Head::Var(_) => *argument,
                _ if depth == 0 => blank,
                Head::State(_) => self.cut_session(machine, *argument, below),
                Head::Empty | Head::Push(_) => cut_index(machine, *argument, depth, blank),
            };
        }
        machine.terms.apply(state, &arguments)
    }

    /// What a term that is no variable can become without a step, or `None` if it shows one. A fault becomes nothing:
    /// a type that is well formed comes to none, so only the blurring can have led there.
    pub fn silent_moves(&self, machine: &mut Machine, term: Term) -> Option<Vec<Term>> {
        if let Some(number) = self.number(machine, term) {
            return Some(self.passed[number].clone());
        }
        let state = machine.terms.state(term)?;
        let mut arguments = machine.terms.arguments(term).to_vec();
        let tested = match &machine[state].rule {
            Rule::Step(..) => return machine.is_fault(state).then(Vec::new),
            Rule::Test(test) if self.number(machine, arguments[test.parameter]).is_some() => test.parameter,
            _ => return Some(machine.silent_move(term).into_iter().collect()),
        };
        let (blank, mut cases) = (arguments[tested], Vec::new());
        for top in machine.tops(machine[state].parameters[tested]).into_iter().map(Some).chain([None]) {
            arguments[tested] = match top {
                Some(top) => machine.terms.push(top, blank),
                None => machine.terms.empty(),
            };
            let case = machine.terms.apply(state, &arguments);
            cases.extend(machine.silent_move(case));
        }
        Some(cases)
    }
}

/// At most `depth` tops of an index, on `blank` unless they are all of it.
fn cut_index(machine: &mut Machine, mut index: Term, depth: usize, blank: Term) -> Term {
    let mut tops: Vec<Top> = Vec::new();
    while tops.len() < depth
        && let Some((top, rest)) = machine.terms.pop(index)
    {
        tops.push(top);
        index = rest;
    }
    let base = if machine.terms.head(index) == Head::Empty { index } else { blank };
    tops.into_iter().rev().fold(base, |rest, top| machine.terms.push(top, rest))
}
