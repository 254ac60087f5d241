//! Running a machine, on closed terms or on terms with variables.

use super::{Head, Machine, Rule, ShapeId, Term, Top};
use crate::Kind;

/// So many silent moves are made before a loop is looked for.
const FIRST_INTERVAL: u64 = 256;

/// Where a term's silent moves stop.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Settled {
    Step(ShapeId),
    /// The term is a variable.
    Var,
    /// The next move depends on this index variable.
    Stuck(usize, Kind),
}

impl Machine {
    /// The term after one silent move, or why there is none.
    pub fn silent_move(&mut self, term: Term) -> Result<Term, Settled> {
        let Head::State(state) = self.terms.head(term) else { return Err(Settled::Var) };
        let state = &self.states[state.0];
        let test = match &state.rule {
            Rule::Step(shape, _) => return Err(Settled::Step(*shape)),
            Rule::Goto(_) => None,
            Rule::Test(test) => Some(test),
        };
        let mut arguments = self.terms.arguments(term).to_vec();
        let target = match test {
            None => state.rule.terms()[0],
            Some(test) => match self.terms.pop(arguments[test.parameter]) {
                Some((top, rest)) => match test.branch(top) {
                    Some(branch) => {
                        arguments[test.parameter] = rest;
                        branch
                    }
                    None => test.otherwise.expect("a test covers every top"),
                },
                None => match self.terms.variable(arguments[test.parameter]) {
                    Some(variable) => return Err(Settled::Stuck(variable, state.parameters[test.parameter])),
                    None => test.empty,
                },
            },
        };
        self.terms.spend(1);
        Ok(self.terms.substitute(target, &arguments))
    }

    /// Makes all silent moves, unless that takes the work past `limit`. A loop that counts down is done at once.
    pub fn settle(&mut self, mut term: Term, limit: u64) -> Option<(Term, Settled)> {
        // Brent's method: the mark moves on at doubling intervals, so a loop of any length is caught.
        let (mut mark, mut moves, mut interval) = (None, 0_u64, FIRST_INTERVAL);
        loop {
            term = match self.silent_move(term) {
                Err(settled) => return Some((term, settled)),
                Ok(_) if self.terms.work() > limit => return None,
                Ok(next) => next,
            };
            moves += 1;
            if mark.take_if(|mark| self.has_fallen(*mark, term) == Some(true)).is_some() {
                let round =
                    &mut |machine: &mut Self, term| (0..moves).try_fold(term, |t, _| machine.silent_move(t).ok());
                if let Some((2.., reached)) = self.repeat(term, u64::MAX, round) {
                    (term, moves, interval) = (reached, 0, FIRST_INTERVAL);
                }
            } else if moves >= interval {
                (mark, moves, interval) = (Some(term), 0, 2 * interval);
            }
        }
    }

    /// The shape that `term` shows without a silent move.
    pub fn shown(&self, term: Term) -> Option<ShapeId> {
        match self[self.terms.state(term)?].rule {
            Rule::Step(shape, _) => Some(shape),
            _ => None,
        }
    }

    /// The subtrees of a term that shows a shape.
    pub fn children(&mut self, term: Term) -> Vec<Term> {
        let Head::State(state) = self.terms.head(term) else { return Vec::new() };
        let Rule::Step(_, children) = &self.states[state.0].rule else { return Vec::new() };
        let arguments = self.terms.arguments(term).to_vec();
        children.iter().map(|&child| self.terms.substitute(child, &arguments)).collect::<Vec<_>>()
    }

    /// One subtree of a term that shows a shape.
    pub fn child(&mut self, term: Term, position: usize) -> Option<Term> {
        let Rule::Step(_, children) = &self[self.terms.state(term)?].rule else { return None };
        let (child, arguments) = (*children.get(position)?, self.terms.arguments(term).to_vec());
        Some(self.terms.substitute(child, &arguments))
    }

    /// Substitutions that between them cover every value of an index variable: empty, or a top on the same variable.
    pub fn cases(&mut self, variable: usize, kind: Kind) -> Vec<Vec<Term>> {
        self.cases_of(variable, &self.tops(kind))
    }

    pub fn cases_of(&mut self, variable: usize, tops: &[Top]) -> Vec<Vec<Term>> {
        let identity = self.terms.vars(0..variable + 1);
        let mut values = vec![self.terms.empty()];
        values.extend(tops.iter().map(|&top| self.terms.push(top, identity[variable])));
        values.into_iter().map(|value| [&identity[..variable], &[value]].concat()).collect::<Vec<_>>()
    }
}
