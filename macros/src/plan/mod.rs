//! Which Rust types an invocation gets, and what one step of each is.

mod aliases;
mod exits;
mod imports;
mod landing;
mod lower;
mod parts;
pub(crate) mod replies;
mod ty;
mod visibility;

use std::collections::BTreeMap;

pub(crate) use landing::Landing;
use proc_macro2::TokenStream;
use session_shades_syntax::{Program, RustType};
use session_shades_theory::{Counter, DefId, Direction, Kind, Label, Pattern, Stack, Unsigned, Var, View};
pub(crate) use ty::{LARGEST_PAYLOAD, LARGEST_STATIC, StateId, Ty};

use crate::units::Unit;

pub(crate) struct Plan<'a> {
    pub program: &'a Program,
    /// The invocations that this one imports from, directly or not.
    pub units: &'a [Unit],
    /// The definitions, and then the parts of them that need a name: inner choices, and the tails of long types.
    pub states: Vec<State<'a>>,
    /// The two sides of each assertion, unless they cannot be named in Rust.
    pub claims: Vec<Option<[Ty<'a>; 2]>>,
    /// Some equation has `dual` in it, so that flipping must look for a `Dual` to cancel.
    pub has_duals: bool,
    /// Some definition has a part as a parameter.
    pub has_parts: bool,
    /// Each definition's visibility: the widest of its own and of those that mention it.
    pub visibilities: Vec<&'a syn::Visibility>,
    /// For each state, the parameters that `call` and `enter` replace.
    pub exits: Vec<Vec<Var>>,
    /// Each place where a Rust type is written.
    pub written: Vec<Written<'a>>,
}

pub(crate) struct Written<'a> {
    pub rust: &'a RustType,
    /// `None` in a claim.
    pub owner: Option<DefId>,
    /// The names of the type parameters that are in scope.
    pub variables: BTreeMap<Var, String>,
    /// Those of its definition, and of the labels that lead to it.
    pub attributes: Vec<&'a TokenStream>,
}

pub(crate) struct State<'a> {
    pub owner: DefId,
    /// The last is the continuation, if it has one.
    pub parameters: Vec<Kind>,
    pub has_continuation: bool,
    /// What it stands for, if it is a Rust type alias. It then has no equations, and no other state mentions it.
    pub alias: Option<Ty<'a>>,
    pub equations: Vec<Equation<'a>>,
}

pub(crate) struct Equation<'a> {
    /// One for each parameter.
    pub patterns: Vec<Pattern>,
    pub body: Body<'a>,
}

pub(crate) enum Body<'a> {
    Next(Ty<'a>),
    Choice(View, Vec<Branch<'a>>),
    /// In `next`, the count is the variable after the state's parameters.
    Count {
        direction: Direction,
        width: Unsigned,
        next: Ty<'a>,
    },
}

pub(crate) struct Branch<'a> {
    pub label: Label,
    pub next: Ty<'a>,
    /// What was written after the label.
    pub text: String,
}

impl<'a> Plan<'a> {
    pub fn new(program: &'a Program, units: &'a [Unit]) -> Self {
        let lower::Lowered { states, claims, written } = lower::lower(program, units);
        let mut own = states.iter().filter(|state| program.declarations[state.owner.0].home.is_none());
        let has_duals = own.any(|state| state.has_duals(&states));
        let has_parts = states.iter().any(|state| state.parameters.contains(&Kind::Part));
        let (visibilities, exits) = (visibility::effective(program), exits::of_each(&states));
        Self { program, units, states, claims, has_duals, has_parts, visibilities, exits, written }
    }

    /// The states that this invocation generates.
    pub fn iter(&self) -> impl Iterator<Item = (StateId, &State<'a>)> {
        let all = self.states.iter().enumerate().map(|(position, state)| (StateId(position), state));
        all.filter(|&(id, state)| !self.program.declarations[state.owner.0].is_refused && !self.is_imported(id))
    }

    /// Whether the user wrote this state, as a definition.
    pub fn is_definition(&self, id: StateId) -> bool {
        id.0 < self.program.declarations.len()
    }
}

impl<'a> std::ops::Index<StateId> for Plan<'a> {
    type Output = State<'a>;

    fn index(&self, id: StateId) -> &State<'a> {
        &self.states[id.0]
    }
}

impl<'a> State<'a> {
    pub fn has_patterns(&self) -> bool {
        self.equations.iter().flat_map(|equation| &equation.patterns).any(|pattern| *pattern != Pattern::Any)
    }

    /// Its right-hand side, if that is the same for all arguments and is another state.
    pub fn forwards_to(&self) -> Option<&Ty<'a>> {
        match self.equations.as_slice() {
            [Equation { body: Body::Next(next), .. }]
                if !self.has_patterns() && matches!(next.core().0, Ty::State(..)) =>
            {
                Some(next)
            }
            _ => None,
        }
    }

    /// The state applied to `patterns`, whose variables keep their positions.
    pub fn applied(&self, id: StateId, patterns: &[Pattern]) -> Ty<'a> {
        let argument = |(position, pattern): (usize, &Pattern)| match pattern {
            Pattern::Any => variable(Var(position), self.parameters[position]),
            Pattern::Exactly(offset) => Ty::Counter(Counter { base: None, offset: *offset }),
            Pattern::AtLeast(offset) => Ty::Counter(Counter { base: Some(Var(position)), offset: *offset }),
            Pattern::Whole(top) => Ty::Stack(Stack { top: top.clone(), rest: None }),
            Pattern::Top(top) => Ty::Stack(Stack { top: top.clone(), rest: Some(Var(position)) }),
            _ => unreachable!("the theory crate is of this version"),
        };
        Ty::State(id, patterns.iter().enumerate().map(argument).collect::<Vec<_>>())
    }

    pub fn generic(&self, id: StateId) -> Ty<'a> {
        self.applied(id, &vec![Pattern::Any; self.parameters.len()])
    }

    /// A `Dual` round a whole alias or a whole payload does not count, as nothing flips those again. Nor does one in a
    /// part, which is flipped in a way of its own.
    fn has_duals(&self, states: &[State<'_>]) -> bool {
        fn within(ty: &Ty<'_>, states: &[State<'_>]) -> bool {
            match ty {
                Ty::Message(_, _, parts) => within(parts[0].core().0, states) || within(&parts[1], states),
                Ty::Then(parts) => within(&parts[1], states),
                Ty::State(..) => others(ty, states).any(|argument| within(argument, states)),
                _ => matches!(ty, Ty::Dual(_)) || ty.parts().into_iter().any(|part| within(part, states)),
            }
        }
        /// The arguments that are not parts.
        fn others<'t, 'a>(ty: &'t Ty<'a>, states: &[State<'_>]) -> impl Iterator<Item = &'t Ty<'a>> {
            let kinds = if let Ty::State(id, _) = ty { states[id.0].parameters.as_slice() } else { &[] };
            ty.parts().into_iter().zip(kinds).filter(|(_, kind)| **kind != Kind::Part).map(|(argument, _)| argument)
        }
        let is_continuation =
            |ty: &&Ty<'_>| self.has_continuation && ty.core().0.variable() == Some(Var(self.parameters.len() - 1));
        let in_alias =
            self.alias.iter().flat_map(|alias| others(alias.core().0, states)).filter(|part| !is_continuation(part));
        in_alias.chain(self.equations.iter().flat_map(|equation| equation.body.types())).any(|ty| within(ty, states))
    }
}

impl<'a> Body<'a> {
    fn substitute(&mut self, value: &dyn Fn(Var) -> Ty<'a>) {
        match self {
            Self::Next(next) | Self::Count { next, .. } => *next = next.substituted(value),
            Self::Choice(_, branches) => branches.iter_mut().for_each(|b| b.next = b.next.substituted(value)),
        }
    }

    pub fn types(&self) -> Vec<&Ty<'a>> {
        match self {
            Self::Next(next) | Self::Count { next, .. } => vec![next],
            Self::Choice(_, branches) => branches.iter().map(|branch| &branch.next).collect::<Vec<_>>(),
        }
    }
}

/// A variable alone, as an argument.
pub(crate) fn variable<'a>(var: Var, kind: Kind) -> Ty<'a> {
    match kind {
        Kind::Counter => Ty::Counter(Counter { base: Some(var), offset: 0 }),
        Kind::Stack => Ty::Stack(Stack { top: Vec::new(), rest: Some(var) }),
        Kind::Session | Kind::Part | Kind::Data => Ty::Var(var),
        _ => unreachable!("the theory crate is of this version"),
    }
}
