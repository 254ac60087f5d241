//! The numbers of sessions.

use std::hash::{BuildHasher, Hasher, RandomState};

/// One side opens the odd ones, and the other the even ones, each in rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct SessionId(pub u64);

impl SessionId {
    /// The one that the handshake opens.
    pub const FIRST: Self = Self(0);
}

/// Every step looks its session up, so this is one multiplication. The factor is random, as the peer chooses its numbers.
#[derive(Clone, Copy)]
pub(super) struct IdHasher(u64);

impl Default for IdHasher {
    fn default() -> Self {
        Self(RandomState::new().hash_one(()) | 1)
    }
}

impl BuildHasher for IdHasher {
    type Hasher = Self;

    fn build_hasher(&self) -> Self {
        *self
    }
}

impl Hasher for IdHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    #[inline]
    fn write_u64(&mut self, number: u64) {
        let product = u128::from(self.0) * u128::from(number ^ self.0.rotate_left(32));
        self.0 = (product >> 64) as u64 ^ product as u64;
    }

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}
