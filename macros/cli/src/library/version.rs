//! The first file as one version of a protocol: its modules, and what its names lead to.

use std::path::Path;

use session_shades_syntax::{Link, Program, Spellings};

use super::{File, Library, canonical};
use crate::modules::{self, Module};
use crate::outline::FileModule;
use crate::{decode, source};

/// The first file, or a module of it.
#[derive(Clone)]
pub struct ModuleFile {
    pub modules: Vec<String>,
    /// Its position, if it was found.
    pub file: Option<usize>,
}

/// Where a definition is written, in terms that two versions share.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Origin {
    /// Its modules and its name: from the first file, or else from the name of its own.
    path: Vec<String>,
    /// It is in the first file or a module of that.
    pub is_own: bool,
}

impl Library {
    /// A module's file is one that was given, or else one on disk. It is none of the files of `other`'s modules.
    pub fn find_modules(&mut self, other: Option<&Self>) -> Vec<ModuleFile> {
        let taken = other.into_iter().flat_map(|other| &other.files).filter(|file| file.modules.is_some());
        let taken = Vec::from_iter(taken.map(|file| canonical(&file.path)));
        self.files[0].modules = Some(Vec::new());
        let (mut found, mut next) = (vec![ModuleFile { modules: Vec::new(), file: Some(0) }], 0);
        while let Some(ModuleFile { modules: outer, file: parent }) = found.get(next).cloned() {
            next += 1;
            let Some(parent) = parent else { continue };
            let outline = self.source(parent).ok().and_then(|source| source.outline().ok()).unwrap_or_default();
            for declared in &outline.file_modules {
                let modules = [&outer[..], &declared.modules].concat();
                let file = self.file_for(parent, declared, &modules, &|path| !taken.contains(&canonical(path)));
                file.into_iter().for_each(|file| self.files[file].modules = Some(modules.clone()));
                found.push(ModuleFile { modules, file });
            }
        }
        found
    }

    fn file_for(
        &mut self,
        parent: usize,
        declared: &FileModule,
        modules: &[String],
        is_free: &dyn Fn(&Path) -> bool,
    ) -> Option<usize> {
        let parent = Some(&self.files[parent].path).filter(|path| path.is_file());
        let on_disk = parent.and_then(|parent| modules::file_of(parent, declared)).filter(|path| is_free(path));
        let position = |test: &dyn Fn(&File) -> bool| self.files.iter().position(test);
        let is_named_so = |file: &File| {
            file.modules.is_none() && is_free(&file.path) && Module::of_file(&file.path).ends_with(modules)
        };
        let Some(path) = on_disk else { return position(&is_named_so) };
        match position(&|file| canonical(&file.path) == canonical(&path)) {
            // A module that has its own parent as a module would have no end.
            Some(known) => self.files[known].modules.is_none().then_some(known),
            None => {
                let text = decode::read(&path).ok()?;
                self.files.push(File { path, text: Ok(text), modules: None });
                Some(self.files.len() - 1)
            }
        }
    }

    pub(super) fn module(&self, modules: &[String]) -> Module {
        Module::of_file(&self.files[0].path).within(modules)
    }

    fn indexed(&mut self) {
        self.entries = Some(self.entries.take().unwrap_or_else(|| self.index()));
    }

    pub fn origin(&self, link: &Link) -> Option<Origin> {
        let entry = self.entries.as_ref()?.get(link.unit)?;
        let File { path, modules, .. } = &self.files[entry.address.file];
        let start = modules.clone().unwrap_or_else(|| vec![path.file_stem().unwrap_or_default().display().to_string()]);
        Some(Origin {
            path: [&start, &entry.blocks, std::slice::from_ref(&link.name)].concat(),
            is_own: modules.is_some(),
        })
    }

    /// Where the definition is that a module calls `name`, if that is sure.
    pub fn origin_of(&mut self, modules: &[String], name: &str) -> Option<Origin> {
        self.indexed();
        let [only] = &self.names.resolve(&self.module(modules), &[name.to_owned()], None)[..] else { return None };
        self.origin(only)
    }

    /// The names that the `pub use` items of a file may give to definitions, each with its module.
    pub fn exports(&mut self, file: usize) -> Vec<(Vec<String>, String)> {
        self.indexed();
        let outline = self.source(file).ok().and_then(|source| source.outline().ok()).unwrap_or_default();
        let (outer, mut exports) = (self.files[file].modules.clone().unwrap_or_default(), Vec::new());
        for alias in outline.aliases.into_iter().filter(|alias| alias.is_public) {
            let names = alias.name.map_or_else(|| self.names.all().cloned().collect(), |name| vec![name]);
            exports.extend(names.into_iter().map(|name| ([&outer[..], &alias.modules].concat(), name)));
        }
        exports.sort();
        exports.dedup();
        exports
    }

    /// If a module has a name from elsewhere: an invocation that imports it, or why there is none.
    pub fn import(&mut self, modules: &[String], written: &str) -> Option<Result<Program, String>> {
        let mut entries = self.entries.take().unwrap_or_else(|| self.index());
        let (module, path) = (self.module(modules), [written.trim_start_matches("r#").to_owned()]);
        let aliased = self.names.aliased(&module, &path[0]).map(<[String]>::to_vec);
        let path = aliased.or_else(|| (!self.names.resolve(&module, &path, None).is_empty()).then(|| path.into()));
        let link = path.map(|path| self.follow(&mut entries, (&module, None), &path, 1));
        self.entries = Some(entries);
        let mut program = self.with_links(source::parse(format!("use {written};").parse().ok()?), vec![link?]);
        program.check(Spellings::Decide);
        Some(program.diagnostics.pop().map_or(Ok(program), |diagnostic| Err(diagnostic.message)))
    }
}
