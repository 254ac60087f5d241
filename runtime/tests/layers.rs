//! The runtime's modules import only those below them, as `docs/architecture.md` says.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

const LAYERS: [&str; 10] = ["error", "sync", "protocol", "rt", "codec", "link", "types", "chan", "wire", "testing"];

fn files(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| files(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.with_extension("rs")],
    }
}

/// The names that follow `prefix` in a file's code.
fn names_after(prefix: &str, file: &Path) -> BTreeSet<String> {
    let text = std::fs::read_to_string(file).unwrap();
    let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
    let name = |rest: &str| rest.chars().take_while(|&letter| letter.is_alphanumeric() || letter == '_').collect();
    code.flat_map(|line| line.split(prefix).skip(1).map(name)).collect()
}

fn source(module: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(module)
}

#[test]
fn no_module_imports_one_above_it() {
    for (height, layer) in LAYERS.into_iter().enumerate() {
        for file in files(&source(layer)) {
            let named = names_after("crate::", &file);
            let above = LAYERS[height + 1..].iter().find(|&&above| named.contains(above));
            assert_eq!(above, None, "{}", file.display());
        }
    }
}

#[test]
fn the_parts_of_the_link_form_no_circle() {
    let parts = source("link").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let imports = |part: &Path| -> BTreeSet<String> {
        files(part)
            .iter()
            .flat_map(|file| ["super::", "crate::link::"].map(|to| names_after(to, file)))
            .flatten()
            .collect()
    };
    let mut left =
        BTreeMap::from_iter(parts.map(|part| (part.file_stem().unwrap().to_str().unwrap().to_owned(), imports(&part))));
    assert!(left["driver"].contains("carrier"));
    while let Some((lowest, _)) = left.iter().find(|(_, imported)| imported.iter().all(|name| !left.contains_key(name)))
    {
        left.remove(&lowest.clone());
    }
    assert!(left.is_empty(), "{:?}", left.keys());
}
