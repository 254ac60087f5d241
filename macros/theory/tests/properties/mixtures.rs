//! Systems that belong to no one family: an index, `;`, `dual`, constants and a session parameter, used at random.

use fastrand::Rng;
use session_shades_theory::{Decider, Verdict};

use crate::unfolding::{first_difference, root};
use crate::{parse, seeds};

/// Each pattern of a kind of index, with the arguments that its right-hand side may use.
const INDICES: [&[(&str, &[&str])]; 2] = [
    &[("0", &["0", "1", "3"]), ("N + 1", &["N", "N", "N + 1", "N + 2", "0", "2", "20"])],
    &[
        ("[]", &["[]", "[X]"]),
        ("[X, ..S]", &["S", "S", "[Y, ..S]", "[X, Y]"]),
        ("[Y, ..S]", &["S", "[X, Y, ..S]", "[]"]),
    ],
];

/// `@` stands for the side's name.
fn session(random: &mut Rng, depth: usize, indices: &[&str], is_guard: bool) -> String {
    let form = if is_guard { random.usize(4..7) } else { random.usize(..if depth == 0 { 4 } else { 11 }) };
    let mut inner = || session(random, depth - 1, indices, false);
    match form {
        0 => "skip".to_owned(),
        1..4 => format!("@{}<{}>", random.usize(..2), indices[random.usize(..indices.len())]),
        4 => format!("!u8.{}", inner()),
        5 | 6 => format!("&{{ a: {}, b: {} }}", inner(), inner()),
        7 => format!("dual ({})", inner()),
        8 => format!("Then<{}; end>", inner()),
        _ => format!("({}; {})", inner(), inner()),
    }
}

#[test]
fn verdicts_agree_with_plain_unfolding() {
    let (mut equal, mut different, mut unknown) = (0, 0, 0);
    for seed in seeds(150) {
        let random = &mut Rng::with_seed(seed);
        let (kind, mut sides) = (INDICES[random.usize(..2)], [String::new(), String::new()]);
        for (name, (at, (pattern, indices))) in (0..2).flat_map(|name| kind.iter().enumerate().map(move |e| (name, e)))
        {
            let mut body = if at == 0 && random.bool() { "skip".to_owned() } else { session(random, 2, indices, true) };
            sides[0] += &format!("type A{name}<{pattern}> = {};\n", body.replace('@', "A"));
            if random.usize(..8) == 0 {
                body = session(random, 2, indices, true);
            }
            sides[1] += &format!("type B{name}<{pattern}> = {};\n", body.replace('@', "B"));
        }
        let start = kind[0].1[1];
        let text = format!("{}type Then<K> = ?u8.K;\nassert equiv(A0<{start}>, B0<{start}>);", sides.concat());
        let (system, claim) = parse(&text);
        let [left, right] = [&claim.left, &claim.right].map(|side| root(&system, side, Vec::new(), false));
        match Decider::new(&system).unwrap().with_fuel(200_000).decide(&claim).unwrap() {
            Verdict::Holds(_) => {
                assert_eq!(first_difference(&left, &right, 300), None, "a wrong yes, seed {seed}:\n{text}");
                equal += 1;
            }
            Verdict::Fails(difference) => {
                let path: Vec<String> = difference.trace.edges().unwrap().iter().map(ToString::to_string).collect();
                assert!(left.after(&path) != right.after(&path), "a wrong no, seed {seed}:\n{text}");
                different += 1;
            }
            Verdict::Unknown(_) => unknown += 1,
            other => panic!("{other:?}, seed {seed}:\n{text}"),
        }
    }
    println!("Mixtures: {equal} equal, {different} different, {unknown} unknown");
    assert!(equal > 10 * unknown && different > 0);
}
