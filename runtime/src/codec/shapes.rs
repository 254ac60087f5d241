//! Which shape a payload's frame has, and the frames that announce one.

use std::any::{Any, TypeId};

use super::payload::shape::{Announced, Incoming, MOST_BYTES};
use super::payload::{Bounds, Codecs, DecodeQuickly, PayloadCodec, Primitive, StepWriter, Written};
use crate::{Error, Result};

/// What a shape's announcement counts for beside its bytes.
const OVERHEAD: usize = 16;

/// Shapes are numbered as they are first announced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct ShapeId(usize);

/// The kind of a frame whose payload has no shape, or the one that has just been announced.
pub(super) const PAYLOAD: u8 = 1;
/// From here on, a kind is that of a payload with a shape.
pub(super) const FIRST_SHAPE: u8 = 16;

impl ShapeId {
    /// There are only so many kinds. A later shape is announced before each of its payloads.
    fn kind(self) -> Option<u8> {
        u8::try_from(self.0).ok()?.checked_add(FIRST_SHAPE)
    }
}

/// Writes one session's payloads.
pub(super) struct Encoder {
    codecs: &'static Codecs,
    has_shapes: bool,
    /// The type that was sent last.
    last: Option<Box<Outgoing>>,
    /// The others that have been sent, by their codecs' positions.
    others: Vec<Option<Box<Outgoing>>>,
    announced: usize,
    bytes: usize,
}

struct Outgoing {
    payload: TypeId,
    position: usize,
    codec: &'static PayloadCodec,
    /// The writer in postcard, and the kind of frame for a value with no new step.
    run: Option<(&'static StepWriter, u8)>,
    /// While its values have a shape.
    id: Option<ShapeId>,
    shape: Announced,
}

impl Encoder {
    pub fn new(codecs: &'static Codecs, has_shapes: bool) -> Self {
        Self { codecs, has_shapes, last: None, others: Vec::new(), announced: 0, bytes: 0 }
    }

    /// The kind of frame for this type, and its writer, if the last payload had it too. What that gives goes to `finish`,
    /// unless it has no new steps.
    #[inline(always)]
    pub fn run(&self, payload: TypeId) -> Option<(u8, impl FnOnce(&dyn Any, &mut Vec<u8>) -> Written)> {
        let last = self.last.as_deref().filter(|last| last.payload == payload)?;
        let (writer, kind) = last.run?;
        Some((kind, |value: &dyn Any, out: &mut Vec<u8>| writer.write(value, out, &last.shape.known)))
    }

    /// Appends the bytes of `value`. What it gives goes to `finish`.
    pub fn write(&mut self, value: &dyn Any, out: &mut Vec<u8>) -> Result<Written> {
        let payload = value.type_id();
        let outgoing = match &mut self.last {
            Some(last) if last.payload == payload => last,
            _ => self.turn_to(payload)?,
        };
        Ok(outgoing.codec.write(value, out, &outgoing.shape))
    }

    /// Gives the kind of frame for the value that has been written, and the body of one that must announce its shape first.
    pub fn finish(&mut self, value: &dyn Any, bytes: &[u8], written: Written) -> Result<(u8, Option<Vec<u8>>)> {
        let Some(Outgoing { codec, run, id, shape, .. }) = self.last.as_deref_mut() else { return Ok((PAYLOAD, None)) };
        written
            .and_then(|steps| steps.map_or(Ok(()), |mut steps| codec.learn(value, bytes, &mut steps, shape)))
            .map_err(|fault| codec.error(Error::Encode, fault))?;
        let news = std::mem::take(&mut shape.news);
        shape.is_given_up |= !news.is_empty() && self.bytes + news.len() + OVERHEAD > MOST_BYTES;
        if shape.is_given_up {
            *id = None;
        } else if !news.is_empty() {
            self.bytes += news.len() + OVERHEAD;
            self.announced += usize::from(id.is_none());
            id.get_or_insert(ShapeId(self.announced - 1));
        }
        let kind = id.map_or(Some(PAYLOAD), ShapeId::kind);
        *run = codec.postcard().map(|postcard| &postcard.writer).zip(kind);
        let announced = id.filter(|_| !news.is_empty() || kind.is_none());
        Ok((kind.unwrap_or(PAYLOAD), announced.map(|id| announcement(id, &news))))
    }

    fn turn_to(&mut self, payload: TypeId) -> Result<&mut Box<Outgoing>> {
        let (position, codec) = self.codecs.find(payload, Error::Encode)?;
        if self.others.len() <= position {
            self.others.resize_with(position + 1, || None);
        }
        if let Some(last) = self.last.take() {
            let position = last.position;
            self.others[position] = Some(last);
        }
        Ok(self.last.insert(self.others[position].take().unwrap_or_else(|| {
            let shape = Announced::new((self.has_shapes && codec.postcard().is_some()).then_some(payload));
            Box::new(Outgoing { payload, position, codec, run: None, id: None, shape })
        })))
    }
}

/// The body of a frame that names a shape, and adds these bytes to it.
fn announcement(id: ShapeId, news: &[u8]) -> Vec<u8> {
    let mut body = Vec::with_capacity(news.len() + 2);
    id.0.write(&mut body);
    body.extend_from_slice(news);
    body
}

/// Reads one session's payloads.
pub(super) struct Decoder {
    codecs: &'static Codecs,
    last: Option<Run>,
    shapes: Vec<Incoming>,
    bytes: usize,
}

/// A type in postcard, and a kind of frame that is sure to fit it.
pub(super) struct Run {
    payload: TypeId,
    kind: u8,
    codec: &'static PayloadCodec,
    decode: DecodeQuickly,
}

impl Run {
    #[inline(always)]
    pub fn decode(&self, bytes: &[u8], bounds: &Bounds, slot: &mut dyn Any) -> Result<usize> {
        (self.decode)(bytes, bounds, slot).map_err(|fault| self.codec.error(Error::Decode, fault))
    }
}

const MALFORMED: Error = Error::unexpected("the shape of a payload", "one that is malformed or too long");
const UNANNOUNCED: Error = Error::unexpected("a payload of a shape that has been announced", "one of another");

impl Decoder {
    pub fn new(codecs: &'static Codecs) -> Self {
        Self { codecs, last: None, shapes: Vec::new(), bytes: 0 }
    }

    /// Takes the body of a frame that announces a shape.
    pub fn learn(&mut self, mut body: &[u8]) -> Result<ShapeId> {
        let id = usize::read(&mut body).ok().filter(|&id| id <= self.shapes.len()).ok_or(MALFORMED)?;
        if !body.is_empty() {
            (self.last, self.bytes) = (None, self.bytes + body.len() + OVERHEAD);
            self.shapes.extend((id == self.shapes.len()).then(Incoming::default));
            (self.bytes <= MOST_BYTES).then(|| self.shapes[id].extend(body)).flatten().ok_or(MALFORMED)?;
        }
        Ok(ShapeId(id))
    }

    /// The quick way to read this type from this kind of frame, if the last payload was one too.
    #[inline(always)]
    pub fn run(&self, payload: TypeId, kind: u8) -> Option<&Run> {
        self.last.as_ref().filter(|run| run.kind == kind && run.payload == payload)
    }

    /// Fills `slot`, which is an `Option` of the type `payload`, and gives the memory that the value took. The frame has
    /// this `kind`, and may have come after one that `announced` a shape.
    pub fn decode(
        &mut self,
        (payload, slot): (TypeId, &mut dyn Any),
        (kind, announced): (u8, Option<ShapeId>),
        bytes: &[u8],
        bounds: &Bounds,
    ) -> Result<usize> {
        let id = kind.checked_sub(FIRST_SHAPE).map(|number| ShapeId(number.into())).or(announced);
        let codec = self.codecs.find(payload, Error::Decode)?.1;
        let shape = match id.map(|id| self.shapes.get_mut(id.0)) {
            Some(None) => return Err(UNANNOUNCED),
            shape => shape.flatten().filter(|shape| !shape.is_sure_to_fit(payload)),
        };
        if let (None, None, Some(postcard)) = (&shape, announced, codec.postcard()) {
            self.last = Some(Run { payload, kind, codec, decode: postcard.decode_quickly });
        }
        codec.decode(bytes, shape, bounds, slot).map_err(|fault| codec.error(Error::Decode, fault))
    }
}
