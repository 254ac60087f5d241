//! The first line. Between two peers of ours the binary handshake goes on inside it, and in lines that follow.

use serde_json::{Map, Value};

use super::exchange::{Handshake, Negotiator, Progress, Terms};
use crate::codec::lines::{is_blank, put_farewell};
use crate::codec::mux::Form;
use crate::codec::payload::format::{Format, Json};
use crate::codec::{Feature, Peer};
use crate::types::described::Described;
use crate::{Error, Result};

const VERSION: u16 = 1;
const LONGEST_LINE: usize = 4096;
/// The most bytes of the handshake in one line.
const PIECE: usize = 1024;
/// Some writers of UTF-8 start with it.
const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();
const NO_PIECE: Error = Error::unexpected("the rest of the handshake", "something else");

pub(in crate::wire) struct InLines {
    handshake: Handshake,
    has_greeted: bool,
    /// A peer without this library has asked for sessions.
    wants_sessions: bool,
    /// What has come of the peer's handshake, and has not been taken.
    unread: Vec<u8>,
}

impl InLines {
    /// Appends our greeting to `out`.
    pub fn new<P: Described>(state: &P, out: &mut Vec<u8>) -> Self {
        let mut sent = Vec::new();
        let handshake = Handshake::new(state, Json::NAME, &mut sent);
        out.extend(format!("{{\"shades\":{VERSION},\"handshake\":\"{}\"}}\n", to_hex(&sent)).bytes());
        Self { handshake, has_greeted: false, wants_sessions: false, unread: Vec::new() }
    }

    /// The handshake tells a peer with binary frames from a stranger, and finds the name of its format.
    fn refuse(&mut self, bytes: &[u8]) -> Result<Progress> {
        match self.handshake.receive(bytes, &mut Vec::new())? {
            Progress::NeedsMore => Ok(Progress::NeedsMore),
            _ => Err(Error::Format { ours: Json::NAME, theirs: "json in binary frames".into() }),
        }
    }

    /// Whether the handshake is over.
    fn receive_piece(&mut self, piece: Option<&Value>, sent: &mut Vec<u8>) -> Result<bool> {
        let piece = piece.and_then(Value::as_str).and_then(from_hex).filter(|piece| !piece.is_empty());
        self.unread.extend(piece.ok_or(NO_PIECE)?);
        loop {
            match self.handshake.receive(&self.unread, sent)? {
                Progress::NeedsMore => return Ok(false),
                Progress::Partial(length) => drop(self.unread.drain(..length)),
                Progress::Done(length) => return (length == self.unread.len()).then_some(true).ok_or(NO_PIECE),
            }
        }
    }
}

impl Negotiator for InLines {
    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Progress> {
        let fault = if self.has_greeted { NO_PIECE } else { Error::Stranger };
        let start = &bytes[..bytes.len().min(LONGEST_LINE)];
        let text = start.strip_prefix(BYTE_ORDER_MARK).unwrap_or(start);
        let text = &text[text.iter().take_while(|byte| is_blank(byte)).count()..];
        if !self.has_greeted && text.first().is_some_and(|&first| first != b'{') && !BYTE_ORDER_MARK.starts_with(start)
        {
            return self.refuse(bytes);
        }
        let Some(end) = text.iter().position(|&byte| byte == b'\n') else {
            return if start.len() < LONGEST_LINE { Ok(Progress::NeedsMore) } else { Err(fault) };
        };
        let length = start.len() - text.len() + end + 1;
        let line: Map<String, Value> = serde_json::from_slice(&text[..end]).map_err(|_| fault)?;
        if !std::mem::replace(&mut self.has_greeted, true) {
            check_version(line.get("shades"))?;
            if !line.contains_key("handshake") {
                self.handshake.peer = Peer::Foreign;
                self.wants_sessions = line.get("sessions") == Some(&Value::Bool(true));
                return Ok(Progress::Done(length));
            }
        } else if line.contains_key("farewell") {
            return Err(Error::Disconnected);
        }
        let mut sent = Vec::new();
        let is_over = self.receive_piece(line.get("handshake"), &mut sent);
        for piece in sent.chunks(PIECE) {
            out.extend(format!("{{\"handshake\":\"{}\"}}\n", to_hex(piece)).bytes());
        }
        Ok(if is_over? { Progress::Done(length) } else { Progress::Partial(length) })
    }

    fn peer(&self) -> Peer {
        self.handshake.peer
    }

    fn terms(&self) -> Option<Terms> {
        match self.wants_sessions {
            true => self.handshake.terms(Form::ForeignLines),
            false => self.handshake.terms(Form::Lines).filter(|_| self.peer().takes(Feature::Sessions)),
        }
    }

    fn explain(&self, error: &Error, out: &mut Vec<u8>) {
        put_farewell(Some(&format!(r#"{error}; its first line must be {{"shades":{VERSION}}}"#)), false, out);
    }
}

/// Some languages write every number as a float.
fn check_version(version: Option<&Value>) -> Result<()> {
    match version.and_then(Value::as_f64).filter(|number| number.fract() == 0.0).ok_or(Error::Stranger)? as u16 {
        VERSION => Ok(()),
        version => Err(Error::Version(version)),
    }
}

fn to_hex(bytes: &[u8]) -> String {
    let digits = bytes.iter().flat_map(|byte| [byte >> 4, byte & 15]);
    digits.filter_map(|digit| char::from_digit(digit.into(), 16)).collect()
}

fn from_hex(text: &str) -> Option<Vec<u8>> {
    let (pairs, []) = text.as_bytes().as_chunks() else { return None };
    let digit = |byte: u8| char::from(byte).to_digit(16).map(|digit| digit as u8);
    pairs.iter().map(|&[high, low]| Some(digit(high)? << 4 | digit(low)?)).collect()
}
