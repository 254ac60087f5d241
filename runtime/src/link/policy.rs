//! The options of a session that its driver follows.

use std::time::Duration;

/// How long an endpoint that is gone may wait for its peer, where it has no time-out.
pub(super) const LINGER: Duration = Duration::from_secs(30);

/// What a session has been told of time and of buffers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Policy {
    pub read_timeout: Option<Duration>,
    pub write_timeout: Option<Duration>,
    /// So many bytes may be unflushed after a step.
    pub buffer: usize,
    /// The peer is told of its mistakes.
    pub explains_errors: bool,
}

impl Policy {
    /// How long what was sent may take to get out, once the endpoint is gone.
    pub fn linger(&self) -> Duration {
        self.write_timeout.unwrap_or(LINGER)
    }
}
