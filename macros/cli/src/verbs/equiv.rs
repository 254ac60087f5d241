//! `shades equiv`, `subtype` and `compatible`.

use std::io::Write;

use session_shades_syntax::{describe_fault, describe_parting};
use session_shades_theory::{Relation, Verdict};

use crate::arguments::Sides;
use crate::failure::{Failure, Outcome, Status};
use crate::query::Query;

pub fn compare(sides: &Sides, relation: Relation, out: &mut dyn Write) -> Outcome {
    let mut query = Query::new(&sides.input, &[&sides.a, &sides.b])?;
    query.claim.relation = relation;
    query.program.fuel = sides.fuel.or(query.program.fuel);
    let (Query { program, claim, .. }, relation) = (&query, relation.adjective());
    let (verdict, system) =
        query.decider()?.decide_in(claim, &[]).map_err(|error| Failure::Refused(error.to_string()))?;
    match verdict {
        Verdict::Holds(certificate) => {
            write!(out, "{relation}\n\n{}", certificate.describe(&system))?;
            return Ok(Status::Fine);
        }
        Verdict::Fails(difference) => {
            let diagnostic = describe_parting(program, claim, query.place(), &difference);
            writeln!(out, "not {relation}\n\n{}", diagnostic.message.split_once('\n').unwrap_or_default().1)?;
            match diagnostic.trace {
                Some(trace) => writeln!(out, "trace: {}", letters(&trace))?,
                None => writeln!(out, "trace: {} steps", difference.trace.len())?,
            }
        }
        Verdict::IllFormed(fault) => {
            return Err(query.refuse(describe_fault(program, "one of the types", query.place(), &fault)));
        }
        Verdict::Unknown(reason) => writeln!(out, "unknown\n\n{reason}\nhelp: try a larger `--fuel`")?,
        _ => writeln!(out, "unknown")?,
    }
    Ok(Status::Refused)
}

/// A trace as `shades accepts` reads it.
pub fn letters(trace: &[String]) -> String {
    if trace.is_empty() { "ε".to_owned() } else { trace.join(" ") }
}
