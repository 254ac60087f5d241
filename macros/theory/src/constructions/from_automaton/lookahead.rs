//! Making an automaton with one register know at once what its coming silent moves will find.
//!
//! Those moves may pop far down. But for each state, what they find is a function of the register's contents that a
//! finite automaton can compute from the bottom up, so the state can carry it: its *class*. A stack keeps the class
//! below each symbol in that symbol. A counter's classes run into a cycle, so the state keeps the position on that
//! lasso and the counter only the number of turns.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::table::{Change, MOST_ENTRIES, Mode, Move, State, Table, Top, too_large};
use crate::Kind;
use crate::constructions::Error;

/// What silent moves find. 0 is nothing: they came to read a letter, or they never stop.
pub(super) type Finding = usize;

/// A silent move that adds more than this is not followed.
const MOST_UNITS: u64 = 10_000;

#[derive(Clone, Copy)]
enum Summary {
    Finds(Finding),
    /// The top is popped, and this is the state.
    Pops(usize),
}

/// An automaton with the same language, and what the silent moves find from each state that a letter leads to.
/// `find` looks at one state and its mode; the first thing found counts.
pub(super) fn annotate(
    table: &Table,
    find: impl Fn(usize, &Mode) -> Option<Finding>,
) -> Result<(Table, Vec<Finding>), Error> {
    let summaries = summarise(table, &find)?;
    let mut asked: Vec<usize> = table.readings().map(|(_, step)| step.to).chain([table.start.to]).collect();
    asked.extend(
        summaries.values().filter_map(|summary| if let Summary::Pops(state) = summary { Some(state) } else { None }),
    );
    asked.sort_unstable();
    asked.dedup();
    let above = |top: Top, below: &[Finding]| -> Vec<Finding> {
        let finding = |&state: &usize| match summaries[&(state, top)] {
            Summary::Finds(finding) => finding,
            Summary::Pops(next) => asked.binary_search(&next).map_or(0, |at| below[at]),
        };
        asked.iter().map(finding).collect()
    };
    // Class 0 is the empty register's alone. `next[class][symbol]` is the class after a push.
    let width = table.all_tops().len() - 1;
    let (mut classes, mut next, mut numbers) = (vec![above(None, &[])], Vec::<Vec<usize>>::new(), FxHashMap::default());
    while next.len() < classes.len() {
        if classes.len() * table.states.len() * (width + 1) > MOST_ENTRIES {
            return Err(too_large());
        }
        let pushed = (0..width).map(|symbol| {
            let class = above(Some(symbol), &classes[next.len()]);
            *numbers.entry(class.clone()).or_insert_with(|| {
                classes.push(class);
                classes.len() - 1
            })
        });
        let pushed = pushed.collect();
        next.push(pushed);
    }
    let findings = (0..table.states.len()).flat_map(|state| {
        let at = asked.binary_search(&state).ok();
        classes.iter().map(move |class| at.map_or(0, |at| class[at]))
    });
    Ok((Product { table, next: &next }.build(), findings.collect()))
}

fn summarise(
    table: &Table,
    find: &impl Fn(usize, &Mode) -> Option<Finding>,
) -> Result<FxHashMap<(usize, Top), Summary>, Error> {
    let (mut summaries, nothing) = (FxHashMap::default(), Mode::new());
    let tops: Vec<Top> = table.all_tops().into_iter().map(|tops| tops.first().copied().flatten()).collect();
    if tops.len() * table.states.len() > MOST_ENTRIES {
        return Err(too_large());
    }
    for root in (0..table.states.len()).flat_map(|state| tops.iter().map(move |&top| (state, top))) {
        // Each frame: what is being summarised, the state that it has come to, and the tops that it has yet to pop.
        let mut path: Vec<((usize, Top), usize, Vec<Top>)> = vec![(root, root.0, vec![root.1])];
        while let Some((owner, state, word)) = path.last_mut() {
            let summary = match word.last().map(|&top| ((*state, top), summaries.get(&(*state, top)))) {
                None => Summary::Pops(*state),
                Some((_, Some(&Summary::Pops(next)))) => {
                    (*state, _) = (next, word.pop());
                    continue;
                }
                Some((_, Some(&finds))) => finds,
                Some((key @ (state, top), None)) => {
                    let mode = table.states[state].modes.get(&vec![top; table.registers.len()]).unwrap_or(&nothing);
                    let found = find(state, mode);
                    // To come back here before this is settled is to loop, and so to find nothing.
                    summaries.insert(key, Summary::Finds(found.unwrap_or(0)));
                    if let (None, Some(step)) = (found, mode.get(&None)) {
                        let change = step.changes.first().cloned().unwrap_or_default();
                        (change.units <= MOST_UNITS).then_some(()).ok_or_else(too_large)?;
                        let pushed = change.symbols.iter().rev().copied().chain((0..change.units).map(|_| 0));
                        path.push((
                            key,
                            step.to,
                            (!change.pops).then_some(top).into_iter().chain(pushed.map(Some)).collect(),
                        ));
                    }
                    continue;
                }
            };
            summaries.insert(*owner, summary);
            path.pop();
        }
    }
    Ok(summaries)
}

/// The automaton whose state `state * classes + class` is `state` with the register in `class`.
struct Product<'a> {
    table: &'a Table,
    next: &'a [Vec<usize>],
}

impl Product<'_> {
    fn build(&self) -> Table {
        let Table { registers, alphabet, states, start } = self.table;
        if registers.is_empty() {
            return self.table.clone();
        }
        let classes = 0..self.next.len();
        let mut product: Vec<State> = Vec::new();
        for state in states {
            product.extend(classes.clone().map(|_| State {
                name: state.name.clone(),
                modes: BTreeMap::new(),
                ..*state
            }));
        }
        for (number, state) in states.iter().enumerate() {
            for (tops, mode) in &state.modes {
                for (class, top, below) in self.situations(tops[0]) {
                    let moved = mode.iter().map(|(letter, step)| (letter.clone(), self.moved(step, class, top, below)));
                    product[number * self.next.len() + class].modes.insert(vec![top], moved.collect());
                }
            }
        }
        let alphabet = alphabet.iter().flat_map(|symbol| classes.clone().map(|_| symbol.clone())).collect();
        Table { registers, alphabet, states: product, start: self.moved(start, 0, None, 0) }
    }

    /// The ways in which the old register can have `top`: the class, the new register's top, and the class after a pop.
    fn situations(&self, top: Top) -> Vec<(usize, Top, usize)> {
        let count = self.next.len();
        match (top, self.table.registers[0]) {
            (None, _) => vec![(0, None, 0)],
            (Some(symbol), Kind::Stack) => {
                (0..count).map(|below| (self.next[below][symbol], Some(symbol * count + below), below)).collect()
            }
            (Some(_), _) => {
                let entry = self.next[count - 1][0];
                let turned =
                    (entry..count).map(|class| (class, Some(0), if class == entry { count - 1 } else { class - 1 }));
                (1..count).map(|class| (class, None, class - 1)).chain(turned).collect()
            }
        }
    }

    fn moved(&self, step: &Move, before: usize, top: Top, below: usize) -> Move {
        let (old, count) = (&step.changes[0], self.next.len());
        let (mut class, mut change) =
            (if old.pops { below } else { before }, Change { pops: old.pops, ..Change::default() });
        if self.table.registers[0] == Kind::Stack {
            for &symbol in old.symbols.iter().rev() {
                change.symbols.insert(0, symbol * count + class);
                class = self.next[class][symbol];
            }
        } else {
            let entry = self.next[count - 1][0];
            change.pops &= top.is_some() && before == entry;
            let (position, period) = (class as u64 + old.units, (count - entry) as u64);
            change.units = position.saturating_sub(entry as u64) / period;
            class = (position - change.units * period) as usize;
        }
        Move { to: step.to * count + class, changes: vec![change] }
    }
}
