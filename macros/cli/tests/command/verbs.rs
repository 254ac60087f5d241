use std::io::Read;
use std::process::{Command, Stdio};

use crate::{EXAMPLES, PAPER, printed, shades};

#[test]
fn classify_names_each_class() {
    let all = printed(&["classify", PAPER], "");
    let class =
        |name: &str| all.lines().find(|line| line.starts_with(name)).and_then(|line| line.split_whitespace().nth(1));
    let classes = ["recursive", "one-counter", "context-free", "pushdown", "nested", "two-counter"];
    assert_eq!(["Loop", "Counter", "Tree", "Meta", "Nest", "Iter"].map(class), classes.map(Some));
    assert!(printed(&["classify", PAPER, "Tree; Counter<0>"], "").contains("pushdown"));
}

#[test]
fn tree_draws_to_a_depth() {
    let expected = "&{ a, b }\n├─ &a: !(?u8)\n│  ├─ !d: ?u8 …\n│  └─ !c: &{ a, b } …\n└─ &b: end\n";
    assert_eq!(printed(&["tree", "-", "A", "-d", "2"], "type A = &{ a: !(?u8).A, b: end };"), expected);
}

#[test]
fn accepts_takes_a_trace_as_errors_spell_it() {
    let text = "type A = &{ add: ?i64.?(u8, Vec<std::path::PathBuf>).!&'static str.A, hand: !(?u8.end).!B.end, n: ?(N: u8).A };
                type B = +{ b: !u8.B };";
    let answer = |word: &str| {
        let outcome = shades(&["accepts", "-", "A", word], text);
        (outcome.status, outcome.out.trim_end().to_owned())
    };
    for word in [
        "&add, ?i64",
        "`&add, ?_, ?(u8,Vec<std::path::PathBuf>), !&'static str, &n, ?3`",
        "&add ?i64 ?c !&'static str &add",
        "(&add, ?i64, ?_, !_) ×40, &hand, into !(?u8.end), ?u8 end",
        "&hand, !(?u8.end), into !B, (+b, !u8) ×3, +b, !d:u8",
    ] {
        assert_eq!(answer(word).0, 0, "{word}");
    }
    assert_eq!(answer("&add, ?u64"), (1, "no: letter 2 is `?u64`, but after `&add` comes `?i64`".to_owned()));
    assert_eq!(answer("&add, !i64"), (1, "no: letter 2 is `!i64`, but after `&add` comes `?i64`".to_owned()));
    assert_eq!(answer("&add, ?i64 ×2").0, 1);
    for word in ["&add ×9999999999", "&add, …, &n", "into", "into &add", "&add ×x", "((&add))"] {
        assert_eq!(answer(word).0, 2, "{word}");
    }
}

#[test]
fn accepts_says_where_a_word_goes_wrong() {
    let text = "type A = &{ a: !(u8, bool).A, b: end };";
    assert!(printed(&["accepts", "-", "A", "&a, !c", "&a !d :(u8,bool)"], text).starts_with("yes"));
    assert!(printed(&["accepts", "-", "A"], text).starts_with("yes"));
    let outcome = shades(&["accepts", "-", "A", "&a !c &c"], text);
    assert_eq!(
        (outcome.status, outcome.out.as_str()),
        (1, "no: letter 3 is `&c`, but after `&a !c` comes `&a` or `&b`\n")
    );
    assert_eq!(shades(&["accepts", "-", "A", "a"], text).status, 2);
}

#[test]
fn convert_and_dual_print_equations_that_stand_alone() {
    for example in EXAMPLES {
        let name = if example.contains('<') { "Main" } else { example };
        let expected = printed(&["traces", PAPER, example, "-d", "7"], "");
        let dual = printed(&["dual", PAPER, example], "");
        let mut outputs = vec![printed(&["dual", "-", name], &dual)];
        if !example.starts_with("Iter") {
            outputs
                .extend(["pushdown", "nested"].map(|class| printed(&["convert", PAPER, example, "--to", class], "")));
        }
        for equations in outputs {
            printed(&["check", "-"], &equations);
            assert_eq!(printed(&["traces", "-", name, "-d", "7"], &equations), expected, "{equations}");
        }
        assert_ne!(printed(&["traces", "-", name, "-d", "7"], &dual), expected);
    }
    assert!(shades(&["convert", PAPER, "Iter<0, 0>", "--to", "nested"], "").err.contains("two-counter"));
}

#[test]
fn new_names_keep_clear_of_rust_types() {
    let text = "type A = &{ a: skip, b: A; !K; !A2; !Return; !S; A };";
    for class in ["pushdown", "nested"] {
        let equations = printed(&["convert", "-", "A", "--to", class], text);
        assert_eq!(
            printed(&["traces", "-", "A", "-d", "9"], equations),
            printed(&["traces", "-", "A", "-d", "9"], text)
        );
    }
}

#[test]
fn equiv_gives_a_certificate_or_a_trace() {
    assert!(printed(&["equiv", PAPER, "Meta<[]>", "Nest"], "").contains("NestIn<x0> = "));
    assert!(printed(&["equiv", "--dual", PAPER, "Iter<0, 0>", "dual Iter<0, 0>"], "").starts_with("dual"));
    let outcome = shades(&["equiv", PAPER, "Counter<1>", "Counter<2>"], "");
    assert!(outcome.status == 1 && outcome.out.ends_with("trace: &dump !c\n"), "{}", outcome.out);
    let outcome = shades(&["equiv", PAPER, "Meta<[]>", "Nest", "--fuel", "1"], "");
    assert!(outcome.status == 1 && outcome.out.starts_with("unknown"), "{}", outcome.out);
}

#[test]
fn only_mistakes_that_the_type_reaches_matter() {
    let text = "type Good = !u8; type Bad = Bad; type P<N + 1> = !u8.P<N>; assert dual(Good, Good);";
    assert_eq!(printed(&["tree", "-", "Good"], text), "!u8\n└─ !c: end\n");
    for (session, code) in [
        ("Bad", "non-contractive"),
        ("P<2>", "ill-formed"),
        ("Goood", "undefined"),
        ("P", "kind"),
        ("Good, Good", "syntax"),
    ] {
        let outcome = shades(&["tree", "-", session], text);
        assert!(outcome.status == 1 && outcome.err.contains(code), "{session}: {}", outcome.err);
    }
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shades"));
    let mut child = command
        .args(["traces", PAPER, "Nest", "-d", "60"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
}

#[test]
fn each_verb_has_help_with_an_example() {
    for verb in
        ["check", "classify", "tree", "traces", "accepts", "automaton", "from-automaton", "convert", "dual", "equiv"]
    {
        assert!(
            printed(&[verb, "--help"], "").split("Example").nth(1).is_some_and(|example| example.contains(verb)),
            "{verb}"
        );
    }
}
