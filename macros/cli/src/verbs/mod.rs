//! What each verb does.

mod breaking;
mod check;
mod classify;
mod equiv;
mod format;
mod replay;
mod translate;
mod unfold;

use std::io::Write;

use session_shades_theory::Relation;
use session_shades_theory::constructions::Target as TheoryTarget;

use crate::arguments::{Subject, Target, Verb};
use crate::failure::Outcome;
use crate::query::Query;

pub fn run(verb: Verb, out: &mut dyn Write) -> Outcome {
    let query = |subject: Subject| Query::new(&subject.input, &[&subject.session]);
    match verb {
        Verb::Check { json, files } => check::check(&files, json, out),
        Verb::Fmt { check, files } => format::format(&files, check, out),
        Verb::Classify { input, session: None } => classify::definitions(&input, out),
        Verb::Classify { input, session: Some(session) } => classify::one(&query(Subject { input, session })?, out),
        Verb::Tree { subject, depth } => unfold::tree(&query(subject)?, depth, out),
        Verb::Traces { subject, depth } => unfold::traces(&query(subject)?, depth, out),
        Verb::Accepts { subject, word } => unfold::accepts(&query(subject)?, &word.join(" "), out),
        Verb::Replay { subject, sent, received } => replay::replay(&subject, [&sent, &received], out),
        Verb::Automaton { subject, format } => translate::automaton(&query(subject)?, format, out),
        Verb::FromAutomaton { file } => translate::from_automaton(&file, out),
        Verb::Convert { subject, to: Target::Pushdown } => {
            translate::convert(&query(subject)?, TheoryTarget::Pushdown, out)
        }
        Verb::Convert { subject, to: Target::Nested } => {
            translate::convert(&query(subject)?, TheoryTarget::Nested, out)
        }
        Verb::Dual { subject } => translate::dual(&query(subject)?, out),
        Verb::Equiv { sides, dual: false } => equiv::compare(&sides, Relation::Equivalent, out),
        Verb::Equiv { sides, dual: true } => equiv::compare(&sides, Relation::Dual, out),
        Verb::Breaking(arguments) => breaking::breaking(&arguments, out),
        Verb::Subtype(sides) => equiv::compare(&sides, Relation::Subtype, out),
        Verb::Compatible(sides) => equiv::compare(&sides, Relation::Compatible, out),
    }
}
