//! Why a run failed.

use std::fmt::{self, Display};
use std::mem::discriminant;

use crate::conversation::{Conversation, SessionId};

/// A run that failed, made as short as it could be. `Display` and `Debug` both give the report.
#[derive(Clone)]
pub struct Failure {
    pub(crate) cause: Cause,
    pub(crate) conversation: Conversation,
    /// A fuzzer's run has none.
    pub(crate) seed: Option<u64>,
}

#[derive(Clone)]
pub(crate) enum Cause {
    Panic {
        message: String,
        place: Option<String>,
    },
    Error(String),
    Dropped(SessionId),
    /// The function has returned, and its endpoint is neither used nor dropped.
    Kept,
    /// It is the test that must change, as when the peer has no value to send.
    Setup(String),
}

impl Cause {
    /// Whether a shorter run is taken to show the same fault.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Panic { place, .. }, Self::Panic { place: other, .. }) => place == other,
            _ => discriminant(self) == discriminant(other),
        }
    }
}

impl Failure {
    /// The steps that the code under test took, such as `&add`, `?1` and `!2`. One that starts with `#1` is a step of the
    /// first endpoint that was sent.
    #[must_use]
    pub fn conversation(&self) -> &[String] {
        &self.conversation.0
    }

    /// With this as its [`seed`](crate::Peer::seed), the same peer and one [run](crate::Peer::runs) fail in the same way.
    #[must_use]
    pub fn seed(&self) -> u64 {
        self.seed.unwrap_or_default()
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.cause {
            Cause::Setup(text) => return f.write_str(text),
            Cause::Panic { message, place: Some(place) } => write!(f, "the code panicked at {place}: {message}"),
            Cause::Panic { message, place: None } => write!(f, "the code panicked: {message}"),
            Cause::Error(error) => write!(f, "the code returned `Err({error})`"),
            Cause::Dropped(SessionId::FIRST) => f.write_str("the code dropped its endpoint before `end`"),
            Cause::Dropped(session) => write!(f, "the code dropped the endpoint {session} before `end`"),
            Cause::Kept => f.write_str("the code returned, and its endpoint was neither taken to `end` nor dropped"),
        }?;
        match self.conversation() {
            [] => f.write_str("\nbefore its first step"),
            _ => write!(f, "\nafter these steps:{}", self.conversation),
        }?;
        self.seed.iter().try_for_each(|seed| write!(f, "\nto run it again: `.seed({seed})`"))
    }
}

/// So that `unwrap` shows the report.
impl fmt::Debug for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl std::error::Error for Failure {}
