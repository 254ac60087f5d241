//! Verdicts on counts, sums and parts, against plain unfolding. `RUNS` makes it longer.

mod combined;
mod compare;
mod pairs;
mod run;
mod types;

use std::collections::BTreeMap;

use compare::{after, has_difference, part_after};
use fastrand::Rng;
use pairs::{edit, reword};
use run::{Run, Step};
use types::Protocol;

use crate::checked;

/// The verdict, which has been checked as far as unfolding can.
fn judge(seed: u64) -> &'static str {
    let random = &mut Rng::with_seed(seed);
    let left = Protocol::random(random);
    let (mut right, is_edited) = (left.clone(), random.bool());
    right.each(&mut |ty| if is_edited && random.u8(..6) == 0 { edit(random, ty) } else { reword(random, ty) });
    let (claim, is_subtyping) =
        random.choice([("equiv(A, B)", false), ("dual(A, dual B)", false), ("subtype(A, B)", true)]).unwrap();
    let text = format!("#![session(fuel = 30_000)]\n{}{}assert {claim};", left.text("A"), right.text("B"));
    let (program, runs) = (checked(&text), [Run::new(&left), Run::new(&right)]);
    let Some(diagnostic) = program.diagnostics.first() else {
        assert!(!has_difference(runs, is_subtyping), "seed {seed} is accepted:\n{text}");
        return "yes";
    };
    let context = format!("seed {seed}: {}\n{text}", diagnostic.message);
    match (diagnostic.code.name(), &diagnostic.trace) {
        ("not-equivalent" | "not-dual" | "not-subtype", Some(trace)) => {
            assert!(part_after(runs, trace, is_subtyping), "{context}");
            "no"
        }
        ("ill-formed", Some(trace)) => {
            let run = runs[usize::from(diagnostic.message.starts_with("`B`"))].clone();
            assert_eq!(after(run, trace), Some(Step::Missing), "{context}");
            "ill-formed"
        }
        ("unknown", _) => "unknown",
        _ => panic!("{context}"),
    }
}

#[test]
fn no_verdict_disagrees_with_unfolding() {
    let (runs, mut tally) = (std::env::var("RUNS").map_or(200, |runs| runs.parse().unwrap()), BTreeMap::new());
    (0..runs).for_each(|seed| *tally.entry(judge(seed)).or_insert(0) += 1);
    println!("{tally:?}");
    assert!(tally["yes"] > runs / 5 && tally["no"] > runs / 20 && tally["ill-formed"] > runs / 50, "{tally:?}");
}
