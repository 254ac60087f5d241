use serde_json::{Value, json};

use crate::{EXAMPLES, PAPER, printed, shades};

fn traces_of_first(equations: &str) -> String {
    printed(&["traces", "-", equations.split_whitespace().nth(1).unwrap(), "-d", "8"], equations)
}

#[test]
fn each_example_comes_back_from_its_automaton() {
    for example in EXAMPLES {
        let equations = printed(&["from-automaton", "-"], printed(&["automaton", PAPER, example], ""));
        assert_eq!(traces_of_first(&equations), printed(&["traces", PAPER, example, "-d", "8"], ""), "{example}");
    }
}

/// These files are version 1 of the format. They are never rewritten, and every later release must read them.
#[test]
fn stored_automata_still_open() {
    for (file, example) in [("loop", "Loop"), ("counter", "Counter<0>"), ("meta", "Meta<[]>"), ("iter", "Iter<0, 0>")] {
        let equations =
            printed(&["from-automaton", &format!("{}/tests/v1/{file}.json", env!("CARGO_MANIFEST_DIR"))], "");
        assert_eq!(traces_of_first(&equations), printed(&["traces", PAPER, example, "-d", "8"], ""), "{file}");
    }
}

/// States are one letter, and the capitals are accepting. The first starts.
fn automaton(kind: &str, states: &str, transitions: &[(&str, Option<&str>, Value)]) -> String {
    let states: Vec<Value> =
        states.chars().map(|name| json!({ "name": name, "accepting": name.is_uppercase() })).collect();
    let transition = |(ends, read, counters): &(&str, Option<&str>, Value)| json!({ "from": ends[..1], "to": ends[1..], "read": read, "counters": counters });
    let (start, transitions) =
        (json!({ "state": states[0]["name"] }), Vec::from_iter(transitions.iter().map(transition)));
    json!({ "format": "session-shades-automaton", "version": 1, "kind": kind, "start": start, "states": states, "transitions": transitions }).to_string()
}

#[test]
fn what_silent_moves_find_far_down_is_known_at_once() {
    let (zero, pop, up) =
        (json!([{ "when": "zero" }]), json!([{ "when": "positive", "add": -1 }]), json!([{ "add": 1 }]));
    let parity = [("eo", None, pop.clone()), ("oe", None, pop.clone()), ("eE", None, zero.clone())];
    // `&stop` is accepted only after an even number of `&inc`.
    let stop = [("AA", Some("&inc"), up.clone()), ("Ae", Some("&stop"), json!([])), ("ED", Some("end"), json!([]))];
    let equations =
        printed(&["from-automaton", "-"], automaton("one-counter", "AeoED", &[&parity[..], &stop].concat()));
    let even = "type Even = &{ stop: end, inc: &{ inc: Even } };";
    assert!(printed(&["equiv", "-", "Main", "Even"], equations + even).starts_with("equivalent"));

    // The payload's Rust type depends on the parity.
    let send = [
        ("AA", Some("&inc"), up),
        ("AM", Some("&send"), json!([])),
        ("Me", Some("!d"), json!([])),
        ("MA", Some("!c"), json!([])),
    ];
    let values = [("oO", None, zero), ("ED", Some(":u8"), json!([])), ("OD", Some(":Vec< bool >"), json!([]))];
    let equations =
        printed(&["from-automaton", "-"], automaton("one-counter", "AMeoEOD", &[&parity[..], &send, &values].concat()));
    let typed = "type Even = &{ send: !u8.Even, inc: Odd }; type Odd = &{ send: !Vec<bool>.Odd, inc: Even };";
    assert!(printed(&["equiv", "-", "Main", "Even"], equations + typed).starts_with("equivalent"));
}

#[test]
fn a_language_that_is_no_types_is_explained() {
    type Move = (&'static str, Option<&'static str>);
    let rows: &[(&str, &[Move], &str)] = &[
        ("a", &[], "the empty word is rejected"),
        ("AB", &[("AB", Some("&a"))], "after `&a`, nothing more is accepted"),
        ("A", &[("AA", Some("!c"))], "both a payload"),
        ("A", &[("AA", Some("&a")), ("AA", Some("+b"))], "one thing at a time"),
        ("A", &[("AA", Some("end"))], "nothing follows `end`"),
        ("AB", &[("AB", Some(":u8"))], "only after `!d`"),
        ("Ab", &[("AA", Some("&a")), ("Ab", Some("&b")), ("bA", Some("&a"))], "after `&b`, `&a` is accepted though"),
        ("AB", &[("AB", Some("&a")), ("BB", None)], "the silent moves never stop"),
        ("AB", &[("AA", Some("&a")), ("AB", Some("&a"))], "not deterministic"),
        ("A", &[("AZ", Some("&a"))], "there is no state `Z`"),
        ("A", &[("AA", Some(":u8.end; type X = end"))], "is not a Rust type"),
    ];
    for (states, transitions, reason) in rows {
        let transitions: Vec<_> = transitions.iter().map(|&(ends, read)| (ends, read, json!([]))).collect();
        let outcome = shades(&["from-automaton", "-"], automaton("finite-state", states, &transitions));
        assert!(outcome.status == 1 && outcome.err.contains(reason), "{reason}: {}", outcome.err);
    }
    let late = automaton("two-counter", "Ab", &[("Ab", Some("&a"), json!([])), ("bA", None, json!([]))]);
    assert!(shades(&["from-automaton", "-"], &late).err.contains("must be in normal form"));
    assert!(shades(&["from-automaton", "-"], late.replace("\"version\":1", "\"version\":2")).err.contains("version 2"));
}

#[test]
fn names_stay_text_in_every_format() {
    let text = r#"type graph = &{ end: !&'static Tag<"\"]; </text><b>`*x*`", '\\'>.graph };"#;
    let picture = |format| printed(&["automaton", "-", "graph", "--format", format], text);
    let svg = picture("svg");
    assert!(svg.contains("&lt;/text&gt;&lt;b&gt;") && svg.contains("&amp;end") && !svg.contains("<b>"));
    assert!(picture("dot").contains(r#"Tag<\"\\\"]; </text>"#));
    let mermaid = picture("mermaid");
    let labels = mermaid.lines().filter_map(|line| line.split_once("|\"")?.1.rsplit_once("\"|"));
    assert_eq!(labels.filter(|(label, _)| !label.contains(['"', '<', '&', '`', '*', ']'])).count(), 4);
    let back = printed(&["from-automaton", "-"], picture("json"));
    assert_eq!(traces_of_first(&back), printed(&["traces", "-", "graph", "-d", "8"], text));
}

#[test]
fn the_readmes_picture_is_current() {
    assert_eq!(
        printed(&["automaton", PAPER, "Counter<0>", "--format", "svg"], ""),
        include_str!("../../../../docs/counter.svg")
    );
}
