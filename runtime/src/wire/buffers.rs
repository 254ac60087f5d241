//! The bytes of a connection that have been read and not taken, or put and not written.

use std::task::{Poll, ready};

use super::stream::Stream;
use crate::link::Wait;
use crate::{Error, Result};

const SMALLEST: usize = 256;
/// A buffer grows to this to move many frames at once.
pub(super) const BATCH: usize = 64 << 10;
/// A buffer that a long frame took past [`BATCH`] is given back after so many uses that did not need it.
const PATIENCE: u8 = 8;

/// Says when a long buffer is no longer worth its memory. To give it back at once would slow a run of long frames.
#[derive(Default)]
struct Thrift(u8);

impl Thrift {
    fn should_shrink(&mut self, capacity: usize, used: usize) -> bool {
        self.0 = if capacity > 2 * BATCH && used <= BATCH { self.0 + 1 } else { 0 };
        self.0 > PATIENCE
    }
}

/// The buffer grows only as bytes come, whatever length a frame claims.
#[derive(Default)]
pub(super) struct Inbound {
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    thrift: Thrift,
    /// The length of the message that is being read, if a codec has said it.
    awaited: usize,
    /// Why nothing more can be read.
    failure: Option<Error>,
    /// The peer has ended its stream in good order, which some forms take for the end of a message.
    pub has_ended: bool,
}

impl Inbound {
    pub fn holding(bytes: Vec<u8>) -> Self {
        Self { end: bytes.len(), buffer: bytes, ..Self::default() }
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.buffer[self.start..self.end]
    }

    /// Whether a message of this length is here. If not, the next read is for it.
    #[inline]
    pub fn has(&mut self, length: usize) -> bool {
        self.awaited = length;
        self.end - self.start >= length
    }

    #[inline]
    pub fn consume(&mut self, count: usize) {
        self.start += count;
    }

    /// Reads some more. `longest` is about the most that one message may take.
    pub fn poll_fill(&mut self, stream: &mut dyn Stream, wait: &Wait<'_>, longest: usize) -> Poll<Result<()>> {
        if self.failure.is_none() {
            match ready!(stream.poll_read(wait, self.spare(longest))) {
                Ok(0) => (self.failure, self.has_ended) = (Some(Error::Disconnected), true),
                Ok(count) => self.end = self.buffer.len().min(self.end + count),
                Err(Error::BlockingStep) => return Poll::Ready(Err(Error::BlockingStep)),
                Err(error) => self.failure = Some(error),
            }
        }
        Poll::Ready(match &self.failure {
            None => Ok(()),
            Some(Error::Disconnected) if self.start < self.end => Err(Error::Truncated),
            Some(failure) => Err(failure.clone()),
        })
    }

    fn spare(&mut self, longest: usize) -> &mut [u8] {
        let was_filled = self.end == self.buffer.len();
        if self.start > 0 {
            let should_shrink = self.thrift.should_shrink(self.buffer.len(), self.end);
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
            if should_shrink {
                self.buffer.truncate(BATCH);
                self.buffer.shrink_to_fit();
            }
        }
        let length = self.buffer.len();
        if self.end == length || (was_filled && length < BATCH) {
            let wanted = (2 * length).min(longest.saturating_add(BATCH)).max(length + SMALLEST);
            self.buffer.reserve_exact(wanted - length);
            self.buffer.resize(wanted, 0);
        }
        // What is read past a long message must be moved to the front afterwards.
        let enough = if self.awaited == 0 { usize::MAX } else { self.awaited.saturating_add(SMALLEST).max(BATCH) };
        let end = self.buffer.len().min(enough.max(self.end + SMALLEST));
        &mut self.buffer[self.end..end]
    }
}

#[derive(Default)]
pub(super) struct Outbound {
    /// Only append to it.
    pub bytes: Vec<u8>,
    written: usize,
    thrift: Thrift,
}

/// Takes back what has been appended since `kept`, unless it is forgotten.
struct Undo<'a> {
    bytes: &'a mut Vec<u8>,
    kept: usize,
}

impl Drop for Undo<'_> {
    fn drop(&mut self) {
        self.bytes.truncate(self.kept);
    }
}

impl Outbound {
    /// Has `write` append a message, and gives its length. If that fails or panics, no part of it stays.
    #[inline(always)]
    pub fn put(&mut self, write: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<usize> {
        let undo = Undo { kept: self.bytes.len(), bytes: &mut self.bytes };
        write(undo.bytes)?;
        let length = undo.bytes.len() - undo.kept;
        std::mem::forget(undo);
        Ok(length)
    }

    pub fn unsent(&self) -> usize {
        self.bytes.len() - self.written
    }

    pub fn is_flushed(&self) -> bool {
        self.bytes.is_empty()
    }

    pub fn poll_flush(&mut self, stream: &mut dyn Stream, wait: &Wait<'_>) -> Poll<Result<()>> {
        if self.is_flushed() {
            return Poll::Ready(Ok(()));
        }
        while self.written < self.bytes.len() {
            match ready!(stream.poll_write(wait, &self.bytes[self.written..]))? {
                0 => return Poll::Ready(Err(Error::Disconnected)),
                count => self.written += count,
            }
        }
        ready!(stream.poll_flush(wait))?;
        self.bytes.clear();
        if self.thrift.should_shrink(self.bytes.capacity(), std::mem::take(&mut self.written)) {
            self.bytes.shrink_to(BATCH);
        }
        Poll::Ready(Ok(()))
    }
}
