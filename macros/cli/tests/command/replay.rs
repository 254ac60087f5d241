//! `replay`.

use std::path::Path;

use crate::{PAPER, shades};

const FILE: &str = "
    type Calc = &{ add: ?i64.?i64.!i64.Calc, name: ?(String, Option<Vec<u8>>).?Mine.Calc, quit: end };
    type Source<0> = &{ request: ?(M: u64).Source<M>, cancel: end };
    type Source<N + 1> = +{ item: !u64.Source<N>, ask: ?(M: u64).Source<N + M + 1>, done: end };
    type Call = ?u8.+{ yes: end, no: end };
    type Calls = &{ call: ?Call.Calls, hand: !Call.Calls, quit: end };
";

/// A number is a value, `{..}` is itself, and `3:x` is `x` in that session.
fn log(words: &str) -> String {
    let member = |word: &str| match word {
        "." => r#""farewell":true"#.to_owned(),
        _ if word.starts_with('#') => format!(r#""endpoint":{}"#, &word[1..]),
        _ if word.starts_with(char::is_alphabetic) => format!(r#""label":"{word}""#),
        _ => format!(r#""value":{word}"#),
    };
    let line = |word: &str| match word.split_once(':') {
        _ if word.starts_with('{') => format!("{word}\n"),
        Some((session, word)) => format!("{{\"session\":{session},{}}}\n", member(word)),
        None => format!("{{{}}}\n", member(word)),
    };
    ["{\"shades\":1}\n".to_owned()].into_iter().chain(words.split_whitespace().map(line)).collect()
}

fn replay_bytes(file: &str, session: &str, sent: &[u8], received: &[u8]) -> (i32, String) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("replay-{:?}", std::thread::current().id()));
    std::fs::create_dir_all(&folder).unwrap();
    let [sent, received] = [("sent", sent), ("received", received)].map(|(name, bytes)| {
        std::fs::write(folder.join(name), bytes).unwrap();
        folder.join(name).to_str().unwrap().to_owned()
    });
    let outcome = shades(&["replay", file, session, "--sent", &sent, "--received", &received], FILE);
    (outcome.status, (outcome.out + &outcome.err).replace(&sent, "sent").replace(&received, "received"))
}

/// The first line of the answer.
fn replay(session: &str, sent: &str, received: &str) -> String {
    let file =
        if FILE.contains(&format!("type {}", &session[..4])) || session.starts_with("dual") { "-" } else { PAPER };
    let (status, text) = replay_bytes(file, session, log(sent).as_bytes(), log(received).as_bytes());
    assert_eq!(status, if text.starts_with("yes") { 0 } else { 1 + i32::from(text.contains("error")) }, "{text}");
    text.lines().next().unwrap().replace("the logs follow the protocol for ", "")
}

#[test]
fn it_goes_by_turn_from_either_side() {
    assert_eq!(replay("Calc", "3 7", "add 1 2 add 3 4 quit"), "yes: 9 steps, to `end`");
    assert_eq!(replay("dual Calc", "add 1 2 add 3 4 quit", "3 7"), "yes: 9 steps, to `end`");
    assert_eq!(
        replay("Calc", "", "add 1"),
        "yes: 2 steps, and stop before `end`, where it receives a value of type `i64`"
    );
    assert_eq!(replay("Calc", ".", "add 1 2 add 3 4"), "yes: 3 steps, to a farewell");
}

#[test]
fn the_first_wrong_line_is_named_with_what_was_allowed() {
    let (_, text) = replay_bytes("-", "Calc", log("3").as_bytes(), log("add 1 2 mul {").as_bytes());
    assert_eq!(
        text,
        "no: received:5: the protocol receives the label `add` or `name` or `quit` here\n    {\"label\":\"mul\"}\n"
    );
    for (sent, received, wanted) in [
        ("{", "add x", "received:3: the protocol receives a value of type `i64` here"),
        ("{", "add 1 2 x", "sent:2: it is not one JSON object, and the protocol sends a value of type `i64` here"),
        ("3 4", "add 1 2 quit", "sent:3: the protocol is at `end` here"),
        ("", "quit quit", "received:3: the protocol is at `end` here"),
        ("", "add 1 2 quit", "received:5: the protocol sends a value of type `i64` here, and `sent` has no more"),
        ("", "add . 1", "received:4: it comes after a farewell"),
        ("", r#"{"label":"add","label":"quit"}"#, "received:2: it does not have exactly one member"),
        ("", r#"{"shades":1}"#, "received:2: it is no label, value or farewell"),
        ("", "add 1.5", "received:3"),
        ("", "add 9223372036854775808", "received:3"),
        ("", r#"name ["a",[256]]"#, "received:3"),
        ("", r#"name ["a"]"#, "received:3"),
    ] {
        let answer = replay("Calc", sent, received);
        assert!(answer.starts_with(&format!("no: {wanted}")), "{answer}");
    }
    let deep = "[".repeat(500) + &"]".repeat(500);
    assert!(replay("Calc", "", &format!(r#"name ["a",[255]] {deep} name ["",null] 1 quit"#)).starts_with("yes"));
}

#[test]
fn counts_may_be_large() {
    assert!(replay("Source<0>", "item 1 item 2", "request 2 cancel").ends_with("to `end`"));
    assert!(replay("Source<0>", "item 1 ask item 1 item 1 item 1 item 1", "request 2 3 cancel").ends_with("to `end`"));
    assert!(replay("Source<0>", "item 1 item 2 item 3 item 4", "request 3").starts_with("no: sent:8:"));
    assert!(replay("Source<0>", "item 1 ask done", "request 4294967295 4294967295").ends_with("to `end`"));
    assert!(replay("Source<0>", "", "request -1").contains("receives a count of type `u64`"));
    assert!(replay("Source<0>", "", "request 18446744073709551615").contains("a counter may be at most"));
}

#[test]
fn each_class_is_followed_far() {
    let many = |words: &str| format!("{words} ").repeat(12_000);
    let ended = |count: usize| replay("Counter<0>", &"#1 ".repeat(count), &(many("inc") + "dump"));
    assert!(ended(0).contains("stop before `end`, where it sends an endpoint"));
    let tree = many("node") + "leaf " + &(1..=12_000).map(|id| format!("#{} leaf ", 2 * id + 1)).collect::<String>();
    assert_eq!(replay("Tree", "", &tree), "yes: 36001 steps, to `end`");
    assert!(replay("Tree", "", &(tree + "leaf")).starts_with("no: received:36003: the protocol is at `end`"));
}

#[test]
fn sessions_may_be_interleaved_in_any_way() {
    assert_eq!(replay("Calls", "3:no 1:yes 1:.", "call #1 call #3 3:7 1:8 quit"), "yes: 9 steps, to `end`");
    assert_eq!(replay("Calls", "#2 2:5", "hand quit 2:no"), "yes: 5 steps, to `end`");
    let parts = r#"call {"open":1} #1 {"session":1,"part":"{\"val"} {"ping":0} {"session":1,"part":"ue\":7}\n"} quit"#;
    assert_eq!(replay("Calls", r#"{"session":1,"credit":9} 1:yes"#, parts), "yes: 5 steps, to `end`");
    assert_eq!(replay("Calls", "1:.", "call #1 1:7 1:. quit"), "yes: 4 steps, to a farewell");
    for (sent, received, wanted) in [
        ("1:maybe", "call #1 1:7", "sent:2: the protocol sends the label `no` or `yes` here"),
        ("#2 2:yes", "hand", "sent:3: the protocol sends a value of type `u8` here"),
        ("1:yes 1:yes", "call #1 1:7", "sent:3:"),
        ("", "5:7 quit", "received:2: no endpoint opens its session"),
        ("", "call #1 call #1", "received:5: that session has been opened before"),
        (
            "",
            r#"call #1 {"session":1,"value":7"#,
            "received:4: it is not one JSON object, and the protocol receives a value",
        ),
        ("", "call 7", "received:3: the protocol receives an endpoint of `Call` here"),
    ] {
        let answer = replay("Calls", sent, received);
        assert!(answer.starts_with(&format!("no: {wanted}")), "{answer}");
    }
}

#[test]
fn a_log_is_read_however_it_was_saved() {
    let text = log("add 1 2 name [\"é\",null] 1 mul");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| Vec::from_iter(text.encode_utf16().flat_map(bytes));
    for bytes in [
        format!("\u{feff}{}\u{1a}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").trim_end().into(),
        text.replace('\n', " \t\n  ").into_bytes(),
        utf16(&format!("\u{feff}{}", text.replace('\n', "\r\n")), u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
        text.chars().map(|letter| letter as u8).collect(),
    ] {
        let (status, answer) = replay_bytes("-", "Calc", log("3").as_bytes(), &bytes);
        assert!(status == 1 && answer.starts_with("no: received:8: the protocol receives the label"), "{answer}");
    }
    let (status, answer) = replay_bytes("-", "Calc", b"", b"{\"label\":\"quit\"}");
    assert!(status == 0 && answer.contains("`received` does not start with the greeting"), "{answer}");
    assert_eq!(replay_bytes("-", "Calc", b"", b"SHADES\0\x01 and so on, as the binary wire").0, 2);
    assert_eq!(shades(&["replay", "-", "Calc", "--sent", "-", "--received", "none"], FILE).status, 2);
    assert_eq!(shades(&["replay", PAPER, "Tree", "--sent", "-", "--received", "none"], "").status, 2);
}
