//! Two versions of a file as one system, in which a claim can name both; and what became of each definition.

use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::Hash;

use session_shades_syntax::{Program, parse};
use session_shades_theory::{DefId, Node, Payload};

use super::version::{Entry, Role, Version, renumbered};

pub struct Changes {
    /// It has every definition of both versions in its system: the new, and then the old.
    pub program: Program,
    /// The names of the old version in its order, and then those that were added.
    pub all: Vec<(Name, Change)>,
}

pub struct Name {
    pub text: String,
    /// The modules and functions that it is in, as a path.
    pub scope: String,
    /// It is in another scope too.
    pub is_ambiguous: bool,
}

pub enum Change {
    /// Neither its equations nor those that it can come to have changed.
    None,
    Edited {
        old: DefId,
        new: DefId,
    },
    Added,
    Removed,
    /// It has moved, and could not be read there, for this reason.
    Lost(String),
}

/// The new entry for each old one, or why that cannot be read.
type Successors = Vec<Option<Result<usize, String>>>;

impl Changes {
    pub fn new(old: &Version, new: &mut Version) -> Self {
        let successors = successors(&old.entries, new);
        let (olds, news, first_old) = (&old.entries, &new.entries, new.entries.len());
        let found = Vec::from_iter(successors.iter().map(|successor| successor.clone()?.ok()));
        let same = unchanged(olds, news, &found);

        // The two versions share what has not changed, which then needs no proof.
        let mut definitions = Vec::from_iter(news.iter().map(|entry| entry.definition.clone()));
        definitions
            .extend(olds.iter().map(|entry| renumbered(&entry.definition, |id| same[id].unwrap_or(first_old + id))));
        for (old, new) in
            found.iter().enumerate().filter_map(|(old, new)| Some((old, new.filter(|_| same[old].is_none())?)))
        {
            definitions[first_old + old].name.insert_str(0, "old ");
            definitions[new].name = format!("new {}", news[new].definition.name);
        }
        let mut program = parse(Default::default(), &|_| true).resolve();
        for equation in definitions.iter_mut().flat_map(|definition| &mut definition.equations) {
            // A message shows the endpoint that it sends by its site.
            equation.body.walk_mut(&mut |session| {
                if let Node::Message(_, Payload::Session(_)) = session.node {
                    session.site = program.unwritten_site();
                }
            });
        }
        (program.system.definitions, program.fuel) = (definitions, old.fuel.max(new.fuel));

        let (mut all, mut imports, mut kept) = (Vec::new(), HashSet::new(), HashSet::new());
        for (old, (entry, successor)) in olds.iter().zip(successors).enumerate() {
            let is_listed = match (entry.role, found[old].map(|new| &news[new])) {
                (Role::Defined, _) => true,
                (Role::Exported | Role::Imported, Some(new)) if new.role == Role::Defined => {
                    entry.role == Role::Exported || is_foreign(entry)
                }
                (Role::Exported, _) => same[old].is_none() && successor.is_some(),
                // Which protocol an invocation imports is its own affair, but not what becomes of that protocol.
                (Role::Imported, Some(new)) => {
                    same[old].is_none()
                        && is_foreign(entry)
                        && entry.origin == new.origin
                        && imports.insert(&entry.origin)
                }
                _ => false,
            };
            let change = match successor {
                _ if same[old].is_some() => Change::None,
                Some(Ok(new)) => Change::Edited { old: DefId(first_old + old), new: DefId(new) },
                Some(Err(reason)) => Change::Lost(reason),
                None => Change::Removed,
            };
            kept.extend(found[old].filter(|_| is_listed));
            all.extend(is_listed.then_some((entry, change)));
        }
        let added = news.iter().enumerate().filter(|(new, entry)| entry.role == Role::Defined && !kept.contains(new));
        all.extend(added.map(|(_, entry)| (entry, Change::Added)));
        Self { program, all: named(all) }
    }
}

fn named(changes: Vec<(&Entry, Change)>) -> Vec<(Name, Change)> {
    let mut scopes: HashMap<&str, HashSet<_>> = HashMap::new();
    changes.iter().for_each(|(entry, _)| _ = scopes.entry(entry.name()).or_default().insert(&entry.scope));
    let name = |entry: &Entry| Name {
        text: entry.definition.name.clone(),
        scope: [&entry.scope.modules[..], &entry.scope.functions].concat().join("::"),
        is_ambiguous: scopes[entry.name()].len() > 1,
    };
    changes.into_iter().map(|(entry, change)| (name(entry), change)).collect()
}

fn is_foreign(entry: &Entry) -> bool {
    entry.origin.as_ref().is_some_and(|origin| !origin.is_own)
}

/// A name stays in its scope if it can: as a definition, by a `use` item, or as an import. Otherwise it has moved to
/// another scope, where a definition of that name is new.
fn successors(olds: &[Entry], new: &mut Version) -> Successors {
    let mut successors = vec![None; olds.len()];
    let is_item = |entry: &Entry| matches!(entry.role, Role::Defined | Role::Exported);
    let in_scope = |entry: &Entry| (entry.scope.clone(), entry.name().to_owned());
    pair(olds, &new.entries, &mut successors, |entry| is_item(entry).then(|| in_scope(entry)));
    pair(olds, &new.entries, &mut successors, |entry| entry.origin.clone().filter(|_| !is_item(entry)));
    for (old, successor) in olds.iter().zip(&mut successors) {
        if is_item(old) && successor.is_none() && old.scope.functions.is_empty() {
            *successor = new.follow(&old.scope, &old.definition.name);
        }
    }
    pair(olds, &new.entries, &mut successors, |entry| (entry.role != Role::Reached).then(|| in_scope(entry)));
    pair(olds, &new.entries, &mut successors, |entry| {
        (entry.role != Role::Exported).then(|| (entry.role == Role::Defined, entry.name().to_owned()))
    });
    successors
}

/// Pairs the entries that are still alone and have one key: the first old with the first new, and so on.
fn pair<K: Eq + Hash>(olds: &[Entry], news: &[Entry], successors: &mut Successors, key: impl Fn(&Entry) -> Option<K>) {
    let taken: HashSet<usize> = successors.iter().flatten().flatten().copied().collect();
    let mut alone: HashMap<K, VecDeque<usize>> = HashMap::new();
    for (position, entry) in news.iter().enumerate().filter(|(position, _)| !taken.contains(position)) {
        key(entry).into_iter().for_each(|key| alone.entry(key).or_default().push_back(position));
    }
    for (old, successor) in olds.iter().zip(successors).filter(|(_, successor)| successor.is_none()) {
        *successor = key(old).and_then(|key| alone.get_mut(&key)?.pop_front()).map(Ok);
    }
}

/// The successor of each old definition that has not changed.
fn unchanged(olds: &[Entry], news: &[Entry], successors: &[Option<usize>]) -> Vec<Option<usize>> {
    let is_alike = |old: &Entry, new: usize| {
        renumbered(&old.definition, |id| successors[id].unwrap_or(usize::MAX)) == news[new].definition
    };
    let mut same = Vec::from_iter(olds.iter().zip(successors).map(|(old, new)| new.filter(|&new| is_alike(old, new))));
    let mut users = vec![Vec::new(); olds.len()];
    for (user, entry) in olds.iter().enumerate() {
        entry.mentions.iter().for_each(|used| users[used.0].push(user));
    }
    let mut changed = Vec::from_iter((0..olds.len()).filter(|&position| same[position].is_none()));
    while let Some(position) = changed.pop() {
        changed.extend(users[position].iter().filter(|&&user| same[user].take().is_some()));
    }
    same
}
