//! Whether two types differ for *every* value of their variables.

use std::collections::VecDeque;

use super::Question;
use super::invariant::Pair;
use crate::collections::{HashSet, Listed, Set};
use crate::machine::{Machine, Rule, Settled, Shape, State, Term};
use crate::{Apartness, Argument, Claim, Counter, Data, Kind, Node, Payload, Piece, Session, Stack, System, Unknown};
use crate::{Variable, Verdict};

/// How many times the values of the index variables are split into cases.
const MOST_SPLITS: usize = 6;
const MOST_INSTANCES: usize = 64;

/// `decide` judges a claim without variables. With `spellings_decide`, two spellings are two Rust types.
pub(crate) fn apartness(
    question: &Question<'_>,
    system: &System,
    spellings_decide: bool,
    decide: impl Fn(&Claim) -> Verdict,
) -> Apartness {
    let mut roots = question.open;
    let mut machine = question.machine.pruned(&mut roots);
    let limit = machine.terms.work() + question.effort.fuel / 2;
    let values = machine.terms.vars(0..question.claim.variables.len());
    let spellings_decide = spellings_decide && question.is_spelt_out;
    if (Cases { machine: &mut machine, roots, spellings_decide, limit }).differ(&values, MOST_SPLITS) {
        return Apartness::Apart;
    }
    let variables = &question.claim.variables;
    let candidates: Vec<Vec<Argument>> =
        variables.iter().map(|v| candidates(&machine, system, v, question.claim)).list();
    let count = candidates.iter().fold(1, |count, values| (count * values.len()).min(MOST_INSTANCES));
    for number in 0..count {
        let mut rest = number;
        let pick = |values: &Vec<Argument>| {
            let digit = rest % values.len();
            rest /= values.len();
            values[digit].clone()
        };
        let values: Vec<Argument> = candidates.iter().map(pick).list();
        let Claim { relation, left, right, .. } = question.claim;
        let [left, right] = [left, right].map(|side| instantiated(side, &values));
        if let Verdict::Holds(_) = decide(&Claim { variables: Vec::new(), relation: *relation, left, right }) {
            let named = variables.iter().zip(&values).map(|(v, value)| (v.name.clone(), system.show_argument(value)));
            return Apartness::Together(named.list());
        }
    }
    Apartness::Unknown(Unknown::EveryValue)
}

struct Cases<'a> {
    machine: &'a mut Machine,
    roots: Pair,
    spellings_decide: bool,
    limit: u64,
}

impl Cases<'_> {
    /// Whether the roots differ wherever their variables are instances of `values`.
    fn differ(&mut self, values: &[Term], splits: usize) -> bool {
        let start = self.roots.map(|root| self.machine.terms.substitute(root, values));
        let limit = self.machine.terms.work() + self.limit.saturating_sub(self.machine.terms.work()) / 4;
        let (mut pending, mut seen, mut needed) = (VecDeque::from([start]), HashSet::default(), None);
        while let Some([left, right]) = pending.pop_front().filter(|_| self.machine.terms.work() <= limit) {
            if self.is_smaller_instance([left, right], values) {
                return true;
            }
            match (self.machine.settle(left, limit), self.machine.settle(right, limit)) {
                (Some((left, Settled::Step(a))), Some((right, Settled::Step(b)))) => {
                    if a == b {
                        let pairs = self.machine.children(left).into_iter().zip(self.machine.children(right));
                        pending.extend(pairs.map(Pair::from).filter(|&pair| pair[0] != pair[1] && seen.insert(pair)));
                    } else if self.always_differ(self.machine.shape(a), self.machine.shape(b)) {
                        return true;
                    }
                }
                (Some((_, Settled::Stuck(variable, kind))), _) | (_, Some((_, Settled::Stuck(variable, kind)))) => {
                    needed = needed.or(Some((variable, kind)));
                }
                _ => {}
            }
        }
        let Some((variable, kind)) = needed.filter(|_| splits > 0) else { return false };
        self.machine.cases(variable, kind).iter().all(|case| {
            let values: Vec<Term> = values.iter().map(|&value| self.machine.terms.substitute(value, case)).list();
            self.differ(&values, splits - 1)
        })
    }

    /// Whether `pair` is the roots at smaller values, where they differ by induction.
    fn is_smaller_instance(&mut self, pair: Pair, values: &[Term]) -> bool {
        let terms = &mut self.machine.terms;
        let Some(found) = terms.matching(&[(self.roots[0], pair[0]), (self.roots[1], pair[1])]) else { return false };
        let heights = || found.iter().zip(values).map(|(&new, &old)| (terms.height(new), terms.height(old)));
        heights().all(|(new, old)| new.0 == old.0 && new.1 <= old.1) && heights().any(|(new, old)| new.1 < old.1)
    }

    fn always_differ(&self, a: &Shape, b: &Shape) -> bool {
        match (a, b) {
            (Shape::Data(a), Shape::Data(b)) => self.spellings_decide && !a.iter().chain(b).any(|s| s.contains('$')),
            (Shape::Data(_), _) | (_, Shape::Data(_)) => true,
            _ => [a, b].iter().all(|shape| matches!(shape, Shape::End | Shape::Message(_) | Shape::Choice(..))),
        }
    }
}

/// Values of a variable, small or written in the claim, at which the two types might be equal.
fn candidates(machine: &Machine, system: &System, variable: &Variable, claim: &Claim) -> Vec<Argument> {
    match variable.kind {
        Kind::Counter => {
            let mut offsets: Set<u64> = (0..if claim.variables.len() == 1 { 32 } else { 6 }).collect();
            for side in [&claim.left, &claim.right] {
                let Node::Call(_, arguments) = &side.node else { continue };
                offsets.extend(
                    arguments
                        .iter()
                        .filter_map(|a| if let Argument::Counter(counter) = a { Some(counter.offset) } else { None }),
                );
            }
            offsets.into_iter().map(|offset| Argument::Counter(Counter { base: None, offset })).list()
        }
        Kind::Stack => {
            let tops = [Vec::new()].into_iter().chain(machine.symbols.iter().map(|symbol| vec![symbol.clone()]));
            tops.map(|top| Argument::Stack(Stack { top, rest: None })).list()
        }
        Kind::Session => {
            let plain = system.iter().filter(|(_, definition)| definition.parameters.is_empty());
            let nodes = [Node::End].into_iter().chain(plain.map(|(id, _)| Node::Call(id, Vec::new())));
            nodes.take(MOST_INSTANCES).map(|node| Argument::Session(node.into())).list()
        }
        Kind::Data => {
            let is_data = |state: &&State| matches!(state.rule, Rule::Step(shape, _) if matches!(machine.shape(shape), Shape::Data(_)));
            let spellings = machine.states.iter().filter(is_data).filter_map(|state| state.origin.text.as_deref());
            spellings
                .filter(|text| !text.contains('$'))
                .chain(["()"])
                .map(|text| Argument::Data(Data::named(text)))
                .list()
        }
    }
}

/// `session` with closed `values` for its variables.
fn instantiated(session: &Session, values: &[Argument]) -> Session {
    let data = |data: &Data| {
        let piece = |piece: &Piece| match piece {
            Piece::Var(var) => match &values[var.0] {
                Argument::Data(value) => value.0.clone(),
                _ => Vec::new(),
            },
            Piece::Text(_) => vec![piece.clone()],
        };
        Data(data.0.iter().flat_map(piece).list())
    };
    let argument = |argument: &Argument| match argument {
        Argument::Session(inner) => Argument::Session(instantiated(inner, values)),
        Argument::Data(inner) => Argument::Data(data(inner)),
        Argument::Counter(counter) => match counter.base.map(|var| &values[var.0]) {
            Some(Argument::Counter(value)) => {
                Argument::Counter(Counter { base: None, offset: counter.offset + value.offset })
            }
            _ => argument.clone(),
        },
        Argument::Stack(stack) => match stack.rest.map(|var| &values[var.0]) {
            Some(Argument::Stack(value)) => {
                Argument::Stack(Stack { top: [&stack.top[..], &value.top].concat(), rest: None })
            }
            _ => argument.clone(),
        },
    };
    let node = match &session.node {
        Node::End | Node::Skip => session.node.clone(),
        Node::Var(var) => match &values[var.0] {
            Argument::Session(value) => Node::Sequence(vec![value.clone(), Node::End.into()]),
            _ => session.node.clone(),
        },
        Node::Message(direction, Payload::Data(inner)) => Node::Message(*direction, Payload::Data(data(inner))),
        Node::Message(direction, Payload::Session(inner)) => {
            Node::Message(*direction, Payload::Session(Box::new(instantiated(inner, values))))
        }
        Node::Choice(view, branches) => Node::Choice(
            *view,
            branches.iter().map(|(label, branch)| (label.clone(), instantiated(branch, values))).list(),
        ),
        Node::Sequence(parts) => Node::Sequence(parts.iter().map(|part| instantiated(part, values)).list()),
        Node::Dual(inner) => Node::Dual(Box::new(instantiated(inner, values))),
        Node::Call(id, arguments) => Node::Call(*id, arguments.iter().map(argument).list()),
    };
    Session { node, site: session.site }
}
