//! Fresh names for the equations that are built.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::System;
use crate::machine::{Machine, Rule, Shape, StateId};

#[derive(Default)]
pub(super) struct Namer {
    taken: FxHashSet<String>,
    /// The last number that was tried after each stem.
    counts: FxHashMap<String, usize>,
}

impl Namer {
    /// A namer that keeps clear of the Rust types in the payloads of `machine`.
    pub fn for_machine(machine: &Machine) -> Self {
        let mut namer = Self::default();
        for state in &machine.states {
            if let Rule::Step(shape, _) = state.rule
                && let Shape::Data(spelling) = machine.shape(shape)
            {
                namer.avoid(&spelling.concat());
            }
        }
        namer
    }

    /// Keeps clear of the identifiers in a Rust type, which a definition with the same name would capture.
    pub fn avoid(&mut self, spelling: &str) {
        self.taken.extend(spelling.split(|letter: char| !letter.is_alphanumeric() && letter != '_').map(str::to_owned));
    }

    /// Takes exactly this name.
    pub fn keep(&mut self, name: &str) -> String {
        self.taken.extend(["", "Choice", "Case"].map(|suffix| format!("{name}{suffix}")));
        name.to_owned()
    }

    /// A type name like `wish` that is not taken, and whose generated enums are not either.
    pub fn fresh(&mut self, wish: &str) -> String {
        let mut stem = String::new();
        for word in
            wish.trim_start_matches("r#").split(|letter: char| !letter.is_alphabetic() && !letter.is_ascii_digit())
        {
            let mut letters = word.chars();
            stem.extend(letters.next().into_iter().flat_map(char::to_uppercase).chain(letters));
        }
        if !stem.starts_with(char::is_alphabetic) || stem == "Self" {
            stem.insert(0, 'Q');
        }
        let count = self.counts.entry(stem.clone()).or_insert(1);
        let separator = if stem.ends_with(|last: char| last.is_ascii_digit()) { "x" } else { "" };
        let mut name = stem.clone();
        while ["", "Choice", "Case"].iter().any(|suffix| self.taken.contains(&format!("{name}{suffix}"))) {
            *count += 1;
            name = format!("{stem}{separator}{count}");
        }
        self.keep(&name)
    }

    /// A fresh name like that of the definition which `state` is part of.
    pub fn state(&mut self, system: &System, machine: &Machine, state: StateId) -> String {
        self.fresh(machine[state].origin.definition.map_or("Step", |id| &system[id].name))
    }
}
