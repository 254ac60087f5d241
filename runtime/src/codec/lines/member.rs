//! The outside of a line. What is inside is left as text, for a reader that knows its type and its bounds.

use std::borrow::Cow;

use serde::de::{Deserialize, IgnoredAny};

/// The key of an object that has one member, and the text of its value.
pub(super) fn member(line: &[u8]) -> Option<(Cow<'_, str>, &[u8])> {
    let (key, rest) = string(trimmed(trimmed(line).strip_prefix(b"{")?.strip_suffix(b"}")?))?;
    Some((key, trimmed(trimmed(rest).strip_prefix(b":")?)))
}

/// Whether the line is an object with more members than one. It reads all of the first, so ask only after a failure.
pub(super) fn has_several(line: &[u8]) -> bool {
    member(line).is_some_and(|(_, text)| {
        let mut reader = serde_json::Deserializer::from_slice(text);
        IgnoredAny::deserialize(&mut reader).is_ok()
            && trimmed(&text[reader.into_iter::<IgnoredAny>().byte_offset()..]).starts_with(b",")
    })
}

/// The string that `text` starts with, and what follows it.
pub(crate) fn string(text: &[u8]) -> Option<(Cow<'_, str>, &[u8])> {
    let inside = text.strip_prefix(b"\"")?;
    let plain = inside.iter().position(|&byte| matches!(byte, b'"' | b'\\' | ..b' '))?;
    if inside[plain] == b'"' {
        return Some((str::from_utf8(&inside[..plain]).ok()?.into(), &inside[plain + 1..]));
    }
    let mut strings = serde_json::Deserializer::from_slice(text).into_iter::<String>();
    let string = strings.next()?.ok()?;
    Some((string.into(), &text[strings.byte_offset()..]))
}

/// JSON's white space, which is less than ASCII's.
pub(crate) fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\r' | b'\n')
}

pub(crate) fn trimmed(text: &[u8]) -> &[u8] {
    let start = text.iter().take_while(|byte| is_blank(byte)).count();
    &text[start..text.iter().rposition(|byte| !is_blank(byte)).map_or(start, |last| last + 1)]
}
