//! Cases with known verdicts. Each is a line `//// NAME expect=CODE [steps=N]`, and the body of an invocation.
//! `N` is the length of a shortest trace.

use std::collections::HashMap;

use crate::checked;

/// The header and the body of every case.
pub fn all() -> Vec<(String, String)> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/checks/cases")).unwrap();
    let mut files: Vec<String> = folder.map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap()).collect();
    files.sort();
    let cases = files.iter().flat_map(|text| text.split("//// ").skip(1)).map(|case| case.split_once('\n').unwrap());
    cases.map(|(header, body)| (header.to_owned(), body.to_owned())).collect()
}

#[test]
fn every_verdict_is_right_and_every_trace_is_shortest() {
    let cases = all();
    assert!(cases.len() > 400);
    for (header, body) in cases {
        let fields: HashMap<&str, &str> = header.split_whitespace().filter_map(|field| field.split_once('=')).collect();
        let diagnostics = checked(&body).diagnostics;
        let found = diagnostics.iter().find(|diagnostic| diagnostic.code.name() == fields["expect"]);
        assert!(
            if fields["expect"] == "ok" { diagnostics.is_empty() } else { found.is_some() },
            "{header}: {diagnostics:#?}"
        );
        if let (Some(found), Some(steps)) = (found, fields.get("steps")) {
            match &found.trace {
                Some(trace) => assert_eq!(trace.len().to_string(), *steps, "{header}"),
                None => assert!(found.message.contains(&format!("{steps} steps")), "{header}: {}", found.message),
            }
        }
    }
}
