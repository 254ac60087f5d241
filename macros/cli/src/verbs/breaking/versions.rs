//! Two versions of a file as one system, in which a claim can name both.

use std::collections::{HashMap, VecDeque};

use session_shades_syntax::Program;
use session_shades_theory::{DefId, Definition, Node, Site};

pub struct Versions {
    /// One of the new invocations, with every definition of both files in its system.
    pub program: Program,
    /// What became of each name: those of the old file in its order, and then those that were added.
    pub changes: Vec<(String, Change)>,
}

#[derive(Clone, Copy)]
pub enum Change {
    /// Neither its equations nor those that it can come to have changed.
    None,
    Edited {
        old: DefId,
        new: DefId,
    },
    Added,
    Removed,
}

/// A definition of either file, by its position in the one system.
struct Entry {
    definition: Definition,
    mentions: Vec<DefId>,
    is_imported: bool,
}

impl Versions {
    /// `new` is not empty.
    pub fn new(old: Vec<Program>, mut new: Vec<Program>) -> Self {
        let mut entries = Vec::new();
        new.iter().for_each(|program| append(program, &mut entries));
        let first_old = entries.len();
        old.iter().for_each(|program| append(program, &mut entries));

        // Where several invocations define a name, the first old one is taken for the first new one, and so on.
        let mut unmatched: HashMap<(&str, bool), VecDeque<usize>> = HashMap::new();
        for (position, entry) in entries[..first_old].iter().enumerate() {
            unmatched.entry(entry.key()).or_default().push_back(position);
        }
        let mut successors = vec![None; first_old];
        successors.extend(entries[first_old..].iter().map(|entry| unmatched.get_mut(&entry.key())?.pop_front()));
        let mut added = Vec::from_iter(unmatched.into_values().flatten());
        added.sort_unstable();

        let same = unchanged(&entries, &successors);
        let change = |old: usize| match successors[old] {
            _ if same[old].is_some() => Change::None,
            Some(new) => Change::Edited { old: DefId(old), new: DefId(new) },
            None => Change::Removed,
        };
        let all = (first_old..entries.len())
            .map(|old| (old, change(old)))
            .chain(added.into_iter().map(|new| (new, Change::Added)));
        let named = |(position, change): (usize, Change)| {
            (!entries[position].is_imported).then(|| (entries[position].definition.name.clone(), change))
        };
        let changes = all.filter_map(named).collect();

        // The two versions share what has not changed, which then needs no proof.
        let mut definitions =
            Vec::from_iter(entries.iter().map(|entry| renumbered(&entry.definition, |id| same[id].unwrap_or(id))));
        for (old, new) in successors.iter().enumerate().filter(|&(old, _)| same[old].is_none()) {
            for (position, version) in new.iter().flat_map(|&new| [(old, "old "), (new, "new ")]) {
                definitions[position].name.insert_str(0, version);
            }
        }
        let fuel = old.iter().chain(&new).filter_map(|program| program.fuel).max();
        let mut program = new.swap_remove(0);
        (program.system.definitions, program.fuel) = (definitions, fuel);
        Self { program, changes }
    }
}

impl Entry {
    fn key(&self) -> (&str, bool) {
        (&self.definition.name, self.is_imported)
    }
}

fn append(program: &Program, entries: &mut Vec<Entry>) {
    let first = entries.len();
    for (definition, declaration) in program.system.definitions.iter().zip(&program.declarations) {
        entries.push(Entry {
            definition: renumbered(definition, |id| first + id),
            mentions: declaration.mentions.iter().map(|id| DefId(first + id.0)).collect(),
            is_imported: declaration.home.is_some(),
        });
    }
}

/// A copy that calls other definitions, and does not say where it was written.
fn renumbered(definition: &Definition, number: impl Fn(usize) -> usize) -> Definition {
    let mut copy = definition.clone();
    for equation in &mut copy.equations {
        equation.site = Site::default();
        equation.body.walk_mut(&mut |session| {
            session.site = Site::default();
            if let Node::Call(id, _) = &mut session.node {
                id.0 = number(id.0);
            }
        });
    }
    copy
}

/// The successor of each definition that has not changed.
fn unchanged(entries: &[Entry], successors: &[Option<usize>]) -> Vec<Option<usize>> {
    let is_alike = |old: &Entry, new: usize| {
        renumbered(&old.definition, |id| successors[id].unwrap_or(id)) == entries[new].definition
    };
    let mut same =
        Vec::from_iter(entries.iter().zip(successors).map(|(old, new)| new.filter(|&new| is_alike(old, new))));
    let mut users = vec![Vec::new(); entries.len()];
    for (user, entry) in entries.iter().enumerate() {
        entry.mentions.iter().for_each(|used| users[used.0].push(user));
    }
    let mut changed = Vec::from_iter((0..entries.len()).filter(|&position| same[position].is_none()));
    while let Some(position) = changed.pop() {
        changed.extend(users[position].iter().filter(|&&user| same[user].take().is_some()));
    }
    same
}
