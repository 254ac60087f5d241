//! The verbs that write a type in another form.

use std::io::Write;
use std::path::Path;

use session_shades_syntax::pictures::{self, Palette, Picture};
use session_shades_theory::constructions::{Equations, Target};
use session_shades_theory::{Count, Node};

use super::check;
use crate::arguments::Format;
use crate::failure::{Failure, Outcome, Status};
use crate::library::Library;
use crate::query::Query;
use crate::source::Source;
use crate::{decode, json};

pub fn automaton(query: &Query, format: Format, out: &mut dyn Write) -> Outcome {
    let automaton = query.construct(|decider, root| decider.automaton(root))?;
    let text = match format {
        Format::Json => json::write(&automaton),
        Format::Dot => Picture::new(&automaton).dot(),
        Format::Mermaid => Picture::new(&automaton).mermaid(),
        Format::Svg => pictures::svg(&Picture::new(&automaton), &Palette::PAPER).map_err(Failure::Refused)?,
    };
    writeln!(out, "{text}")?;
    Ok(Status::Fine)
}

pub fn from_automaton(path: &Path, out: &mut dyn Write) -> Outcome {
    let text = equations_of(&decode::read(path).map_err(Failure::CannotRun)?)
        .map_err(|fault| Failure::Refused(format!("{}: {fault}", path.display())))?;
    write!(out, "{text}")?;
    Ok(Status::Fine)
}

fn equations_of(text: &str) -> Result<String, String> {
    let text = written(&json::read(text)?.to_equations().map_err(|error| error.to_string())?);
    // An automaton can have what no source can, such as two labels that would be one variant.
    let source = Source::new(String::new(), text.clone());
    match check::diagnostics(&mut Library::of_text(text.clone()), 0, &source).first() {
        None => Ok(text),
        Some(refusal) => Err(format!("its equations would be refused: {}", refusal.message)),
    }
}

pub fn convert(query: &Query, target: Target, out: &mut dyn Write) -> Outcome {
    let (equations, mut has_count) = (query.construct(|decider, root| decider.convert(root, target))?, false);
    for equation in equations.system.definitions.iter().flat_map(|definition| &definition.equations) {
        equation.body.walk(&mut |session| {
            has_count |= matches!(&session.node, Node::Choice(_, branches) if Count::has_label(&branches[0].0));
        });
    }
    if has_count {
        return Err(Failure::Refused(
            "this type has a count, which binds a counter, and so cannot be written without one".to_owned(),
        ));
    }
    write!(out, "{}", written(&equations))?;
    Ok(Status::Fine)
}

pub fn dual(query: &Query, out: &mut dyn Write) -> Outcome {
    query.construct(|decider, root| decider.tree(root))?;
    let equations = query.program.system.dual_equations(&query.claim.left).map_err(|error| query.explain(error))?;
    let is_assumed = query
        .program
        .reachable(query.mentions.clone())
        .iter()
        .any(|id| query.program.declarations[id.0].assume_contractive);
    for line in written(&equations).lines() {
        writeln!(out, "{}{line}", if is_assumed { "#[session(assume_contractive)] " } else { "" })?;
    }
    Ok(Status::Fine)
}

/// The equations, with the type's own first.
fn written(Equations { system, root, .. }: &Equations) -> String {
    let others = system.iter().filter(|(id, _)| id != root);
    let all = [(*root, &system[*root])].into_iter().chain(others);
    all.flat_map(|(id, definition)| {
        definition.equations.iter().map(move |e| format!("{}\n", system.show_equation(id, e)))
    })
    .collect()
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    /// Replaces a random part of `value` by a random part of `donor`, or by something odd.
    fn mutate(random: &mut fastrand::Rng, value: &mut Value, donor: &Value) {
        let odd = serde_json::json!([
            null,
            -1,
            -2,
            0,
            3,
            4_294_967_294_u64,
            u64::MAX,
            true,
            false,
            "",
            "end",
            "!d",
            "?c",
            "+a",
            "&é",
            ":u8",
            ":",
            "any",
            "zero",
            "positive",
            "empty",
            "nonempty",
            "pushdown",
            "two-counter",
            "\"]<\u{0}",
            [],
            {}
        ]);
        match (value, donor) {
            (Value::Array(items), Value::Array(donors))
                if !items.is_empty() && !donors.is_empty() && random.u8(..10) > 0 =>
            {
                let (at, donor) = (random.usize(..items.len()), &donors[random.usize(..donors.len())]);
                match random.u8(..8) {
                    0 => drop(items.remove(at)),
                    1 => items.push(donor.clone()),
                    _ => mutate(random, &mut items[at], donor),
                }
            }
            (Value::Object(fields), _) if !fields.is_empty() && random.u8(..20) > 0 => {
                let keys: Vec<String> = fields
                    .keys()
                    .cloned()
                    .chain(["transitions", "states"].repeat(4).into_iter().map(String::from))
                    .filter(|key| fields.contains_key(key))
                    .collect();
                let key = &keys[random.usize(..keys.len())];
                mutate(random, &mut fields[key], &donor[key]);
            }
            (Value::Bool(flag), _) => *flag = !*flag,
            (value, _) if random.u8(..3) > 0 => *value = donor.clone(),
            (value, _) => *value = odd[random.usize(..odd.as_array().unwrap().len())].clone(),
        }
    }

    /// `FUZZ_RUNS` makes it longer.
    #[test]
    fn damaged_automata_give_equations_or_an_error() {
        let samples = [
            include_str!("../../tests/v1/loop.json"),
            include_str!("../../tests/v1/counter.json"),
            include_str!("../../tests/v1/meta.json"),
            include_str!("../../tests/v1/iter.json"),
        ];
        let samples: Vec<Value> = samples.iter().map(|text| serde_json::from_str(text).unwrap()).collect();
        let (mut accepted, runs) = (0, std::env::var("FUZZ_RUNS").map_or(600, |runs| runs.parse().unwrap()));
        for seed in 0..runs {
            let mut random = fastrand::Rng::with_seed(seed);
            let donor = &samples[random.usize(..samples.len())];
            let mut value = donor.clone();
            (0..random.u8(1..4)).for_each(|_| mutate(&mut random, &mut value, donor));
            match super::equations_of(&value.to_string()) {
                Ok(_) => accepted += 1,
                Err(message) => {
                    assert!(!message.contains("would be refused") || message.contains("label"), "{value}: {message}")
                }
            }
            proc_macro2::extra::invalidate_current_thread_spans();
        }
        assert!(accepted > runs / 20 && accepted < runs, "{accepted} of {runs} were accepted");
    }
}
