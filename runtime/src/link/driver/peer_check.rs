//! When a side that sends looks whether its peer has gone. To look takes a system call, and to read the clock takes as long
//! as a buffered send, so neither is done at each one.

use std::time::Duration;

use crate::link::carrier::Medium;
use crate::rt::Instant;

/// It looks after so much time, or after so many bytes.
const INTERVAL: Duration = Duration::from_millis(20);
const BYTES: usize = 256 << 10;
/// A write counts for so many bytes more than it has.
const WRITE: usize = 4 << 10;
/// The most buffered sends between two readings of the clock.
const LONGEST_STRIDE: u8 = 128;

pub(super) struct PeerCheck {
    /// When it last looked. A send to a peer in this process fails by itself, so then there is no time.
    last: Option<Instant>,
    bytes: usize,
    /// It doubles while sends come quickly.
    stride: u8,
    sends_left: u8,
}

impl PeerCheck {
    pub fn new(medium: Medium) -> Self {
        Self { last: (medium == Medium::Remote).then(Instant::now), bytes: 0, stride: 1, sends_left: 1 }
    }

    /// Counts a send that is held back, and says whether to ask [`is_due`](Self::is_due).
    #[inline]
    pub fn count_send(&mut self) -> bool {
        self.sends_left = self.sends_left.wrapping_sub(1);
        self.sends_left == 0
    }

    /// Whether to look now, before so many bytes are written.
    pub fn is_due(&mut self, to_write: Option<usize>) -> bool {
        let Some(last) = &mut self.last else { return false };
        let now = Instant::now();
        let is_late = now.duration_since(*last) >= INTERVAL;
        self.stride = if is_late { 1 } else { self.stride.saturating_mul(2).min(LONGEST_STRIDE) };
        self.sends_left = self.stride;
        self.bytes = self.bytes.saturating_add(to_write.map_or(0, |bytes| bytes.saturating_add(WRITE)));
        let is_due = is_late || self.bytes >= BYTES;
        if is_due {
            (*last, self.bytes) = (now, 0);
        }
        is_due
    }
}
