//! Seeded property tests, which hold each procedure against plain unfolding.
//!
//! `RUNS=10000 cargo test --release -p session-shades-theory --test properties -- --nocapture` is the long run.

mod apartness;
mod automata;
mod constructions;
mod equivalence;
mod formation;
mod generate;
mod mixtures;
mod unfolding;

use session_shades_theory::{Claim, System};

/// The definitions of `text`, and its last claim.
fn parse(text: &str) -> (System, Claim) {
    let tokens = text.parse().unwrap_or_else(|error| panic!("{error} in\n{text}"));
    let mut program = session_shades_syntax::parse(tokens, &|_| true).resolve();
    assert!(program.diagnostics.is_empty(), "{} in\n{text}", program.diagnostics[0].message);
    let claim = program.assertions.pop().expect("a claim").claim;
    proc_macro2::extra::invalidate_current_thread_spans();
    (program.system, claim)
}

/// How many cases to try, and the first seed.
fn seeds(quick: u64) -> std::ops::Range<u64> {
    let number = |name, default| std::env::var(name).map_or(default, |text: String| text.parse().expect("a number"));
    number("SEED", 0)..number("SEED", 0) + number("RUNS", quick)
}
