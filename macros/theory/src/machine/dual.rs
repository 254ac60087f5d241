//! The dual of a term that has been lowered already.

use rustc_hash::FxHashMap;

use super::{Head, Machine, Rule, Shape, State, StateId, Term, Test};
use crate::Kind;
use crate::ordering::Sort;

impl Machine {
    /// The dual of a closed term. Each state gets a copy, which takes the dual of each session after its own parameters.
    pub fn dual(&mut self, term: Term) -> Term {
        let count = self.states.len();
        for number in 0..count {
            let State { mut parameters, rule, origin } = self.states[number].clone();
            let kinds = parameters.clone();
            parameters.extend(kinds.iter().filter(|&&kind| kind == Kind::Session));
            let mut flip = |term| self.flipped(term, &kinds, count);
            let rule = match rule {
                Rule::Goto(target) => Rule::Goto(flip(target)),
                Rule::Test(Test { parameter, empty, tops, otherwise }) => {
                    let tops = tops.into_iter().map(|(top, target)| (top, flip(target))).collect();
                    Rule::Test(Test { parameter, empty: flip(empty), tops, otherwise: otherwise.map(flip) })
                }
                Rule::Step(shape, mut children) => {
                    let shape = self.shape(shape).flipped();
                    let payloads = match shape {
                        Shape::Message(_) => 1,
                        Shape::Choice(..) | Shape::Opaque { .. } => 0,
                        _ => children.len(),
                    };
                    children[payloads..].iter_mut().for_each(|child| *child = self.flipped(*child, &kinds, count));
                    Rule::Step(self.intern(shape), children)
                }
            };
            self.add(State { parameters, rule, origin });
        }
        self.flipped(term, &[], count)
    }

    /// The dual of a term in the rule of a state with parameters of these `kinds`. There are `count` states to copy.
    fn flipped(&mut self, term: Term, kinds: &[Kind], count: usize) -> Term {
        let mut parts = self.terms.subterms(&[term], |_| true);
        parts.sort_items_by(|&part| self.terms.depth(part));
        let mut duals: FxHashMap<Term, Term> = FxHashMap::default();
        for part in parts {
            let dual = match self.terms.head(part) {
                Head::Var(at) => {
                    self.terms.var(kinds.len() + kinds[..at].iter().filter(|&&k| k == Kind::Session).count())
                }
                Head::State(state) => {
                    let arguments = self.terms.arguments(part).iter().zip(&self[state].parameters);
                    let sessions =
                        arguments.filter(|(_, kind)| **kind == Kind::Session).map(|(session, _)| duals[session]);
                    let arguments: Vec<Term> = self.terms.arguments(part).iter().copied().chain(sessions).collect();
                    self.terms.apply(StateId(state.0 + count), &arguments)
                }
                Head::Empty | Head::Push(_) => part,
            };
            duals.insert(part, dual);
        }
        duals[&term]
    }
}
