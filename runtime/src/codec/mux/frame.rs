//! What two multiplexers say to each other, in either form.

#[cfg(feature = "json")]
use super::lines;
use super::{SessionId, binary};
use crate::protocol::Farewell;
use crate::{Error, Result};

/// The most bytes of one session that go out before another has its turn.
pub(super) const CHUNK: usize = 64 << 10;

pub(super) const MALFORMED: Error = Error::unexpected("a frame of a connection with sessions", "a malformed one");

pub(super) enum Frame<'a> {
    /// More of a session's own frames or lines. It may end anywhere.
    Data(SessionId, &'a [u8]),
    /// A session, and a new one that a message in it will name.
    Open(SessionId, SessionId),
    Credit(SessionId, u64),
    /// The sender sends no more in this session. If it still reads, another follows when it no longer does.
    Farewell(SessionId, Farewell),
    /// An announcement of a payload's shape, which holds for every session.
    Shape(&'a [u8]),
    /// Asks for a `Pong`, which shows that all before it has arrived.
    Ping(SessionId),
    Pong(SessionId),
}

pub(super) type OnFrame<'a> = &'a mut dyn FnMut(Frame<'_>) -> Result<()>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Form {
    Binary,
    /// JSON, with a peer that has this library.
    #[cfg(feature = "json")]
    Lines,
    /// JSON, with any other. It knows only data and farewells, and so has no flow control.
    #[cfg(feature = "json")]
    ForeignLines,
}

impl Form {
    pub(super) fn has_credit(self) -> bool {
        #[cfg(feature = "json")]
        return self != Self::ForeignLines;
        #[cfg(not(feature = "json"))]
        true
    }

    pub(super) fn put(self, frame: &Frame<'_>, out: &mut Vec<u8>) {
        match (self, frame) {
            (Self::Binary, _) => binary::put(frame, out),
            #[cfg(feature = "json")]
            (Self::ForeignLines, Frame::Farewell(_, Farewell { is_reading: true, reason: None })) => {}
            #[cfg(feature = "json")]
            (Self::Lines, _) | (Self::ForeignLines, Frame::Farewell(..)) => lines::put(frame, out),
            #[cfg(feature = "json")]
            (Self::ForeignLines, _) => {}
        }
    }

    /// Puts a start of a session's `bytes`, within its `credit`, and gives its length.
    pub(super) fn put_data(
        self,
        (id, bytes): (SessionId, &[u8]),
        credit: usize,
        #[cfg_attr(not(feature = "json"), expect(unused_variables))] is_within_line: &mut bool,
        out: &mut Vec<u8>,
    ) -> usize {
        let most = bytes.len().min(credit).min(CHUNK);
        match self {
            Self::Binary if most == 0 => 0,
            Self::Binary => {
                binary::put(&Frame::Data(id, &bytes[..most]), out);
                most
            }
            #[cfg(feature = "json")]
            Self::Lines => lines::put_data(id, bytes, most, is_within_line, out),
            #[cfg(feature = "json")]
            Self::ForeignLines => lines::put_data(id, bytes, bytes.len(), is_within_line, out),
        }
    }
}

/// Reads frames as their bytes come. It keeps none of them, and never needs more than a few chunks at once.
pub(crate) enum Parser {
    Binary(binary::Parser),
    #[cfg(feature = "json")]
    Lines(lines::Parser),
}

impl Parser {
    pub fn new(form: Form) -> Self {
        match form {
            Form::Binary => Self::Binary(binary::Parser::default()),
            #[cfg(feature = "json")]
            Form::Lines | Form::ForeignLines => Self::Lines(lines::Parser::new(form == Form::ForeignLines)),
        }
    }

    /// Gives how many bytes it has taken. The rest must be offered again, with more.
    pub(super) fn take(&mut self, bytes: &[u8], on: OnFrame<'_>) -> Result<usize> {
        let mut taken = 0;
        while taken < bytes.len() {
            let count = match self {
                Self::Binary(parser) => parser.take(&bytes[taken..], on)?,
                #[cfg(feature = "json")]
                Self::Lines(parser) => parser.take(&bytes[taken..], on)?,
            };
            if count == 0 {
                break;
            }
            taken += count;
        }
        Ok(taken)
    }
}
