//! `shades breaking`.

mod judge;
mod versions;

use std::io::{self, Write};
use std::path::PathBuf;

use judge::{Finding, Judge, Verdict};
use serde::Serialize;
use session_shades_syntax::{Program, Spellings};
use versions::Versions;

use crate::arguments::Revisions;
use crate::failure::{Failure, Outcome, Status};
use crate::library::Library;
use crate::report;

#[derive(Serialize)]
struct Report<'a> {
    old: &'a str,
    new: &'a str,
    ok: bool,
    definitions: &'a [Finding],
    /// Why the files were not compared.
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<&'a str>,
}

pub fn breaking(arguments: &Revisions, out: &mut dyn Write) -> Outcome {
    let compared = compare(arguments);
    let definitions = compared.as_deref().unwrap_or_default();
    let ok = compared.is_ok() && definitions.iter().all(|finding| finding.ok);
    if arguments.json {
        let error = compared.as_ref().err().map(|failure| match failure {
            Failure::Refused(message) | Failure::CannotRun(message) => message,
            _ => "a file has mistakes, which `shades check` lists",
        });
        let [old, new] = &[&arguments.old, &arguments.new].map(|path| path.display().to_string());
        serde_json::to_writer(&mut *out, &Report { old, new, ok, definitions, error }).map_err(io::Error::from)?;
        writeln!(out)?;
    } else {
        definitions.iter().try_for_each(|finding| write_text(finding, out))?;
    }
    compared.map(|_| if ok { Status::Fine } else { Status::Refused })
}

fn compare(arguments: &Revisions) -> Result<Vec<Finding>, Failure> {
    let Revisions { old, new, with, old_with, .. } = arguments;
    let old_with = if old_with.is_empty() { with } else { old_with };
    let mut versions = Versions::new(programs(old, old_with)?, programs(new, with)?);
    versions.program.fuel = arguments.fuel.or(versions.program.fuel);
    let judge = Judge::new(&versions.program)?;
    versions.changes.iter().map(|(name, change)| judge.finding(name, *change)).collect()
}

/// The invocations of a file, whose definitions must be sound. Its claims do not matter.
fn programs(file: &PathBuf, others: &[PathBuf]) -> Result<Vec<Program>, Failure> {
    let mut library = Library::read([file].into_iter().chain(others)).complete()?;
    let (source, mut diagnostics) = (&library.source(0)?, Vec::new());
    let mut programs = library.programs(0, source).map_err(|error| diagnostics.push(error)).unwrap_or_default();
    for program in &mut programs {
        program.assertions.clear();
        program.check(Spellings::Decide);
        diagnostics.append(&mut program.diagnostics);
    }
    if !diagnostics.is_empty() {
        report::diagnostics(&diagnostics, &[source]);
        return Err(Failure::Reported);
    }
    // An empty file is more likely a failed `git show` than a version, and would pass.
    programs.retain(|program| !program.system.definitions.is_empty());
    if programs.is_empty() {
        return Err(Failure::CannotRun(format!("`{}` defines no protocol", source.name)));
    }
    Ok(programs)
}

fn write_text(finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
    let verdict = match finding.verdict {
        Verdict::Unchanged => "unchanged",
        Verdict::Fits => "changed, and old peers still fit",
        Verdict::FitsWhereTried => "changed, and old peers still fit at the values that were tried",
        Verdict::Breaks => "BREAKS old peers",
        Verdict::Unknown => "UNKNOWN whether old peers still fit",
        Verdict::Added => "added",
        Verdict::Removed => "removed",
    };
    writeln!(out, "{}: {verdict}", finding.name)?;
    finding.message.iter().flat_map(|message| message.lines()).try_for_each(|line| writeln!(out, "  {line}"))?;
    finding.trace.iter().try_for_each(|trace| writeln!(out, "  trace: {}", super::equiv::letters(trace)))
}
