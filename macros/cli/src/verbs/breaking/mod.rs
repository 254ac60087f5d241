//! `shades breaking`.

mod changes;
mod judge;
mod version;

use std::io::{self, Write};

use changes::{Change, Changes};
use judge::{Finding, Judge, Verdict};
use serde::Serialize;

use crate::arguments::Revisions;
use crate::failure::{Failure, Outcome, Status};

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
    let (Revisions { old, new, .. }, [before, mut after]) = (arguments, version::read(arguments)?);
    let Changes { mut program, all } = Changes::new(&before, &mut after);
    // An empty file is more likely a failed `git show` than a version, and would pass.
    if let Some((_, path)) = [(&before, old), (&after, new)].into_iter().find(|(version, _)| version.entries.is_empty())
        && !all.iter().any(|(_, change)| matches!(change, Change::Lost(_)))
    {
        return Err(Failure::CannotRun(format!("`{}` defines no protocol", path.display())));
    }
    program.fuel = arguments.fuel.or(program.fuel);
    let judge = Judge::new(&program, arguments.deny_removed)?;
    all.into_iter().map(|(name, change)| judge.finding(name, change)).collect()
}

fn write_text(finding: &Finding, out: &mut dyn Write) -> io::Result<()> {
    let verdict = match finding.verdict {
        Verdict::Unchanged => "unchanged",
        Verdict::Fits => "changed, and old peers still fit",
        Verdict::FitsWhereTried => "changed, and old peers still fit at the values that were tried",
        Verdict::Breaks => "BREAKS old peers",
        Verdict::Unknown => "UNKNOWN whether old peers still fit",
        Verdict::Added => "added",
        Verdict::Removed if finding.ok => "removed",
        Verdict::Removed => "REMOVED",
    };
    let scope = if finding.is_ambiguous && !finding.scope.is_empty() { &format!("{}::", finding.scope) } else { "" };
    writeln!(out, "{scope}{}: {verdict}", finding.name)?;
    finding.message.iter().flat_map(|message| message.lines()).try_for_each(|line| writeln!(out, "  {line}"))?;
    finding.trace.iter().try_for_each(|trace| writeln!(out, "  trace: {}", super::equiv::letters(trace)))
}
