//! From the patterns of a definition to a tree of tests, each of one top of one index.

use std::collections::BTreeMap;

use super::{Lowering, Origin, Rule, Shape, StateId, Term, Test, Top};
use crate::{Definition, Kind, Pattern};

/// A pattern, or what the tests so far have shown of an argument.
#[derive(Clone, Default)]
struct Prefix {
    tops: Vec<Top>,
    /// Nothing lies below `tops`.
    is_whole: bool,
}

/// The equations that may still apply, given what is known.
struct Case {
    state: StateId,
    rows: Vec<usize>,
    known: Vec<Prefix>,
}

impl Lowering<'_> {
    /// Makes `entry` pick among `bodies`, one for each equation. `slots` gives each parameter's slot.
    pub(super) fn dispatch(&mut self, definition: &Definition, slots: &[usize], entry: StateId, bodies: &[StateId]) {
        let patterns: Vec<Vec<Prefix>> = definition
            .equations
            .iter()
            .map(|row| row.patterns.iter().map(|p| self.prefix(p)).collect::<Vec<_>>())
            .collect::<Vec<_>>();
        let (parameters, origin) = (self.machine[entry].parameters.clone(), self.machine[entry].origin.clone());
        let mut pending = vec![Case {
            state: entry,
            rows: (0..bodies.len()).collect::<Vec<_>>(),
            known: vec![Prefix::default(); slots.len()],
        }];
        let mut tests = 0;
        while let Some(Case { state, rows, known }) = pending.pop() {
            let asks = |row: usize, column: usize| patterns[row][column].asks_more_than(&known[column]);
            let Some(&first) = rows.first() else {
                self.machine.states[state.0].rule = Rule::Goto(self.missing(definition, &known, None, &origin));
                continue;
            };
            let Some(column) = (0..slots.len()).find(|&column| asks(first, column)) else {
                self.machine.states[state.0].rule =
                    Rule::Goto(self.enter(bodies[first], &patterns[first], &known, slots));
                continue;
            };
            tests += 1;
            if tests > self.most_tests {
                self.overflowed = true;
                return;
            }
            let kind = definition.parameters[column];
            let (asking, indifferent): (Vec<usize>, Vec<usize>) = rows.iter().partition(|&&row| asks(row, column));
            let mut groups = BTreeMap::<Option<Top>, Vec<usize>>::new();
            groups.insert(None, Vec::new());
            if kind == Kind::Counter {
                groups.insert(Some(Top::Units(1)), Vec::new());
            }
            for row in asking {
                let top = patterns[row][column].tops.get(known[column].tops.len()).copied();
                groups.entry(top).or_default().push(row);
            }
            let mut branch = |lowering: &mut Self, rows: Vec<usize>, known: Vec<Prefix>| {
                let state = lowering.machine.reserve(parameters.clone(), origin.clone());
                pending.push(Case { state, rows, known });
                lowering.machine.generic(state)
            };
            let (mut empty, mut tops) = (self.machine.terms.empty(), Vec::new());
            for (top, mut rows) in groups {
                let mut known = known.clone();
                known[column].tops.extend(top);
                known[column].is_whole = top.is_none();
                rows.extend(&indifferent);
                let target = branch(self, rows, known);
                match top {
                    Some(top) => tops.push((top, target)),
                    None => empty = target,
                }
            }
            let otherwise = match kind {
                Kind::Counter => None,
                _ if indifferent.is_empty() => Some(self.missing(definition, &known, Some(column), &origin)),
                _ => Some(branch(self, indifferent, known.clone())),
            };
            self.machine.states[state.0].rule = Rule::Test(Test { parameter: slots[column], empty, tops, otherwise });
        }
    }

    fn prefix(&mut self, pattern: &Pattern) -> Prefix {
        let tops = match pattern {
            Pattern::Any => Vec::new(),
            Pattern::Exactly(count) | Pattern::AtLeast(count) => vec![Top::Units(1); *count as usize],
            Pattern::Whole(symbols) | Pattern::Top(symbols) => {
                symbols.iter().map(|s| self.symbol(s)).collect::<Vec<_>>()
            }
        };
        Prefix { tops, is_whole: !pattern.binds() }
    }

    /// Calls an equation's body, first putting back whatever was popped only for the sake of other equations.
    fn enter(&mut self, body: StateId, patterns: &[Prefix], known: &[Prefix], slots: &[usize]) -> Term {
        let mut arguments = self.machine.terms.vars(0..self.machine.states[body.0].parameters.len());
        for ((pattern, known), &slot) in patterns.iter().zip(known).zip(slots) {
            if known.is_whole {
                arguments[slot] = self.machine.terms.empty();
            }
            for &top in known.tops[pattern.tops.len()..].iter().rev() {
                arguments[slot] = self.machine.terms.push(top, arguments[slot]);
            }
        }
        self.machine.terms.apply(body, &arguments)
    }

    /// A fault that describes the arguments. In the column `unlisted` the next symbol is one that no pattern has.
    fn missing(&mut self, definition: &Definition, known: &[Prefix], unlisted: Option<usize>, origin: &Origin) -> Term {
        let describe = |(column, prefix): (usize, &Prefix)| match (definition.parameters[column], prefix.is_whole) {
            (_, false) if prefix.tops.is_empty() && unlisted != Some(column) => "_".to_owned(),
            (Kind::Counter, true) => prefix.tops.len().to_string(),
            (Kind::Counter, false) => format!("N + {}", prefix.tops.len()),
            (_, is_whole) => {
                let mut items: Vec<&str> =
                    prefix.tops.iter().map(|&top| self.machine.spelling(top)).collect::<Vec<_>>();
                items.extend((unlisted == Some(column)).then_some(super::UNLISTED_SYMBOL));
                items.extend((!is_whole).then_some("..S"));
                format!("[{}]", items.join(", "))
            }
        };
        let arguments: Vec<String> = known.iter().enumerate().map(describe).collect::<Vec<_>>();
        let text = format!("{}<{}>", definition.name, arguments.join(", "));
        let site = definition.equations.first().map(|equation| equation.site).unwrap_or_default();
        self.constant(Shape::Missing, Origin { site, text: Some(text.into()), ..origin.clone() })
    }
}

impl Prefix {
    fn asks_more_than(&self, known: &Self) -> bool {
        !known.is_whole && (self.is_whole || self.tops.len() > known.tops.len())
    }
}
