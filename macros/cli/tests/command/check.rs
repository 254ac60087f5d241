use serde_json::{Value, json};

use crate::{PAPER, printed, shades};

fn report(input: impl AsRef<[u8]>) -> Value {
    serde_json::from_str(&shades(&["check", "--json", "-"], input).out).unwrap()
}

const WRONG: &str = "// Naïve.\ntype Café = &{ añadir: ?u8.?u8.Café };\n  assert dual(Café, +{ añadir: !u8.end });\n";

#[test]
fn json_has_the_code_the_place_and_the_trace() {
    let report = report(WRONG);
    let diagnostic = &report["diagnostics"][0];
    assert_eq!((&report["file"], &report["ok"]), (&json!("-"), &json!(false)));
    let fields = ["code", "line", "column", "trace"].map(|key| diagnostic[key].clone());
    assert_eq!(fields, [json!("not-dual"), json!(3), json!(3), json!(["&añadir", "?c"])]);
    assert_eq!([&diagnostic["related"][0]["line"], &diagnostic["related"][1]["line"]], [2, 3]);
}

#[test]
fn the_status_is_the_worst_of_all_files() {
    assert_eq!(printed(&["check", "--json", PAPER], "").lines().count(), 1);
    assert_eq!(shades(&["check", PAPER, "-"], WRONG).status, 1);
    let outcome = shades(&["check", "--json", "no-such-file", "-", PAPER], WRONG);
    assert_eq!((outcome.status, outcome.out.lines().count()), (2, 3));
    assert!(outcome.err.contains("cannot read `no-such-file`"));
    assert_eq!(shades(&["check"], "").status, 2);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect::<Vec<u8>>();
    let (marked, latin) = (format!("\u{feff}{WRONG}"), WRONG.chars().map(|letter| letter as u8).collect());
    let saved = [
        marked.clone().into_bytes(),
        WRONG.replace('\n', "\r\n").into_bytes(),
        WRONG.replace('\n', "\r").into_bytes(),
        WRONG.replacen('é', "e\u{301}", 1).into_bytes(),
        wide(&marked, u16::to_le_bytes),
        wide(&marked, u16::to_be_bytes),
        wide(WRONG, u16::to_le_bytes),
        wide(WRONG, u16::to_be_bytes),
        latin,
    ];
    for (position, bytes) in saved.into_iter().enumerate() {
        assert_eq!(report(bytes), report(WRONG), "variant {position}");
    }
    assert_eq!(shades(&["check", "-"], [0xff, 0xfe, 0x00, 0xd8]).status, 2);
}

#[test]
fn the_papers_symbols_get_our_spelling() {
    for (text, ours) in [("type X = ⊕{ a: end };", "`+`"), ("type X ≐ end;", "`=`"), ("type X⟨0⟩ = end;", "`<`")]
    {
        let outcome = shades(&["check", "-"], text);
        assert!(outcome.status == 1 && outcome.err.contains(&format!("write {ours}")), "{}", outcome.err);
    }
}

#[test]
fn every_invocation_in_a_rust_file_is_checked() {
    let rust = "#!/usr/bin/env cargo
        // session_types! { in a comment }
        macro_rules! make { ($t:ty) => { session_types! { type T = !$t; } } }
        session_shades::session_types! { #[cfg(unix)] type A = end; #[cfg(not(unix))] type A = skip; }
        fn main() { let text = \"session_types! { }\"; session_types!(type A = A;); }";
    let diagnostics = &report(rust)["diagnostics"];
    assert_eq!((diagnostics.as_array().unwrap().len(), &diagnostics[0]["line"]), (1, &json!(5)));
    assert_eq!(shades(&["tree", "-", "A"], rust).status, 2, "two invocations define it");
    assert_eq!(printed(&["tree", "-", "A", "--invocation", "1"], rust), "end\n");
}

#[test]
fn a_hundred_thousand_brackets_are_refused() {
    let deep = format!("type A = {}end{};", "(".repeat(100_000), ")".repeat(100_000));
    for text in [deep.clone(), format!("session_types! {{ {deep} }}")] {
        assert_eq!(report(&text)["diagnostics"][0]["code"], "limit");
        assert_eq!([shades(&["check", "-"], &text).status, shades(&["tree", "-", "A"], &text).status], [1, 1]);
    }
    assert_eq!(report("(".repeat(100_000))["diagnostics"][0]["code"], "syntax");
}
