//! Deterministic automata over the letters of traces.

mod build;

use super::Letter;
use crate::{Kind, Symbol};

/// A deterministic automaton with at most two counters, or a stack.
///
/// A word is accepted if, after its last letter or any of the silent moves that follow, the state is accepting.
/// Where no transition applies, the word is rejected, and so is every word that starts with it.
///
/// For each state and each content of the memory, there may be one silent transition or any number that read
/// different letters, but not both.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton {
    /// What equations built from it call the type.
    pub name: String,
    /// What it remembers.
    pub memory: Memory,
    /// Its states.
    pub states: Vec<State>,
    /// The state that it starts in.
    pub start: StateIndex,
    /// What each counter or stack holds at the start.
    pub contents: Vec<Contents>,
    /// Its transitions.
    pub transitions: Vec<Transition>,
}

/// What an automaton remembers, beside its state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Memory {
    /// Nothing.
    FiniteState,
    /// A counter.
    OneCounter,
    /// A stack.
    Pushdown,
    /// Two counters.
    TwoCounter,
}

/// A state, by its position in [`Automaton::states`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StateIndex(pub usize);

/// A state of an automaton.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    /// Any text.
    pub name: String,
    /// Whether it is accepting.
    pub is_accepting: bool,
}

/// A move of an automaton.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Transition {
    /// The state that it leaves.
    pub from: StateIndex,
    /// The letter that it reads, or `None` if it is silent.
    pub read: Option<Letter>,
    /// The state that it enters.
    pub to: StateIndex,
    /// What it asks of each counter or stack, and does to it.
    pub operations: Vec<Operation>,
}

/// A transition's use of one counter or stack: a test, then perhaps a pop, then a push.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Operation {
    /// When the transition applies.
    pub guard: Guard,
    /// Whether it takes off one unit or symbol. The guard must make sure that there is one.
    pub pops: bool,
    /// What it then puts on.
    pub pushes: Contents,
}

/// A test of a counter or a stack.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Guard {
    /// Always.
    Any,
    /// It is zero, or empty.
    Empty,
    /// It is not.
    NonEmpty,
    /// The stack has this on top.
    Top(Symbol),
}

/// What a counter or a stack holds, or gains.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Contents {
    /// A number.
    Count(u64),
    /// Symbols, top first.
    Symbols(Vec<Symbol>),
}

impl Memory {
    /// Every kind of memory.
    pub const ALL: &'static [Self] = &[Self::FiniteState, Self::OneCounter, Self::Pushdown, Self::TwoCounter];

    /// The name of such an automaton, such as `one-counter`.
    pub fn name(self) -> &'static str {
        match self {
            Self::FiniteState => "finite-state",
            Self::OneCounter => "one-counter",
            Self::Pushdown => "pushdown",
            Self::TwoCounter => "two-counter",
        }
    }

    /// Its counters or its stack.
    pub fn registers(self) -> &'static [Kind] {
        match self {
            Self::FiniteState => &[],
            Self::OneCounter => &[Kind::Counter],
            Self::Pushdown => &[Kind::Stack],
            Self::TwoCounter => &[Kind::Counter, Kind::Counter],
        }
    }
}
