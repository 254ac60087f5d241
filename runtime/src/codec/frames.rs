//! Our own form of messages. A frame is the length of its body as a big-endian `u32`, a byte for its kind, and the body.

use super::{Buffers, Codec, Peer};
use crate::codec::payload::{Bounds, Codecs, LastCodec};
use crate::protocol::{Expected, Farewell, LONGEST_REASON, Label, Labels, Outgoing, Place};
use crate::{Error, Result};

const HEADER: usize = 5;
const LABEL: u8 = 0;
const PAYLOAD: u8 = 1;
const FAREWELL: u8 = 2;

/// The flags that a farewell's body starts with.
const IS_READING: u8 = 1;
const HAS_REASON: u8 = 2;

pub(crate) struct Frames {
    codecs: &'static Codecs,
    peer: Peer,
    sent: LastCodec,
    received: LastCodec,
}

impl Frames {
    pub fn new(codecs: &'static Codecs, peer: Peer) -> Self {
        Self { codecs, peer, sent: LastCodec::NONE, received: LastCodec::NONE }
    }

    /// The length of the next frame, if it is a farewell or may yet be one.
    fn length_of_farewell(&self, bytes: &[u8]) -> Option<usize> {
        let longest = if self.peer == Peer::TakesReasons { 1 + LONGEST_REASON } else { 0 };
        let (&length, [] | [FAREWELL, ..]) = bytes.split_first_chunk()? else { return None };
        Some(u32::from_be_bytes(length) as usize).filter(|&length| length <= longest).map(|length| HEADER + length)
    }
}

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
        _ if kind == Some(PAYLOAD) || length > limit.max(4) => Error::FrameTooLarge { length, limit },
        Some(LABEL) => Error::unexpected("a label of four bytes", "one of another length"),
        _ => Error::unexpected("a label or a payload", "a frame of an unknown kind"),
    }
}

#[inline]
fn label_frame(hash: u32) -> [u8; HEADER + 4] {
    let [a, b, c, d] = hash.to_be_bytes();
    [0, 0, 0, 4, LABEL, a, b, c, d]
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

/// If all of a payload is next, and it is within the bound: has `decode` read it, which gives the memory
/// that it took. Gives that or the frame's length, whichever is more.
#[inline(always)]
fn take_payload(buffers: &mut Buffers, decode: impl FnOnce(&[u8], &Bounds) -> Result<usize>) -> Result<Option<usize>> {
    let Buffers { inbound, bounds, .. } = buffers;
    let Some((&length, [PAYLOAD, rest @ ..])) = inbound.bytes().split_first_chunk() else { return Ok(None) };
    let length = u32::from_be_bytes(length) as usize;
    let Some(body) = rest.get(..length).filter(|_| length <= bounds.frame) else { return Ok(None) };
    let memory = decode(body, bounds)?;
    inbound.consume(HEADER + length);
    Ok(Some(memory.max(HEADER + length)))
}

impl Codec for Frames {
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()> {
        match message {
            Outgoing::Label(label) => out.extend_from_slice(&label_frame(label.hash)),
            Outgoing::Payload(value) => put_payload(bounds, out, |out| self.codecs.encode(value, out))?,
            Outgoing::Farewell => self.put_farewell(&Farewell::default(), out),
        }
        Ok(())
    }

    fn put_farewell(&mut self, farewell: &Farewell, out: &mut Vec<u8>) {
        let mut body = Vec::new();
        if self.peer == Peer::TakesReasons {
            body.push(
                (u8::from(farewell.is_reading) * IS_READING) | (u8::from(farewell.reason.is_some()) * HAS_REASON),
            );
            body.extend(farewell.reason.as_deref().unwrap_or_default().bytes());
        }
        out.extend((body.len() as u32).to_be_bytes().into_iter().chain([FAREWELL]).chain(body));
    }

    fn farewell(&self, bytes: &[u8]) -> Option<Farewell> {
        let (&flags, reason) =
            bytes.get(HEADER..self.length_of_farewell(bytes)?)?.split_first().unwrap_or((&IS_READING, &[]));
        let reason = Farewell::because(&String::from_utf8_lossy(reason)).reason.filter(|_| flags & HAS_REASON != 0);
        Some(Farewell { reason, is_reading: flags & IS_READING != 0 })
    }

    fn is_delimited(&self) -> bool {
        true
    }

    fn has_arrived(&mut self, buffers: &mut Buffers, _: Expected) -> Result<bool> {
        let bytes = buffers.inbound.bytes();
        let length = match length_of_next(bytes, buffers.bounds.frame) {
            Ok(length) => length,
            Err(refusal) => match self.farewell(bytes) {
                Some(farewell) => return Err(farewell.error()),
                None => self.length_of_farewell(bytes).ok_or(refusal)?,
            },
        };
        Ok(buffers.inbound.has(length))
    }

    fn take_label(&mut self, buffers: &mut Buffers, offered: Labels) -> Result<Label> {
        offered.hashed(FrameBuffers(self, buffers).take_label().ok_or(Error::PAYLOAD_FOR_LABEL)?)
    }

    fn take_payload(&mut self, buffers: &mut Buffers, place: Option<Place<'_>>) -> Result<usize> {
        let decode =
            |body: &[u8], bounds: &Bounds| place.map_or(Ok(0), |place| self.codecs.decode(body, bounds, place));
        take_payload(buffers, decode)?.ok_or(Error::LABEL_FOR_PAYLOAD)
    }

    fn starts_message(&self, bytes: &[u8]) -> bool {
        matches!(bytes, [0, 0, 0, 4, LABEL, ..] | [_, _, _, _, PAYLOAD, ..])
    }

    #[inline]
    fn as_frames(&mut self) -> Option<&mut Frames> {
        Some(self)
    }
}

/// The steps that need only the buffers. Where one gives or leaves `None`, it has done nothing, and the transport has the
/// answer.
pub struct FrameBuffers<'a>(pub(crate) &'a mut Frames, pub(crate) &'a mut Buffers);

impl FrameBuffers<'_> {
    /// Gives how many bytes are now unflushed.
    #[inline]
    pub(crate) fn put_label(self, hash: u32) -> usize {
        self.1.outbound.put_bytes(&label_frame(hash));
        self.1.outbound.bytes.len()
    }

    /// Gives how many bytes are now unflushed.
    #[inline(always)]
    pub(crate) fn put_payload<T: 'static>(self, value: &T) -> Option<Result<usize>> {
        let (codec, Buffers { outbound, bounds, .. }) = (self.0.sent.find::<T>(self.0.codecs)?, self.1);
        let put = outbound.put(|out| put_payload(bounds, out, |out| codec.encode(value, out)));
        Some(put.map(|_| outbound.bytes.len()))
    }

    /// Whether all of a frame has been read, be it good or bad.
    #[inline]
    pub(crate) fn has_frame(self) -> bool {
        let next = self.1.inbound.bytes().split_first_chunk();
        next.is_some_and(|(&length, rest)| rest.len() > u32::from_be_bytes(length) as usize)
    }

    /// Gives the label's hash.
    #[inline]
    pub(crate) fn take_label(self) -> Option<u32> {
        let &[ref header @ .., a, b, c, d] = self.1.inbound.bytes().first_chunk::<{ HEADER + 4 }>()?;
        let hash = (*header == [0, 0, 0, 4, LABEL]).then(|| u32::from_be_bytes([a, b, c, d]));
        hash.inspect(|_| self.1.inbound.consume(HEADER + 4))
    }

    #[inline(always)]
    pub(crate) fn take_payload<T: 'static>(self, slot: &mut Option<T>) -> Result<()> {
        let Some(codec) = self.0.received.find::<T>(self.0.codecs) else { return Ok(()) };
        take_payload(self.1, |body, bounds| codec.decode(body, bounds, slot)).map(drop)
    }
}
