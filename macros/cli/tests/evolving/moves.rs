//! `shades breaking` finds what a definition has become, wherever it is now.

use serde_json::{Value, json};

use crate::run;

const BOTH: &str = "session_types! { pub type P = &{ a: end, b: end }; }";
const ONE: &str = "session_types! { pub type P = &{ b: end }; }";

/// The exit status and the verdicts. The first two files are the old and the new, and `with` may name the others.
fn compared(files: &[(&str, &str)], with: &[&str]) -> (i32, String) {
    let (status, out, err) = run(files, &[&["breaking", files[0].0, files[1].0], with].concat());
    assert_eq!(err, "");
    let verdicts = out.lines().filter(|line| !line.starts_with(' '));
    let verdicts = verdicts.map(|line| line.split([' ', ',']).take(2).collect::<String>());
    (status, verdicts.collect::<Vec<_>>().join(" "))
}

fn in_one_file(old: &str, new: &str) -> (i32, String) {
    compared(&[("old.rs", old), ("new.rs", new)], &[])
}

#[test]
fn one_name_in_several_scopes_is_several_definitions() {
    for [v1, v2] in [["mod v1", "mod v2"], ["fn v1<T: Fn(u8)>(t: T) -> impl Sized + use<T>", "fn v2()"]] {
        let (old, new) = (format!("{v1} {{ {BOTH} }}"), format!("{v2} {{ {BOTH} }} {v1} {{ {ONE} }}"));
        assert_eq!(in_one_file(&old, &new), (1, "v1::P:BREAKS v2::P:added".into()));
        assert_eq!(in_one_file(&new, &old), (0, "v2::P:removed v1::P:changed".into()));
    }
    let files = [("old.rs", &*format!("mod a {{ mod b {{ {BOTH} }} }}")), ("new.rs", ONE)];
    let report: Value = serde_json::from_str(&run(&files, &["breaking", "old.rs", "new.rs", "--json"]).1).unwrap();
    let finding = ["name", "scope", "verdict"].map(|field| report["definitions"][0][field].clone());
    assert_eq!(finding, ["P", "a::b", "breaks"].map(|text| json!(text)));
}

#[test]
fn a_definition_is_followed_to_an_import() {
    let ways = [
        "session_types! { use store::P; }",
        "session_types! { use store::Renamed as P; }",
        "pub use crate::store::P;",
        "pub use store::{self as other, Renamed as P};",
        "pub use store::*;",
        "use crate::store as s; pub use s::P;",
    ];
    for new in ways {
        for (store, wanted) in [(BOTH, (0, "P:unchanged")), (ONE, (1, "P:BREAKS"))] {
            let store = format!("{store} {}", store.replace("type P", "type Renamed"));
            let (status, verdicts) =
                compared(&[("old.rs", BOTH), ("new.rs", new), ("store.rs", &store)], &["--with", "store.rs"]);
            assert_eq!((status, &*verdicts), wanted, "{new}");
        }
    }
    assert_eq!(in_one_file(BOTH, "pub use store::P;"), (1, "P:UNKNOWN".into()));
}

#[test]
fn a_use_item_says_which_of_two_it_has_become() {
    let new = format!("mod v2 {{ {BOTH} }} mod v1 {{ {ONE} }} pub use v1::P;");
    assert_eq!(in_one_file(BOTH, &new), (1, "P:BREAKS v2::P:added v1::P:added".into()));
    let circle =
        format!("mod a {{ pub use super::b::*; }} mod b {{ pub use super::a::*; }} pub use a::*; mod c {{ {ONE} }}");
    assert_eq!(in_one_file(BOTH, &circle), (1, "P:BREAKS".into()));
}

#[test]
fn an_import_is_judged_where_it_has_changed() {
    let importer = "session_types! { use store::P; }";
    let with = ["--old-with", "v1/store.rs", "--with", "v2/store.rs"];
    for (new, store, wanted) in
        [(importer, BOTH, (0, "")), (importer, ONE, (1, "P:BREAKS")), (ONE, "", (1, "P:BREAKS"))]
    {
        let files = [("old.rs", importer), ("new.rs", new), ("v1/store.rs", BOTH), ("v2/store.rs", store)];
        let (status, verdicts) = compared(&files, &with);
        assert_eq!((status, &*verdicts), wanted, "{new} {store}");
    }
}

#[test]
fn modules_are_followed_into_their_files() {
    let inline = format!("mod net {{ pub mod store {{ {BOTH} }} }}");
    let new = [
        ("v2/src/lib.rs", "mod net; mod tests;"),
        ("v2/src/net.rs", "pub mod store;"),
        ("v2/src/net/store/mod.rs", ONE),
    ];
    assert_eq!(compared(&[&[("old.rs", &*inline)], &new[..]].concat(), &[]), (1, "P:BREAKS".into()));
    let old = [("v1/src/lib.rs", "mod net { pub mod store; }"), ("v1/src/net/store.rs", BOTH)];
    assert_eq!(compared(&[&old[..1], &new, &old[1..]].concat(), &[]), (1, "P:BREAKS".into()));
}

#[test]
fn a_module_on_another_path_is_compared_all_the_same() {
    let renamed = [
        ("v1/lib.rs", "mod a; pub use a::P;"),
        ("v2/lib.rs", "mod b; pub use b::P;"),
        ("v1/a.rs", BOTH),
        ("v2/b.rs", ONE),
    ];
    assert_eq!(compared(&renamed, &[]), (1, "a::P:BREAKS P:BREAKS".into()));
    let [old, new] = ["one", "two"].map(|file| format!("#[path = \"{file}.rs\"] pub mod store;"));
    assert_eq!(
        compared(&[("old.rs", &old), ("new.rs", &new), ("one.rs", BOTH), ("two.rs", ONE)], &[]),
        (1, "P:BREAKS".into())
    );
}

#[test]
fn a_new_module_is_never_taken_for_the_old_one() {
    let root = "pub mod store; session_types! { type Q = end; }";
    let files = [("src/old.rs", root), ("src/lib.rs", root), ("src/store.rs", ONE), ("saved/store.rs", BOTH)];
    assert_eq!(compared(&files, &["--old-with", "saved/store.rs"]), (1, "Q:unchanged P:BREAKS".into()));
    let (status, out, err) = run(&files, &["breaking", "src/old.rs", "src/lib.rs"]);
    assert!((status, &*out) == (0, "Q: unchanged\n") && err.contains("`store` is not compared"), "{out}{err}");
}

#[test]
fn a_module_that_cannot_be_read_stops_only_what_it_had() {
    let (root, broken) = (format!("mod more; {BOTH}"), "session_types! { use dependency::Z; type W = Z; }");
    for (old, wanted) in [(broken, 0), ("session_types! { type W = end; }", 1)] {
        let files = [("v1/lib.rs", &*root), ("v2/lib.rs", &root), ("v1/more.rs", old), ("v2/more.rs", broken)];
        assert_eq!(run(&files, &["breaking", "v1/lib.rs", "v2/lib.rs"]).0, wanted);
    }
}

#[test]
fn a_name_that_was_exported_is_judged_and_one_that_was_only_imported_is_not() {
    let modules = format!("mod v1 {{ {BOTH} }} mod v2 {{ {ONE} }}");
    for (item, wanted) in
        [("pub use V::P;", 1), ("pub(crate) use V::*;", 1), ("use V::P;", 0), ("session_types! { use V::P; }", 0)]
    {
        let [old, new] = ["v1", "v2"].map(|version| format!("{modules} {}", item.replace('V', version)));
        let verdicts = format!("v1::P:unchanged v2::P:unchanged{}", if wanted == 1 { " P:BREAKS" } else { "" });
        assert_eq!(in_one_file(&old, &new), (wanted, verdicts), "{item}");
        assert_eq!(in_one_file(&old, &old), (0, "v1::P:unchanged v2::P:unchanged".into()));
    }
    assert_eq!(in_one_file(&format!("{modules} pub use v1::P;"), &format!("{modules} {ONE}")).0, 1);

    let [old, new] = ["a", "b"].map(|file| format!("session_types! {{ use {file}::P; pub type R = dual P; }}"));
    let files = [("old.rs", &*old), ("new.rs", &new), ("a.rs", BOTH), ("b.rs", ONE)];
    assert_eq!(compared(&files, &["--with", "a.rs", "--with", "b.rs"]), (0, "R:changed".into()));
}
