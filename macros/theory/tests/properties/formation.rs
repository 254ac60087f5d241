//! Contractiveness and formation of systems with missing equations and careless silent ones.

use fastrand::Rng;
use session_shades_theory::{Decider, Formation, Kind, Symbol, System, Unguarded};

use crate::generate::{Shape, Side, counters, pushdown};
use crate::unfolding::{Shows, Value, first_difference, root};
use crate::{parse, seeds};

fn damaged(seed: u64) -> (Side, bool) {
    let random = &mut Rng::with_seed(seed);
    if seed.is_multiple_of(3) {
        let mut machine = counters::Machine::random(random, false);
        for _ in 0..random.usize(..5) {
            let (state, signs, target) =
                (random.usize(..machine.rules.len()), random.usize(1..4), machine.target(random));
            machine.rules[state][signs] = (random.u8(..4) > 0).then(|| (Shape::Silent, vec![target]));
        }
        return (machine.show("A", &mut || false), false);
    }
    let mut machine = pushdown::Machine::random(random, 1 + seed as usize % 3 / 2 * 2, false);
    for _ in 0..random.usize(..6) {
        let (state, top, target) =
            (random.usize(..machine.rules.len()), random.usize(..=machine.symbols), machine.target(random));
        machine.rules[state][top] = (top == 0 || random.u8(..4) > 0).then(|| (Shape::Silent, vec![target]));
    }
    (machine.show("A", random), true)
}

/// Whether some equation is seen to loop, at small values of its variables.
fn is_seen_to_loop(system: &System) -> bool {
    let small = |kind: Kind| -> Vec<Value> {
        let stack = |symbols: &[usize]| Value::Stack(symbols.iter().map(|s| Symbol::new(&format!("AS{s}"))).collect());
        if kind == Kind::Counter {
            (0..5).map(Value::Count).collect()
        } else {
            [&[][..], &[0], &[1, 2]].map(stack).into()
        }
    };
    system.definitions.iter().any(|definition| {
        let all = definition.parameters.iter().fold(vec![Vec::new()], |all: Vec<Vec<Value>>, &kind| {
            all.iter()
                .flat_map(|before| small(kind).into_iter().map(|value| [before.clone(), vec![value]].concat()))
                .collect()
        });
        let loops =
            |body| all.iter().any(|values| root(system, body, values.clone(), false).unfold().0 == Shows::Loops);
        definition.equations.iter().any(|equation| loops(&equation.body))
    })
}

#[test]
#[ignore = "it is slow, so CI runs it"]
fn verdicts_agree_with_unfolding() {
    let (mut cyclic, mut ill_formed, mut well_formed, mut unknown) = (0, 0, 0, [0, 0]);
    for seed in seeds(150) {
        let (side, is_exact) = damaged(seed);
        let text = format!("{}type Start = {};\nassert equiv(Start, end);", side.equations, side.root);
        let ((system, claim), context) = (parse(&text), format!("seed {seed}:\n{text}"));
        let decider = Decider::new(&system).unwrap().with_fuel(200_000);
        let unguarded = decider.unguarded();
        if unguarded.iter().any(|finding| matches!(finding, Unguarded::Cycle(_))) {
            assert!(is_seen_to_loop(&system), "a wrong cycle, {context}");
            cyclic += 1;
        } else if unguarded.is_empty() {
            assert!(!is_seen_to_loop(&system), "a cycle was missed, {context}");
        } else {
            assert!(!is_exact, "{context}");
            unknown[0] += 1;
        }

        let tree = root(&system, &claim.left, Vec::new(), false);
        let formation = decider.formation(&[], &claim.left).unwrap();
        match &formation {
            Formation::WellFormed => {
                assert_eq!(first_difference(&tree, &tree, 400), None, "a fault was missed, {context}");
                well_formed += 1;
            }
            Formation::IllFormed(fault) => {
                let path: Vec<String> = fault.trace.edges().unwrap().iter().map(ToString::to_string).collect();
                assert_eq!(
                    tree.after(&path),
                    if fault.missing.is_some() { Shows::Missing } else { Shows::Loops },
                    "{context}"
                );
                assert!(first_difference(&tree, &tree, 400).is_none_or(|depth| depth == path.len()), "{context}");
                ill_formed += 1;
            }
            _ => {
                assert!(!is_exact, "{context}");
                unknown[1] += 1;
            }
        }
        if unguarded.is_empty() && is_exact {
            assert_eq!(decider.ill_formed_definitions().is_empty(), formation == Formation::WellFormed, "{context}");
        }
    }
    println!(
        "{cyclic} not contractive, {ill_formed} ill formed, {well_formed} well formed; of two counters, unknown {unknown:?}"
    );
    assert!(cyclic > 0 && ill_formed > 0 && well_formed > 0);
}
