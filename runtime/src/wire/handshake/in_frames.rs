//! The handshake before binary frames. It knows a greeting in JSON when it sees one, with or without that feature.

use super::exchange::{Handshake, Negotiator, Progress, Terms};
use crate::codec::mux::Form;
use crate::codec::{Feature, Peer, starts_with_key};
use crate::types::described::Described;
use crate::{Error, Result};

pub(in crate::wire) struct InFrames {
    handshake: Handshake,
    /// The name of our format, until the peer's first bytes have been judged.
    format: Option<&'static str>,
}

impl InFrames {
    /// Appends our greeting to `out`.
    pub fn new<P: Described>(state: &P, format: &'static str, out: &mut Vec<u8>) -> Self {
        Self { handshake: Handshake::new(state, format, out), format: Some(format) }
    }
}

impl Negotiator for InFrames {
    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Progress> {
        const LONGEST_START: usize = 64;
        if let (Some(ours), [b'{', ..]) = (self.format, bytes) {
            match starts_with_key(bytes, "shades") {
                Some(true) => return Err(Error::Format { ours, theirs: "json".into() }),
                None if bytes.len() < LONGEST_START => return Ok(Progress::NeedsMore),
                _ => {}
            }
        }
        self.format.take_if(|_| !bytes.is_empty());
        self.handshake.receive(bytes, out)
    }

    fn peer(&self) -> Peer {
        self.handshake.peer
    }

    fn terms(&self) -> Option<Terms> {
        self.handshake.terms(Form::Binary).filter(|_| self.peer().takes(Feature::Sessions))
    }
}
