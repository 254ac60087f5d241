//! What a step asks of a [`Transport`], as one indirect call. Each is compiled for its transport, and so inlines the rest.

use std::task::Poll;

use super::label::{Expected, Labels};
use super::transport::{Outgoing, Place, Transport};
use super::wait::{Manner, Wait};
use crate::Result;

pub(crate) trait Fused: Transport {
    fn put_label(&mut self, hash: u32, among: Labels) -> Result<usize>;

    fn put_payload(&mut self, value: &dyn std::any::Any) -> Result<usize>;

    /// Whether the next message has been read already.
    fn is_held(&mut self, expected: fn() -> Expected) -> Result<bool>;

    /// The hash of the next label, if that has been read already.
    fn held_label(&mut self, offered: Labels) -> Result<Option<u32>>;

    /// Fills `place`, if the next payload has been read already.
    fn held_payload(&mut self, place: Place<'_>) -> Result<()>;
}

impl<T: Transport> Fused for T {
    fn put_label(&mut self, hash: u32, among: Labels) -> Result<usize> {
        self.put(Outgoing::Label(among.hashed(hash)?))
    }

    fn put_payload(&mut self, value: &dyn std::any::Any) -> Result<usize> {
        self.put(Outgoing::Payload(value))
    }

    fn is_held(&mut self, expected: fn() -> Expected) -> Result<bool> {
        Ok(self.poll_arrival(&Wait::unwoken(Manner::Held), expected())?.is_ready())
    }

    fn held_label(&mut self, offered: Labels) -> Result<Option<u32>> {
        match self.poll_arrival(&Wait::unwoken(Manner::Held), Expected::Label(offered))? {
            Poll::Ready(()) => Ok(Some(self.take_label(offered)?.hash)),
            Poll::Pending => Ok(None),
        }
    }

    fn held_payload(&mut self, place: Place<'_>) -> Result<()> {
        if self.poll_arrival(&Wait::unwoken(Manner::Held), Expected::Payload(place.payload()))?.is_ready() {
            self.take_payload(place)?;
        }
        Ok(())
    }
}
