//! From text to diagnostics, without rustc.

mod attributes;
mod cases;
mod claims;
mod classes;
mod counts;
mod cures;
mod fuzz;
mod imports;
mod language;
mod limits;
mod parts;
mod unfolding;

use session_shades_syntax::{Program, Spellings, parse};

fn checked(text: &str) -> Program {
    let mut program = parse(text.parse().expect("tokens"), &|_| true).resolve();
    program.check(Spellings::Decide);
    program
}

/// The code of each diagnostic, with a space between them.
fn codes(text: &str) -> String {
    checked(text).diagnostics.iter().map(|diagnostic| diagnostic.code.name()).collect::<Vec<_>>().join(" ")
}

/// Each row is the expected codes, and what follows `common`.
fn expect(common: &str, rows: &[(&str, &str)]) {
    let outcomes = rows.iter().map(|&(wanted, text)| (text, wanted, codes(&format!("{common}\n{text}"))));
    let wrong: Vec<_> = outcomes.filter(|(_, wanted, found)| wanted != found).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}
