//! Our own form of messages. A frame is the length of its body as a big-endian `u32`, a byte for its kind, and the body.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::mux::SessionId;
use super::shapes::{FIRST_SHAPE, PAYLOAD, ShapeId, Shapes};
use super::values::{Decoder, Encoder};
use super::{Buffers, Codec, Feature, Peer};
use crate::codec::payload::{Bounds, Codecs, Written, shape};
use crate::protocol::{Expected, Farewell, LONGEST_REASON, Label, Labels, Outgoing, Place};
use crate::{Error, Result};

const HEADER: usize = 5;
const LABEL: u8 = 0;
const FAREWELL: u8 = 2;
/// It announces the shape of the payload that follows. The two are one message.
const SHAPE: u8 = 3;
const ENDPOINT: u8 = 4;

/// The flags that a farewell's body starts with.
const IS_READING: u8 = 1;
const HAS_REASON: u8 = 2;

pub(crate) struct Frames {
    peer: Peer,
    encoder: Encoder,
    decoder: Decoder,
}

impl Frames {
    pub fn new(codecs: &'static Codecs, peer: Peer, shapes: Arc<Shapes>) -> Self {
        let shapes = peer.takes(Feature::Shapes).then_some(shapes);
        Self { peer, encoder: Encoder::new(codecs, shapes.clone()), decoder: Decoder::new(codecs, shapes) }
    }

    /// Another session may have been told more of a shape.
    pub fn expect_shapes(&mut self) {
        self.decoder.expect_shapes();
    }

    #[inline]
    fn is_payload(&self, kind: u8) -> bool {
        kind == PAYLOAD || (kind >= FIRST_SHAPE && self.peer.takes(Feature::Shapes))
    }

    /// The length of the next frame, if it is a farewell or may yet be one.
    fn length_of_farewell(&self, bytes: &[u8]) -> Option<usize> {
        let longest = if self.peer.takes(Feature::Reasons) { 1 + LONGEST_REASON } else { 0 };
        let (&length, [] | [FAREWELL, ..]) = bytes.split_first_chunk()? else { return None };
        Some(u32::from_be_bytes(length) as usize).filter(|&length| length <= longest).map(|length| HEADER + length)
    }

    /// The length of the next message, as far as its headers are here. A bad header is refused at once.
    fn length_of_next(&self, bytes: &[u8], limit: usize) -> Result<usize> {
        let longest_shape = if self.peer.takes(Feature::Shapes) { shape::MOST_BYTES } else { 0 };
        match header(bytes) {
            None => Ok(HEADER),
            Some((4, Some(LABEL))) => Ok(HEADER + 4),
            Some((8, Some(ENDPOINT))) if self.peer.takes(Feature::Sessions) => Ok(HEADER + 8),
            Some((length @ 1.., Some(SHAPE))) if length <= longest_shape => {
                match header(bytes.get(HEADER + length..).unwrap_or_default()) {
                    Some((next, Some(kind))) if !self.is_payload(kind) || next > limit => {
                        Err(if self.is_payload(kind) { too_large(next, limit) } else { NO_PAYLOAD })
                    }
                    Some((next, Some(_))) => Ok((2 * HEADER + length).saturating_add(next)),
                    _ => Ok(2 * HEADER + length),
                }
            }
            Some((length, None)) if length <= limit.max(4).max(longest_shape) => Ok(HEADER),
            Some((length, Some(kind))) if self.is_payload(kind) => {
                if length <= limit {
                    Ok(HEADER.saturating_add(length))
                } else {
                    Err(too_large(length, limit))
                }
            }
            Some((length, _)) if length > limit.max(4) => Err(too_large(length, limit)),
            Some((_, Some(LABEL))) => Err(Error::unexpected("a label of four bytes", "one of another length")),
            Some(_) => Err(Error::unexpected("a label or a payload", "a frame of an unknown kind")),
        }
    }

    /// Appends the frame of `value`, whose type is `id`.
    #[inline(always)]
    fn put_payload(&mut self, id: TypeId, value: &dyn Any, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()> {
        let start = out.len();
        let Some((kind, writer, known)) = self.encoder.run(id) else {
            return self.put_slowly(value, None, start, bounds, out);
        };
        out.extend_from_slice(&[0, 0, 0, 0, kind]);
        match (writer.write(value, out, known), out.len() - start - HEADER) {
            (Ok(None), length) if length <= bounds.frame => {
                // `max_frame` fits in a `u32`.
                out[start..start + 4].copy_from_slice(&(length as u32).to_be_bytes());
                Ok(())
            }
            (written, _) => self.put_slowly(value, Some(written), start, bounds, out),
        }
    }

    /// The same for any value. Its frame is at `start`, and may have been `written` already.
    #[inline(never)]
    fn put_slowly(
        &mut self,
        value: &dyn Any,
        written: Option<Written>,
        start: usize,
        bounds: &Bounds,
        out: &mut Vec<u8>,
    ) -> Result<()> {
        out.resize(out.len().max(start + HEADER), 0);
        let written = written.map_or_else(|| self.encoder.write(value, out), Ok)?;
        let (header, body) = out[start..].split_at_mut(HEADER);
        let (kind, announcement) = self.encoder.finish(value, body, written)?;
        bounds.admit(body.len())?;
        let [a, b, c, d] = (body.len() as u32).to_be_bytes();
        header.copy_from_slice(&[a, b, c, d, kind]);
        announcement.inspect(|body| insert_frame(SHAPE, body, start, out));
        Ok(())
    }

    /// If all of a payload is next, and it is within the bound: fills `slot`, which is an `Option` of the type `id`. Gives
    /// the memory that it took or the frame's length, whichever is more.
    fn take_frame(
        &mut self,
        buffers: &mut Buffers,
        named: Option<ShapeId>,
        slot: Option<(TypeId, &mut dyn Any)>,
    ) -> Result<Option<usize>> {
        let Buffers { inbound, bounds, .. } = buffers;
        let Some((&length, &[kind, ref rest @ ..])) = inbound.bytes().split_first_chunk() else { return Ok(None) };
        let length = u32::from_be_bytes(length) as usize;
        let Some(body) = rest.get(..length).filter(|_| length <= bounds.frame && self.is_payload(kind)) else {
            return Ok(None);
        };
        let memory = slot.map_or(Ok(0), |slot| self.decoder.decode(slot, (kind, named), body, bounds))?;
        inbound.consume(HEADER + length);
        Ok(Some(memory.max(HEADER + length)))
    }
}

const NO_PAYLOAD: Error = Error::unexpected("a payload after its shape", "another frame");

#[cold]
fn too_large(length: usize, limit: usize) -> Error {
    Error::FrameTooLarge { length, limit }
}

/// The length of a frame's body, and its kind if that is here.
#[inline]
fn header(bytes: &[u8]) -> Option<(usize, Option<u8>)> {
    bytes.split_first_chunk().map(|(&length, rest)| (u32::from_be_bytes(length) as usize, rest.first().copied()))
}

pub(super) fn flags_of(farewell: &Farewell) -> u8 {
    (u8::from(farewell.is_reading) * IS_READING) | (u8::from(farewell.reason.is_some()) * HAS_REASON)
}

pub(super) fn farewell_body(farewell: &Farewell) -> Vec<u8> {
    [flags_of(farewell)].into_iter().chain(farewell.reason.as_deref().unwrap_or_default().bytes()).collect()
}

pub(super) fn read_farewell(body: &[u8]) -> Farewell {
    let (&flags, reason) = body.split_first().unwrap_or((&IS_READING, &[]));
    let reason =
        (flags & HAS_REASON != 0).then(|| Farewell::because(&String::from_utf8_lossy(reason)).reason).flatten();
    Farewell { reason, is_reading: flags & IS_READING != 0 }
}

#[cold]
fn insert_frame(kind: u8, body: &[u8], at: usize, out: &mut Vec<u8>) {
    let header = (body.len() as u32).to_be_bytes().into_iter().chain([kind]);
    out.splice(at..at, header.chain(body.iter().copied()));
}

#[inline]
fn label_frame(hash: u32) -> [u8; HEADER + 4] {
    let [a, b, c, d] = hash.to_be_bytes();
    [0, 0, 0, 4, LABEL, a, b, c, d]
}

impl Codec for Frames {
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()> {
        match message {
            Outgoing::Label(label) => out.extend_from_slice(&label_frame(label.hash)),
            Outgoing::Payload(value) => self.put_payload(value.type_id(), value, bounds, out)?,
            Outgoing::Farewell => self.put_farewell(&Farewell::default(), out),
        }
        Ok(())
    }

    fn put_farewell(&mut self, farewell: &Farewell, out: &mut Vec<u8>) {
        let body = if self.peer.takes(Feature::Reasons) { farewell_body(farewell) } else { Vec::new() };
        insert_frame(FAREWELL, &body, out.len(), out);
    }

    fn farewell(&self, bytes: &[u8]) -> Option<Farewell> {
        bytes.get(HEADER..self.length_of_farewell(bytes)?).map(read_farewell)
    }

    fn put_endpoint(&mut self, id: SessionId, out: &mut Vec<u8>) {
        out.extend([0, 0, 0, 8, ENDPOINT].into_iter().chain(id.0.to_be_bytes()));
    }

    fn take_endpoint(&mut self, buffers: &mut Buffers) -> Result<Option<SessionId>> {
        let body = buffers.inbound.bytes().strip_prefix(&[0, 0, 0, 8, ENDPOINT]).and_then(<[u8]>::first_chunk);
        Ok(body.map(|&id| SessionId(u64::from_be_bytes(id))).inspect(|_| buffers.inbound.consume(HEADER + 8)))
    }

    fn is_delimited(&self) -> bool {
        true
    }

    fn has_arrived(&mut self, buffers: &mut Buffers, _: Expected) -> Result<bool> {
        let bytes = buffers.inbound.bytes();
        let length = match self.length_of_next(bytes, buffers.bounds.frame) {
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
        let mut named = None;
        if let Some((length, Some(SHAPE))) = header(buffers.inbound.bytes()) {
            named = self.decoder.learn(&buffers.inbound.bytes()[HEADER..][..length])?;
            buffers.inbound.consume(HEADER + length);
        }
        let slot = place.map(|place| (place.payload(), place.into_option()));
        self.take_frame(buffers, named, slot)?.ok_or(Error::LABEL_FOR_PAYLOAD)
    }

    fn starts_message(&self, bytes: &[u8]) -> bool {
        match header(bytes) {
            Some((8, Some(ENDPOINT))) => self.peer.takes(Feature::Sessions),
            Some((_, Some(SHAPE))) => self.peer.takes(Feature::Shapes),
            Some((length, Some(kind))) => (length, kind) == (4, LABEL) || self.is_payload(kind),
            _ => false,
        }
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
        self.1.outbound.unflushed()
    }

    /// Gives how many bytes are now unflushed. The type of `value` is `id`.
    #[inline(always)]
    pub(crate) fn put_payload(self, id: TypeId, value: &dyn Any) -> Result<usize> {
        let Buffers { outbound, bounds, .. } = self.1;
        outbound.put(
            #[inline(always)]
            |out| self.0.put_payload(id, value, bounds, out),
        )?;
        Ok(outbound.unflushed())
    }

    /// Whether all of a frame that is a message has been read, be it good or bad.
    #[inline]
    pub(crate) fn has_frame(self) -> bool {
        let next = self.1.inbound.bytes().split_first_chunk();
        next.is_some_and(|(&length, rest)| rest.len() > u32::from_be_bytes(length) as usize && rest[0] != SHAPE)
    }

    /// Gives the label's hash.
    #[inline]
    pub(crate) fn take_label(self) -> Option<u32> {
        let &[ref header @ .., a, b, c, d] = self.1.inbound.bytes().first_chunk::<{ HEADER + 4 }>()?;
        let hash = (*header == [0, 0, 0, 4, LABEL]).then(|| u32::from_be_bytes([a, b, c, d]));
        hash.inspect(|_| self.1.inbound.consume(HEADER + 4))
    }

    /// `slot` is an `Option` of the type `id`.
    #[inline(always)]
    pub(crate) fn take_payload(self, id: TypeId, slot: &mut dyn Any) -> Result<()> {
        let Buffers { inbound, bounds, .. } = self.1;
        if let Some((&length, &[kind, ref rest @ ..])) = inbound.bytes().split_first_chunk()
            && let Some(run) = self.0.decoder.run(id, kind)
            && let Some(body) =
                rest.get(..u32::from_be_bytes(length) as usize).filter(|body| body.len() <= bounds.frame)
        {
            let length = run.decode(body, bounds, slot).map(|_| HEADER + body.len())?;
            inbound.consume(length);
            return Ok(());
        }
        self.0.take_frame(self.1, None, Some((id, slot))).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::payload::format::Postcard;

    macro_rules! values {
        ($($n:literal)*; $all:tt) => { [$(values!($n $all)),*].into_iter().flatten() };
        ($n:literal [$($m:literal)*]) => { [$(entry(([(); $n], [(); $m], 7_u32))),*] };
    }

    type Entry = (Box<dyn Any>, fn(&mut Codecs));

    fn entry<T: crate::codec::payload::Serialisable>(value: T) -> Entry {
        (Box::new(value), Codecs::add::<T, Postcard>)
    }

    #[test]
    fn there_may_be_more_shapes_than_kinds() {
        let values = values!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15; [0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15]);
        let (values, codecs) = (Vec::from_iter(values), Box::leak(Box::new(Codecs::default())));
        values.iter().chain([&entry(0_u32), &entry(0_i32)]).for_each(|(_, add)| add(codecs));
        let (mut frames, mut bytes) = (Frames::new(codecs, Peer::Ours(Peer::OUR_FEATURES), Arc::default()), Vec::new());
        for (value, _) in values.iter().chain(values.last()) {
            frames.put(Outgoing::Payload(&**value), &Bounds::default(), &mut bytes).unwrap();
        }
        let (mut buffers, mut unsigned, mut signed) =
            (Buffers::new(bytes, Bounds::default()), None::<u32>, None::<i32>);
        for _ in &values {
            assert_eq!(frames.has_arrived(&mut buffers, Expected::Anything), Ok(true));
            frames.take_payload(&mut buffers, Some(Place::new(&mut unsigned))).unwrap();
            assert_eq!(unsigned.take(), Some(7));
        }
        assert!(matches!(frames.take_payload(&mut buffers, Some(Place::new(&mut signed))), Err(Error::Decode(_))));
    }
}
