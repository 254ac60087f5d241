//! The bytes of a connection that have been read and not taken, or put and not written.

use crate::codec::payload::Bounds;
use crate::{Error, Result};

const SMALLEST: usize = 256;
/// A buffer grows to this to move many frames at once.
pub(crate) const BATCH: usize = 64 << 10;
/// A buffer that a long frame took past [`BATCH`] is given back after so many uses that did not need it.
const IDLE_USES: u8 = 8;

pub(crate) struct Buffers {
    pub inbound: Inbound,
    pub outbound: Outbound,
    pub bounds: Bounds,
}

impl Buffers {
    pub fn new(read_ahead: Vec<u8>, bounds: Bounds) -> Self {
        let inbound = Inbound { end: read_ahead.len(), buffer: read_ahead, ..Inbound::default() };
        Self { inbound, outbound: Outbound::default(), bounds }
    }
}

/// Says when a long buffer is no longer worth its memory. To give it back at once would slow a run of long frames.
#[derive(Default)]
struct ShrinkPolicy(u8);

impl ShrinkPolicy {
    fn should_shrink(&mut self, capacity: usize, used: usize) -> bool {
        self.0 = if capacity > 2 * BATCH && used <= BATCH { self.0 + 1 } else { 0 };
        self.0 > IDLE_USES
    }
}

/// The buffer grows only as bytes come, whatever length a frame claims.
#[derive(Default)]
pub(crate) struct Inbound {
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    /// How many bytes of the stream came before the buffer's.
    offset: u64,
    shrink: ShrinkPolicy,
    /// The length of the message that is being read, if a codec has said it.
    awaited: usize,
    /// How far it grows to take much at a read, if that is more than a batch.
    pub read_size: usize,
    /// Why nothing more can be read.
    failure: Option<Error>,
    /// The peer has ended its stream in good order, which some forms take for the end of a message.
    pub has_ended: bool,
}

impl Inbound {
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

    /// How many more bytes the message that is being read is known to have.
    pub fn missing(&self) -> usize {
        self.awaited.saturating_sub(self.end - self.start)
    }

    /// How many bytes have been taken in all.
    pub fn position(&self) -> u64 {
        self.offset + self.start as u64
    }

    pub fn is_open(&self) -> bool {
        self.failure.is_none()
    }

    /// Notes the outcome of a read into [`spare`](Self::spare).
    pub fn record(&mut self, read: Result<usize>) {
        match read {
            Ok(0) => (self.failure, self.has_ended) = (Some(Error::Disconnected), true),
            Ok(count) => self.end = self.buffer.len().min(self.end + count),
            Err(error) => self.failure = Some(error),
        }
    }

    /// The error for one who needs more bytes, if none will come.
    pub fn status(&self) -> Result<()> {
        match &self.failure {
            None => Ok(()),
            Some(Error::Disconnected) if self.start < self.end => Err(Error::Truncated),
            Some(failure) => Err(failure.clone()),
        }
    }

    /// Gives back the room that a long message took.
    pub fn shrink(&mut self) {
        (self.buffer, self.offset, self.awaited) = (self.bytes().to_vec(), self.position(), 0);
        (self.start, self.end) = (0, self.buffer.len());
    }

    /// Room for the next read. `longest` is about the most that one message may take.
    pub fn spare(&mut self, longest: usize) -> &mut [u8] {
        let was_filled = self.end == self.buffer.len();
        if self.start > 0 {
            let should_shrink = self.shrink.should_shrink(self.buffer.len(), self.end);
            self.buffer.copy_within(self.start..self.end, 0);
            (self.offset, self.start, self.end) = (self.position(), 0, self.end - self.start);
            if should_shrink {
                self.buffer.truncate(BATCH);
                self.buffer.shrink_to_fit();
            }
        }
        let length = self.buffer.len();
        if self.end == length || (was_filled && length < BATCH.max(self.read_size)) {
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
pub(crate) struct Outbound {
    /// Only append to it.
    pub bytes: Vec<u8>,
    written: usize,
    /// How many bytes have been handed over, and are not known to have been written.
    pub handed_over: usize,
    /// Where the last message starts.
    last: usize,
    /// How many bytes have been flushed in all.
    pub flushed: u64,
    /// A message has been taken back. The stream may have a part of it, so nothing may follow.
    pub is_cut: bool,
    shrink: ShrinkPolicy,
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
        self.last = self.bytes.len();
        let undo = Undo { kept: self.last, bytes: &mut self.bytes };
        write(undo.bytes)?;
        let length = undo.bytes.len() - undo.kept;
        std::mem::forget(undo);
        Ok(length)
    }

    /// Appends a message that is ready.
    #[inline(always)]
    pub fn put_bytes(&mut self, message: &[u8]) {
        self.last = self.bytes.len();
        self.bytes.extend_from_slice(message);
    }

    /// Takes back the last message, unless it has been flushed. Those before it are still to be.
    pub fn retract(&mut self) {
        self.is_cut = !self.is_flushed();
        self.bytes.truncate(self.last);
        self.written = self.written.min(self.last);
    }

    /// Has `take` empty the buffer, in place of a flush. Gives how long the last message in it was.
    pub fn hand_over(&mut self, take: impl FnOnce(&mut Vec<u8>)) -> usize {
        let last = self.bytes.len() - self.last;
        (self.written, self.handed_over) = (self.bytes.len(), self.handed_over.saturating_add(self.bytes.len()));
        take(&mut self.bytes);
        self.flushed += self.written as u64;
        self.clear();
        last
    }

    #[inline]
    pub fn unflushed(&self) -> usize {
        self.bytes.len().wrapping_add(self.handed_over)
    }

    pub fn unwritten(&self) -> &[u8] {
        &self.bytes[self.written..]
    }

    pub fn advance(&mut self, written: usize) {
        self.written = self.bytes.len().min(self.written + written);
    }

    pub fn is_flushed(&self) -> bool {
        self.bytes.is_empty()
    }

    /// All has been written, and the stream has been flushed.
    pub fn clear(&mut self) {
        (self.flushed, self.last) = (self.flushed + self.bytes.len() as u64, 0);
        self.bytes.clear();
        if self.shrink.should_shrink(self.bytes.capacity(), std::mem::take(&mut self.written)) {
            self.bytes.shrink_to(BATCH);
        }
    }
}
