//! One version of a file: its definitions, and those that it imports, as one list.

use std::path::PathBuf;

use session_shades_syntax::{Link, Program, Spellings};
use session_shades_theory::{DefId, Definition, Node, Site};

use crate::failure::Failure;
use crate::library::Library;
use crate::outline::Scope;
use crate::report;

pub struct Version {
    library: Library,
    /// The positions in the library of the file and its modules.
    files: Vec<usize>,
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
    /// The invocation defines it, or names it in a `use`.
    pub is_named: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Role {
    Defined,
    /// A `use` names it, and it is defined in another file.
    Imported(Link),
    /// It is a copy of another entry, or only an import mentions it.
    Reached,
}

impl Version {
    /// Reads a file, and those of its modules that are `wanted`. The definitions must be sound; claims do not matter.
    pub fn read(file: &PathBuf, others: &[PathBuf], wanted: impl Fn(&[String]) -> bool) -> Result<Self, Failure> {
        let mut library = Library::read([file].into_iter().chain(others));
        let files = library.module_files();
        let library = library.complete()?;
        let positions = files.iter().map(|&(file, _)| file).collect();
        let mut version = Self { library, files: positions, entries: Vec::new(), fuel: None };
        for (file, modules) in files.into_iter().filter(|(_, modules)| modules.is_empty() || wanted(modules)) {
            version.add_file(file, &modules)?;
        }
        Ok(version)
    }

    fn add_file(&mut self, file: usize, modules: &[String]) -> Result<(), Failure> {
        let (source, mut diagnostics) = (&self.library.source(file)?, Vec::new());
        let programs = self.library.programs(file, source).map_err(|error| diagnostics.push(error)).unwrap_or_default();
        for (mut program, invocation) in programs.into_iter().zip(source.invocations().unwrap_or_default()) {
            program.assertions.clear();
            program.check(Spellings::Decide);
            diagnostics.append(&mut program.diagnostics);
            self.add(&program, &Scope { modules: [modules, &invocation.scope.modules].concat(), ..invocation.scope });
        }
        if !diagnostics.is_empty() {
            report::diagnostics(&diagnostics, &[source]);
            return Err(Failure::Reported);
        }
        Ok(())
    }

    fn add(&mut self, program: &Program, scope: &Scope) {
        let first = self.entries.len();
        for (id, definition) in program.system.iter() {
            let declaration = &program.declarations[id.0];
            let is_elsewhere =
                |home: &Link| self.library.file_of(home.unit).is_none_or(|file| !self.files.contains(&file));
            let is_named = declaration.home.is_none() || program.imports.contains(&id);
            let role = match &declaration.home {
                None => Role::Defined,
                Some(home) if is_named && is_elsewhere(home) => Role::Imported(home.clone()),
                Some(_) => Role::Reached,
            };
            let mentions = declaration.mentions.iter().map(|id| DefId(first + id.0)).collect();
            let definition = renumbered(definition, |id| first + id);
            self.entries.push(Entry { definition, mentions, scope: scope.clone(), role, is_named });
        }
        self.fuel = self.fuel.max(program.fuel);
    }

    /// The entry for what a module calls `name` without defining it, if it has one; or why that cannot be read.
    pub fn follow(&mut self, scope: &Scope, name: &str) -> Option<Result<usize, String>> {
        let (first, imported) = (self.entries.len(), self.library.import(&scope.modules, name)?);
        Some(imported.map(|program| {
            self.add(&program, scope);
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
