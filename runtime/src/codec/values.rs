//! Writing and reading one session's payloads. Each is quickest for a run of one type.

use std::any::{Any, TypeId};
use std::sync::Arc;

use super::payload::{Bounds, Codecs, DecodeQuickly, PayloadCodec, SlotSet, StepWriter, Written};
use super::shapes::{PAYLOAD, ShapeId, Shapes};
use crate::{Error, Result};

pub(super) struct Encoder {
    codecs: &'static Codecs,
    /// If the peer takes them.
    shapes: Option<Arc<Shapes>>,
    /// The type that was sent last.
    last: Option<Box<Outgoing>>,
    /// The others that have been sent, by their codecs' positions.
    others: Vec<Option<Box<Outgoing>>>,
}

struct Outgoing {
    payload: TypeId,
    position: usize,
    codec: &'static PayloadCodec,
    /// The writer in postcard, and the kind of frame for a value with no new step.
    run: Option<(&'static StepWriter, u8)>,
    /// The shape of a value that takes only the `known` steps.
    shape: Option<ShapeId>,
    known: SlotSet,
}

impl Encoder {
    pub fn new(codecs: &'static Codecs, shapes: Option<Arc<Shapes>>) -> Self {
        Self { codecs, shapes, last: None, others: Vec::new() }
    }

    /// The kind of frame for this type, its writer and its known steps, if the last payload had it too. What the writer
    /// gives goes to `finish`, unless it has no new steps.
    #[inline(always)]
    pub fn run(&self, payload: TypeId) -> Option<(u8, &StepWriter, &SlotSet)> {
        let last = self.last.as_deref().filter(|last| last.payload == payload)?;
        let (writer, kind) = last.run?;
        Some((kind, writer, &last.known))
    }

    /// Appends the bytes of `value`. What it gives goes to `finish`.
    pub fn write(&mut self, value: &dyn Any, out: &mut Vec<u8>) -> Result<Written> {
        let payload = value.type_id();
        let outgoing = match &mut self.last {
            Some(last) if last.payload == payload => last,
            _ => self.turn_to(payload)?,
        };
        Ok(outgoing.codec.write(value, out, &outgoing.known))
    }

    /// Gives the kind of frame for the value that has been written, and the body of one that must announce its shape first.
    pub fn finish(&mut self, value: &dyn Any, bytes: &[u8], written: Written) -> Result<(u8, Option<Vec<u8>>)> {
        let Some(Outgoing { position, codec, run, shape, known, .. }) = self.last.as_deref_mut() else {
            return Ok((PAYLOAD, None));
        };
        let (failed, mut announcement) = (|fault| codec.error(Error::Encode, fault), None);
        if let Some(mut steps) = written.map_err(failed)? {
            codec.prove(value, bytes, &mut steps).map_err(failed)?;
            if let Some(shapes) = &self.shapes {
                (*shape, announcement) = shapes.announce((*position, codec), Some(&steps), known);
            }
        }
        let kind = shape.map_or(Some(PAYLOAD), ShapeId::kind);
        *run = codec.postcard().map(|postcard| &postcard.writer).zip(kind);
        let named = || shape.filter(|_| kind.is_none()).map(|shape| shape.announcement(&[]));
        Ok((kind.unwrap_or(PAYLOAD), announcement.or_else(named)))
    }

    fn turn_to(&mut self, payload: TypeId) -> Result<&mut Box<Outgoing>> {
        let (position, codec) = self.codecs.find(payload, Error::Encode)?;
        if let Some(last) = self.last.take() {
            let position = last.position;
            self.others.resize_with(self.others.len().max(position + 1), || None);
            self.others[position] = Some(last);
        }
        Ok(self.last.insert(self.others.get_mut(position).and_then(Option::take).unwrap_or_else(|| {
            let mut new = Box::new(Outgoing { payload, position, codec, run: None, shape: None, known: SlotSet::ALL });
            if let Some(shapes) = self.shapes.as_ref().filter(|_| codec.postcard().is_some()) {
                new.shape = shapes.announce((position, codec), None, &mut new.known).0;
            }
            new
        })))
    }
}

pub(super) struct Decoder {
    codecs: &'static Codecs,
    shapes: Option<Arc<Shapes>>,
    last: Option<Run>,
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

impl Decoder {
    pub fn new(codecs: &'static Codecs, shapes: Option<Arc<Shapes>>) -> Self {
        Self { codecs, shapes, last: None }
    }

    /// Takes the body of a frame that announces a shape.
    pub fn learn(&mut self, body: &[u8]) -> Result<Option<ShapeId>> {
        self.expect_shapes();
        self.shapes.as_ref().map(|shapes| shapes.learn(body)).transpose()
    }

    /// A shape may have grown.
    pub fn expect_shapes(&mut self) {
        self.last = None;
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
        let codec = self.codecs.find(payload, Error::Decode)?.1;
        let checked = match ShapeId::of_kind(kind).or(announced).zip(self.shapes.as_ref()) {
            Some((id, shapes)) => shapes.decode_unless_sure((id, codec), bytes, bounds, (payload, slot))?,
            None => None,
        };
        if let (None, None, Some(postcard)) = (&checked, announced, codec.postcard()) {
            self.last = Some(Run { payload, kind, codec, decode: postcard.decode_quickly });
        }
        let decoded = checked.unwrap_or_else(|| codec.decode(bytes, None, bounds, slot));
        decoded.map_err(|fault| codec.error(Error::Decode, fault))
    }
}
