//! An endpoint that the peer has sent, and whose session was refused. Each step on it fails.

use std::task::Poll;

use crate::link::{Effort, NewSession, Presence, Transport};
use crate::protocol::{Expected, Label, Labels, Outgoing, Place};
use crate::rt::Wait;
use crate::{Error, Result};

pub(super) struct Refused(pub Error);

impl Transport for Refused {
    fn put(&mut self, _: Outgoing<'_>) -> Result<usize> {
        Err(self.0.clone())
    }

    fn put_endpoint(&mut self, _: &mut Option<NewSession>) -> Result<usize> {
        Err(self.0.clone())
    }

    fn poll_flush(&mut self, _: &Wait<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_arrival(&mut self, _: &Wait<'_>, _: Expected) -> Poll<Result<()>> {
        Poll::Ready(Err(self.0.clone()))
    }

    fn take_label(&mut self, _: Labels) -> Result<Label> {
        Err(self.0.clone())
    }

    fn take_payload(&mut self, _: Place<'_>) -> Result<usize> {
        Err(self.0.clone())
    }

    fn poll_presence(&mut self, _: &Wait<'_>, _: Effort) -> Poll<Presence> {
        Poll::Ready(Presence::Gone(self.0.clone()))
    }
}
