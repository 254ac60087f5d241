//! All that the peer did in a run, in a form that can be edited and played again.

use session_shades::Error;

/// A move for each step of one session. Each session has its own, so threads cannot disturb each other's.
pub(crate) type Tape = Vec<Move>;

/// Leads to a session's tape: the position of each endpoint on the way.
pub(crate) type Path = Vec<usize>;

#[derive(Clone, PartialEq)]
pub(crate) enum Move {
    Label(&'static str),
    /// What a payload or a count is drawn from. No bytes give the least.
    Value(Vec<u8>),
    /// An endpoint that either side sends.
    Endpoint(Tape),
    /// The code under test sends or selects.
    Listen,
    Fault(Fault),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Fault {
    Leave,
    Stall,
    Rubbish,
}

impl Fault {
    pub const ALL: [Self; 3] = [Self::Leave, Self::Stall, Self::Rubbish];

    pub fn error(self) -> Error {
        match self {
            Self::Leave => Error::Disconnected,
            Self::Stall => Error::TimedOut,
            Self::Rubbish => Error::Decode("the test's peer has sent rubbish".to_owned()),
        }
    }

    pub fn text(self) -> &'static str {
        match self {
            Self::Leave => "(the peer leaves)",
            Self::Stall => "(the peer stalls)",
            Self::Rubbish => "(the peer sends rubbish)",
        }
    }
}

pub(crate) fn at<'t>(tape: &'t mut Tape, path: &[usize]) -> Option<&'t mut Tape> {
    path.iter().try_fold(tape, |tape, &position| match tape.get_mut(position)? {
        Move::Endpoint(inner) => Some(inner),
        _ => None,
    })
}
