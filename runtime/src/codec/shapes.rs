//! Which shape a payload's frame has, and the frames that announce one.

use std::any::{Any, TypeId};

use super::payload::shape::{Announced, Incoming, MOST_BYTES};
use super::payload::{Bounds, Codecs, PayloadCodec, Primitive};
use crate::{Error, Result};

/// What a shape's announcement counts for beside its bytes.
const OVERHEAD: usize = 16;

/// Shapes are numbered as they are first announced.
#[derive(Clone, Copy)]
pub(super) struct ShapeId(pub usize);

/// Writes one session's payloads.
pub(super) struct Encoder {
    codecs: &'static Codecs,
    /// The codec that was used last, and its position.
    last: Option<(usize, &'static PayloadCodec)>,
    /// By their codecs' positions. There are none for a peer that takes no shapes.
    shapes: Option<Vec<Option<Box<Outgoing>>>>,
    announced: usize,
    bytes: usize,
}

struct Outgoing {
    id: Option<ShapeId>,
    shape: Announced,
}

/// What is to be said of a value that has been written.
pub(super) enum Shaped {
    No,
    Known(ShapeId),
    /// With the body of the frame that must come first.
    New(ShapeId, Vec<u8>),
}

#[inline]
fn find(
    last: &mut Option<(usize, &'static PayloadCodec)>,
    codecs: &'static Codecs,
    id: TypeId,
    error: fn(String) -> Error,
) -> Result<(usize, &'static PayloadCodec)> {
    match *last {
        Some(found) if found.1.id() == id => Ok(found),
        _ => codecs.find(id, error).map(|found| *last.insert(found)),
    }
}

impl Encoder {
    pub fn new(codecs: &'static Codecs, has_shapes: bool) -> Self {
        Self { codecs, last: None, shapes: has_shapes.then(Vec::new), announced: 0, bytes: 0 }
    }

    /// Appends the bytes of `value`, whose type is `id`. After an error it may have appended some.
    #[inline]
    pub fn encode(&mut self, id: TypeId, value: &dyn Any, out: &mut Vec<u8>) -> Result<Shaped> {
        let (position, codec) = find(&mut self.last, self.codecs, id, Error::Encode)?;
        let Some(shapes) = self.shapes.as_mut().filter(|_| codec.has_shape()) else {
            return codec.encode(value, out, None).map(|()| Shaped::No);
        };
        if shapes.len() <= position {
            shapes.resize_with(position + 1, || None);
        }
        let outgoing = shapes[position].get_or_insert_with(|| Outgoing::new(id));
        codec.encode(value, out, Some(&mut outgoing.shape))?;
        Ok(match outgoing.id {
            _ if outgoing.shape.is_given_up => Shaped::No,
            Some(id) if outgoing.shape.news.is_empty() => Shaped::Known(id),
            _ => outgoing.announce(&mut self.announced, &mut self.bytes),
        })
    }
}

impl Outgoing {
    #[cold]
    fn new(payload: TypeId) -> Box<Self> {
        Box::new(Self { id: None, shape: Announced::new(payload) })
    }

    #[cold]
    fn announce(&mut self, announced: &mut usize, bytes: &mut usize) -> Shaped {
        let news = std::mem::take(&mut self.shape.news);
        if *bytes + news.len() + OVERHEAD > MOST_BYTES {
            self.shape.is_given_up = true;
            return Shaped::No;
        }
        *bytes += news.len() + OVERHEAD;
        let id = *self.id.get_or_insert_with(|| ShapeId(std::mem::replace(announced, *announced + 1)));
        Shaped::New(id, announcement(id, &news))
    }
}

/// The body of a frame that names a shape, and adds these bytes to it.
pub(super) fn announcement(id: ShapeId, news: &[u8]) -> Vec<u8> {
    let mut body = Vec::with_capacity(news.len() + 2);
    id.0.write(&mut body);
    body.extend_from_slice(news);
    body
}

/// Reads one session's payloads.
pub(super) struct Decoder {
    codecs: &'static Codecs,
    last: Option<(usize, &'static PayloadCodec)>,
    shapes: Vec<Incoming>,
    bytes: usize,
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
            self.bytes += body.len() + OVERHEAD;
            self.shapes.extend((id == self.shapes.len()).then(Incoming::default));
            (self.bytes <= MOST_BYTES).then(|| self.shapes[id].extend(body)).flatten().ok_or(MALFORMED)?;
        }
        Ok(ShapeId(id))
    }

    /// Fills `slot`, which is an `Option` of the type `id`, and gives the memory that the value took.
    #[inline]
    pub fn decode(
        &mut self,
        id: TypeId,
        shape: Option<ShapeId>,
        bytes: &[u8],
        bounds: &Bounds,
        slot: &mut dyn Any,
    ) -> Result<usize> {
        let shape = match shape.map(|shape| self.shapes.get_mut(shape.0)) {
            Some(None) => return Err(UNANNOUNCED),
            shape => shape.flatten(),
        };
        find(&mut self.last, self.codecs, id, Error::Decode)?.1.decode(bytes, shape, bounds, slot)
    }
}
