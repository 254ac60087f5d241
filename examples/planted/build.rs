//! Copies each example, as it is and with each fault, for the tests to include.

use std::path::Path;
use std::{env, fs};

const EXAMPLES: [(&str, &str); 10] = [
    ("chat", "websocket_server/main.rs"),
    ("client", "client.rs"),
    ("credit", "credit.rs"),
    ("job_queue", "job_queue.rs"),
    ("json_stream", "json_stream.rs"),
    ("key_value", "key_value/store.rs"),
    ("multiplex", "multiplex.rs"),
    ("shared_client", "shared_client.rs"),
    ("smtp", "smtp_server/server.rs"),
    ("tickets", "tokio_server.rs"),
];

/// The name of a fault, its example, some text of that, and what takes its place.
const FAULTS: [[&str; 4]; 12] = [
    ["twentieth_recipient", "smtp", "    to.push(mailbox);", "    [0; 19][to.len()] += 1;\n    to.push(mailbox);"],
    ["unwrap_when_left", "key_value", "((key, value), c) = c.recv()?;", "((key, value), c) = c.recv().unwrap();"],
    ["read_own_write", "key_value", "written.get(&key).copied()", "written.get(&key).and_then(|_| read[&key])"],
    ["largest_count", "tickets", "first..first + u64::from(count)", "first..first + u64::from(count + 1) - 1"],
    ["split_letter", "json_stream", "text.chars().map(escape)", "text[text.len().min(1)..].chars().map(escape)"],
    ["forgotten_done", "credit", "allowed.select(SourceChoice::Done)?.close().map(|()| sent)", "Ok(sent)"],
    ["sum_of_two", "client", "total.saturating_add(points)", "*total + points"],
    ["sensor_left_behind", "multiplex", "while !sensors.is_empty()", "while sensors.len() > 1"],
    [
        "error_after_reset",
        "smtp",
        "AddressedChoice::Rset(c) => return c.send(OK).map(Some)",
        "AddressedChoice::Rset(_) => return Err(session_shades::Error::EmptySlot)",
    ],
    [
        "unexpected_time_out",
        "job_queue",
        "match busy.offer()? {",
        "match busy.offer().inspect_err(|error| assert_ne!(*error, session_shades::Error::TimedOut))? {",
    ],
    [
        "task_gives_up",
        "chat",
        "    for number in 1..=lines {",
        "    for number in 1..=lines {\n assert_ne!(number, 2);",
    ],
    ["threshold", "job_queue", "        let done = done.clone();", "assert!(job <= 1000);\nlet done = done.clone();"],
];

fn main() {
    let write = |name: &str, text: &str| {
        // Only a file's head may have these.
        let lines = text.lines().map(|line| if line.starts_with("//!") { "" } else { line });
        let text = Vec::from_iter(lines).join("\n").replace("include_str!(\"page.html\")", "\"\"");
        fs::write(Path::new(&env::var("OUT_DIR").unwrap()).join(name).with_extension("rs"), text).unwrap();
    };
    for (example, file) in EXAMPLES {
        println!("cargo::rerun-if-changed=../{file}");
        let text = fs::read_to_string(Path::new("..").join(file)).unwrap();
        write(example, &text);
        for [fault, _, old, new] in FAULTS.into_iter().filter(|fault| fault[1] == example) {
            assert_eq!(text.matches(old).count(), 1, "{file} has changed where `{fault}` is planted");
            write(fault, &text.replace(old, new));
        }
    }
}
