//! `shades fmt`.

use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};
use session_shades_syntax::layout::{self, Style};
use session_shades_syntax::{Code, Diagnostic};

use crate::decode::{self, Saved};
use crate::failure::{Failure, Outcome, Status};
use crate::report;
use crate::source::{self, Source};

/// Rustfmt's.
const DEFAULT_WIDTH: usize = 100;

pub fn format(files: &[PathBuf], only_checks: bool, out: &mut dyn Write) -> Outcome {
    let mut status = Status::Fine;
    for path in files {
        status = status.max(match format_file(path, only_checks, out) {
            Err(failure @ Failure::Output(_)) => return Err(failure),
            outcome => outcome.unwrap_or_else(Failure::report),
        });
        proc_macro2::extra::invalidate_current_thread_spans();
    }
    Ok(status)
}

fn format_file(path: &Path, only_checks: bool, out: &mut dyn Write) -> Outcome {
    let saved = decode::read_as_saved(path).map_err(Failure::CannotRun)?;
    let source = Source::new(path.display().to_string(), saved.text.clone());
    let text = formatted(&source, &saved.text, width_for(path)).map_err(|diagnostics| {
        report::diagnostics(&diagnostics, &[&source]);
        Failure::Reported
    })?;
    let is_changed = text != saved.text;
    let bytes = Saved { text, ..saved }.bytes();
    if only_checks && is_changed {
        writeln!(out, "{}: not formatted", source.name)?;
        return Ok(Status::Refused);
    } else if !only_checks && path == Path::new("-") {
        out.write_all(&bytes)?;
    } else if is_changed {
        replace(path, &bytes)
            .map_err(|error| Failure::CannotRun(format!("cannot write `{}`: {error}", source.name)))?;
    }
    Ok(Status::Fine)
}

/// A full disk must not leave half a file.
fn replace(path: &Path, bytes: &[u8]) -> std::io::Result<()> {
    let path = path.canonicalize()?;
    let permissions = std::fs::OpenOptions::new().write(true).open(&path)?.metadata()?.permissions();
    let beside = path.with_extension(format!("shades-{}", std::process::id()));
    let written = std::fs::write(&beside, bytes).and_then(|()| std::fs::set_permissions(&beside, permissions));
    written.and_then(|()| std::fs::rename(&beside, &path)).inspect_err(|_| _ = std::fs::remove_file(&beside))
}

/// The `max_width` of the nearest settings for rustfmt.
fn width_for(path: &Path) -> usize {
    let path = std::path::absolute(path).unwrap_or_default();
    let mut files =
        path.ancestors().skip(1).flat_map(|folder| [".rustfmt.toml", "rustfmt.toml"].map(|name| folder.join(name)));
    let settings = files.find_map(|file| std::fs::read_to_string(file).ok()).unwrap_or_default();
    let width = |line: &str| {
        line.split('#').next()?.trim().strip_prefix("max_width")?.trim().strip_prefix('=')?.trim().parse().ok()
    };
    settings.lines().find_map(width).unwrap_or(DEFAULT_WIDTH)
}

/// `text` is the source's, before its first line was made a comment.
fn formatted(source: &Source, text: &str, width: usize) -> Result<String, Vec<Diagnostic>> {
    let invocations = source.invocations().map_err(|diagnostic| vec![diagnostic])?;
    let mut faults = Vec::from_iter(
        invocations.iter().flat_map(|invocation| source::parse(invocation.body.clone()).into_diagnostics()),
    );
    faults.retain(|fault| matches!(fault.code, Code::Syntax | Code::Limit));
    if !faults.is_empty() {
        return Err(faults);
    }
    let line_end =
        if text.split_inclusive('\n').next().is_some_and(|line| line.ends_with("\r\n")) { "\r\n" } else { "\n" };
    let (mut result, mut at) = (String::new(), 0);
    for invocation in invocations {
        let first_line = if text.starts_with("#!/") { text.find('\n').map_or(text.len(), |end| end + 1) } else { 0 };
        let inside = invocation.brackets.clone().map_or(first_line..text.len(), |whole| whole.start + 1..whole.end - 1);
        let body = &text[inside.clone()];
        let tokens = token_ranges(invocation.body, text).into_iter();
        let atoms = layout::atoms(body, tokens.map(|token| token.start - inside.start..token.end - inside.start));
        result += &text[at..inside.start];
        let laid_out = match invocation.brackets {
            None => layout::on_lines(&atoms, Style { width, margin: "", indent: "    " }),
            Some(_) => {
                within_brackets(&atoms, result.rsplit('\n').next().unwrap_or_default(), body.contains('\n'), width)
            }
        };
        // Block comments and attributes have kept their own line ends.
        result += &laid_out.replace("\r\n", "\n").replace('\n', line_end);
        at = inside.end;
    }
    Ok(result + &text[at..])
}

/// `line` is all that stands before the body on its line. An invocation that is on one line stays so, if it fits.
fn within_brackets(atoms: &[layout::Atom], line: &str, has_lines: bool, width: usize) -> String {
    let padding = if line.ends_with('{') && !atoms.is_empty() { " " } else { "" };
    let short = layout::on_one_line(atoms).filter(|_| !has_lines).map(|short| format!("{padding}{short}{padding}"));
    short.filter(|short| line.chars().count() + short.chars().count() < width).unwrap_or_else(|| {
        let margin = &line[..line.len() - line.trim_start().len()];
        let indent = if margin.contains('\t') { "\t" } else { "    " };
        format!("\n{}{margin}", layout::on_lines(atoms, Style { width, margin: &[margin, indent].concat(), indent }))
    })
}

/// Where each token is. A doc comment is several tokens to Rust, and none here.
fn token_ranges(tokens: TokenStream, text: &str) -> Vec<Range<usize>> {
    let mut ranges = Vec::new();
    for tree in tokens {
        let range = tree.span().byte_range();
        match tree {
            _ if text[range.clone()].starts_with("//") || text[range.clone()].starts_with("/*") => {}
            TokenTree::Group(group) if group.delimiter() != Delimiter::None => {
                ranges.push(range.start..range.start + 1);
                ranges.extend(token_ranges(group.stream(), text));
                ranges.push(range.end - 1..range.end);
            }
            _ => ranges.push(range),
        }
    }
    ranges
}
