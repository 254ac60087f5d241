//! Each mistake gives one short error, on its own line, that says what is expected of it.
//!
//! A line with a mistake ends in `//~ a | b`, where `a` and `b` must be in the error. Those are our own words or an
//! error code, never rustc's wording, so a new compiler release does not break this. `SHOW=1` prints the errors.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

const MOST_LINES: usize = 25;

/// The line and the text of each error, by file.
fn errors(files: &[PathBuf], has_peer: bool) -> BTreeMap<PathBuf, Vec<(u64, String)>> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let project = Path::new(env!("CARGO_TARGET_TMPDIR")).join(if has_peer { "errors-with-peer" } else { "errors" });
    let mut manifest = format!(
        "[package]\nname = 'errors'\nedition = '2024'\n[workspace]\n[dependencies]\n\
         renamed = {{ package = 'session-shades', path = {:?}, features = ['wire'] }}\n",
        root.join("runtime")
    );
    if has_peer {
        manifest += &format!("session-shades-testing.path = {:?}\n", root.join("runtime/testing"));
    }
    for file in files {
        manifest += &format!("[[bin]]\nname = {:?}\npath = {file:?}\n", file.file_stem().unwrap());
    }
    fs::create_dir_all(&project).unwrap();
    fs::write(project.join("Cargo.toml"), manifest).unwrap();
    fs::copy(root.join("Cargo.lock"), project.join("Cargo.lock")).unwrap();
    let arguments = ["check", "--offline", "--keep-going", "--message-format=json", "--target-dir=target"];
    let output = Command::new(env!("CARGO"))
        .args(arguments)
        .env("CARGO_INCREMENTAL", "0")
        .current_dir(&project)
        .output()
        .unwrap();

    let mut errors: BTreeMap<PathBuf, Vec<_>> = BTreeMap::new();
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let report: Value = serde_json::from_str(line).unwrap();
        let (message, spans) = (&report["message"], report["message"]["spans"].as_array());
        if message["level"] == "error" {
            let mut span =
                spans.and_then(|spans| spans.iter().find(|span| span["is_primary"] == true)).unwrap_or(&Value::Null);
            // A constant's panic has its span in the standard library.
            while span["file_name"] != report["target"]["src_path"] && span["expansion"].is_object() {
                span = &span["expansion"]["span"];
            }
            let error = (span["line_start"].as_u64().unwrap_or(0), message["rendered"].as_str().unwrap().to_owned());
            errors.entry(report["target"]["src_path"].as_str().unwrap().into()).or_default().push(error);
        }
    }
    assert!(!errors.is_empty(), "{}", String::from_utf8_lossy(&output.stderr));
    errors
}

/// Whether `text` has `wanted`, other than in a quoted expectation.
fn says(text: &str, wanted: &str) -> bool {
    text.lines().any(|line| line.split("//~").next().unwrap_or_default().contains(wanted))
}

#[test]
#[ignore = "it builds a crate, so CI runs it"]
fn one_mistake_gives_one_short_error() {
    check(&["refused", "misuse"]);
}

/// That crate makes the macro write more for each definition.
#[test]
#[ignore = "it is slow, so CI runs it"]
fn and_so_it_does_beside_the_testing_crate() {
    check(&["refused", "misuse", "peer"]);
}

fn check(names: &[&str]) {
    let folders = names.iter().map(|name| Path::new(env!("CARGO_MANIFEST_DIR")).join("tests").join(name));
    let mut files: Vec<PathBuf> =
        folders.flat_map(|folder| fs::read_dir(folder).unwrap()).map(|e| e.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "rs"));
    // That crate needs a bound on each generic payload, and so rustc reports one that is ill-formed twice.
    files.retain(|file| !(names.contains(&"peer") && file.ends_with("payload_types_that_rustc_refuses.rs")));
    files.sort();
    let (mut errors, mut faults) = (errors(&files, names.contains(&"peer")), Vec::new());
    for file in files {
        let (source, mut found) = (fs::read_to_string(&file).unwrap(), errors.remove(&file).unwrap_or_default());
        found.sort();
        // As cargo does, where it prints errors itself.
        found.dedup();
        let expected: Vec<(u64, &str)> =
            (1..).zip(source.lines()).filter_map(|(n, line)| Some((n, line.split_once("//~ ")?.1))).collect();
        let fits = |((line, text), (wanted_line, wanted)): (&(u64, String), &(u64, &str))| {
            line == wanted_line
                && text.trim_end().lines().count() <= MOST_LINES
                && wanted.split(" | ").all(|part| says(text, part))
        };
        let report =
            format!("{}:\n{}", file.display(), found.iter().map(|(_, text)| text.as_str()).collect::<String>());
        if expected.is_empty() || found.len() != expected.len() || !found.iter().zip(&expected).all(fits) {
            faults.push(report);
        } else if std::env::var_os("SHOW").is_some() {
            println!("{report}");
        }
    }
    assert!(faults.is_empty(), "{} files gave other errors than they expect:\n\n{}", faults.len(), faults.join("\n"));
}
