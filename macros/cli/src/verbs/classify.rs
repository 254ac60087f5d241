//! `shades classify`.

use std::io::Write;

use proc_macro2::TokenStream;
use session_shades_syntax::Spellings;
use session_shades_theory::Class;

use crate::arguments::Input;
use crate::failure::{Failure, Outcome, Status};
use crate::query::{self, Query};
use crate::report;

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
    let ((source, programs), mut status) = (query::programs(input, &TokenStream::new())?, Status::Fine);
    for mut program in programs {
        program.assertions.clear();
        program.check(Spellings::Decide);
        let classes = || {
            program
                .own()
                .map(|id| &program.declarations[id.0])
                .filter(|d| !d.is_refused)
                .filter_map(|d| Some((d.ident.to_string(), d.class?)))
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
