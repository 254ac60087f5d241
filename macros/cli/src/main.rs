//! The `shades` command: checks, shows and translates session types.

#![forbid(unsafe_code)]

mod arguments;
mod decode;
mod failure;
mod json;
mod library;
mod modules;
mod outline;
mod query;
mod report;
mod source;
mod terminal;
mod verbs;
mod word;

use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use clap::Parser;
use failure::{Failure, Status};

fn main() -> ExitCode {
    let verb = arguments::Arguments::parse().verb;
    let mut out = BufWriter::new(io::stdout().lock());
    let result = verbs::run(verb, &mut out);
    let flushed = out.flush().map_err(Failure::Output);
    let status = match result.and_then(|status| flushed.map(|()| status)) {
        Ok(status) => status,
        // Whoever was reading has seen enough, as `head` does.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => Status::Fine,
        Err(failure) => failure.report(),
    };
    ExitCode::from(status as u8)
}
