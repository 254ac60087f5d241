//! The verbs for protocols that change, run as a user would.

mod moves;

use std::path::Path;
use std::process::Command;

use serde_json::{Value, json};

/// The exit status, the output and the errors, in a folder that has these files.
fn run(files: &[(&str, &str)], arguments: &[&str]) -> (i32, String, String) {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(std::thread::current().name().unwrap().replace("::", "-"));
    _ = std::fs::remove_dir_all(&folder);
    for (name, text) in files {
        std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.join(name), text).unwrap();
    }
    let output = Command::new(env!("CARGO_BIN_EXE_shades")).current_dir(folder).args(arguments).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}

/// The files are written first, and stand after the verb.
fn shades(verb: &str, files: &[&str], rest: &[&str]) -> (i32, String, String) {
    let names = &["old.session", "new.session"][..files.len()];
    run(&Vec::from_iter(names.iter().copied().zip(files.iter().copied())), &[&[verb], names, rest].concat())
}

/// The exit status, and each definition as `name verdict`.
fn verdicts(old: &str, new: &str) -> (i32, String) {
    let (status, out, err) = shades("breaking", &[old, new], &["--json"]);
    let report: Value = serde_json::from_str(&out).unwrap();
    assert_eq!((&report["ok"], err.as_str()), (&json!(status == 0), ""));
    let line = |entry: &Value| ["name", "verdict"].map(|field| entry[field].as_str().unwrap()).join(" ");
    (status, report["definitions"].as_array().unwrap().iter().map(line).collect::<Vec<_>>().join(", "))
}

const CALC: &str = "
    type Old = &{ add: ?u8.Old, quit: end };
    type New = &{ add: ?u8.New, mul: ?u8.New, quit: end };
    type Client = +{ add: !u8.+{ mul: !u8.Client }, quit: end };";

#[test]
fn subtype_and_compatible_give_a_certificate_or_a_trace() {
    let (status, out, _) = shades("subtype", &[CALC], &["Old", "New"]);
    assert!(status == 0 && out.starts_with("subtype\n") && out.contains("Old <: New"), "{out}");
    let (status, out, _) = shades("subtype", &[CALC], &["New", "Old"]);
    assert!(status == 1 && out.starts_with("not subtype\n") && out.ends_with("trace: ε\n"), "{out}");
    let (status, out, _) = shades("compatible", &[CALC], &["Client", "New"]);
    assert!(status == 0 && out.starts_with("compatible\n"), "{out}");
    let (status, out, _) = shades("compatible", &[CALC], &["Old", "Client"]);
    assert!(status == 1 && out.contains("`Client` may select `mul`, which `Old` does not offer"), "{out}");
    assert!(out.ends_with("trace: &add ?c\n"), "{out}");
}

#[test]
fn breaking_judges_each_definition_and_those_that_use_it() {
    let old = "type Calc = &{ add: ?u8.Reply, quit: end }; type Reply = +{ sum: !u8.Calc, busy: Calc };
        type Ping = !u8.end; type Gone = end;";
    assert_eq!(verdicts(old, old), (0, "Calc unchanged, Reply unchanged, Ping unchanged, Gone unchanged".into()));
    let safe = old.replace("quit: end", "quit: end, reset: Calc").replace(", busy: Calc", "").replace("Gone", "Fresh");
    assert_eq!(verdicts(old, &safe), (0, "Calc fits, Reply fits, Ping unchanged, Gone removed, Fresh added".into()));

    let broken = old.replace("busy: Calc", "busy: Calc, overflow: Calc");
    assert_eq!(verdicts(old, &broken), (1, "Calc breaks, Reply breaks, Ping unchanged, Gone unchanged".into()));
    let (_, out, _) = shades("breaking", &[old, &broken], &["--json"]);
    assert_eq!(serde_json::from_str::<Value>(&out).unwrap()["definitions"][0]["trace"], json!(["&add", "?c"]));
    let (status, out, _) = shades("breaking", &[old, &broken], &[]);
    assert!(status == 1 && out.starts_with("Calc: BREAKS old peers\n  they part after `&add, ?u8`\n"), "{out}");
    assert!(out.contains("`new Calc` may select `overflow`, which the peer of `old Calc` does not offer"), "{out}");
    assert_eq!(verdicts("type A = !u8.end;", "type A = !u16.end;"), (1, "A breaks".into()));
}

#[test]
fn breaking_covers_every_argument() {
    let old = "type Dump<0> = end; type Dump<N + 1> = &{ more: Dump<N> }; type Feed<T, K> = &{ item: ?T.K };";
    let safe = old.replace("&{", "&{ stop: end,");
    assert_eq!(verdicts(old, &safe), (0, "Dump fits, Feed fits".into()));
    let late =
        old.replace("type Dump<N + 1> = &{ more: Dump<N> };", "type Dump<1> = &{ more: end }; type Dump<N + 2> = end;");
    let (status, out, _) = shades("breaking", &[old, &late], &[]);
    assert!(status == 1 && out.contains("with N = 2"), "{out}");
    assert_eq!(verdicts(old, &old.replace("type Dump<0> = end;", "")), (1, "Dump breaks, Feed unchanged".into()));
    assert_eq!(verdicts("type A = !u8.end;", "type A<T> = !T.end;"), (1, "A unknown".into()));
}

#[test]
fn breaking_tries_a_partial_definition_where_it_is_defined() {
    let old = "type Pop<[Last]> = &{ done: end }; type Pop<[Item, ..S]> = &{ next: Pop<S> };";
    assert_eq!(verdicts(old, &old.replace("done: end", "done: end, wait: end")), (0, "Pop fits-where-tried".into()));
    assert_eq!(verdicts(old, &old.replace("done", "over")), (1, "Pop breaks".into()));
    // `Pop<[Item]>` is not well formed, but `Pop<[Item, Last]>` is.
    assert_eq!(verdicts(old, &old.replace("next", "more")), (1, "Pop breaks".into()));
    let even = "type Two<2> = end; type Two<N + 3> = &{ a: Two<N + 1>, b: end };";
    assert_eq!(verdicts(even, &even.replace(", b: end", "")), (1, "Two breaks".into()));
}

#[test]
fn breaking_tells_unnamed_parameters_apart() {
    for (zero, old, new) in [("skip", "!T.?U", "!U.?T"), ("skip", "T; U; !u8", "U; T; !u8"), ("end", "!u8.T", "!u8.U")]
    {
        let [old, new] = [old, new].map(|body| format!("type B<0, _, _> = {zero}; type B<N + 1, T, U> = {body};"));
        let (status, out, _) = shades("breaking", &[&old, &new], &[]);
        assert!(status == 1 && !out.contains('_'), "{out}");
    }
    // Two equations may give one name to different parameters.
    let crossed = "type B<0, T, _> = !T; type B<N + 1, _, T> = !T;";
    assert_eq!(verdicts(crossed, &crossed.replace("_, T>", "T, _>")), (1, "B breaks".into()));
}

#[test]
fn breaking_shows_only_names_that_were_written() {
    let common = "type Times<0, P> = skip; type Times<N + 1, P> = P; Times<N, P>;";
    for payload in ["(P; ?u8)", "(Times<2, (P; !u8)>)", "(?(N: u8).Times<N, P>)"] {
        let [old, new] = ["a", "b"].map(|label| format!("{common} type S<P> = !{payload}.&{{ {label}: P; skip }};"));
        let (status, out, _) = shades("breaking", &[&old, &new], &[]);
        let shown = out.lines().find_map(|line| line.strip_prefix("  they part after "));
        assert_eq!(
            (status, shown.map(|text| text.replace(['(', ')'], ""))),
            (1, Some(format!("`!{payload}`").replace(['(', ')'], "")))
        );
    }
}

#[test]
fn a_removal_fails_only_on_request() {
    let files = ["type A = end; type B = end;", "type A = end; type C = end;"];
    assert_eq!(shades("breaking", &files, &[]), (0, "A: unchanged\nB: removed\nC: added\n".into(), String::new()));
    let (status, out, _) = shades("breaking", &files, &["--deny-removed"]);
    assert_eq!((status, out.as_str()), (1, "A: unchanged\nB: REMOVED\nC: added\n"));
    let report: Value = serde_json::from_str(&shades("breaking", &files, &["--deny-removed", "--json"]).1).unwrap();
    assert_eq!(report["definitions"][1], json!({"name": "B", "ok": false, "verdict": "removed"}));
}

#[test]
fn breaking_reads_the_invocations_of_rust_files() {
    let old = "mod a { session_types! { type A = &{ x: end }; } } mod b { session_types! { type B = +{ x: end }; } }";
    assert_eq!(verdicts(old, &old.replace("x: end", "x: end, y: end")), (1, "A fits, B breaks".into()));
}

#[test]
fn breaking_does_not_pass_a_file_that_it_cannot_judge() {
    let (status, out, err) = shades("breaking", &["type A = end;", "type A = B;"], &["--json"]);
    assert!(status == 1 && out.contains(r#""ok":false"#) && err.contains("undefined"), "{out}{err}");
    let (status, _, err) = shades("breaking", &["", "type A = end;"], &[]);
    assert!(status == 2 && err.contains("defines no protocol"), "{err}");
}
