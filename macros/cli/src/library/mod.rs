//! The files that the command was given, among which it follows `use`.

mod version;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use proc_macro2::TokenStream;
use session_shades_syntax::{Code, Diagnostic, Link, Parsed, Program, Spellings, Unit};

pub use self::version::{ModuleFile, Origin};
use crate::failure::Failure;
use crate::modules::{Module, Names};
use crate::outline::Invocation;
use crate::source::{self, Source};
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
    names: Names,
    guesses: BTreeSet<String>,
}

struct File {
    path: PathBuf,
    /// Or why it cannot be read.
    text: Result<String, String>,
    /// Its path of modules from the first file, if it is known to be a module of that.
    modules: Option<Vec<String>>,
}

struct Entry {
    address: Address,
    module: Module,
    /// The `mod` blocks that it is in.
    blocks: Vec<String>,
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

/// Where a path is written: its module, and its entry if it is in an invocation.
type User<'a> = (&'a Module, Option<usize>);

const CIRCLE: &str = "the invocations import from each other in a circle";

impl Library {
    pub fn read<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        Self::new(
            paths
                .into_iter()
                .map(|path| File { path: path.clone(), text: decode::read(path), modules: None })
                .collect(),
        )
    }

    pub fn of_text(text: String) -> Self {
        Self::new(vec![File { path: PathBuf::new(), text: Ok(text), modules: None }])
    }

    fn new(files: Vec<File>) -> Self {
        Self { files, entries: None, units: Vec::new(), names: Names::default(), guesses: BTreeSet::new() }
    }

    /// Fails if any file cannot be read.
    pub fn complete(self) -> Result<Self, Failure> {
        match self.files.iter().find_map(|file| file.text.as_ref().err()) {
            Some(reason) => Err(Failure::CannotRun(reason.clone())),
            None => Ok(self),
        }
    }

    pub fn source(&self, file: usize) -> Result<Source, Failure> {
        let File { path, text, .. } = &self.files[file];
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
        let user = (&entries[own].module.clone(), Some(own));
        let links: Vec<_> =
            parsed.uses().iter().map(|import| self.follow(&mut entries, user, &import.segments(), 1)).collect();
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
            let File { path, modules, .. } = &self.files[file];
            let module = modules.as_ref().map_or_else(|| Module::of_file(path), |modules| self.module(modules));
            let (is_repeat, outline) = (!seen.insert(canonical(path)), source.outline().unwrap_or_default());
            for alias in outline.aliases {
                self.names.alias(alias.name, module.within(&alias.modules), alias.path);
            }
            for (invocation, Invocation { scope, body, .. }) in outline.invocations.into_iter().enumerate() {
                let (parsed, module) = (source::parse(body), module.within(&scope.modules));
                for name in parsed.definitions().filter(|_| !is_repeat).collect::<BTreeSet<_>>() {
                    self.names.define(name, entries.len(), &module);
                }
                let (address, uses) =
                    (Address { file, invocation }, parsed.uses().iter().map(|u| u.segments()).collect());
                entries.push(Entry { address, module, blocks: scope.modules, uses, progress: Progress::Untouched });
                self.units.push(Unit { source: parsed.export(), ..Unit::default() });
            }
        }
        entries
    }

    /// Where a path leads, with that unit ready; or why that is not known.
    fn follow(&mut self, entries: &mut [Entry], user: User<'_>, path: &[String], depth: usize) -> Result<Link, String> {
        let link @ Link { unit, .. } = self.find(entries, user, path)?;
        match entries[unit].progress {
            Progress::Untouched if depth > LONGEST_CHAIN => return Err("the chain of imports is too long".to_owned()),
            Progress::Untouched => self.check(entries, unit, depth),
            _ => {}
        }
        if entries[unit].progress == Progress::Checked { Ok(link) } else { Err(CIRCLE.to_owned()) }
    }

    fn find(&mut self, entries: &[Entry], (module, user): User<'_>, path: &[String]) -> Result<Link, String> {
        let (name, mut found) = (path.last().ok_or("the path is empty")?, self.names.resolve(module, path, user));
        let is_guess = found.is_empty();
        if is_guess {
            found.extend(
                self.names.homes(name).filter(|&unit| Some(unit) != user).map(|unit| Link { unit, name: name.clone() }),
            );
        }
        let file = |link: &Link| format!("`{}`", self.files[entries[link.unit].address.file].path.display());
        match &found[..] {
            [] => Err(format!(
                "no file that was given defines `{name}`\nhelp: give that file too: to `check` as another FILE, and to other verbs by `--with`"
            )),
            // A renamed dependency, or a re-export in a file that was not given, leads to a module with another name.
            [only] if is_guess => {
                let guess = format!(
                    "`{}` is taken to be the `{name}` in {}, as no other has that name",
                    path.join("::"),
                    file(only)
                );
                if self.guesses.insert(guess.clone()) {
                    terminal::warning(&guess);
                }
                Ok(only.clone())
            }
            [only] => Ok(only.clone()),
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
        let user = (&entries[unit].module.clone(), Some(unit));
        let links: Vec<_> =
            entries[unit].uses.clone().iter().map(|path| self.follow(entries, user, path, depth + 1)).collect();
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

fn canonical(path: &Path) -> PathBuf {
    std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}
