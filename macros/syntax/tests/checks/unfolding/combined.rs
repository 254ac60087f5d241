//! Claims that combine counts, parts, imports, `for` and negation.

use std::collections::BTreeMap;

use fastrand::Rng;
use session_shades_syntax::{Diagnostic, Program, Spellings};
use session_shades_theory::Kind;

use super::compare::{after, has_difference, part_after};
use super::pairs;
use super::run::{Run, Step};
use super::types::{Protocol, Type, WIDTH};
use crate::imports::last_of;

/// Each says of the two sides that they are equal; or, with the flag, that the first is a subtype of the second.
const RELATIONS: [(&str, bool); 4] = [
    ("equiv(LEFT, RIGHT)", false),
    ("dual(LEFT, dual (RIGHT))", false),
    ("subtype(LEFT, RIGHT)", true),
    ("compatible(dual (LEFT), RIGHT)", true),
];

#[derive(Clone)]
struct Claim {
    sides: [Protocol; 2],
    relation: &'static str,
    is_subtyping: bool,
    /// For each side, whether its definitions are in an invocation of their own.
    are_imported: [bool; 2],
}

impl Claim {
    fn checked(&self, start: &str) -> (Program, String) {
        let (mut units, mut last) = (Vec::new(), "#![session(fuel = 30_000)]\n".to_owned());
        for ((side, name), is_imported) in self.sides.iter().zip(["A", "B"]).zip(self.are_imported) {
            if is_imported {
                // Only at home can a use make a parameter a part.
                units.push(format!("{}type {name}3<N> = {name}2<N, !bool>;", side.definitions_text(name)));
                last += &format!("use u{}::{{{name}0, {name}1, {name}2}};\n", units.len() - 1);
            } else {
                last += &side.definitions_text(name);
            }
        }
        let [left, right] = [(0, "A"), (1, "B")].map(|(side, name)| self.sides[side].root.text(name, 1));
        units.push(format!("{last}assert {start}{};", self.relation.replace("LEFT", &left).replace("RIGHT", &right)));
        (last_of(&Vec::from_iter(units.iter().map(String::as_str)), Spellings::Decide), units.join("\n---\n"))
    }

    fn at(&self, counter: u64, part: &Type) -> Self {
        Self { sides: self.sides.each_ref().map(|side| side.filled(counter, part)), ..self.clone() }
    }

    fn runs(&self, counter: u64) -> [Run<'_>; 2] {
        self.sides.each_ref().map(|side| Run::at(side, counter))
    }

    fn has_difference(&self) -> bool {
        has_difference(self.runs(0), self.is_subtyping)
    }

    /// The name of an error that is no `assertion`, once its trace has been followed.
    fn confirmed(&self, error: &Diagnostic, context: &str) -> &'static str {
        let runs = self.runs(value_of("N0", &error.message).map_or(0, |value| value.parse().unwrap()));
        match (error.code.name(), &error.trace) {
            ("not-equivalent" | "not-dual" | "not-subtype" | "not-compatible", Some(trace)) => {
                assert!(part_after(runs, trace, self.is_subtyping), "{}\n{context}", error.message);
                "no"
            }
            ("ill-formed", Some(trace)) => {
                assert!(
                    runs.into_iter().any(|run| after(run, trace) == Some(Step::Missing)),
                    "{}\n{context}",
                    error.message
                );
                "ill-formed"
            }
            ("unknown", _) => "unknown",
            _ => panic!("{}\n{context}", error.message),
        }
    }
}

/// What follows `name = ` in a message, up to the next variable or the end of the clause.
fn value_of<'a>(name: &str, message: &'a str) -> Option<&'a str> {
    let rest =
        [" when ", "with "].iter().find_map(|start| message.split_once(start))?.1.split_once(&format!("{name} = "))?.1;
    [", P = ", ", but this", ", after", ", at the"]
        .iter()
        .filter_map(|end| Some(rest.split_once(end)?.0))
        .min_by_key(|value| value.len())
}

/// Reads a value for `P` from the start of `text`, if it is shown in full.
fn read(text: &mut &str) -> Option<Type> {
    fn eat(text: &mut &str, word: &str) -> bool {
        text.strip_prefix(word).map(|rest| *text = rest).is_some()
    }
    for (word, ty) in [("skip", Type::Skip), ("end", Type::End)] {
        if eat(text, word) {
            return Some(ty);
        }
    }
    let acts = text.starts_with(['!', '+']);
    if eat(text, "+{ l0: ") || eat(text, "&{ l0: ") {
        let mut branches = vec![read(text)?];
        if eat(text, ", l1: ") {
            branches.push(read(text)?);
        }
        return eat(text, " }").then_some(Type::Choice(acts, branches));
    }
    (eat(text, "!") || eat(text, "?")).then_some(())?;
    let message = Type::Message(acts, [WIDTH, "bool"].into_iter().find(|payload| eat(text, payload))?);
    Some(if eat(text, ".") { Type::Then(Box::new(message), Box::new(read(text)?)) } else { message })
}

/// The verdicts on a claim for every value and on its negation, which have been checked as far as unfolding can.
fn judge(seed: u64) -> [&'static str; 2] {
    let random = &mut Rng::with_seed(seed);
    let ((sides, likely_counter, likely_part), (relation, is_subtyping)) =
        (pairs::open(random), random.choice(RELATIONS).unwrap());
    let mut claim = Claim { sides, relation, is_subtyping, are_imported: [random.bool(), random.bool()] };
    // A part that is the only variable is solved for.
    let variables = if random.bool() { "for<N0, P> " } else { "for<P> " };
    if variables == "for<P> " {
        claim = claim.at(likely_counter, &Type::Part);
    }
    let [(plain, text), (negated, _)] = ["", "!"].map(|sign| claim.checked(&format!("{variables}{sign}")));
    let context = &format!("seed {seed}:\n{text}");

    let is_whole = plain
        .assertions
        .first()
        .is_some_and(|assertion| assertion.claim.variables.iter().any(|variable| variable.kind == Kind::Session));
    let mut values = Vec::from_iter((0..4).map(|counter| (counter, pairs::part(random, is_whole))));
    values.push((0, if is_whole { Type::End } else { Type::Skip }));
    values.extend((!is_whole).then_some((likely_counter, likely_part)));
    let instances = || values.iter().map(|(counter, part)| claim.at(*counter, part));

    let for_all = plain.diagnostics.first().map_or("yes", |error| claim.confirmed(error, context));
    assert!(for_all != "yes" || !instances().any(|instance| instance.has_difference()), "it is accepted\n{context}");

    let for_none = match negated.diagnostics.first() {
        None => {
            // Unfolding may not get as far as the difference, but it can follow a trace to it.
            let unseen = instances().filter(|instance| !instance.has_difference()).map(|instance| {
                let (program, text) = instance.checked("");
                let error = program
                    .diagnostics
                    .first()
                    .unwrap_or_else(|| panic!("its negation is accepted\n{context}\n{text}"));
                instance.confirmed(error, context)
            });
            if Vec::from_iter(unseen).iter().all(|&verdict| verdict == "no") {
                "negated: yes"
            } else {
                "negated: yes, unconfirmed"
            }
        }
        Some(error) if error.code.name() == "assertion" => {
            let counter = value_of("N0", &error.message).and_then(|value| value.parse().ok()).unwrap_or(0);
            let mut shown = value_of("P", &error.message).unwrap();
            match if shown == "()" { Some(Type::Skip) } else { read(&mut shown).filter(|_| shown.is_empty()) } {
                Some(part) => {
                    assert!(!claim.at(counter, &part).has_difference(), "{}\n{context}", error.message);
                    "negated: no"
                }
                None => "negated: no, unconfirmed",
            }
        }
        Some(error) if claim.confirmed(error, context) == "unknown" => "negated: unknown",
        Some(_) => "negated: ill-formed",
    };
    assert!(for_all != "yes" || !for_none.starts_with("negated: yes"), "both are accepted\n{context}");
    [for_all, for_none]
}

#[test]
#[ignore = "it is slow, so CI runs it"]
fn no_verdict_on_a_claim_for_every_value_disagrees_with_unfolding() {
    let (runs, mut tally) = (std::env::var("RUNS").map_or(100, |runs| runs.parse().unwrap()), BTreeMap::new());
    (0..runs).flat_map(judge).for_each(|verdict| *tally.entry(verdict).or_insert(0) += 1);
    println!("{tally:?}");
    assert!(["yes", "no", "negated: yes", "negated: no"].iter().all(|verdict| tally[verdict] > runs / 25), "{tally:?}");
}
