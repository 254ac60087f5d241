//! Our own form of messages. A frame is the length of its body as a big-endian `u32`, a byte for its kind, and the body.

use super::connection::{Codec, Connection, Pipe};
use super::payload::{Bounds, Codecs, Recent};
use crate::link::{Expected, Label, Labels, Outgoing, Place};
use crate::{Error, Result};

const HEADER: usize = 5;
const LABEL: u8 = 0;
const PAYLOAD: u8 = 1;
const FAREWELL: u8 = 2;
const LABEL_HEADER: [u8; HEADER] = [0, 0, 0, 4, LABEL];

pub(crate) struct Frames {
    codecs: &'static Codecs,
    sent: Recent,
    received: Recent,
}

impl Frames {
    pub(super) fn new(codecs: &'static Codecs) -> Self {
        Self { codecs, sent: Recent::NONE, received: Recent::NONE }
    }
}

/// A connection in frames.
pub(crate) type Framed = Connection<Frames>;

/// The length of the next frame, as far as its header is here. A bad header is refused at once.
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

#[inline]
fn put_label(hash: u32, out: &mut Vec<u8>) -> usize {
    let [a, b, c, d] = hash.to_be_bytes();
    let frame = [0, 0, 0, 4, LABEL, a, b, c, d];
    out.extend_from_slice(&frame);
    frame.len()
}

/// Appends the frame of what `encode` appends.
#[inline(always)]
fn put_payload(bounds: &Bounds, out: &mut Vec<u8>, encode: impl FnOnce(&mut Vec<u8>) -> Result<()>) -> Result<()> {
    let start = out.len();
    out.extend_from_slice(&[0, 0, 0, 0, PAYLOAD]);
    encode(out)?;
    let length = out.len() - start - HEADER;
    bounds.admit(length)?;
    // `max_frame` fits in a `u32`.
    out[start..start + 4].copy_from_slice(&(length as u32).to_be_bytes());
    Ok(())
}

/// The hash of the label that `bytes` start with, if all of one is there.
#[inline]
fn label_in(bytes: &[u8]) -> Option<u32> {
    let &[ref header @ .., a, b, c, d] = bytes.first_chunk::<{ HEADER + 4 }>()?;
    (*header == LABEL_HEADER).then(|| u32::from_be_bytes([a, b, c, d]))
}

/// The body of the payload that `bytes` start with, if all of one is there and it is within the bound.
#[inline]
fn payload_in<'a>(bytes: &'a [u8], bounds: &Bounds) -> Option<&'a [u8]> {
    let (&length, [PAYLOAD, rest @ ..]) = bytes.split_first_chunk()? else { return None };
    rest.get(..u32::from_be_bytes(length) as usize).filter(|body| body.len() <= bounds.frame)
}

/// The steps that need only the buffers, without the indirect calls of a transport. Where one gives or leaves `None`,
/// it has done nothing, and the transport has the answer.
impl Framed {
    #[inline]
    pub fn hold_label(&mut self, hash: u32) -> usize {
        put_label(hash, &mut self.pipe.outbound.bytes)
    }

    #[inline(always)]
    pub fn hold_payload<T: 'static>(&mut self, value: &T) -> Option<Result<usize>> {
        let codec = self.codec.sent.find::<T>(self.codec.codecs)?;
        Some(self.pipe.outbound.put(|out| put_payload(&self.pipe.bounds, out, |out| codec.encode(value, out))))
    }

    /// Whether all of a frame has been read, be it good or bad.
    #[inline]
    pub fn has_frame(&self) -> bool {
        let next = self.pipe.inbound.bytes().split_first_chunk();
        next.is_some_and(|(&length, rest)| rest.len() > u32::from_be_bytes(length) as usize)
    }

    #[inline]
    pub fn held_label(&mut self) -> Option<u32> {
        label_in(self.pipe.inbound.bytes()).inspect(|_| self.pipe.inbound.consume(HEADER + 4))
    }

    #[inline]
    pub fn held_payload<T: 'static>(&mut self, slot: &mut Option<T>) -> Result<()> {
        if let Some(codec) = self.codec.received.find::<T>(self.codec.codecs)
            && let Some(body) = payload_in(self.pipe.inbound.bytes(), &self.pipe.bounds)
        {
            let length = HEADER + body.len();
            codec.decode(body, &self.pipe.bounds, slot)?;
            self.pipe.inbound.consume(length);
        }
        Ok(())
    }
}

impl Codec for Frames {
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()> {
        match message {
            Outgoing::Label(label) => _ = put_label(label.hash, out),
            Outgoing::Payload(value) => put_payload(bounds, out, |out| self.codecs.encode(value, out))?,
            Outgoing::Farewell => out.extend_from_slice(&[0, 0, 0, 0, FAREWELL]),
        }
        Ok(())
    }

    fn has_arrived(&mut self, pipe: &mut Pipe, _: Expected) -> Result<bool> {
        let length = length_of_next(pipe.inbound.bytes(), pipe.bounds.frame)?;
        Ok(pipe.inbound.has(length))
    }

    fn take_label(&mut self, pipe: &mut Pipe, offered: Labels) -> Result<Label> {
        let Some(hash) = label_in(pipe.inbound.bytes()) else { return Err(Error::PAYLOAD_FOR_LABEL) };
        pipe.inbound.consume(HEADER + 4);
        offered.hashed(hash)
    }

    fn take_payload(&mut self, pipe: &mut Pipe, place: Place<'_>) -> Result<usize> {
        let Some(body) = payload_in(pipe.inbound.bytes(), &pipe.bounds) else { return Err(Error::LABEL_FOR_PAYLOAD) };
        let length = HEADER + body.len();
        self.codecs.decode(place.payload(), body, &pipe.bounds, place.option)?;
        pipe.inbound.consume(length);
        Ok(length)
    }

    fn starts_message(&self, bytes: &[u8]) -> bool {
        matches!(bytes, [0, 0, 0, 4, LABEL, ..] | [_, _, _, _, PAYLOAD, ..])
    }
}
