//! Damaged cases must give diagnostics, and never a panic, a hang, or a proof that fails its check.

use session_shades_syntax::Spellings;

use crate::cases;
use crate::imports::{last_of, split_in_two};

const WORDS: &[&str] = &[
    "type",
    "assert",
    "assume",
    "for<N>",
    "for<K>",
    "!",
    "?",
    "&",
    "+",
    ".",
    ";",
    ",",
    ":",
    "=",
    "<",
    ">",
    "..",
    "end",
    "skip",
    "dual",
    "equiv",
    "0",
    "1",
    "64",
    "4294967295",
    "s",
    "z",
    "N",
    "S",
    "K",
    "_",
    "self",
    "r#type",
    "u8",
    "Vec<N>",
    "()",
    "[]",
    "[A, ..S]",
    "{}",
    "(end)",
    "#[session(wire)]",
    "#[cfg(a)]",
    "#[session(class = \"finite\")]",
    "pub",
    "'a",
    "\"text\"",
    "->",
    "::",
    "#",
    "$",
    "; skip",
    "use u0::{A, B as C};",
    "use",
    "as",
    "?(N: u8).",
    "!(M: u32)",
    "+ N",
    "+ M",
    "P",
    "P;",
    "for<P>",
    "subtype",
    "#[deprecated]",
    "#[cfg_attr(a, cfg(b))]",
];

fn pieces(text: &str) -> Vec<String> {
    let spaced: String =
        text.chars().flat_map(|c| if c.is_alphanumeric() || c == '_' { vec![c] } else { vec![' ', c, ' '] }).collect();
    spaced.split_whitespace().map(str::to_owned).collect()
}

/// `FUZZ_RUNS` makes it longer.
#[test]
fn damaged_cases_give_diagnostics() {
    let small = cases::all().into_iter().filter(|(_, body)| body.len() < 900 && !body.contains("//"));
    // There are few cases with counts and parts, so each is taken more often.
    let times = |header: &str| if header.starts_with("count-") || header.starts_with("part-") { 12 } else { 1 };
    let seeds: Vec<Vec<String>> = small.flat_map(|(header, body)| vec![pieces(&body); times(&header)]).collect();
    let mut codes = std::collections::BTreeSet::new();
    for seed in 0..std::env::var("FUZZ_RUNS").map_or(1500, |runs| runs.parse().unwrap()) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut words = seeds[random.usize(..seeds.len())].clone();
        let is_name = |word: &str| word.starts_with(char::is_alphanumeric);
        for _ in 0..random.u8(1..4) {
            let (at, other) = (random.usize(..words.len()), words[random.usize(..words.len())].clone());
            match random.u8(..8) {
                _ if words[at].contains(['(', ')', '[', ']', '{', '}', '"']) => {}
                0 => drop(words.remove(at)),
                1 => words.insert(at, WORDS[random.usize(..WORDS.len())].to_owned()),
                2 => words[at] = WORDS[random.usize(..WORDS.len())].to_owned(),
                // A name for a name most often gets past the parser, to the checker.
                _ if is_name(&words[at]) && is_name(&other) => words[at] = other,
                _ => {}
            }
        }
        let text = words.join(" ");
        let mut texts = if random.u8(..4) == 0 { split_in_two(&text) } else { vec![text.clone()] };
        texts.iter_mut().for_each(|text| text.insert_str(0, "#![session(fuel = 20_000)] "));
        let found = std::panic::catch_unwind(|| {
            let spellings = if seed % 2 == 0 { Spellings::Decide } else { Spellings::AskRustc };
            let program = last_of(&texts.iter().map(String::as_str).collect::<Vec<_>>(), spellings);
            program.diagnostics.into_iter().map(|d| (d.code.name(), d.message)).collect()
        });
        for (code, message) in Vec::into_iter(found.unwrap_or_else(|_| panic!("seed {seed}: {text}"))) {
            assert!(
                !(message.contains("a bug") || code == "limit" && message.contains(" has ")),
                "seed {seed}: {message}\n{text}"
            );
            codes.insert(code);
        }
    }
    assert!(codes.len() >= 7, "{codes:?}");
}
