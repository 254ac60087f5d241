use std::path::Path;

use crate::{printed, shades};

/// Writes the files into a folder of their own, and gives their paths.
fn project<const N: usize>(name: &str, files: [(&str, &str); N]) -> [String; N] {
    files.map(|(file, text)| {
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name).join(file);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, text).unwrap();
        path.display().to_string()
    })
}

#[test]
fn use_leads_to_another_file_in_either_order() {
    let [store, client] = project(
        "files",
        [
            ("store.session", "pub type Kv = &{ get: Reply, quit: end }; type Reply = !u8.Kv;"),
            ("client.session", "use store::Kv as Store; type C = +{ get: ?u8.C, quit: end }; assert dual(Store, C);"),
        ],
    );
    assert_eq!(printed(&["check", &client, &store], "").lines().count(), 2);
    assert_eq!(printed(&["check", &store, &client], "").lines().count(), 2);
    assert_eq!(printed(&["accepts", &client, "Store", "&get !c &quit", "--with", &store], ""), "yes: it is a trace\n");
    assert_eq!(printed(&["classify", &client, "--with", &store], "").lines().count(), 1);

    let alone = shades(&["check", &client], "");
    assert!(alone.status == 1 && alone.err.contains("no file that was given defines `Kv`"), "{}", alone.err);
    assert_eq!(alone.err.matches("error").count(), 1, "{}", alone.err);

    let wrong = shades(&["check", "-", &store], "use store::Kv; assert dual(Kv, +{ get: end, quit: end });");
    assert!(wrong.status == 1 && wrong.err.contains("imported: `type Reply = !u8.Kv;`"), "{}", wrong.err);
}

#[test]
fn a_path_picks_among_modules_and_crates() {
    let files = project(
        "crates",
        [
            ("the-lib/src/lib.rs", "session_types! { type P = !u8; } mod inner { session_types! { type P = !u16; } }"),
            ("the-lib/src/deep/mod.rs", "session_types! { use super::inner::P as Q; type P = Q; Q; }"),
            ("app/src/net.rs", "session_types! { type P = !u32; }"),
            (
                "app/src/main.rs",
                "session_types! { use {the_lib::{P as A, inner::P as B, deep::P as C}, crate::net::P as D};
                 assert equiv(A; B; C; D, !u8.!u16.!u16.!u16.!u32); }",
            ),
        ],
    );
    let [lib, deep, net, main] = files.each_ref().map(String::as_str);
    printed(&["check", main, net, deep, lib], "");
    let unclear = shades(&["check", "-", lib], "use renamed::P;");
    assert!(unclear.status == 1 && unclear.err.contains("it may be the `P` in"), "{}", unclear.err);
    let guessed = shades(&["check", "-", net], "use renamed::P;");
    assert!(guessed.status == 0 && guessed.err.contains("`renamed::P` is taken to be"), "{}", guessed.err);
}

#[test]
fn within_one_file_the_definition_is_preferred_to_its_import() {
    let rust = "session_types! { type A = !u8.end; } mod m { session_types! { use super::A; type B = ?u8.A; } }";
    assert_eq!(printed(&["tree", "-", "A"], rust), "!u8\n└─ !c: end\n");
    assert_eq!(printed(&["dual", "-", "B"], rust), "type B = !u8.A;\ntype A = ?u8.end;\n");
}

#[test]
fn circles_and_refused_imports_are_reported() {
    let circle = "mod a { session_types! { use super::b::B; type A = end; } } \
                  mod b { session_types! { use super::a::A; type B = end; } }";
    let refused = "mod a { session_types! { type A = A; } } session_types! { use a::A; type B = A; }";
    for (rust, reason) in [(circle, "in a circle"), (refused, "it is refused where it is defined")] {
        let outcome = shades(&["check", "-"], rust);
        assert!(outcome.status == 1 && outcome.err.contains(reason), "{}", outcome.err);
    }
}
