//! The steps of a run, as the code under test took them.

use std::fmt::{self, Display};

/// A stretch of up to so many steps is shown once where it repeats.
const LONGEST_PERIOD: usize = 12;
/// So many lines are shown of each end of a long conversation.
const LINES_AT_EACH_END: usize = 20;
const WIDTH: usize = 100;

/// A session of a run. The first is 0, and each endpoint that is sent starts the next.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct SessionId(pub usize);

/// Each step is spelt as in a protocol, with the value in place of its type.
#[derive(Clone, Default)]
pub(crate) struct Conversation(pub Vec<String>);

impl SessionId {
    pub const FIRST: Self = Self(0);
}

impl Display for SessionId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

impl Conversation {
    pub fn push(&mut self, session: SessionId, step: impl Display) {
        self.0.push(if session == SessionId::FIRST { step.to_string() } else { format!("{session} {step}") });
    }

    fn lines(&self) -> Vec<String> {
        let (mut lines, mut rest, mut is_open) = (Vec::<String>::new(), &self.0[..], false);
        while let [step, later @ ..] = rest {
            let repeats =
                |period: usize| (period, rest.chunks(period).take_while(|next| *next == &rest[..period]).count());
            let periods = 1..=LONGEST_PERIOD.min(rest.len());
            if let Some((period, times)) = periods.map(repeats).find(|&(_, times)| times > 3) {
                lines.push(format!("{}  ({times} times)", rest[..period].join(", ")));
                (rest, is_open) = (&rest[period * times..], false);
                continue;
            }
            match lines.last_mut().filter(|line| is_open && step.starts_with(['?', '!']) && line.len() < WIDTH) {
                Some(line) => *line += &format!(", {step}"),
                None => lines.push(step.clone()),
            }
            (rest, is_open) = (later, !step.starts_with('#'));
        }
        lines
    }
}

impl Display for Conversation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = self.lines();
        if let Some(hidden @ 2..) = lines.len().checked_sub(2 * LINES_AT_EACH_END) {
            lines.splice(LINES_AT_EACH_END..LINES_AT_EACH_END + hidden, [format!("({hidden} more lines)")]);
        }
        lines.iter().try_for_each(|line| write!(f, "\n    {line}"))
    }
}
