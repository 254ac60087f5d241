//! Types that are given on the command line, read in the scope of a file's definitions.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};
use session_shades_syntax::{Code, Decider, Diagnostic, Place, Program, Spellings, describe_fault};
use session_shades_theory::constructions::Error;
use session_shades_theory::{self as theory, Claim, DefId, Formation, Invalid, Session};

use crate::arguments::Input;
use crate::failure::Failure;
use crate::library::{Address, Library};
use crate::source::Source;
use crate::{decode, report};

/// One or two types, and the checked definitions that they may mention. Mistakes elsewhere in the file do not matter.
pub struct Query {
    /// The file, and then each type.
    sources: Vec<Source>,
    pub program: Program,
    /// The types, as the sides of a claim. The right side is `end` if there is only one.
    pub claim: Claim,
    /// The definitions that they name.
    pub mentions: Vec<DefId>,
}

/// The file, and the invocations that `input` leaves to choose from, each with `claims` added.
pub fn programs(input: &Input, claims: &TokenStream) -> Result<(Source, Vec<Program>), Failure> {
    let mut library = Library::read([&input.file].into_iter().chain(&input.with)).complete()?;
    let source = library.source(0)?;
    let all = source.invocations().map_err(|error| refuse(&[error], &[&source]))?;
    let (name, count) = (&source.name, all.len());
    if all.is_empty() {
        return Err(Failure::Refused(format!("`{name}` has no `session_types!` invocation")));
    } else if input.invocation.is_some_and(|number| !(1..=count).contains(&number)) {
        return Err(Failure::CannotRun(format!("`--invocation` must be from 1 to {count} for `{name}`")));
    }
    let chosen = all.into_iter().enumerate().filter(|(at, _)| input.invocation.is_none_or(|number| number == at + 1));
    let programs = chosen.map(|(invocation, found)| {
        library.resolve(Address { file: 0, invocation }, found.body.into_iter().chain(claims.clone()).collect())
    });
    Ok((source, programs.collect()))
}

fn refuse(diagnostics: &[Diagnostic], sources: &[&Source]) -> Failure {
    report::diagnostics(diagnostics, sources);
    Failure::Reported
}

impl Query {
    pub fn new(input: &Input, types: &[&str]) -> Result<Self, Failure> {
        let mut sources: Vec<Source> =
            types.iter().map(|text| Source::new("<TYPE>".to_owned(), decode::clean(text))).collect();
        let (file, programs) = programs(input, &as_claim(&sources.iter().collect::<Vec<_>>())?)?;
        sources.insert(0, file);
        let all: Vec<&Source> = sources.iter().collect();
        let is_query = |place: Place| !sources[0].has(place.first);
        let (mut fitting, mut unfit): (Vec<Program>, Vec<Program>) = programs
            .into_iter()
            .partition(|program| !program.diagnostics.iter().any(|d| d.code == Code::Undefined && is_query(d.place)));
        // An invocation that only imports the names gives way to one that defines them.
        let defines = |program: &Program| {
            let mentions =
                program.assertions.iter().filter(|assertion| is_query(assertion.place)).flat_map(|a| a.mentions());
            mentions.into_iter().any(|id| program.declarations[id.0].home.is_none())
        };
        if fitting.iter().any(defines) {
            fitting.retain(defines);
        }
        let count = fitting.len();
        let mut program = if count == 0 { unfit.swap_remove(0) } else { fitting.swap_remove(0) };
        program.assertions.retain(|assertion| is_query(assertion.place));
        let query = program.assertions.pop();
        let mentions = query.iter().flat_map(|query| query.mentions()).collect::<Vec<_>>();
        if count > 1 && !mentions.is_empty() {
            let message = format!(
                "{count} invocations in `{}` define these names; pick one with `--invocation N`",
                sources[0].name
            );
            return Err(Failure::CannotRun(message));
        }
        program.check(Spellings::Decide);
        match query.filter(|_| mentions.iter().all(|id| !program.declarations[id.0].is_refused)) {
            Some(query) => Ok(Self { claim: query.claim, program, sources, mentions }),
            None => Err(refuse(&program.diagnostics, &all)),
        }
    }

    pub fn decider(&self) -> Result<Decider<'_>, Failure> {
        self.program.decider().map_err(|error| self.refuse(error))
    }

    pub fn place(&self) -> Place {
        self.program.place(self.claim.left.site)
    }

    pub fn refuse(&self, diagnostic: Diagnostic) -> Failure {
        refuse(&[diagnostic], &self.sources.iter().collect::<Vec<_>>())
    }

    /// Makes something of the first type, with its counts and parts expanded.
    pub fn construct<T>(
        &self,
        make: impl FnOnce(&theory::Decider<'_>, &Session) -> Result<T, Error>,
    ) -> Result<T, Failure> {
        let (decider, invalid) = (self.decider()?, |error: Invalid| self.explain(error.into()));
        match decider.formation(&[], &self.claim.left).map_err(invalid)? {
            (Formation::IllFormed(fault), _) => {
                Err(self.refuse(describe_fault(&self.program, "this type", self.place(), &fault)))
            }
            (_, plain) => {
                make(&decider.for_plain(&plain).map_err(invalid)?, &plain.roots[0]).map_err(|error| self.explain(error))
            }
        }
    }

    /// The failure for a construction that could not be made of the first type.
    pub fn explain(&self, error: Error) -> Failure {
        match error {
            Error::IllFormed(mut fault) => {
                // That is a position in the expansion.
                fault.definition = None;
                self.refuse(describe_fault(&self.program, "this type", self.place(), &fault))
            }
            error => Failure::Refused(error.to_string()),
        }
    }
}

/// `assume equiv((A), (B));`. The parentheses keep a stray comma or `;` within its own type.
fn as_claim(types: &[&Source]) -> Result<TokenStream, Failure> {
    let fixed = |text: &str| text.parse::<TokenStream>().unwrap_or_default();
    let mut sides = TokenStream::new();
    for source in types {
        let tokens = source.tokens.clone().map_err(|error| refuse(&[error], types))?;
        let last = tokens.clone().into_iter().last();
        let last = last
            .ok_or_else(|| Failure::CannotRun("TYPE is empty; give one such as `Calc` or `Counter<0>`".to_owned()))?;
        let mut group = Group::new(Delimiter::Parenthesis, tokens);
        group.set_span(last.span());
        sides.extend([TokenTree::Group(group)].into_iter().chain(fixed(",")));
    }
    sides.extend(fixed(if types.len() == 1 { "end" } else { "" }));
    let sides = TokenTree::Group(Group::new(Delimiter::Parenthesis, sides));
    Ok(fixed("assume equiv").into_iter().chain([sides]).chain(fixed(";")).collect())
}
