//! What each state of a grammar does before its first step. One pass settles this for all, whatever the arguments.

use crate::machine::{Head, Machine, Rule, StateId, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Summary {
    /// Its own rule is a step.
    Step,
    /// It becomes this part of its rule, whose head leads to a step.
    Becomes(Term),
    /// It is one of its parameters.
    Parameter(usize),
    /// It never stops moving silently.
    Loop,
}

pub(crate) struct Summaries {
    pub of: Vec<Summary>,
    /// The silent states, each after those that its summary depends on.
    pub order: Vec<StateId>,
    /// Each cycle of silent states, in the order in which it runs.
    pub cycles: Vec<Vec<StateId>>,
}

impl Summaries {
    pub fn new(grammar: &Machine) -> Self {
        let count = grammar.states.len();
        let mut known: Vec<Option<Summary>> = grammar
            .states
            .iter()
            .map(|state| matches!(state.rule, Rule::Step(..)).then_some(Summary::Step))
            .collect::<Vec<_>>();
        let (mut order, mut cycles, mut position_on_path) = (Vec::new(), Vec::new(), vec![None; count]);
        let mut path: Vec<(StateId, Term)> = Vec::new();
        for root in (0..count).map(StateId) {
            let mut next = known[root.0].is_none().then_some(root);
            loop {
                if let Some(state) = next.take() {
                    position_on_path[state.0] = Some(path.len());
                    path.push((state, grammar[state].rule.terms()[0]));
                }
                let Some((state, term)) = path.last_mut() else { break };
                let state = *state;
                let summary = match grammar.terms.head(*term) {
                    Head::State(head) => match (known[head.0], position_on_path[head.0]) {
                        (Some(Summary::Parameter(parameter)), _) => {
                            *term = grammar.terms.arguments(*term)[parameter];
                            continue;
                        }
                        (Some(Summary::Loop), _) => Summary::Loop,
                        (Some(_), _) => Summary::Becomes(*term),
                        (None, Some(position)) => {
                            cycles.push(path[position..].iter().map(|&(state, _)| state).collect::<Vec<_>>());
                            Summary::Loop
                        }
                        (None, None) => {
                            next = Some(head);
                            continue;
                        }
                    },
                    Head::Var(parameter) => Summary::Parameter(parameter),
                    Head::Empty | Head::Push(_) => unreachable!("a grammar has no indices"),
                };
                known[state.0] = Some(summary);
                order.push(state);
                path.pop();
            }
        }
        Self { of: known.into_iter().flatten().collect::<Vec<_>>(), order, cycles }
    }
}
