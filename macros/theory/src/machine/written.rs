//! Small machines for tests, written as text.
//!
//! A rule is `Name:kinds = body`, with `s` for a session parameter and `c` for a counter. The body is a choice such as
//! `a(term, term)`, whose shape goes by its name and width; or `?(term, term)`, which tests the first parameter for zero.
//! In a term `x0` is a parameter, `3` a numeral, and `+(x0, 3)` their sum.

use super::{Machine, Rule, Shape, StateId, Term, Test, Top};
use crate::{Kind, Label, View};

/// The machine with these rules, which `;` parts, and these terms in it.
pub(crate) fn written<const N: usize>(rules: &str, terms: [&str; N]) -> (Machine, [Term; N]) {
    let rules: Vec<(&str, &str)> = rules.split(';').map(|rule| rule.trim().split_once(" = ").unwrap()).collect();
    let (mut machine, mut names) = (Machine::default(), Vec::new());
    for (head, _) in &rules {
        let (name, kinds) = head.split_once(':').unwrap_or((head, ""));
        let kinds = kinds.chars().map(|kind| if kind == 'c' { Kind::Counter } else { Kind::Session });
        machine.reserve(kinds.collect(), Default::default());
        names.push(name);
    }
    for (state, (_, body)) in rules.iter().enumerate() {
        machine.states[state].rule = match call(&mut machine, &names, body) {
            ("?", ends) => {
                Rule::Test(Test { parameter: 0, empty: ends[0], tops: vec![(Top::Units(1), ends[1])], otherwise: None })
            }
            ("missing", _) => Rule::Step(machine.intern(Shape::Missing), Vec::new()),
            (name, children) => {
                let labels = (0..children.len().max(1)).map(|at| Label::new(&format!("{name}{at}"))).collect();
                Rule::Step(machine.intern(Shape::Choice(View::Select, labels)), children)
            }
        };
    }
    let terms = terms.map(|text| term(&mut machine, &names, text));
    (machine, terms)
}

fn call<'t>(machine: &mut Machine, names: &[&str], text: &'t str) -> (&'t str, Vec<Term>) {
    let Some((name, rest)) = text.trim().split_once('(') else { return (text.trim(), Vec::new()) };
    let mut depth = 0;
    let parts = rest[..rest.len() - 1].split(|letter| {
        depth += i32::from(letter == '(') - i32::from(letter == ')');
        letter == ',' && depth == 0
    });
    (name, parts.map(|part| term(machine, names, part)).collect())
}

fn term(machine: &mut Machine, names: &[&str], text: &str) -> Term {
    let (name, arguments) = call(machine, names, text);
    let terms = &mut machine.terms;
    match (names.iter().position(|&known| known == name), name.parse()) {
        (Some(state), _) => terms.apply(StateId(state), &arguments),
        (_, Ok(count)) => {
            let zero = terms.empty();
            terms.push(Top::Units(count), zero)
        }
        _ if name == "+" => terms.push(Top::Units(terms.height(arguments[1]).1), arguments[0]),
        _ => terms.var(name[1..].parse().unwrap()),
    }
}
