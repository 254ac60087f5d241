//! The shapes that the two sides of a connection have announced. All its sessions share them.

use std::any::{Any, TypeId};

use super::payload::shape::{Announced, Incoming, MOST_BYTES};
use super::payload::{Bounds, Fault, NewSteps, PayloadCodec, Primitive, SlotSet};
use crate::rt::ExclusiveMutex;
use crate::{Error, Result};

/// What a shape's announcement counts for beside its bytes.
const OVERHEAD: usize = 16;

const MALFORMED: Error = Error::unexpected("the shape of a payload", "one that is malformed or too long");
const UNANNOUNCED: Error = Error::unexpected("a payload of a shape that has been announced", "one of another");

/// Shapes are numbered as they are first announced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ShapeId(usize);

/// The kind of a frame whose payload has no shape, or the one that has just been announced.
pub(super) const PAYLOAD: u8 = 1;
/// From here on, a kind is that of a payload with a shape.
pub(super) const FIRST_SHAPE: u8 = 16;

impl ShapeId {
    /// There are only so many kinds. A later shape is named before each of its payloads.
    pub(super) fn kind(self) -> Option<u8> {
        u8::try_from(self.0).ok()?.checked_add(FIRST_SHAPE)
    }

    pub(super) fn of_kind(kind: u8) -> Option<Self> {
        kind.checked_sub(FIRST_SHAPE).map(|number| Self(number.into()))
    }

    /// The body of a frame that names it, and adds these bytes to it.
    pub(super) fn announcement(self, news: &[u8]) -> Vec<u8> {
        let mut body = Vec::with_capacity(news.len() + 2);
        self.0.write(&mut body);
        body.extend_from_slice(news);
        body
    }
}

#[derive(Default)]
pub(crate) struct Shapes {
    sent: ExclusiveMutex<Sent>,
    received: ExclusiveMutex<Received>,
}

#[derive(Default)]
struct Sent {
    /// By their codecs' positions.
    types: Vec<Option<Box<SentType>>>,
    announced: usize,
    bytes: usize,
    /// Where there are several sessions, announcements wait here for the multiplexer, as they must come before the data of any.
    waiting: Option<Vec<Vec<u8>>>,
}

/// It has an id while its values have a shape.
type SentType = (Option<ShapeId>, Announced);

#[derive(Default)]
struct Received {
    shapes: Vec<Incoming>,
    bytes: usize,
}

impl Shapes {
    /// Those of a connection with several sessions.
    pub fn shared() -> Self {
        Self { sent: ExclusiveMutex::new(Sent { waiting: Some(Vec::new()), ..Sent::default() }), ..Self::default() }
    }

    /// Adds a value's proven `steps` to the shape of its type, and sets `known` to all that this has. Gives the shape, and
    /// the body of a frame that must come before the value.
    pub(super) fn announce(
        &self,
        (position, codec): (usize, &PayloadCodec),
        steps: Option<&NewSteps>,
        known: &mut SlotSet,
    ) -> (Option<ShapeId>, Option<Vec<u8>>) {
        let Sent { types, announced, bytes, waiting } = &mut *self.sent.lock();
        if types.len() <= position {
            types.resize_with(position + 1, || None);
        }
        let (id, shape) = &mut **types[position].get_or_insert_with(|| Box::new((None, Announced::new(codec.id()))));
        steps.zip(codec.postcard()).inspect(|(steps, postcard)| shape.add(steps, &postcard.writer.proven));
        *known = shape.known;
        let news = std::mem::take(&mut shape.news);
        shape.is_given_up |= !news.is_empty() && *bytes + news.len() + OVERHEAD > MOST_BYTES;
        if shape.is_given_up {
            *id = None;
        }
        if shape.is_given_up || news.is_empty() {
            return (*id, None);
        }
        *bytes += news.len() + OVERHEAD;
        *announced += usize::from(id.is_none());
        let mut body = Some(id.get_or_insert(ShapeId(*announced - 1)).announcement(&news));
        waiting.iter_mut().for_each(|waiting| waiting.extend(body.take()));
        (*id, body)
    }

    pub(super) fn take_announcements(&self, mut put: impl FnMut(&[u8])) {
        self.sent.lock().waiting.iter_mut().flat_map(std::mem::take).for_each(|body| put(&body));
    }

    /// Takes the body of a frame that announces a shape.
    pub(super) fn learn(&self, mut body: &[u8]) -> Result<ShapeId> {
        let Received { shapes, bytes } = &mut *self.received.lock();
        let id = usize::read(&mut body).ok().filter(|&id| id <= shapes.len()).ok_or(MALFORMED)?;
        if !body.is_empty() {
            *bytes = Some(*bytes + body.len() + OVERHEAD).filter(|&bytes| bytes <= MOST_BYTES).ok_or(MALFORMED)?;
            shapes.extend((id == shapes.len()).then(Incoming::default));
            shapes[id].extend(body).ok_or(MALFORMED)?;
        }
        Ok(ShapeId(id))
    }

    /// Decodes a value with a check against its shape, unless that is sure to fit.
    pub(super) fn decode_unless_sure(
        &self,
        (id, codec): (ShapeId, &PayloadCodec),
        bytes: &[u8],
        bounds: &Bounds,
        (payload, slot): (TypeId, &mut dyn Any),
    ) -> Result<Option<Result<usize, Fault>>> {
        let shapes = &mut self.received.lock().shapes;
        let Some(shape) = shapes.get_mut(id.0) else { return Err(UNANNOUNCED) };
        Ok((!shape.is_sure_to_fit(payload)).then(|| codec.decode(bytes, Some(shape), bounds, slot)))
    }
}
