//! An automaton as a table: what it does in each state, for each top of each register.

use std::collections::BTreeMap;

use crate::constructions::{Automaton, Contents, Error, Guard, Letter, Operation};
use crate::{Argument, Counter, Kind, Pattern, Stack, Symbol, Var, limits};

pub(super) const MOST_ENTRIES: usize = 1_000_000;

/// `None` for an empty register; otherwise a symbol by its position in the alphabet, where a counter's unit is 0.
pub(super) type Top = Option<usize>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Change {
    pub pops: bool,
    pub units: u64,
    /// Top first.
    pub symbols: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Move {
    pub to: usize,
    pub changes: Vec<Change>,
}

/// The moves for one state and tops, by their letter. A silent one has none, and is alone.
pub(super) type Mode = BTreeMap<Option<Letter>, Move>;

#[derive(Clone, Debug)]
pub(super) struct State {
    pub name: String,
    pub is_accepting: bool,
    /// Tops that are not listed have no move.
    pub modes: BTreeMap<Vec<Top>, Mode>,
}

#[derive(Clone, Debug)]
pub(super) struct Table {
    pub registers: &'static [Kind],
    pub alphabet: Vec<String>,
    pub states: Vec<State>,
    /// From empty registers to the first configuration.
    pub start: Move,
}

impl Table {
    pub fn new(automaton: &Automaton) -> Result<Self, Error> {
        let bad = Error::BadAutomaton;
        let states = automaton.states.iter();
        let states =
            states.map(|s| State { name: s.name.clone(), is_accepting: s.is_accepting, modes: BTreeMap::new() });
        let (registers, start) = (automaton.memory.registers(), Move { to: automaton.start.0, changes: Vec::new() });
        let mut table = Self { registers, alphabet: Vec::new(), states: states.collect(), start };
        let operations = || automaton.transitions.iter().flat_map(|transition| &transition.operations);
        for contents in automaton.contents.iter().chain(operations().map(|operation| &operation.pushes)) {
            if let Contents::Symbols(symbols) = contents {
                table.alphabet.extend(symbols.iter().map(Symbol::to_string));
            }
        }
        table.alphabet.sort();
        table.alphabet.dedup();
        let at_start = automaton.contents.iter().map(|contents| Operation {
            guard: Guard::Any,
            pops: false,
            pushes: contents.clone(),
        });
        table.start = table
            .checked_move(automaton.start.0, &at_start.collect::<Vec<_>>())
            .map_err(|fault| bad(format!("the start {fault}")))?;
        let mut entries = 0;
        for (position, transition) in automaton.transitions.iter().enumerate() {
            let bad = |fault: &str| bad(format!("transition {} {fault}", position + 1));
            let step = table.checked_move(transition.to.0, &transition.operations).map_err(bad)?;
            let allowed =
                |tops: &Vec<Top>| tops.iter().zip(&transition.operations).all(|(&top, o)| table.allows(&o.guard, top));
            let all_tops: Vec<Vec<Top>> = match transition.operations.as_slice() {
                [Operation { guard: Guard::Top(symbol), .. }] => {
                    table.symbol(symbol).map(|at| vec![Some(at)]).into_iter().collect()
                }
                _ => table.all_tops().into_iter().filter(allowed).collect(),
            };
            entries += all_tops.len();
            if entries > MOST_ENTRIES {
                return Err(too_large());
            }
            let state =
                table.states.get_mut(transition.from.0).ok_or_else(|| bad("leaves a state that does not exist"))?;
            for tops in all_tops {
                let mode = state.modes.entry(tops).or_default();
                let is_new = mode.insert(transition.read.clone(), step.clone()).is_none_or(|old| old == step);
                if !is_new || (mode.len() > 1 && mode.contains_key(&None)) {
                    return Err(bad(&format!(
                        "applies where another from `{}` does, so the automaton is not deterministic",
                        state.name
                    )));
                }
            }
        }
        Ok(table)
    }

    fn symbol(&self, symbol: &Symbol) -> Option<usize> {
        self.alphabet.binary_search_by(|name| name.as_str().cmp(symbol.as_str())).ok()
    }

    fn checked_move(&self, to: usize, operations: &[Operation]) -> Result<Move, &'static str> {
        if to >= self.states.len() {
            return Err("names a state that does not exist");
        } else if operations.len() != self.registers.len() {
            return Err("does not fit the automaton's counters or stack");
        }
        let change = |(operation, kind): (&Operation, &Kind)| match (&operation.pushes, kind, &operation.guard) {
            (_, _, Guard::Any | Guard::Empty) if operation.pops => {
                Err("takes from a counter or stack that may be empty")
            }
            (Contents::Count(units), Kind::Counter, Guard::Any | Guard::Empty | Guard::NonEmpty)
                if *units < limits::NUMERAL =>
            {
                Ok(Change { pops: operation.pops, units: *units, symbols: Vec::new() })
            }
            (Contents::Symbols(symbols), Kind::Stack, _) if symbols.len() < limits::STACK => Ok(Change {
                pops: operation.pops,
                units: 0,
                symbols: symbols.iter().filter_map(|s| self.symbol(s)).collect(),
            }),
            _ => Err("does not fit the automaton's counters or stack, or puts on more than the limits allow"),
        };
        Ok(Move { to, changes: operations.iter().zip(self.registers).map(change).collect::<Result<_, _>>()? })
    }

    fn allows(&self, guard: &Guard, top: Top) -> bool {
        match guard {
            Guard::Any => true,
            Guard::Empty => top.is_none(),
            Guard::NonEmpty => top.is_some(),
            Guard::Top(symbol) => top.is_some() && top == self.symbol(symbol),
        }
    }

    pub fn all_tops(&self) -> Vec<Vec<Top>> {
        self.registers.iter().fold(vec![Vec::new()], |all, &kind| {
            let count = if kind == Kind::Counter { 1 } else { self.alphabet.len() };
            let tops = || [None].into_iter().chain((0..count).map(Some));
            all.iter().flat_map(|before| tops().map(|top| [before.as_slice(), &[top]].concat())).collect()
        })
    }

    /// A state's modes, each with its tops; or one without, if the state does the same for all.
    pub fn rows(&self, state: usize) -> Vec<(Option<Vec<Top>>, Mode)> {
        let (modes, all_tops) = (&self.states[state].modes, self.all_tops());
        let first = modes.values().next().cloned().unwrap_or_default();
        if modes.is_empty() || (modes.len() == all_tops.len() && modes.values().all(|mode| *mode == first)) {
            return vec![(None, first)];
        }
        all_tops
            .into_iter()
            .map(|tops| (modes.get(&tops).cloned().unwrap_or_default(), tops))
            .map(|(m, t)| (Some(t), m))
            .collect()
    }

    pub fn patterns(&self, tops: Option<&[Top]>, symbols: &[Symbol]) -> Vec<Pattern> {
        let pattern = |(register, kind): (usize, &Kind)| match (tops.map(|tops| tops[register]), kind) {
            (None, _) => Pattern::Any,
            (Some(None), Kind::Counter) => Pattern::Exactly(0),
            (Some(Some(_)), Kind::Counter) => Pattern::AtLeast(1),
            (Some(None), _) => Pattern::Whole(Vec::new()),
            (Some(Some(top)), _) => Pattern::Top(vec![symbols[top].clone()]),
        };
        self.registers.iter().enumerate().map(pattern).collect()
    }

    /// The registers after a move, in terms of the variables that [`Table::patterns`] binds.
    pub fn arguments(&self, tops: Option<&[Top]>, step: &Move, symbols: &[Symbol]) -> Vec<Argument> {
        let argument = |(register, change): (usize, &Change)| {
            let top = tops.map(|tops| tops[register]);
            let (base, kept) = ((top != Some(None)).then_some(Var(register)), top.flatten().filter(|_| !change.pops));
            match self.registers[register] {
                Kind::Counter => Argument::Counter(Counter { base, offset: change.units + u64::from(kept.is_some()) }),
                _ => Argument::Stack(Stack {
                    top: change.symbols.iter().chain(&kept).map(|&at| symbols[at].clone()).collect(),
                    rest: base,
                }),
            }
        };
        step.changes.iter().enumerate().map(argument).collect()
    }

    /// For each state, where its silent moves can lead.
    pub fn silent_edges(&self) -> Vec<Vec<usize>> {
        self.states
            .iter()
            .map(|state| state.modes.values().filter_map(|mode| Some(mode.get(&None)?.to)).collect())
            .collect()
    }

    /// The moves that read a letter.
    pub fn readings(&self) -> impl Iterator<Item = (&Letter, &Move)> {
        let modes = self.states.iter().flat_map(|state| state.modes.values());
        modes.flatten().filter_map(|(letter, step)| Some((letter.as_ref()?, step)))
    }

    /// The letters of a mode that lead to an accepting state.
    pub fn accepted<'a>(&self, mode: &'a Mode) -> Vec<(&'a Letter, &'a Move)> {
        let accepted = mode.iter().filter(|(_, step)| self.states[step.to].is_accepting);
        accepted.filter_map(|(letter, step)| Some((letter.as_ref()?, step))).collect()
    }
}

pub(super) fn too_large() -> Error {
    Error::Unsupported(format!("the automaton, in normal form, would have more than {MOST_ENTRIES} transitions"))
}
