//! Our own form of messages. A frame is the length of its body as a big-endian `u32`, a byte for its kind, and the body.

use super::{Buffers, Codec};
use crate::link::Outgoing;
use crate::protocol::{Expected, Label, Labels, Place};
use crate::wire::payload::{Bounds, CodecCache, Codecs};
use crate::{Error, Result};

const HEADER: usize = 5;
const LABEL: u8 = 0;
const PAYLOAD: u8 = 1;
const FAREWELL: u8 = 2;

pub(in crate::wire) struct Frames {
    sent: CodecCache,
    received: CodecCache,
}

impl Frames {
    pub fn new(codecs: &'static Codecs) -> Self {
        Self { sent: CodecCache::new(codecs), received: CodecCache::new(codecs) }
    }
}

/// The length of the next frame, as far as its header is here. A bad header is refused at once.
#[inline(always)]
fn length_of_next(bytes: &[u8], limit: usize) -> Result<usize> {
    let Some((length, rest)) = bytes.split_first_chunk() else { return Ok(HEADER) };
    match (u32::from_be_bytes(*length) as usize, rest.first().copied()) {
        (4, Some(LABEL)) => Ok(HEADER + 4),
        (length, Some(PAYLOAD)) if length <= limit => Ok(HEADER.saturating_add(length)),
        (length, None) if length <= limit.max(4) => Ok(HEADER),
        (length, kind) => Err(refusal(length, kind, limit)),
    }
}

#[cold]
fn refusal(length: usize, kind: Option<u8>, limit: usize) -> Error {
    match kind {
        Some(FAREWELL) if length == 0 => Error::Disconnected,
        _ if kind == Some(PAYLOAD) || length > limit.max(4) => Error::FrameTooLarge { length, limit },
        Some(LABEL) => Error::Unexpected { expected: "a label of four bytes", found: "one of another length" },
        _ => Error::Unexpected { expected: "a label or a payload", found: "a frame of an unknown kind" },
    }
}

impl Codec for Frames {
    #[inline(always)]
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()> {
        match message {
            Outgoing::Label(label) => {
                let [a, b, c, d] = label.hash.to_be_bytes();
                out.extend_from_slice(&[0, 0, 0, 4, LABEL, a, b, c, d]);
            }
            Outgoing::Payload(value) => {
                let start = out.len();
                out.extend_from_slice(&[0, 0, 0, 0, PAYLOAD]);
                self.sent.encode(value, out)?;
                let length = out.len() - start - HEADER;
                bounds.admit(length)?;
                // `max_frame` fits in a `u32`.
                out[start..start + 4].copy_from_slice(&(length as u32).to_be_bytes());
            }
            Outgoing::Farewell => out.extend_from_slice(&[0, 0, 0, 0, FAREWELL]),
        }
        Ok(())
    }

    #[inline(always)]
    fn has_arrived(&mut self, buffers: &mut Buffers, _: Expected) -> Result<bool> {
        let length = length_of_next(buffers.inbound.bytes(), buffers.bounds.frame)?;
        Ok(buffers.inbound.has(length))
    }

    #[inline(always)]
    fn take_label(&mut self, buffers: &mut Buffers, offered: Labels) -> Result<Label> {
        let &[_, _, _, _, LABEL, a, b, c, d, ..] = buffers.inbound.bytes() else {
            return Err(Error::PAYLOAD_FOR_LABEL);
        };
        buffers.inbound.consume(HEADER + 4);
        offered.hashed(u32::from_be_bytes([a, b, c, d]))
    }

    #[inline(always)]
    fn take_payload(&mut self, buffers: &mut Buffers, place: Place<'_>) -> Result<usize> {
        let &[a, b, c, d, PAYLOAD, ref rest @ ..] = buffers.inbound.bytes() else {
            return Err(Error::LABEL_FOR_PAYLOAD);
        };
        let body = &rest[..u32::from_be_bytes([a, b, c, d]) as usize];
        let length = HEADER + body.len();
        self.received.decode(body, &buffers.bounds, place)?;
        buffers.inbound.consume(length);
        Ok(length)
    }

    fn starts_message(&self, bytes: &[u8]) -> bool {
        matches!(bytes, [0, 0, 0, 4, LABEL, ..] | [_, _, _, _, PAYLOAD, ..])
    }
}
