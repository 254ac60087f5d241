//! The multiplexer's frames as bytes: a kind, a session and a number. For some kinds that is the length of a body.

use super::SessionId;
use super::frame::{CHUNK, Frame, MALFORMED, OnFrame};
use crate::Result;
use crate::codec::frames::{farewell_body, flags_of, read_farewell};
use crate::codec::payload::{Malformed, Primitive, shape};
use crate::protocol::LONGEST_REASON;

const DATA: u8 = 0;
const OPEN: u8 = 1;
const CREDIT: u8 = 2;
const FAREWELL: u8 = 3;
const SHAPE: u8 = 4;
const PING: u8 = 5;
const PONG: u8 = 6;

pub(super) fn put(frame: &Frame<'_>, out: &mut Vec<u8>) {
    let mut put = |kind: u8, id: SessionId, number: u64, body: &[u8]| {
        out.push(kind);
        id.0.write(out);
        (number + body.len() as u64).write(out);
        out.extend_from_slice(body);
    };
    match *frame {
        Frame::Data(id, bytes) => put(DATA, id, 0, bytes),
        Frame::Open(id, new) => put(OPEN, id, new.0, &[]),
        Frame::Credit(id, limit) => put(CREDIT, id, limit, &[]),
        Frame::Farewell(id, ref farewell) if farewell.reason.is_none() => put(FAREWELL, id, 0, &[flags_of(farewell)]),
        Frame::Farewell(id, ref farewell) => put(FAREWELL, id, 0, &farewell_body(farewell)),
        Frame::Shape(body) => put(SHAPE, SessionId::FIRST, 0, body),
        Frame::Ping(id) => put(PING, id, 0, &[]),
        Frame::Pong(id) => put(PONG, id, 0, &[]),
    }
}

#[derive(Default)]
pub(crate) struct Parser {
    /// The session whose data comes next, and how many more bytes of it.
    data: Option<(SessionId, usize)>,
}

impl Parser {
    /// Takes a frame or a part of its data, and gives its length. That is 0 if more bytes are needed.
    pub(super) fn take(&mut self, bytes: &[u8], on: OnFrame<'_>) -> Result<usize> {
        if let Some((id, left)) = self.data {
            let count = left.min(bytes.len());
            self.data = (count < left).then_some((id, left - count));
            return on(Frame::Data(id, &bytes[..count])).map(|()| count);
        }
        let rest = &mut { bytes };
        let mut header = || Ok((u8::read(rest)?, SessionId(u64::read(rest)?), u64::read(rest)?));
        let (kind, id, number) = match header() {
            Ok(header) => header,
            Err(Malformed::TooShort) => return Ok(0),
            Err(Malformed::Invalid) => return Err(MALFORMED),
        };
        let length = usize::try_from(number).unwrap_or(usize::MAX);
        match kind {
            DATA if (1..=CHUNK).contains(&length) => self.data = Some((id, length)),
            OPEN => on(Frame::Open(id, SessionId(number)))?,
            CREDIT => on(Frame::Credit(id, number))?,
            FAREWELL | SHAPE if length <= if kind == SHAPE { shape::MOST_BYTES } else { 1 + LONGEST_REASON } => {
                let Some(body) = rest.split_off(..length) else { return Ok(0) };
                on(if kind == SHAPE { Frame::Shape(body) } else { Frame::Farewell(id, read_farewell(body)) })?;
            }
            PING => on(Frame::Ping(id))?,
            PONG => on(Frame::Pong(id))?,
            _ => return Err(MALFORMED),
        }
        Ok(bytes.len() - rest.len())
    }
}
