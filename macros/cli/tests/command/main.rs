//! The `shades` command, run as a user would.

mod automata;
mod check;
mod counts;
mod figures;
mod imports;
mod replay;
mod verbs;

use std::io::Write;
use std::process::{Command, Stdio};

const PAPER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/paper.session");
const EXAMPLES: [&str; 6] = ["Loop", "Counter<0>", "Tree", "Meta<[]>", "Nest", "Iter<0, 0>"];

struct Outcome {
    status: i32,
    out: String,
    err: String,
}

fn shades(arguments: &[&str], input: impl AsRef<[u8]>) -> Outcome {
    let mut command = Command::new(env!("CARGO_BIN_EXE_shades"));
    let mut child =
        command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    // It may have finished without reading.
    _ = child.stdin.take().unwrap().write_all(input.as_ref());
    let output = child.wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code().expect("it was killed"), out, err }
}

/// The output of a run that must succeed.
fn printed(arguments: &[&str], input: impl AsRef<[u8]>) -> String {
    let outcome = shades(arguments, input);
    assert_eq!((outcome.status, outcome.err.as_str()), (0, ""), "{arguments:?}");
    outcome.out
}
