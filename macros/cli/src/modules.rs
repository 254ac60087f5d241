//! Which module an invocation is in, as far as its file's place shows, and which module a path means.

use std::path::Path;

/// Directories and modules, outermost first: `shop/src/store/mod.rs` ends in `shop`, `store`.
#[derive(Clone, PartialEq, Eq)]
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
    pub fn leads_to(&self, path: &[String], other: &Self) -> bool {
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
