//! Flow control. A receiver says how many bytes its peer may have sent in all, so a late word of it does no harm.

/// The sender's account.
#[derive(Debug, Default)]
pub struct Credit {
    sent: u64,
    limit: u64,
}

impl Credit {
    /// How many bytes have been sent.
    #[must_use]
    pub fn sent(&self) -> u64 {
        self.sent
    }

    /// How many more may be.
    #[must_use]
    pub fn left(&self) -> usize {
        usize::try_from(self.limit - self.sent).unwrap_or(usize::MAX)
    }

    /// So many are sent, of those that are left.
    pub fn spend(&mut self, bytes: usize) {
        self.sent += bytes as u64;
    }

    /// The receiver has given this limit.
    pub fn raise(&mut self, limit: u64) {
        self.limit = self.limit.max(limit);
    }
}

/// The receiver's account.
#[derive(Debug)]
pub struct Window {
    /// How far the sender may be ahead of the reader.
    pub size: u64,
    read: u64,
    granted: u64,
}

impl Window {
    /// One of which the sender has not been told yet.
    #[must_use]
    pub fn new(size: usize) -> Self {
        Self { size: size as u64, read: 0, granted: 0 }
    }

    /// How many bytes have been read.
    #[must_use]
    pub fn read(&self) -> u64 {
        self.read
    }

    /// Whether the sender was allowed so many bytes beyond those.
    #[must_use]
    pub fn admits(&self, unread: usize) -> bool {
        self.read + unread as u64 <= self.granted
    }

    /// So many more have been read.
    pub fn consume(&mut self, bytes: usize) {
        self.read += bytes as u64;
    }

    /// Whether there is enough new credit to be worth a message of its own.
    #[must_use]
    pub fn is_due(&self) -> bool {
        self.read.saturating_add(self.size) - self.granted >= self.size.div_ceil(2)
    }

    /// The limit to tell the sender.
    pub fn grant(&mut self) -> u64 {
        self.granted = self.read.saturating_add(self.size);
        self.granted
    }
}
