//! What a dialect reads from.

use std::fmt::{self, Display};

use crate::codec::payload::Bounds;
use crate::{Error, Result};

/// What a dialect has read, or why it has stopped.
pub type Parsed<T> = Result<T, Stop>;

/// Why a dialect has stopped reading: more must arrive first, or there is an [`Error`], which ends the session.
#[derive(Debug)]
pub struct Stop(pub(super) Result<Want>);

impl Stop {
    /// Any more input is worth another try.
    #[must_use]
    pub fn more() -> Self {
        Self(Ok(Want::More))
    }

    /// The input makes no sense, for this reason. The step gives [`Error::Decode`].
    pub fn malformed(reason: impl Display) -> Self {
        Error::Decode(reason.to_string()).into()
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self(Err(error))
    }
}

/// What must have arrived before a dialect is asked again.
#[derive(Clone, Copy, Debug)]
pub(super) enum Want {
    More,
    /// So many bytes more.
    Bytes(usize),
    Delimiter(&'static [u8]),
    End,
}

impl Want {
    /// Looks at the bytes that are new, which are those past `seen`. Gives what is still wanted, if anything.
    pub fn after(self, bytes: &[u8], seen: usize) -> Option<Self> {
        let new = bytes.len() - seen;
        match self {
            Self::More => (new == 0).then_some(self),
            Self::Bytes(count) => (new < count).then(|| Self::Bytes(count - new)),
            Self::Delimiter(delimiter) => {
                find(&bytes[seen.saturating_sub(delimiter.len() - 1)..], delimiter).is_none().then_some(self)
            }
            Self::End => Some(self),
        }
    }
}

fn find(bytes: &[u8], delimiter: &[u8]) -> Option<usize> {
    let Some(first) = delimiter.first() else { return Some(0) };
    bytes.windows(delimiter.len()).position(|window| window[0] == *first && window == delimiter)
}

/// The bytes that have arrived, with a place in them.
///
/// A method that needs bytes which have not arrived gives a [`Stop`]. Pass that on with `?`, and once they have, the
/// dialect is called again from the start of the message, or from its last [`commit`](Self::commit). So change the
/// dialect's own state only as you commit or finish. The time is then linear in the input, however it trickles, if a
/// loop over the parts of a message commits after each.
///
/// One label or payload may take up to [`max_frame`](crate::wire::Options::max_frame) bytes. Past that these methods
/// give [`Error::FrameTooLarge`].
pub struct Incoming<'a> {
    pub(super) all: &'a [u8],
    pub(super) has_ended: bool,
    pub(super) bounds: &'a Bounds,
    pub(super) answers: &'a mut Vec<u8>,
    pub(super) at: usize,
    pub(super) committed: usize,
    /// The bytes of this message that come before `committed`, in this call or an earlier one.
    pub(super) spent: usize,
}

impl<'a> Incoming<'a> {
    /// All that has arrived and has not been taken, which may go past this message.
    #[must_use]
    pub fn bytes(&self) -> &'a [u8] {
        &self.all[self.at..]
    }

    /// Takes so many bytes.
    ///
    /// # Errors
    ///
    /// If they have not arrived. A count that is over the limit is refused at once.
    #[inline]
    pub fn take(&mut self, count: usize) -> Parsed<&'a [u8]> {
        self.admit(count)?;
        let bytes = self.bytes();
        let Some(taken) = bytes.get(..count) else { return Err(Stop(Ok(Want::Bytes(count - bytes.len())))) };
        self.at += count;
        Ok(taken)
    }

    /// Takes the bytes up to the next `delimiter`, and that too. Gives them without it.
    ///
    /// # Errors
    ///
    /// If it has not arrived.
    #[inline]
    pub fn until(&mut self, delimiter: &'static [u8]) -> Parsed<&'a [u8]> {
        self.peek_until(delimiter).inspect(|before| self.at += before.len() + delimiter.len())
    }

    /// As [`until`](Self::until), but takes nothing.
    ///
    /// # Errors
    ///
    /// If it has not arrived.
    #[inline]
    pub fn peek_until(&self, delimiter: &'static [u8]) -> Parsed<&'a [u8]> {
        let Some(length) = find(self.bytes(), delimiter) else { return Err(Stop(Ok(Want::Delimiter(delimiter)))) };
        self.admit(length + delimiter.len())?;
        Ok(&self.bytes()[..length])
    }

    /// Takes all bytes up to the end of the stream.
    ///
    /// # Errors
    ///
    /// If the peer has not ended it.
    pub fn until_end(&mut self) -> Parsed<&'a [u8]> {
        if self.has_ended { self.take(self.bytes().len()) } else { Err(Stop(Ok(Want::End))) }
    }

    /// What has been taken will not be shown again, as the dialect has kept what it needs of it.
    pub fn commit(&mut self) {
        (self.spent, self.committed) = (self.length_with(0), self.at);
    }

    /// As [`commit`](Self::commit), where the dialect has kept nothing: `max_frame` counts afresh from here.
    pub fn discard(&mut self) {
        (self.spent, self.committed) = (0, self.at);
    }

    /// Sends `reply` for what has been taken, which is [discarded](Self::discard). The session sees neither, and stays
    /// in its state. The reply follows all that was sent before, and goes out before the step returns or waits.
    pub fn answer(&mut self, reply: impl AsRef<[u8]>) {
        self.answers.extend_from_slice(reply.as_ref());
        self.discard();
    }

    #[inline]
    fn length_with(&self, more: usize) -> usize {
        self.spent.saturating_add(self.at - self.committed).saturating_add(more)
    }

    #[inline]
    fn admit(&self, more: usize) -> Result<()> {
        self.bounds.admit(self.length_with(more))
    }
}

impl fmt::Debug for Incoming<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Incoming(b\"{}\")", self.bytes().escape_ascii())
    }
}
