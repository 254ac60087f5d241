//! The JSON form: each label and each payload is an object on a line of its own. `docs/peers.md` describes it.

mod member;

use serde::de::IgnoredAny;

pub(crate) use self::member::is_blank;
use self::member::{has_several, member};
pub(super) use self::member::{string, trimmed};
use super::{Buffers, Codec, Feature, Peer, starts_with_key};
use crate::codec::mux::SessionId;
use crate::codec::payload::{Bounds, Codecs};
use crate::codec::shapes::PAYLOAD;
use crate::codec::values::{Decoder, Encoder};
use crate::protocol::{Expected, Farewell, LONGEST_REASON, Label, Labels, Outgoing, Place};
use crate::{Error, Result};

/// What a line may take beside its payload.
const WRAPPING: usize = 1024;
/// An escape takes six bytes.
const LONGEST_FAREWELL: usize = 6 * LONGEST_REASON + WRAPPING;
/// How a farewell ends whose sender may still read. Only a peer that takes reasons is told.
const IS_READING: &[u8] = br#","reading":true"#;

pub(crate) struct Lines {
    encoder: Encoder,
    decoder: Decoder,
    peer: Peer,
    /// So many of the bytes that have been read are known to belong to the next line.
    scanned: usize,
}

const SEVERAL_MEMBERS: Error =
    Error::unexpected("a line for each label and each value", "an object with several members");

enum Line<'a> {
    Label(&'a [u8]),
    Value(&'a [u8]),
    Farewell(&'a [u8]),
}

/// A message as we write it, which needs no parser.
#[inline]
fn plain_line(line: &[u8]) -> Option<Line<'_>> {
    let (start, text) = line.strip_suffix(b"}")?.split_first_chunk()?;
    match start {
        _ if text.first().is_some_and(is_blank) || text.last().is_some_and(is_blank) => None,
        br#"{"label":"# => Some(Line::Label(text)),
        br#"{"value":"# => Some(Line::Value(text)),
        _ => None,
    }
}

impl Lines {
    pub fn new(codecs: &'static Codecs, peer: Peer) -> Self {
        Self { encoder: Encoder::new(codecs, None), decoder: Decoder::new(codecs, None), peer, scanned: 0 }
    }
}

/// How many bytes come before a line feed.
pub(super) fn length_of_line(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    let (words, rest) = bytes.as_chunks();
    for (at, &word) in words.iter().enumerate() {
        // The lowest bit that is left is in the first byte that was a line feed.
        let word = u64::from_le_bytes(word) ^ (ONES * u64::from(b'\n'));
        let zeros = word.wrapping_sub(ONES) & !word & (ONES << 7);
        if zeros != 0 {
            return 8 * at + zeros.trailing_zeros() as usize / 8;
        }
    }
    8 * words.len() + rest.iter().take_while(|&&byte| byte != b'\n').count()
}

/// `text` is all that follows the key.
pub(super) fn farewell(text: &[u8]) -> Farewell {
    let reason = string(text).and_then(|(reason, _)| Farewell::because(&reason).reason);
    Farewell { reason, is_reading: text.ends_with(IS_READING) }
}

pub(crate) fn put_farewell(reason: Option<&str>, is_reading: bool, out: &mut Vec<u8>) {
    out.extend_from_slice(br#"{"farewell":"#);
    out.extend(reason.map_or(serde_json::Value::Bool(true), serde_json::Value::from).to_string().bytes());
    out.extend(if is_reading { IS_READING } else { b"" }.iter().chain(b"}\n"));
}

/// Has `read` take the line that has arrived. Gives what it does, and how many bytes the line took.
fn take_line<T>(
    buffers: &mut Buffers,
    scanned: &mut usize,
    read: impl FnOnce(Line<'_>, &Bounds) -> Result<T>,
) -> Result<(T, usize)> {
    let (bytes, length) = (buffers.inbound.bytes(), std::mem::take(scanned));
    let (line, length) = (&bytes[..length], bytes.len().min(length + 1));
    let parsed = plain_line(line).or_else(|| match member(line)? {
        (key, text) if key == "label" => Some(Line::Label(text)),
        (key, text) if key == "value" => Some(Line::Value(text)),
        (key, text) => (key == "farewell").then_some(Line::Farewell(text)),
    });
    let taken = match parsed {
        Some(Line::Farewell(text)) => return Err(farewell(text).error()),
        Some(message) => read(message, &buffers.bounds),
        None => Err(Error::unexpected(r#"{"label":..} or {"value":..}"#, "another line")),
    };
    let taken = taken.map_err(|error| if has_several(line) { SEVERAL_MEMBERS } else { error })?;
    buffers.inbound.consume(length);
    Ok((taken, length))
}

impl Codec for Lines {
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()> {
        match message {
            Outgoing::Label(label) => {
                // A label is an identifier, so it needs no escape.
                [r#"{"label":""#, label.name(), "\""].iter().for_each(|text| out.extend_from_slice(text.as_bytes()));
            }
            Outgoing::Payload(value) => {
                out.extend_from_slice(br#"{"value":"#);
                let start = out.len();
                let written = self.encoder.write(value, out)?;
                self.encoder.finish(value, &out[start..], written)?;
                bounds.admit(out.len() - start)?;
            }
            Outgoing::Farewell => {
                self.put_farewell(&Farewell::default(), out);
                return Ok(());
            }
        }
        out.extend_from_slice(b"}\n");
        Ok(())
    }

    fn put_farewell(&mut self, farewell: &Farewell, out: &mut Vec<u8>) {
        put_farewell(farewell.reason.as_deref(), farewell.is_reading && self.peer.takes(Feature::Reasons), out);
    }

    fn farewell(&self, bytes: &[u8]) -> Option<Farewell> {
        starts_with_key(bytes, "farewell").filter(|&is_farewell| is_farewell)?;
        let bytes = &bytes[bytes.iter().take_while(|byte| is_blank(byte)).count()..];
        let mut farewell = farewell(member(&bytes[..bytes.iter().position(|&byte| byte == b'\n')?])?.1);
        farewell.is_reading |= self.peer != Peer::Foreign && !self.peer.takes(Feature::Reasons);
        Some(farewell)
    }

    fn is_delimited(&self) -> bool {
        true
    }

    fn has_arrived(&mut self, buffers: &mut Buffers, _: Expected) -> Result<bool> {
        if self.scanned == 0 {
            buffers.inbound.consume(buffers.inbound.bytes().iter().take_while(|byte| is_blank(byte)).count());
        }
        let (bytes, limit) = (buffers.inbound.bytes(), buffers.bounds.frame);
        self.scanned += length_of_line(&bytes[self.scanned..]);
        let may_be_farewell = || self.scanned <= LONGEST_FAREWELL && starts_with_key(bytes, "farewell") == Some(true);
        if self.scanned > limit.saturating_add(WRAPPING) && !may_be_farewell() {
            return Err(Error::FrameTooLarge { length: self.scanned, limit });
        } else if self.scanned < bytes.len() {
            let farewell = if plain_line(&bytes[..self.scanned]).is_some() { None } else { self.farewell(bytes) };
            return farewell.map_or(Ok(true), |farewell| Err(farewell.error()));
        }
        // The last line needs no line feed. An object that has been cut short is no JSON.
        Ok(buffers.inbound.has_ended && serde_json::from_slice::<IgnoredAny>(bytes).is_ok())
    }

    fn take_label(&mut self, buffers: &mut Buffers, offered: Labels) -> Result<Label> {
        let read = |line: Line<'_>, _: &Bounds| {
            let Line::Label(text) = line else { return Err(Error::PAYLOAD_FOR_LABEL) };
            let spelling = text.strip_prefix(b"\"").and_then(|text| text.strip_suffix(b"\""));
            if let Some(label) = offered.iter().find(|label| Some(label.name().as_bytes()) == spelling) {
                return Ok(label);
            }
            let Some((name, [])) = string(text) else {
                return Err(Error::unexpected("a label that is one string", "something else"));
            };
            offered.require(&name)
        };
        take_line(buffers, &mut self.scanned, read).map(|(label, _)| label)
    }

    fn take_payload(&mut self, buffers: &mut Buffers, place: Option<Place<'_>>) -> Result<usize> {
        let read = |line: Line<'_>, bounds: &Bounds| {
            let Line::Value(text) = line else { return Err(Error::LABEL_FOR_PAYLOAD) };
            bounds.admit(text.len())?;
            place.map_or(Ok(0), |place| {
                self.decoder.decode((place.payload(), place.into_option()), (PAYLOAD, None), text, bounds)
            })
        };
        take_line(buffers, &mut self.scanned, read).map(|(memory, length)| memory.max(length))
    }

    fn put_endpoint(&mut self, id: SessionId, out: &mut Vec<u8>) {
        out.extend(format!("{{\"endpoint\":{}}}\n", id.0).bytes());
    }

    fn take_endpoint(&mut self, buffers: &mut Buffers) -> Result<Option<SessionId>> {
        let line = &buffers.inbound.bytes()[..self.scanned];
        let Some((_, text)) = (starts_with_key(line, "endpoint") == Some(true)).then(|| member(line)).flatten() else {
            return Ok(None);
        };
        let id = serde_json::from_slice(text).map_err(|_| Error::unexpected("a session's number", "something else"))?;
        buffers.inbound.consume(std::mem::take(&mut self.scanned) + 1);
        Ok(Some(SessionId(id)))
    }

    fn starts_message(&self, bytes: &[u8]) -> bool {
        ["label", "value"].into_iter().any(|key| starts_with_key(bytes, key) == Some(true))
    }
}
