//! "For every value" as a part of the tree, so that procedures for closed terms can decide it.

use super::{Alphabets, Machine, Origin, Rule, Shape, Term};
use crate::{Kind, Variable};

impl Machine {
    /// For each root, a closed term whose tree picks a value for each index variable and then goes on as the root.
    pub fn for_every_value<const N: usize>(&mut self, variables: &[Variable], mut roots: [Term; N]) -> [Term; N] {
        let parameters: Vec<_> = variables.iter().map(|variable| variable.kind).collect();
        let mut alphabets = parameters.contains(&Kind::Stack).then(|| Alphabets::new(self, &roots));
        for (variable, &kind) in parameters.iter().enumerate().rev().filter(|(_, kind)| kind.is_index()) {
            let tops = match alphabets.as_mut().filter(|_| kind == Kind::Stack) {
                Some(alphabets) => alphabets.written(variable),
                None => self.tops(kind),
            };
            let (cases, shape) = (self.cases_of(variable, &tops), self.intern(Shape::Pick { variable, tops }));
            for root in &mut roots {
                let state = self.reserve(parameters.clone(), Origin::default());
                let generic = self.generic(state);
                let mut children: Vec<Term> =
                    cases.iter().map(|case| self.terms.substitute(generic, case)).collect::<Vec<_>>();
                // The picking starts from the empty value, and its first edge leads on to the root.
                std::mem::swap(root, &mut children[0]);
                self.states[state.0].rule = Rule::Step(shape, children);
            }
        }
        let unused = vec![self.terms.empty(); variables.len()];
        roots.map(|root| self.terms.substitute(root, &unused))
    }
}
