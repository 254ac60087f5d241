//! The rules of subtyping: what each goal rests on. The search and the checker both go by them.

use super::{Blur, Pair};
use crate::machine::{Machine, Shape, ShapeId, StateId, Term};
use crate::{Direction, View};

/// A node's shape, and which of its children is taken.
pub(super) type Edge = (ShapeId, usize);

/// The states at the heads of a pair.
pub(super) type Heads = [StateId; 2];

#[derive(Clone, Debug)]
pub(super) struct Rules {
    pub is_grammar: bool,
    pub blur: Option<Blur>,
}

/// What a goal rests on.
pub(super) enum Need {
    /// It has a variable on one side, so it is left to whoever gives that a value.
    Obligation,
    /// The obligations of its heads, with its arguments put in.
    Lemma(Heads),
    /// These, one edge further on.
    Steps(Vec<(Edge, Pair)>),
    /// These, which are the same node of the trees.
    Cases(Vec<Pair>),
    Misfit,
    MoreFuel,
}

impl Rules {
    /// The goal that stands for `pair`, unless it holds by reflexivity.
    pub fn goal(&self, machine: &mut Machine, pair: Pair) -> Option<Pair> {
        match &self.blur {
            None => (pair[0] != pair[1]).then_some(pair),
            Some(blur) if pair[0] == pair[1] && blur.is_sharp(machine, pair[0]) => None,
            Some(blur) => Some(pair.map(|term| blur.cut(machine, term))),
        }
    }

    pub fn need(&self, machine: &mut Machine, goal: Pair, limit: u64) -> Need {
        let [Some(sub), Some(sup)] = goal.map(|term| machine.terms.state(term)) else { return Need::Obligation };
        if let Some(blur) = &self.blur {
            if let Some(subs) = blur.silent_moves(machine, goal[0]) {
                return Need::Cases(subs.into_iter().map(|term| [term, goal[1]]).collect());
            } else if let Some(sups) = blur.silent_moves(machine, goal[1]) {
                return Need::Cases(sups.into_iter().map(|term| [goal[0], term]).collect());
            }
        }
        if !self.is_grammar {
            let [Some((sub, _)), Some((sup, _))] = goal.map(|term| machine.settle(term, limit)) else {
                return Need::MoreFuel;
            };
            return machine.common_steps([sub, sup]).map_or(Need::Misfit, Need::Steps);
        }
        if machine.arity(sub) + machine.arity(sup) > 0 {
            Need::Lemma([sub, sup])
        } else {
            machine.common_steps(goal).map_or(Need::Misfit, Need::Steps)
        }
    }
}

impl Machine {
    /// Each head applied to parameters of its own, the subtype's and then the supertype's.
    pub(super) fn generic_pair(&mut self, [sub, sup]: Heads) -> Pair {
        let later = self.terms.vars(self.arity(sub)..self.arity(sub) + self.arity(sup));
        [self.generic(sub), self.terms.apply(sup, &later)]
    }

    /// The edges that both terms may take, each with the pair that it leads to; `None` if their shapes do not fit.
    pub(super) fn common_steps(&mut self, pair: Pair) -> Option<Vec<(Edge, Pair)>> {
        let [sub, sup] = [self.shown(pair[0])?, self.shown(pair[1])?];
        // Every edge of the narrow side must be one of the other's.
        let narrow = match (self.shape(sub), self.shape(sup)) {
            (Shape::Choice(View::Offer, _), Shape::Choice(..)) => sub,
            (Shape::Choice(View::Select, _), Shape::Choice(..)) => sup,
            (shape, _) => (sub == sup && !shape.is_fault()).then_some(sub)?,
        };
        let edges = (0..self.width(pair[usize::from(narrow != sub)])).map(|child| (narrow, child));
        let step = |edge @ (shape, child): Edge| {
            let [sub, sup] = [self.along(pair[0], shape, child)?, self.along(pair[1], shape, child)?];
            Some((edge, if self.reverses(edge) { [sup, sub] } else { [sub, sup] }))
        };
        edges.map(step).collect()
    }

    /// Whether the two sides change places along an edge, as they do into a payload that is sent.
    pub(super) fn reverses(&self, (shape, child): Edge) -> bool {
        *self.shape(shape) == Shape::Message(Direction::Send) && child == 0
    }

    /// The subtree of `term` along the edge that `shape` has at `child`. A choice may have other labels beside it.
    pub(crate) fn along(&mut self, term: Term, shape: ShapeId, child: usize) -> Option<Term> {
        let shown = self.shown(term)?;
        let position = match (self.shape(shape), self.shape(shown)) {
            _ if shown == shape => child,
            (Shape::Choice(view, labels), Shape::Choice(own_view, own)) if view == own_view => {
                own.binary_search(labels.get(child)?).ok()?
            }
            _ => return None,
        };
        self.child(term, position)
    }

    /// How many children a term that shows a shape has.
    fn width(&self, term: Term) -> usize {
        self.terms.state(term).map_or(0, |state| self[state].rule.terms().len())
    }
}
