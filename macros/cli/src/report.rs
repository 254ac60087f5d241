//! Diagnostics, for people and as JSON.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Snippet};
use serde::Serialize;
use session_shades_syntax::{Diagnostic, Place};

use crate::source::Source;
use crate::terminal::{error, show};

/// Each is rendered with a pass over its file, so thousands would take quadratic time; and nobody reads them.
const MOST_SHOWN: usize = 100;

/// Shows diagnostics whose places are in any of `sources`.
pub fn diagnostics(diagnostics: &[Diagnostic], sources: &[&Source]) {
    for diagnostic in diagnostics.iter().take(MOST_SHOWN) {
        let (headline, rest) = diagnostic.message.split_once('\n').unwrap_or((&diagnostic.message, ""));
        let mut group = Group::with_title(Level::ERROR.primary_title(headline).id(diagnostic.code.name()));
        let mut places = vec![(AnnotationKind::Primary, diagnostic.place, None)];
        places.extend(diagnostic.related.iter().map(|(place, note)| (AnnotationKind::Context, *place, Some(note))));
        let mut sources = sources.to_vec();
        sources.sort_by_key(|source| !source.has(diagnostic.place.first));
        for source in sources {
            let inside = places.iter().filter(|(_, place, _)| source.has(place.first));
            let marks: Vec<_> =
                inside.map(|(kind, place, note)| kind.span(range(source, *place)).label(*note)).collect();
            if !marks.is_empty() {
                group = group.element(Snippet::source(&source.text).path(&source.name).annotations(marks));
            }
        }
        // What stands under a place is not said again.
        let is_shown = |line: &str| diagnostic.related.iter().any(|(_, note)| note == line.trim());
        let (notes, helps): (Vec<&str>, Vec<&str>) =
            rest.lines().filter(|l| !is_shown(l)).partition(|l| !l.starts_with("help: "));
        if !notes.is_empty() {
            group = group.element(Level::NOTE.message(notes.join("\n").trim_start_matches("note: ").to_owned()));
        }
        show(&[group.elements(helps.iter().map(|help| Level::HELP.message(&help["help: ".len()..])))]);
    }
    if diagnostics.len() > MOST_SHOWN {
        error(&format!("and {} more, which `shades check --json` lists", diagnostics.len() - MOST_SHOWN));
    }
}

fn range(source: &Source, place: Place) -> Range<usize> {
    let (first, last) = (place.first.byte_range(), place.last.byte_range());
    let start = first.start.min(source.text.len());
    let end = if source.has(place.last) { last.end } else { first.end };
    let one = start + source.text.get(start..).and_then(|rest| rest.chars().next()).map_or(0, char::len_utf8);
    start..end.clamp(one, source.text.len())
}

/// One line of `check --json`.
#[derive(Serialize)]
pub struct FileReport<'a> {
    pub file: &'a str,
    pub ok: bool,
    pub diagnostics: Vec<JsonDiagnostic<'a>>,
    /// Why the file could not be read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub error: Option<&'a str>,
}

#[derive(Serialize)]
pub struct JsonDiagnostic<'a> {
    code: &'static str,
    message: &'a str,
    #[serde(flatten)]
    position: Position,
    #[serde(skip_serializing_if = "Option::is_none")]
    trace: Option<&'a [String]>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    related: Vec<Related<'a>>,
}

#[derive(Serialize)]
struct Related<'a> {
    message: &'a str,
    #[serde(flatten)]
    position: Position,
}

#[derive(Serialize)]
struct Position {
    line: usize,
    column: usize,
}

impl From<Place> for Position {
    fn from(place: Place) -> Self {
        Self { line: place.first.start().line, column: place.first.start().column + 1 }
    }
}

impl<'a> From<&'a Diagnostic> for JsonDiagnostic<'a> {
    fn from(diagnostic: &'a Diagnostic) -> Self {
        let Diagnostic { code, message, place, related, trace } = diagnostic;
        let related = related.iter().map(|(place, message)| Related { message, position: (*place).into() }).collect();
        Self { code: code.name(), message, position: (*place).into(), trace: trace.as_deref(), related }
    }
}
