//! `shades classify`.

use std::io::Write;

use session_shades_syntax::Spellings;
use session_shades_theory::Class;

use super::Outcome;
use crate::arguments::Input;
use crate::failure::{Failure, Status};
use crate::query::{self, Query};
use crate::report;
use crate::source::{self, Source};

fn what_is_decided(class: Class) -> &'static str {
    match class {
        Class::Finite | Class::Recursive | Class::ContextFree => "formation and equivalence are decided",
        Class::OneCounter | Class::Pushdown | Class::Nested => {
            "formation is decided; equivalence is decidable, but may come out unknown"
        }
        _ => "formation and equivalence are undecidable; each is proved, refuted or unknown",
    }
}

pub fn definitions(input: &Input, out: &mut dyn Write) -> Outcome {
    let (source, mut status) = (Source::read(&input.file)?, Status::Fine);
    for body in query::invocations(input, &source)? {
        let mut program = source::resolve(body);
        program.assertions.clear();
        program.check(Spellings::Decide);
        let classes = || {
            program.declarations.iter().filter(|d| !d.is_refused).filter_map(|d| Some((d.ident.to_string(), d.class?)))
        };
        let width = classes().map(|(name, _)| name.chars().count()).max().unwrap_or(0).min(60);
        classes()
            .try_for_each(|(name, class)| writeln!(out, "{name:width$}  {class:12}  {}", what_is_decided(class)))?;
        out.flush()?;
        report::diagnostics(&program.diagnostics, &[&source]);
        status = if program.diagnostics.is_empty() { status } else { Status::Refused };
    }
    Ok(status)
}

pub fn one(query: &Query, out: &mut dyn Write) -> Outcome {
    let class = query.decider()?.class(&[], &query.claim.left).map_err(|error| Failure::Refused(error.to_string()))?;
    writeln!(out, "{}  {class}  {}", query.program.system.show(&query.claim.left, &[]), what_is_decided(class))?;
    Ok(Status::Fine)
}
