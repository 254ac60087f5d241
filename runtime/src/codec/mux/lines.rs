//! The multiplexer's frames as JSON. A session's line gets its number as a first member, unless that is 0.

use std::io::Write;

use super::SessionId;
use super::frame::{CHUNK, Frame, MALFORMED, OnFrame};
use crate::Result;
use crate::codec::lines::{farewell, is_blank, length_of_line, put_farewell, string, trimmed};

/// The most bytes before a line's own key has ended.
const LONGEST_START: usize = 1024;
/// That of a line which is for the multiplexer itself. An escape takes six bytes.
const LONGEST_LINE: usize = 6 * CHUNK + LONGEST_START;

fn put_start(id: SessionId, out: &mut Vec<u8>) {
    match id {
        SessionId::FIRST => out.push(b'{'),
        _ => _ = write!(out, r#"{{"session":{},"#, id.0),
    }
}

pub(super) fn put(frame: &Frame<'_>, out: &mut Vec<u8>) {
    let (id, key, number) = match *frame {
        Frame::Open(id, new) => (id, "open", new.0),
        Frame::Credit(id, limit) => (id, "credit", limit),
        Frame::Ping(id) => (id, "ping", 0),
        Frame::Pong(id) => (id, "pong", 0),
        Frame::Farewell(id, ref farewell) => {
            let mut line = Vec::new();
            put_farewell(farewell.reason.as_deref(), farewell.is_reading, &mut line);
            put_start(id, out);
            return out.extend_from_slice(&line[1..]);
        }
        Frame::Data(..) | Frame::Shape(_) => unreachable!("data goes by lines, and JSON has no shapes"),
    };
    put_start(id, out);
    _ = writeln!(out, r#""{key}":{number}}}"#);
}

/// Puts about a chunk of lines, within `most` bytes. If the first is longer, it puts a part of that, as a string. Gives how
/// many bytes it has taken.
pub(super) fn put_data(
    id: SessionId,
    bytes: &[u8],
    most: usize,
    is_within_line: &mut bool,
    out: &mut Vec<u8>,
) -> usize {
    let next = |from: usize| &bytes[from..most.min(from + length_of_line(&bytes[from..most]) + 1)];
    let mut taken = 0;
    while let (false, ..CHUNK, [b'{', line @ ..]) = (*is_within_line, taken, next(taken))
        && line.ends_with(b"\n")
    {
        put_start(id, out);
        out.extend_from_slice(line);
        taken += 1 + line.len();
    }
    if taken > 0 {
        return taken;
    }
    // It ends before a character that does not fit.
    let text = next(0).utf8_chunks().next().map_or("", |chunk| chunk.valid());
    if !text.is_empty() {
        *is_within_line = !text.ends_with('\n');
        put_start(id, out);
        out.extend_from_slice(br#""part":"#);
        _ = serde_json::to_writer(&mut *out, text);
        out.extend_from_slice(b"}\n");
    }
    text.len()
}

pub(crate) struct Parser {
    is_foreign: bool,
    /// The session whose line goes on. It may be of any length, so it is passed on as it comes.
    data: Option<SessionId>,
    /// So many bytes are known to belong to the next line.
    scanned: usize,
}

/// The text of a member's value, if it has this key, and is all that follows.
fn value_of<'a>(members: &'a [u8], key: &str) -> Option<&'a [u8]> {
    trimmed(trimmed(members).strip_prefix(b"\"")?.strip_prefix(key.as_bytes())?.strip_prefix(b"\"")?).strip_prefix(b":")
}

/// The number that `text` starts with, and what follows it.
fn number(text: &[u8]) -> Option<(u64, &[u8])> {
    let text = &text[text.iter().take_while(|byte| is_blank(byte)).count()..];
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    Some((str::from_utf8(digits).ok()?.parse().ok()?, rest))
}

/// A line's session, and where its other members start.
fn start_of(line: &[u8]) -> Option<(SessionId, usize)> {
    let members = line.strip_prefix(b"{")?;
    let Some(text) = value_of(members, "session") else { return Some((SessionId::FIRST, 1)) };
    let (id, rest) = number(text)?;
    let others = trimmed(rest).strip_prefix(b",")?;
    Some((SessionId(id), others.as_ptr().addr() - line.as_ptr().addr()))
}

impl Parser {
    pub fn new(is_foreign: bool) -> Self {
        Self { is_foreign, data: None, scanned: 0 }
    }

    /// Takes a line or a part of one, and gives its length. That is 0 if more bytes are needed.
    pub(super) fn take(&mut self, bytes: &[u8], on: OnFrame<'_>) -> Result<usize> {
        if let Some(id) = self.data {
            let piece = &bytes[..bytes.len().min(length_of_line(bytes) + 1)];
            self.data.take_if(|_| piece.ends_with(b"\n"));
            return on(Frame::Data(id, piece)).map(|()| piece.len());
        } else if is_blank(&bytes[0]) {
            return Ok(1);
        }
        self.scanned += length_of_line(&bytes[self.scanned..]);
        let (line, is_whole) = (&bytes[..self.scanned], self.scanned < bytes.len());
        if !is_whole && line.len() < LONGEST_START {
            return Ok(0);
        }
        let (id, start) = start_of(&line[..line.len().min(LONGEST_START)]).ok_or(MALFORMED)?;
        let keys: &[&str] = match self.is_foreign {
            true => &["farewell", "endpoint"],
            false => &["farewell", "part", "credit", "open", "ping", "pong"],
        };
        let (members, length) = (&line[start..], line.len() + 1);
        let Some((key, text)) = keys.iter().find_map(|&key| Some((key, value_of(members, key)?))) else {
            (self.data, self.scanned) = (Some(id), 0);
            return on(Frame::Data(id, b"{")).map(|()| start);
        };
        if !is_whole {
            return if line.len() > LONGEST_LINE { Err(MALFORMED) } else { Ok(0) };
        }
        self.scanned = 0;
        let text = trimmed(text.strip_suffix(b"}").ok_or(MALFORMED)?);
        let number = || number(text).filter(|(_, rest)| rest.is_empty()).map(|(number, _)| number).ok_or(MALFORMED);
        match key {
            "farewell" => on(Frame::Farewell(id, farewell(text)))?,
            "part" => on(Frame::Data(id, string(text).ok_or(MALFORMED)?.0.as_bytes()))?,
            "credit" => on(Frame::Credit(id, number()?))?,
            "ping" => on(Frame::Ping(id))?,
            "pong" => on(Frame::Pong(id))?,
            _ => on(Frame::Open(id, SessionId(number()?)))?,
        }
        if key == "endpoint" {
            // For such a peer the one line opens the session, and is the message that names it.
            on(Frame::Data(id, b"{")).and_then(|()| on(Frame::Data(id, &bytes[start..length])))?;
        }
        Ok(length)
    }
}
