//! `shades check`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use session_shades_syntax::{Diagnostic, Spellings};

use crate::failure::{Failure, Outcome, Status};
use crate::library::Library;
use crate::report::{self, FileReport};
use crate::source::Source;
use crate::terminal;

pub fn check(files: &[PathBuf], json: bool, out: &mut dyn Write) -> Outcome {
    let mut status = Status::Fine;
    let mut library = Library::read(files);
    for (position, path) in files.iter().enumerate() {
        status = status.max(check_file(&mut library, position, path, json, out)?);
        out.flush()?;
        // Nothing of this file is used again, and its text would otherwise be kept for the spans.
        proc_macro2::extra::invalidate_current_thread_spans();
    }
    Ok(status)
}

fn check_file(library: &mut Library, position: usize, path: &Path, json: bool, out: &mut dyn Write) -> Outcome {
    let file = &path.display().to_string();
    let source = match library.source(position) {
        Ok(source) => source,
        Err(failure) => {
            if let (Failure::CannotRun(error), true) = (&failure, json) {
                write_json(&FileReport { file, ok: false, diagnostics: Vec::new(), error: Some(error) }, out)?;
            }
            return Ok(failure.report());
        }
    };
    let diagnostics = diagnostics(library, position, &source);
    let ok = diagnostics.is_empty();
    if json {
        write_json(
            &FileReport { file, ok, diagnostics: diagnostics.iter().map(Into::into).collect(), error: None },
            out,
        )?;
    } else if ok {
        writeln!(out, "{file}: ok")?;
    } else {
        report::diagnostics(&diagnostics, &[&source]);
    }
    Ok(if ok { Status::Fine } else { Status::Refused })
}

/// All that is refused in a file, in the order of its text.
pub fn diagnostics(library: &mut Library, file: usize, source: &Source) -> Vec<Diagnostic> {
    let programs = match library.programs(file, source) {
        Ok(programs) => programs,
        Err(diagnostic) => return vec![diagnostic],
    };
    if programs.is_empty() {
        terminal::warning(&format!("`{}` has no `session_types!` invocation to check", source.name));
    }
    let mut diagnostics = Vec::new();
    for mut program in programs {
        program.check(Spellings::Decide);
        diagnostics.append(&mut program.diagnostics);
    }
    diagnostics.sort_by_cached_key(|diagnostic| diagnostic.place.first.start());
    diagnostics
}

fn write_json(report: &FileReport<'_>, out: &mut dyn Write) -> io::Result<()> {
    serde_json::to_writer(&mut *out, report)?;
    writeln!(out)
}
