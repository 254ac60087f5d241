//! Which module an invocation is in, as far as its file's place shows, and which definition a path means.

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};

use session_shades_syntax::Link;

use crate::outline::FileModule;

/// Directories and modules, outermost first: `shop/src/store/mod.rs` ends in `shop`, `store`.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Module {
    names: Vec<String>,
    /// How many of the names lead to its crate's root.
    root: usize,
}

impl Module {
    pub fn of_file(path: &Path) -> Self {
        let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()).with_extension("");
        let mut names: Vec<String> = path.iter().map(|name| name.to_string_lossy().replace('-', "_")).collect();
        let (directories, source) = (names.len().saturating_sub(1), names.iter().rposition(|name| name == "src"));
        if names.last().is_some_and(|name| ["mod", "lib", "main"].contains(&name.as_str())) {
            names.pop();
        }
        if let Some(source) = source {
            names.remove(source);
        }
        Self { root: source.unwrap_or(directories).min(names.len()), names }
    }

    pub fn within(&self, modules: &[String]) -> Self {
        Self { names: [&self.names, modules].concat(), root: self.root }
    }

    /// Whether `path`, written in this module, is sure to lead to `other`.
    fn leads_to(&self, path: &[String], other: &Self) -> bool {
        let mut names = self.names.clone();
        for name in path {
            match name.as_str() {
                "self" => {}
                "super" => _ = names.pop(),
                "crate" => names.truncate(self.root),
                _ => names.push(name.clone()),
            }
        }
        names == other.names
    }

    /// Whether `path` can lead here from elsewhere: from another crate, or from a file beside this one.
    pub fn ends_with(&self, path: &[String]) -> bool {
        let keywords = path.iter().take_while(|name| ["self", "super", "crate"].contains(&name.as_str())).count();
        keywords < path.len() && self.names.ends_with(&path[keywords..])
    }
}

/// Where on disk a module is that `parent` declares.
pub fn file_of(parent: &Path, FileModule { modules, file }: &FileModule) -> Option<PathBuf> {
    let is_root = ["mod", "lib", "main"].iter().any(|name| parent.file_stem().is_some_and(|stem| stem == *name));
    // A crate's root may have any name.
    let folders = [(!is_root).then(|| parent.with_extension("")), parent.parent().map(Path::to_owned)];
    let mut usual = folders.into_iter().flatten().map(|folder| folder.join(PathBuf::from_iter(modules)));
    match file {
        Some(file) if modules.len() == 1 => Some(parent.with_file_name(file)).filter(|file| file.is_file()),
        Some(file) => usual.find_map(|module| Some(module.with_file_name(file)).filter(|file| file.is_file())),
        None => {
            usual.flat_map(|module| [module.with_extension("rs"), module.join("mod.rs")]).find(|file| file.is_file())
        }
    }
}

/// The names that modules have for definitions.
#[derive(Default)]
pub struct Names {
    /// The invocations that define each name, by their positions, and their modules.
    definitions: BTreeMap<String, Vec<(usize, Module)>>,
    /// What Rust's `use` items bring, by name, and under `None` for a `*`: the module, and the path.
    aliases: BTreeMap<Option<String>, Vec<(Module, Vec<String>)>>,
}

/// A path is not followed through more `use` items than this.
const MOST_ALIASES: usize = 1024;

impl Names {
    pub fn define(&mut self, name: &str, unit: usize, module: &Module) {
        self.definitions.entry(name.to_owned()).or_default().push((unit, module.clone()));
    }

    pub fn alias(&mut self, name: Option<String>, module: Module, path: Vec<String>) {
        self.aliases.entry(name).or_default().push((module, path));
    }

    /// The name of every definition.
    pub fn all(&self) -> impl Iterator<Item = &String> {
        self.definitions.keys()
    }

    /// The invocations that define `name`, in any module.
    pub fn homes(&self, name: &str) -> impl Iterator<Item = usize> {
        self.definitions.get(name).into_iter().flatten().map(|&(unit, _)| unit)
    }

    /// The path that a `use` item in `module` gives this name to.
    pub fn aliased(&self, module: &Module, name: &str) -> Option<&[String]> {
        let mut aliases = self.aliases.get(&Some(name.to_owned()))?.iter();
        aliases.find(|(home, _)| home == module).map(|(_, path)| &path[..])
    }

    /// The definitions that `path` leads to from `module`, except those of the invocation `user`.
    pub fn resolve(&self, module: &Module, path: &[String], user: Option<usize>) -> Vec<Link> {
        let (mut pending, mut seen, mut found) = (vec![(module, path.to_vec())], HashSet::new(), Vec::new());
        while let Some((from, path)) = pending.pop().filter(|_| seen.len() < MOST_ALIASES) {
            let Some((name, modules)) = path.split_last().filter(|_| seen.insert((from, path.clone()))) else {
                continue;
            };
            if let Some(start) = modules
                .first()
                .and_then(|first| self.aliased(from, first))
                .filter(|start| start.len() > 1 || start[0] != modules[0])
            {
                pending.push((from, [start, &path[1..]].concat()));
                continue;
            }
            let tests: [&dyn Fn(&Module) -> bool; 2] =
                [&|home| from.leads_to(modules, home), &|home| home.ends_with(modules)];
            for is_there in tests {
                let homes = self.definitions.get(name).into_iter().flatten();
                let homes = homes.filter(|&(unit, home)| Some(*unit) != user && is_there(home));
                let links = Vec::from_iter(homes.map(|&(unit, _)| Link { unit, name: name.clone() }));
                let aliases = |key| self.aliases.get(&key).into_iter().flatten().filter(|(home, _)| is_there(home));
                let named = Vec::from_iter(aliases(Some(name.clone())).map(|(home, path)| (home, path.clone())));
                // As in Rust, a name that is written hides those that a `*` brings.
                if !links.is_empty() {
                    found.extend(links);
                } else if !named.is_empty() {
                    pending.extend(named);
                } else {
                    pending.extend(
                        aliases(None).map(|(home, path)| (home, [&path[..], std::slice::from_ref(name)].concat())),
                    );
                    continue;
                }
                break;
            }
        }
        found.sort();
        found.dedup();
        found
    }
}
