//! The files that the command was given, among which it follows `use`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use proc_macro2::TokenStream;
use session_shades_syntax::{Code, Diagnostic, Link, Parsed, Program, Spellings, Unit};

use crate::failure::Failure;
use crate::modules::Module;
use crate::source::{self, Invocation, Source};
use crate::{decode, terminal};

/// How many invocations may import from each other in a row.
const LONGEST_CHAIN: usize = 128;

/// An invocation, by the position of its file and its position in that.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Address {
    pub file: usize,
    pub invocation: usize,
}

pub struct Library {
    files: Vec<File>,
    /// Every invocation, from when the first `use` is met. They have no spans, which last only for one file.
    entries: Option<Vec<Entry>>,
    /// One for each entry.
    units: Vec<Unit>,
    /// The entries that define each name.
    homes: BTreeMap<String, Vec<usize>>,
    guesses: BTreeSet<String>,
}

struct File {
    path: PathBuf,
    /// Or why it cannot be read.
    text: Result<String, String>,
}

struct Entry {
    address: Address,
    module: Module,
    /// The path of each `use`.
    uses: Vec<Vec<String>>,
    progress: Progress,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Untouched,
    Begun,
    Checked,
    /// Its imports lead to a circle.
    Circular,
}

const CIRCLE: &str = "the invocations import from each other in a circle";

impl Library {
    pub fn read<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        Self::new(paths.into_iter().map(|path| File { path: path.clone(), text: decode::read(path) }).collect())
    }

    pub fn of_text(text: String) -> Self {
        Self::new(vec![File { path: PathBuf::new(), text: Ok(text) }])
    }

    fn new(files: Vec<File>) -> Self {
        Self { files, entries: None, units: Vec::new(), homes: BTreeMap::new(), guesses: BTreeSet::new() }
    }

    /// Fails if any file cannot be read.
    pub fn complete(self) -> Result<Self, Failure> {
        match self.files.iter().find_map(|file| file.text.as_ref().err()) {
            Some(reason) => Err(Failure::CannotRun(reason.clone())),
            None => Ok(self),
        }
    }

    pub fn source(&self, file: usize) -> Result<Source, Failure> {
        let File { path, text } = &self.files[file];
        Ok(Source::new(path.display().to_string(), text.clone().map_err(Failure::CannotRun)?))
    }

    /// Each invocation of a file, resolved. `source` is that file's.
    pub fn programs(&mut self, file: usize, source: &Source) -> Result<Vec<Program>, Diagnostic> {
        let invocations = source.invocations()?.into_iter().enumerate();
        Ok(invocations
            .map(|(invocation, Invocation { body, .. })| self.resolve(Address { file, invocation }, body))
            .collect())
    }

    /// `body` is that of the invocation at `address`, and may have more claims.
    pub fn resolve(&mut self, address: Address, body: TokenStream) -> Program {
        let parsed = source::parse(body);
        if parsed.uses().is_empty() {
            return parsed.resolve();
        }
        let mut entries = self.entries.take().unwrap_or_else(|| self.index());
        let own = entries.iter().position(|entry| entry.address == address).expect("each invocation has an entry");
        let before = std::mem::replace(&mut entries[own].progress, Progress::Begun);
        let links: Vec<_> =
            parsed.uses().iter().map(|import| self.follow(&mut entries, own, &import.segments(), 1)).collect();
        entries[own].progress = before;
        self.entries = Some(entries);
        self.with_links(parsed, links)
    }

    fn with_links(&self, parsed: Parsed, links: Vec<Result<Link, String>>) -> Program {
        let places: Vec<_> =
            parsed.uses().iter().map(|import| (import.name.span(), import.segments().join("::"))).collect();
        let mut program =
            parsed.resolve_with(&links.iter().map(|link| link.clone().ok()).collect::<Vec<_>>(), &self.units);
        for (((span, path), link), id) in places.into_iter().zip(links).zip(program.imports.clone()) {
            let reason = match link {
                Err(reason) => reason,
                Ok(_) if program.declarations[id.0].is_refused => "it is refused where it is defined".to_owned(),
                Ok(_) => continue,
            };
            program.diagnostics.push(Diagnostic::new(
                Code::Undefined,
                span,
                format!("cannot import `{path}`: {reason}"),
            ));
        }
        program
    }

    fn index(&mut self) -> Vec<Entry> {
        let (mut entries, mut seen) = (Vec::new(), BTreeSet::new());
        for file in 0..self.files.len() {
            let Ok(source) = self.source(file) else { continue };
            let (path, module) = (&self.files[file].path, Module::of_file(&self.files[file].path));
            let is_repeat = !seen.insert(std::fs::canonicalize(path).unwrap_or_else(|_| path.clone()));
            for (invocation, Invocation { modules, body }) in source.invocations().into_iter().flatten().enumerate() {
                let parsed = source::parse(body);
                for name in parsed.definitions().filter(|_| !is_repeat).collect::<BTreeSet<_>>() {
                    self.homes.entry(name.to_owned()).or_default().push(entries.len());
                }
                let (address, uses) =
                    (Address { file, invocation }, parsed.uses().iter().map(|u| u.segments()).collect());
                entries.push(Entry { address, module: module.within(&modules), uses, progress: Progress::Untouched });
                self.units.push(Unit { source: parsed.export(), ..Unit::default() });
            }
        }
        entries
    }

    /// Where a path in the entry `user` leads, with that unit ready; or why that is not known.
    fn follow(&mut self, entries: &mut [Entry], user: usize, path: &[String], depth: usize) -> Result<Link, String> {
        let (name, modules) = path.split_last().ok_or("the path is empty")?;
        let unit = self.find(entries, user, modules, name)?;
        match entries[unit].progress {
            Progress::Untouched if depth > LONGEST_CHAIN => return Err("the chain of imports is too long".to_owned()),
            Progress::Untouched => self.check(entries, unit, depth),
            _ => {}
        }
        if entries[unit].progress == Progress::Checked {
            Ok(Link { unit, name: name.clone() })
        } else {
            Err(CIRCLE.to_owned())
        }
    }

    fn find(&mut self, entries: &[Entry], user: usize, modules: &[String], name: &str) -> Result<usize, String> {
        let all: Vec<usize> =
            self.homes.get(name).into_iter().flatten().copied().filter(|&home| home != user).collect();
        let those = |test: &dyn Fn(&Module) -> bool| {
            Some(all.iter().copied().filter(|&home| test(&entries[home].module)).collect::<Vec<_>>())
                .filter(|found| !found.is_empty())
        };
        let sure = those(&|home| entries[user].module.leads_to(modules, home))
            .or_else(|| those(&|home| home.ends_with(modules)));
        let file = |home: usize| format!("`{}`", self.files[entries[home].address.file].path.display());
        match *sure.as_deref().unwrap_or(&all) {
            [] => Err(format!(
                "no file that was given defines `{name}`\nhelp: give that file too: to `check` as another FILE, and to other verbs by `--with`"
            )),
            // A re-export or a renamed dependency leads to a module with another name.
            [only] if sure.is_none() => {
                let path = [modules, &[name.to_owned()]].concat().join("::");
                let guess =
                    format!("`{path}` is taken to be the `{name}` in {}, as no other has that name", file(only));
                if self.guesses.insert(guess.clone()) {
                    terminal::warning(&guess);
                }
                Ok(only)
            }
            [only] => Ok(only),
            [first, second, ..] => Err(format!(
                "it may be the `{name}` in {} or the one in {}\nhelp: write the path of the module that defines it",
                file(first),
                file(second)
            )),
        }
    }

    /// Finds where an entry's own imports lead, and which of its definitions are refused.
    fn check(&mut self, entries: &mut [Entry], unit: usize, depth: usize) {
        entries[unit].progress = Progress::Begun;
        let links: Vec<_> =
            entries[unit].uses.clone().iter().map(|path| self.follow(entries, unit, path, depth + 1)).collect();
        if links.iter().any(|link| link.as_ref().is_err_and(|reason| reason == CIRCLE)) {
            entries[unit].progress = Progress::Circular;
            return;
        }
        let links: Vec<Option<Link>> = links.into_iter().map(Result::ok).collect();
        let mut program =
            source::parse(self.units[unit].source.parse().unwrap_or_default()).resolve_with(&links, &self.units);
        program.assertions.clear();
        program.check(Spellings::Decide);
        (self.units[unit].links, self.units[unit].refused) = (links, program.refused_names());
        entries[unit].progress = Progress::Checked;
    }
}
