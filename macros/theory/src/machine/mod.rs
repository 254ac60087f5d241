//! The form in which every procedure sees a type: states with parameters, each with one small rule.
//!
//! `;` has become a continuation parameter, `dual` a second copy of each state, and patterns a tree of tests.

mod alphabets;
mod dual;
mod loops;
mod lower;
mod observe;
mod patterns;
mod pick;
mod prune;
mod spelling;
mod step;
mod term;
#[cfg(test)]
mod written;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use alphabets::Alphabets;
pub(crate) use lower::{Lowering, RustTypes};
pub(crate) use step::Settled;
pub(crate) use term::{Head, Pair, Term, Terms, Top};
#[cfg(test)]
pub(crate) use written::written;

use crate::{DefId, Direction, EquationId, Kind, Label, Site, Symbol, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct StateId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ShapeId(usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SymbolId(pub usize);

/// Stands, in the text of a missing call, for a stack symbol that no pattern has.
pub(crate) const UNLISTED_SYMBOL: &str = "<another symbol>";

/// What a node of a type's tree shows.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Shape {
    End,
    /// Its children are the payload and the continuation.
    Message(Direction),
    /// It has a child for each label, and the labels are sorted.
    Choice(View, Vec<Label>),
    /// A Rust type: the text around its children, which it has only where parameters were not spelt out.
    Data(Vec<String>),
    /// A session variable of a claim, or its dual. It has no child, except that `apart` gives a part what follows it.
    Opaque {
        variable: usize,
        flipped: bool,
    },
    /// Picks the value of an index variable: the first child keeps it, and each other pushes one of these.
    Pick {
        variable: usize,
        tops: Vec<Top>,
    },
    /// No equation applies.
    Missing,
    /// Equations unfold for ever.
    Loop,
}

#[derive(Clone, Debug)]
pub(crate) enum Rule {
    Step(ShapeId, Vec<Term>),
    Goto(Term),
    Test(Test),
}

/// A look at the top of an index.
#[derive(Clone, Debug)]
pub(crate) struct Test {
    pub parameter: usize,
    pub empty: Term,
    /// Sorted by top. In these the parameter stands for what is left after a pop.
    pub tops: Vec<(Top, Term)>,
    /// For any other top, which is not popped.
    pub otherwise: Option<Term>,
}

#[derive(Clone, Debug)]
pub(crate) struct State {
    pub parameters: Vec<Kind>,
    pub rule: Rule,
    pub origin: Origin,
}

/// Where a state came from, for messages and for naming it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub definition: Option<DefId>,
    /// Set on the state that begins an equation's right-hand side.
    pub equation: Option<EquationId>,
    pub site: Site,
    /// A Rust type as it was spelt, a session payload, a variable's name, or the call that has no equation.
    pub text: Option<Arc<str>>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Machine {
    pub terms: Terms,
    pub states: Vec<State>,
    pub symbols: Vec<Symbol>,
    shapes: Vec<Shape>,
    shape_ids: FxHashMap<Shape, ShapeId>,
}

impl Shape {
    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Missing | Self::Loop)
    }

    /// What the peer sees.
    pub fn flipped(&self) -> Self {
        match self.clone() {
            Self::Message(direction) => Self::Message(direction.flipped()),
            Self::Choice(view, labels) => Self::Choice(view.flipped(), labels),
            Self::Opaque { variable, flipped } => Self::Opaque { variable, flipped: !flipped },
            other => other,
        }
    }
}

impl Rule {
    pub fn terms(&self) -> Vec<Term> {
        match self {
            Self::Step(_, children) => children.clone(),
            Self::Goto(target) => vec![*target],
            Self::Test(test) => [test.empty]
                .into_iter()
                .chain(test.tops.iter().map(|&(_, term)| term))
                .chain(test.otherwise)
                .collect::<Vec<_>>(),
        }
    }
}

impl Test {
    pub fn branch(&self, top: Top) -> Option<Term> {
        self.tops.binary_search_by_key(&top, |&(top, _)| top).ok().map(|at| self.tops[at].1)
    }
}

impl Machine {
    /// A machine with no states that shares this one's shapes and symbols.
    pub fn blank(&self) -> Self {
        let (symbols, shapes, shape_ids) = (self.symbols.clone(), self.shapes.clone(), self.shape_ids.clone());
        Self { symbols, shapes, shape_ids, ..Self::default() }
    }

    pub fn add(&mut self, state: State) -> StateId {
        self.states.push(state);
        StateId(self.states.len() - 1)
    }

    /// Adds a state whose rule is to be filled in.
    pub fn reserve(&mut self, parameters: Vec<Kind>, origin: Origin) -> StateId {
        self.add(State { parameters, rule: Rule::Step(ShapeId(0), Vec::new()), origin })
    }

    pub fn intern(&mut self, shape: Shape) -> ShapeId {
        if let Some(&id) = self.shape_ids.get(&shape) {
            return id;
        }
        self.shapes.push(shape.clone());
        self.shape_ids.insert(shape, ShapeId(self.shapes.len() - 1));
        ShapeId(self.shapes.len() - 1)
    }

    pub fn shape(&self, id: ShapeId) -> &Shape {
        &self.shapes[id.0]
    }

    pub fn arity(&self, state: StateId) -> usize {
        self[state].parameters.len()
    }

    /// The state applied to its own parameters.
    pub fn generic(&mut self, state: StateId) -> Term {
        let parameters = self.terms.vars(0..self.arity(state));
        self.terms.apply(state, &parameters)
    }

    /// Two states applied to `arguments`: the first's, and then the second's.
    pub fn sides(&mut self, (f, g): (StateId, StateId), arguments: &[Term]) -> Pair {
        let (lefts, rights) = arguments.split_at(self.arity(f));
        [self.terms.apply(f, lefts), self.terms.apply(g, rights)]
    }

    pub fn has_indices(&self) -> bool {
        self.states.iter().any(|state| state.parameters.iter().any(|kind| kind.is_index()))
    }

    pub fn has_faults(&self) -> bool {
        (0..self.states.len()).any(|state| self.is_fault(StateId(state)))
    }

    pub fn is_fault(&self, state: StateId) -> bool {
        matches!(self[state].rule, Rule::Step(shape, _) if self.shape(shape).is_fault())
    }

    /// What may lie on top of an index of this kind.
    pub fn tops(&self, kind: Kind) -> Vec<Top> {
        match kind {
            Kind::Counter => vec![Top::Units(1)],
            _ => (0..self.symbols.len()).map(|symbol| Top::Symbol(SymbolId(symbol))).collect::<Vec<_>>(),
        }
    }

    pub fn spelling(&self, top: Top) -> &str {
        match top {
            Top::Symbol(symbol) => self.symbols[symbol.0].as_str(),
            Top::Units(_) => "Succ",
        }
    }

    /// The states written in `terms`.
    pub fn states_in(&self, terms: &[Term]) -> Vec<usize> {
        let subterms = self.terms.subterms(terms, |_| true);
        subterms.into_iter().filter_map(|term| Some(self.terms.state(term)?.0)).collect::<Vec<_>>()
    }

    /// For each state, the states that its rule mentions.
    pub fn mentions(&self) -> Vec<Vec<usize>> {
        self.states.iter().map(|state| self.states_in(&state.rule.terms())).collect::<Vec<_>>()
    }
}

impl std::ops::Index<StateId> for Machine {
    type Output = State;

    fn index(&self, id: StateId) -> &State {
        &self.states.as_slice()[id.0]
    }
}
