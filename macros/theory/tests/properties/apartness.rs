//! Negated claims about every value of a counter, held against the claims for each small value.

use session_shades_theory::{Apartness, Decider};

use crate::generate::{self, Family};
use crate::unfolding::{Value, first_difference, root};
use crate::{parse, seeds};

#[test]
fn verdicts_agree_with_plain_unfolding() {
    let (mut apart, mut together, mut unknown) = (0, 0, 0);
    for seed in seeds(40) {
        let text = generate::pair(Family::OneCounter, seed).text;
        let (system, claim) =
            parse(&format!("{text}assert for<N> !equiv(A0<N>, A{}<N + {}>);", seed % 2, 1 + seed % 3));
        let difference = |value, budget| {
            let [left, right] =
                [&claim.left, &claim.right].map(|side| root(&system, side, vec![Value::Count(value)], false));
            first_difference(&left, &right, budget)
        };
        match Decider::new(&system).unwrap().with_fuel(50_000).apartness(&claim, true).unwrap() {
            Apartness::Apart => {
                assert!((0..3).all(|value| difference(value, 200_000).is_some()), "seed {seed}");
                apart += 1;
            }
            Apartness::Together(values) => {
                assert_eq!(difference(values[0].1.parse().unwrap(), 400), None, "seed {seed}");
                together += 1;
            }
            other => unknown += usize::from(matches!(other, Apartness::Unknown(_))),
        }
    }
    println!("Apartness: {apart} apart, {together} together, {unknown} unknown");
    assert!(apart > 0 && together > 0 && unknown * 10 <= apart + together);
}
