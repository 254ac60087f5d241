//! How the command ends.

use std::io;

use crate::terminal;

pub type Outcome = Result<Status, Failure>;

/// The exit status. Of several, the greatest stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Fine = 0,
    Refused = 1,
    CannotRun = 2,
}

#[derive(Debug)]
pub enum Failure {
    /// The input was refused, and the diagnostics have been shown.
    Reported,
    Refused(String),
    CannotRun(String),
    Output(io::Error),
}

impl Failure {
    pub fn report(self) -> Status {
        let (message, status) = match self {
            Self::Reported => return Status::Refused,
            Self::Refused(message) => (message, Status::Refused),
            Self::CannotRun(message) => (message, Status::CannotRun),
            Self::Output(error) => (format!("cannot write the output: {error}"), Status::CannotRun),
        };
        terminal::error(&message);
        status
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Output(error)
    }
}
