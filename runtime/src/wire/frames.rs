//! The bytes of a connection: a greeting, and then frames.
//!
//! A frame is the length of its body as a big-endian `u32`, a byte for its kind, and the body.

use std::io;

use super::handshake::greeting;
use crate::{Error, Result};

pub(super) const HEADER: usize = 5;
const LABEL: u8 = 0;
const PAYLOAD: u8 = 1;
const FAREWELL: u8 = 2;

/// Says that the sender is gone, where its stream cannot be closed to say so.
pub(super) const FAREWELL_FRAME: [u8; HEADER] = [0, 0, 0, 0, FAREWELL];

const SMALLEST_BUFFER: usize = 256;
/// A buffer grows to this to read many frames at once. One that a long frame took further is given back.
pub(super) const KEPT_BUFFER: usize = 16 << 10;

pub(crate) enum Frame<'a> {
    Greeting(&'a [u8]),
    Label(u32),
    Payload(&'a [u8]),
}

pub(super) fn write_label(out: &mut Vec<u8>, hash: u32) {
    out.extend([0, 0, 0, 4, LABEL].into_iter().chain(hash.to_be_bytes()));
}

/// Makes `out`, which must be empty, a frame of what `body` adds to it.
pub(super) fn write_payload(
    out: &mut Vec<u8>,
    limit: usize,
    body: impl FnOnce(&mut Vec<u8>) -> Result<()>,
) -> Result<()> {
    out.extend([0, 0, 0, 0, PAYLOAD]);
    body(out)?;
    let length = out.len() - HEADER;
    let prefix =
        u32::try_from(length).ok().filter(|_| length <= limit).ok_or(Error::FrameTooLarge { length, limit })?;
    out[..4].copy_from_slice(&prefix.to_be_bytes());
    Ok(())
}

/// What has been read and not yet taken. The buffer grows only as bytes come, whatever length a frame claims.
pub(crate) struct Inbound {
    buffer: Vec<u8>,
    start: usize,
    end: usize,
    limit: usize,
    is_greeted: bool,
    /// Why nothing more can be read.
    failure: Option<Error>,
}

impl Inbound {
    pub fn new(limit: usize) -> Self {
        Self { buffer: Vec::new(), start: 0, end: 0, limit, is_greeted: false, failure: None }
    }

    /// The length of the next frame, header included, if all of it is here. A bad header is refused at once.
    fn whole_frame(&self) -> Result<Option<usize>> {
        let bytes = &self.buffer[self.start..self.end];
        let length = match (self.is_greeted, bytes) {
            (false, _) => greeting::check_start(bytes).map(|()| greeting::LENGTH)?,
            (true, &[a, b, c, d, ref rest @ ..]) => match (u32::from_be_bytes([a, b, c, d]) as usize, rest.first()) {
                (4, Some(&LABEL)) => HEADER + 4,
                (0, Some(&FAREWELL)) => return Err(Error::Disconnected),
                (length, _) if length > self.limit.max(4) => {
                    return Err(Error::FrameTooLarge { length, limit: self.limit });
                }
                (length, Some(&PAYLOAD)) if length > self.limit => {
                    return Err(Error::FrameTooLarge { length, limit: self.limit });
                }
                (length, Some(&PAYLOAD) | None) => HEADER.saturating_add(length),
                (_, Some(&LABEL)) => {
                    return Err(Error::Unexpected {
                        expected: "a label of four bytes",
                        found: "one of another length",
                    });
                }
                (_, Some(_)) => {
                    return Err(Error::Unexpected {
                        expected: "a label or a payload",
                        found: "a frame of an unknown kind",
                    });
                }
            },
            (true, _) => HEADER,
        };
        match &self.failure {
            _ if bytes.len() >= length => Ok(Some(length)),
            Some(Error::Disconnected) if !bytes.is_empty() => Err(Error::Truncated),
            Some(failure) => Err(failure.clone()),
            None => Ok(None),
        }
    }

    /// Whether `take` has an answer.
    pub fn is_ready(&self) -> bool {
        !matches!(self.whole_frame(), Ok(None))
    }

    /// The next frame. Call it when this is ready.
    pub fn take<T>(&mut self, read: impl FnOnce(Frame<'_>) -> Result<T>) -> Result<T> {
        let length = self.whole_frame()?.ok_or(Error::TimedOut)?;
        let bytes = &self.buffer[self.start..self.start + length];
        let result = read(match *bytes {
            _ if !self.is_greeted => Frame::Greeting(bytes),
            [_, _, _, _, LABEL, a, b, c, d] => Frame::Label(u32::from_be_bytes([a, b, c, d])),
            _ => Frame::Payload(&bytes[HEADER..]),
        });
        (self.start, self.is_greeted) = (self.start + length, true);
        if self.buffer.len() > KEPT_BUFFER && self.end - self.start <= KEPT_BUFFER {
            self.buffer = self.buffer[self.start..self.end].to_vec();
            (self.start, self.end) = (0, self.buffer.len());
        }
        result
    }

    /// Room for the next read.
    pub fn spare(&mut self) -> &mut [u8] {
        let was_filled = self.end == self.buffer.len();
        if self.start > 0 {
            self.buffer.copy_within(self.start..self.end, 0);
            (self.start, self.end) = (0, self.end - self.start);
        }
        if self.end == self.buffer.len() || (was_filled && self.buffer.len() < KEPT_BUFFER) {
            let most = self.limit.saturating_add(HEADER).max(KEPT_BUFFER);
            self.buffer.resize((self.buffer.len() * 2).clamp(SMALLEST_BUFFER, most), 0);
        }
        &mut self.buffer[self.end..]
    }

    /// Notes what a read into [`Inbound::spare`] gave.
    pub fn note(&mut self, read: io::Result<usize>) {
        match read {
            Ok(0) => self.fail(Error::Disconnected),
            Ok(count) => self.end = (self.end + count).min(self.buffer.len()),
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => self.fail(error.into()),
        }
    }

    pub fn fail(&mut self, error: Error) {
        self.failure.get_or_insert(error);
    }
}
