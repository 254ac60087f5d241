//! Verdicts in the user's own notation.

use session_shades_theory::ordering::ordered_set;
use session_shades_theory::{
    Action, Claim, DEFAULT_FUEL, Definition, Difference, Direction, Fault, Label, Pattern, Relation, Session, Symbol,
    Trace, Unknown, View,
};

use super::claims::misfit;
use crate::{Code, Diagnostic, Place, Program, marks, suggest};

/// At most `most` characters of `text`, so that a message stays short however long its parts are.
pub fn clipped(text: impl ToString, most: usize) -> String {
    let mut text = text.to_string();
    marks::erase(&mut text);
    text.char_indices().nth(most).map_or_else(|| text.clone(), |(at, _)| format!("{}…", &text[..at]))
}

pub(super) fn show(program: &Program, claim: &Claim, side: &Session) -> String {
    clipped(program.system.show(side, &claim.names()), 60)
}

/// "`A` and `B` are dual", with `verb` for "are".
pub(super) fn sentence(program: &Program, claim: &Claim, verb: &str) -> String {
    let [left, right] = [&claim.left, &claim.right].map(|side| show(program, claim, side));
    match claim.relation {
        Relation::Subtype => format!("`{left}` {} a subtype of `{right}`", verb.replace("are", "is")),
        relation => format!("`{left}` and `{right}` {verb} {}", relation.adjective()),
    }
}

pub(super) fn bindings(values: &[(String, String)]) -> String {
    values.iter().map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ")
}

fn whereabouts(trace: &Trace) -> String {
    let values = if trace.values().is_empty() { String::new() } else { format!("with {}, ", bindings(trace.values())) };
    if trace.is_empty() { format!("{values}at the start") } else { format!("{values}after `{trace}`") }
}

pub(super) fn listed(trace: &Trace) -> Option<Vec<String>> {
    trace.edges().map(|edges| edges.iter().map(ToString::to_string).collect::<Vec<_>>())
}

fn does(action: &Action) -> String {
    let text = clipped(action, 100);
    match action {
        Action::End => "is at `end`".to_owned(),
        Action::Message(Direction::Send, _) => format!("sends: `{text}`"),
        Action::Message(Direction::Receive, _) => format!("receives: `{text}`"),
        Action::Choice(View::Select, _) => format!("selects: `{text}`"),
        Action::Choice(View::Offer, _) => format!("offers: `{text}`"),
        Action::Value(_) => format!("has the Rust type `{text}`"),
        _ => format!("goes on as `{text}`"),
    }
}

fn cure(claim: &Claim, difference: &Difference) -> String {
    let is_in_payload = listed(&difference.trace).is_some_and(|edges| edges.iter().any(|e| e == "!d" || e == "?d"));
    let must_flip = matches!(claim.relation, Relation::Dual | Relation::Compatible) && !is_in_payload;
    let only = |labels: &[Label], others: &[Label]| {
        let extra: Vec<String> =
            labels.iter().filter(|l| others.binary_search(l).is_err()).map(|l| format!("`{l}`")).collect::<Vec<_>>();
        (!extra.is_empty()).then(|| clipped(extra.join(", "), 100))
    };
    match (&difference.left.action, &difference.right.action) {
        (Action::Choice(a, left), Action::Choice(b, right)) if (a != b) == must_flip => {
            let parts = [
                only(left, right).map(|l| l + " only in the first"),
                only(right, left).map(|l| l + " only in the second"),
            ];
            format!(
                "both need the same labels; there is {}",
                parts.into_iter().flatten().collect::<Vec<_>>().join(", and ")
            )
        }
        (Action::Value(left), Action::Value(right)) if clipped(left, usize::MAX) == clipped(right, usize::MAX) => {
            let is_count = [left, right].iter().any(|spelling| marks::for_rustc(spelling).starts_with("::core::"));
            let reason = if is_count {
                "a count has the primitive type, which this name hides"
            } else {
                "this name is another type in each invocation"
            };
            format!("both need the same payload, and {reason}")
        }
        (Action::Value(_), _) | (_, Action::Value(_)) => "both need the same payload".to_owned(),
        _ if must_flip => "each `!` needs a `?`, each `+` an `&`, and each `end` an `end`".to_owned(),
        _ if claim.relation == Relation::Dual => {
            "payloads must be equivalent, as duality does not flip them".to_owned()
        }
        _ => "both must take the same step here".to_owned(),
    }
}

/// A false claim: the trace, what each side does at its end, and the places of both.
pub fn describe_parting(program: &Program, claim: &Claim, place: Place, difference: &Difference) -> Diagnostic {
    let [left, right] = [(&claim.left, &difference.left), (&claim.right, &difference.right)].map(|(side, seen)| {
        (program.place(seen.site), format!("`{}` {}", show(program, claim, side), does(&seen.action)))
    });
    let (headline, at) = (sentence(program, claim, "are not"), whereabouts(&difference.trace));
    let cure = misfit::unoffered(program, claim, difference).unwrap_or_else(|| cure(claim, difference));
    let imported = program.imported_equations(&[difference.left.site, difference.right.site]);
    let message = format!("{headline}\nthey part {at}\n  {}\n  {}{imported}\nhelp: {cure}", left.1, right.1);
    let code = if claim.relation == Relation::Dual { Code::NotDual } else { Code::NotEquivalent };
    let code = misfit::code(claim.relation).unwrap_or(code);
    Diagnostic { code, message, place, related: vec![left, right], trace: listed(&difference.trace) }
}

/// A type, named by `subject`, that is not well formed.
pub fn describe_fault(program: &Program, subject: &str, place: Place, fault: &Fault) -> Diagnostic {
    let at = whereabouts(&fault.trace);
    let diagnostic = match &fault.missing {
        Some(call) => {
            let imported = program.imported_equations(&[fault.site]);
            let there = if imported.is_empty() { "" } else { " to its own invocation, or do not get there" };
            let near = fault.definition.map(|id| misspelt_symbol(&program.system[id], call)).unwrap_or_default();
            let message = format!(
                "{subject} reaches `{call}`, which has no equation\nit gets there {at}{imported}{near}\nhelp: add `type {call} = ..;`{there}"
            );
            Diagnostic::new(Code::IllFormed, place, message)
                .with(program.place(fault.site), "the other equations start here")
        }
        None => Diagnostic::new(
            Code::NonContractive,
            place,
            format!("{subject} unfolds for ever without a step\nit does so {at}"),
        ),
    };
    Diagnostic { trace: listed(&fault.trace), ..diagnostic }
}

/// A line of help, if a missing call has a stack symbol that no pattern has, and some pattern has one like it.
fn misspelt_symbol(definition: &Definition, call: &str) -> String {
    let patterns = definition.equations.iter().flat_map(|equation| &equation.patterns);
    let stacks =
        patterns.filter_map(|p| if let Pattern::Whole(top) | Pattern::Top(top) = p { Some(top) } else { None });
    let matched = ordered_set(stacks.flatten().map(Symbol::as_str));
    let found = call.split('[').skip(1).flat_map(|stack| stack.split(']').next().unwrap_or_default().split(", "));
    let mut pairs = found.filter(|symbol| !matched.contains(symbol) && !symbol.starts_with(".."));
    let pair = pairs.find_map(|symbol| Some((symbol, suggest::nearest(symbol, matched.iter().copied())?)));
    pair.map(|(symbol, near)| {
        format!("\nhelp: there is a pattern for `{near}`; is `{symbol}` meant to be the same symbol?")
    })
    .unwrap_or_default()
}

/// What was tried, and how to go on. `question` follows "could not decide whether".
pub(super) fn unknown(program: &Program, place: Place, question: &str, reason: Unknown, otherwise: &str) -> Diagnostic {
    if reason == Unknown::TooLarge {
        return Diagnostic::new(Code::Limit, place, format!("could not decide whether {question}\n{reason}"));
    }
    let more = program.fuel.unwrap_or(DEFAULT_FUEL).saturating_mul(10).max(DEFAULT_FUEL);
    let may_help =
        !matches!(reason, Unknown::EveryValue | Unknown::GrowingPayloads | Unknown::Rejected | Unknown::CountRange);
    let fuel = if may_help { format!("try `#![session(fuel = {more})]`, or ") } else { String::new() };
    let message = format!("could not decide whether {question}\n{reason}\nhelp: {fuel}{otherwise}");
    Diagnostic::new(Code::Unknown, place, message)
}
