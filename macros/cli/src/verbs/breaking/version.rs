//! The two versions of a file: for each its definitions, and those that it imports, as one list.

use session_shades_syntax::{Program, Spellings};
use session_shades_theory::{DefId, Definition, Node, Site};

use crate::arguments::Revisions;
use crate::failure::Failure;
use crate::library::{Library, ModuleFile, Origin};
use crate::outline::Scope;
use crate::{report, terminal};

pub struct Version {
    library: Library,
    pub entries: Vec<Entry>,
    pub fuel: Option<u64>,
}

/// A definition. It calls others by their positions among the entries.
pub struct Entry {
    pub definition: Definition,
    pub mentions: Vec<DefId>,
    /// That of the invocation which defines or imports it.
    pub scope: Scope,
    pub role: Role,
    /// Where it is written, unless that is here.
    pub origin: Option<Origin>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Defined,
    /// A `use` item of Rust's gives it this name.
    Exported,
    /// A `use` in an invocation does.
    Imported,
    /// Only an import mentions it.
    Reached,
}

/// The old version and the new. Their definitions must be sound; their claims do not matter.
pub fn read(Revisions { old, new, with, old_with, .. }: &Revisions) -> Result<[Version; 2], Failure> {
    let old_with = if old_with.is_empty() { with } else { old_with };
    let [before, after] =
        [(old, old_with), (new, with)].map(|(file, others)| Library::read([file].into_iter().chain(others)));
    let [mut before, mut after] =
        [before.complete()?, after.complete()?].map(|library| Version { library, entries: Vec::new(), fuel: None });
    let new_files = after.library.find_modules(None);
    let old_files = before.library.find_modules(Some(&after.library));

    // A module that cannot be read need not stop the others from being compared, unless it is known to have mattered.
    let mut left_out = Vec::new();
    for ModuleFile { modules, file } in &old_files {
        if !file.map_or(Ok(false), |file| before.add_file(file, modules, modules.is_empty()))? {
            left_out.push(modules);
        }
    }
    for ModuleFile { modules, file } in &new_files {
        let had_protocols = before.entries.iter().any(|entry| entry.scope.modules.starts_with(modules));
        let name = modules.join("::");
        match *file {
            None if had_protocols => {
                return Err(Failure::CannotRun(format!("give the file of the module `{name}` by `--with`")));
            }
            None => {}
            Some(file) if !left_out.iter().any(|&outer| modules.starts_with(outer)) => {
                after.add_file(file, modules, had_protocols || modules.is_empty())?;
            }
            Some(file) if after.library.source(file)?.invocations().is_ok_and(|all| !all.is_empty()) => {
                terminal::warning(&format!(
                    "the module `{name}` is not compared: give its old file, and those that it imports, by `--old-with`"
                ));
            }
            Some(_) => {}
        }
    }
    for file in old_files.iter().filter(|found| !left_out.contains(&&found.modules)).filter_map(|found| found.file) {
        before.add_exports(file, &mut after.library);
    }
    Ok([before, after])
}

impl Version {
    /// Says whether it is sound. If it is not and `must_be`, that is a failure.
    fn add_file(&mut self, file: usize, modules: &[String], must_be: bool) -> Result<bool, Failure> {
        let (source, mut diagnostics) = (&self.library.source(file)?, Vec::new());
        let mut programs =
            self.library.programs(file, source).map_err(|error| diagnostics.push(error)).unwrap_or_default();
        for program in &mut programs {
            program.assertions.clear();
            program.check(Spellings::Decide);
            diagnostics.append(&mut program.diagnostics);
        }
        if !diagnostics.is_empty() && must_be {
            report::diagnostics(&diagnostics, &[source]);
            return Err(Failure::Reported);
        }
        for (program, invocation) in
            programs.iter().zip(source.invocations().unwrap_or_default()).filter(|_| diagnostics.is_empty())
        {
            let scope = Scope { modules: [modules, &invocation.scope.modules].concat(), ..invocation.scope };
            self.add(program, &scope, Role::Imported);
        }
        Ok(diagnostics.is_empty())
    }

    /// Adds what a file re-exports, unless `new` has the name for the same one of its own definitions.
    fn add_exports(&mut self, file: usize, new: &mut Library) {
        for (modules, name) in self.library.exports(file) {
            let (origin, scope) = (self.library.origin_of(&modules, &name), Scope { modules, functions: Vec::new() });
            let is_defined = self
                .entries
                .iter()
                .any(|entry| entry.role == Role::Defined && entry.name() == name && entry.scope == scope);
            if origin.is_some_and(|origin| {
                !is_defined && (!origin.is_own || new.origin_of(&scope.modules, &name) != Some(origin))
            }) {
                self.follow(&scope, &name);
            }
        }
    }

    /// `named` is the role of those that it imports by name.
    fn add(&mut self, program: &Program, scope: &Scope, named: Role) {
        let first = self.entries.len();
        for (id, definition) in program.system.iter() {
            let declaration = &program.declarations[id.0];
            let role = match &declaration.home {
                None => Role::Defined,
                Some(_) if program.imports.contains(&id) => named,
                Some(_) => Role::Reached,
            };
            let origin = declaration.home.as_ref().and_then(|home| self.library.origin(home));
            let mentions = declaration.mentions.iter().map(|id| DefId(first + id.0)).collect();
            let definition = renumbered(definition, |id| first + id);
            self.entries.push(Entry { definition, mentions, scope: scope.clone(), role, origin });
        }
        self.fuel = self.fuel.max(program.fuel);
    }

    /// The entry for what a module calls `name` without defining it, if it has one; or why that cannot be read.
    pub fn follow(&mut self, scope: &Scope, name: &str) -> Option<Result<usize, String>> {
        let (first, imported) = (self.entries.len(), self.library.import(&scope.modules, name)?);
        Some(imported.map(|program| {
            self.add(&program, scope, Role::Exported);
            first + program.imports[0].0
        }))
    }
}

impl Entry {
    pub fn name(&self) -> &str {
        self.definition.name.trim_start_matches("r#")
    }
}

/// A copy that calls other definitions, and does not say where it was written.
pub fn renumbered(definition: &Definition, number: impl Fn(usize) -> usize) -> Definition {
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
