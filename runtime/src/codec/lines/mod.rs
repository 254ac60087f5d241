//! The JSON form: each label and each payload is an object on a line of its own. `docs/peers.md` describes it.

mod member;

use serde::de::IgnoredAny;

pub(crate) use self::member::is_blank;
use self::member::{has_several, member, string};
use super::{Buffers, Codec, starts_with_key};
use crate::codec::payload::{Bounds, Codecs};
use crate::protocol::{Expected, Label, Labels, Outgoing, Place};
use crate::{Error, Result};

/// What a line may take beside its payload.
const WRAPPING: usize = 1024;

pub(crate) struct Lines {
    codecs: &'static Codecs,
    /// So many of the bytes that have been read are known to belong to the next line.
    scanned: usize,
}

const SEVERAL_MEMBERS: Error =
    Error::Unexpected { expected: "a line for each label and each value", found: "an object with several members" };

enum Line<'a> {
    Label(&'a [u8]),
    Value(&'a [u8]),
}

impl Lines {
    pub fn new(codecs: &'static Codecs) -> Self {
        Self { codecs, scanned: 0 }
    }
}

/// Has `read` take the line that has arrived. Gives what it does, and how many bytes the line took.
fn take_line<T>(
    buffers: &mut Buffers,
    scanned: &mut usize,
    read: impl FnOnce(Line<'_>, &Bounds) -> Result<T>,
) -> Result<(T, usize)> {
    let (bytes, length) = (buffers.inbound.bytes(), std::mem::take(scanned));
    let (line, length) = (&bytes[..length], bytes.len().min(length + 1));
    let taken = match member(line) {
        Some((key, text)) if key == "label" => read(Line::Label(text), &buffers.bounds),
        Some((key, text)) if key == "value" => read(Line::Value(text), &buffers.bounds),
        Some((key, _)) if key == "farewell" => return Err(Error::Disconnected),
        _ => Err(Error::Unexpected { expected: r#"{"label":..} or {"value":..}"#, found: "another line" }),
    };
    let taken = taken.map_err(|error| if has_several(line) { SEVERAL_MEMBERS } else { error })?;
    buffers.inbound.consume(length);
    Ok((taken, length))
}

impl Codec for Lines {
    fn put(&mut self, message: Outgoing<'_>, bounds: &Bounds, out: &mut Vec<u8>) -> Result<()> {
        match message {
            Outgoing::Label(label) => {
                out.extend_from_slice(br#"{"label":"#);
                serde_json::to_writer(&mut *out, label.name()).map_err(|error| Error::Encode(error.to_string()))?;
            }
            Outgoing::Payload(value) => {
                out.extend_from_slice(br#"{"value":"#);
                let start = out.len();
                self.codecs.encode(value, out)?;
                bounds.admit(out.len() - start)?;
            }
            Outgoing::Farewell => out.extend_from_slice(br#"{"farewell":true"#),
        }
        out.extend_from_slice(b"}\n");
        Ok(())
    }

    fn has_arrived(&mut self, buffers: &mut Buffers, _: Expected) -> Result<bool> {
        if self.scanned == 0 {
            buffers.inbound.consume(buffers.inbound.bytes().iter().take_while(|byte| is_blank(byte)).count());
        }
        let (bytes, limit) = (buffers.inbound.bytes(), buffers.bounds.frame);
        self.scanned += bytes[self.scanned..].iter().take_while(|&&byte| byte != b'\n').count();
        if self.scanned > limit.saturating_add(WRAPPING) {
            return Err(Error::FrameTooLarge { length: self.scanned, limit });
        }
        // The last line needs no line feed. An object that has been cut short is no JSON.
        let is_last = || buffers.inbound.has_ended && serde_json::from_slice::<IgnoredAny>(bytes).is_ok();
        Ok(self.scanned < bytes.len() || is_last())
    }

    fn take_label(&mut self, buffers: &mut Buffers, offered: Labels) -> Result<Label> {
        let read = |line: Line<'_>, _: &Bounds| {
            let Line::Label(text) = line else { return Err(Error::PAYLOAD_FOR_LABEL) };
            let Some((name, [])) = string(text) else {
                return Err(Error::Unexpected { expected: "a label that is one string", found: "something else" });
            };
            offered.require(&name)
        };
        take_line(buffers, &mut self.scanned, read).map(|(label, _)| label)
    }

    fn take_payload(&mut self, buffers: &mut Buffers, place: Place<'_>) -> Result<usize> {
        let read = |line: Line<'_>, bounds: &Bounds| {
            let Line::Value(text) = line else { return Err(Error::LABEL_FOR_PAYLOAD) };
            bounds.admit(text.len())?;
            self.codecs.decode(text, bounds, place)
        };
        take_line(buffers, &mut self.scanned, read).map(|((), length)| length)
    }

    fn starts_message(&self, bytes: &[u8]) -> bool {
        ["label", "value"].into_iter().any(|key| starts_with_key(bytes, key) == Some(true))
    }
}
