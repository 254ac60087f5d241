//! Verdicts on counts, sums and parts, against plain unfolding. `RUNS` makes it longer.

mod run;
mod types;

use std::collections::{BTreeMap, VecDeque};

use fastrand::Rng;
use run::{Run, Step};
use types::{Protocol, Type, WIDTH};

use crate::checked;

/// The same protocol in other words.
fn reword(random: &mut Rng, ty: &mut Type) {
    match ty {
        Type::Call(_, sum, _) => random.shuffle(&mut sum.0),
        Type::Message(acts, WIDTH) if random.bool() => *ty = Type::Count(*acts, Box::new(Type::Skip)),
        Type::Message(acts, payload) if random.bool() => *ty = Type::Dual(Box::new(Type::Message(!*acts, payload))),
        _ => {}
    }
}

fn edit(random: &mut Rng, ty: &mut Type) {
    match ty {
        Type::Call(_, sum, _) if random.bool() => sum.1 += 1,
        Type::Call(_, sum, _) if random.bool() => sum.0.extend(sum.0.last().copied()),
        Type::Call(_, sum, _) => _ = sum.0.pop(),
        Type::Choice(_, branches) => branches.truncate(1),
        _ => {}
    }
}

/// The numbers that lead on from two steps, or `None` if they do not fit.
fn ways_on(steps: [Step; 2], is_subtyping: bool) -> Option<u64> {
    match steps {
        [Step::End, Step::End] => Some(0),
        [Step::Message(_, payload), _] if steps[0] == steps[1] => Some(if payload == WIDTH { 4 } else { 1 }),
        [Step::Choice(a, left), Step::Choice(b, right)] if a == b => {
            (left == right || (is_subtyping && a == (left > right))).then_some(left.min(right) as u64)
        }
        _ => None,
    }
}

fn has_difference(start: [Run<'_>; 2], is_subtyping: bool) -> bool {
    let mut pending = VecDeque::from([start]);
    for _ in 0..400 {
        let Some(mut runs) = pending.pop_front() else { break };
        let Some(ways) = ways_on(runs.each_mut().map(Run::step), is_subtyping) else { return true };
        pending.extend((0..ways).map(|number| runs.clone().map(|run| run.take(number))));
    }
    false
}

/// The step at the end of a trace, or before its last edge if that goes into a payload.
fn after(mut run: Run<'_>, trace: &[String]) -> Step {
    for edge in trace.iter().filter(|edge| !edge.ends_with('d')) {
        let (step, number) = (run.step(), edge[1..].trim_start_matches('l').parse().unwrap_or(0));
        assert!(matches!((step, edge.contains('l')), (Step::Message(..), false) | (Step::Choice(..), true)));
        run = run.take(number);
    }
    run.step()
}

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
            assert_eq!(ways_on(runs.map(|run| after(run, trace)), is_subtyping), None, "{context}");
            "no"
        }
        ("ill-formed", Some(trace)) => {
            let run = runs[usize::from(diagnostic.message.starts_with("`B`"))].clone();
            assert_eq!(after(run, trace), Step::Missing, "{context}");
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
