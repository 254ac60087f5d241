//! The JSON lines that one side has sent, as `docs/peers.md` and `docs/sessions.md` describe them.

use std::collections::HashMap;
use std::fmt;
use std::path::Path;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::{decode, terminal};

/// The longest line that may come in parts.
const LONGEST: usize = 64 << 20;
/// So much of a line is shown.
const MOST_SHOWN: usize = 100;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SessionId(pub u64);

impl SessionId {
    pub const FIRST: Self = Self(0);

    /// Each side numbers its own sessions, with the odd numbers or the even ones.
    pub fn parity(self) -> usize {
        (self.0 % 2) as usize
    }
}

pub struct Line {
    pub number: u64,
    pub session: SessionId,
    pub content: Content,
    /// Its start.
    pub text: String,
}

pub enum Content {
    Label(String),
    /// With its JSON.
    Value(String),
    Endpoint(SessionId),
    /// A session that an endpoint is about to name.
    Open(SessionId),
    Farewell,
    /// With what is wrong with it.
    Malformed(&'static str),
}

pub struct Log<'a> {
    pub path: &'a Path,
    lines: decode::Lines<'a>,
    /// How many lines have been read.
    number: u64,
    has_begun: bool,
    pub has_ended: bool,
    /// The start of a long line, for each session that is within one.
    parts: HashMap<SessionId, String>,
}

/// An object's members, with any that stands twice.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'a> Log<'a> {
    pub fn open(path: &'a Path) -> Result<Self, String> {
        let lines = decode::Lines::open(path)?;
        Ok(Self { path, lines, number: 0, has_begun: false, has_ended: false, parts: HashMap::new() })
    }

    /// The next line that has a bearing on a protocol.
    pub fn next(&mut self) -> Result<Option<Line>, String> {
        while let Some(text) = self.lines.next()? {
            self.number += 1;
            // Files that have been joined may have a byte order mark on any line.
            let text = text.trim_matches([' ', '\t', '\u{feff}', '\u{1a}']);
            if let Some((session, content)) = (!text.is_empty()).then(|| self.read(text)).flatten() {
                let mut shown = String::from_iter(text.chars().take(MOST_SHOWN).filter(|letter| !letter.is_control()));
                shown.extend(text.chars().nth(MOST_SHOWN).map(|_| '…'));
                return Ok(Some(Line { number: self.number, session, content, text: shown }));
            }
        }
        self.has_ended = true;
        Ok(None)
    }

    fn read(&mut self, text: &str) -> Option<(SessionId, Content)> {
        let is_first = !std::mem::replace(&mut self.has_begun, true);
        let malformed = |reason| Some((SessionId::FIRST, Content::Malformed(reason)));
        let Ok(Members(members)) = serde_json::from_str(text) else {
            let number =
                text.strip_prefix(r#"{"session":"#).and_then(|rest| rest.split(',').next()?.trim().parse().ok());
            return Some((number.map_or(SessionId::FIRST, SessionId), Content::Malformed("is not one JSON object")));
        };
        match members.iter().find(|(key, _)| key == "shades").filter(|_| is_first) {
            Some((_, version)) if version.get() == "1" => return None,
            Some(_) => return malformed("greets with a version other than 1"),
            None if is_first => {
                terminal::warning(&format!(
                    r#"`{}` does not start with the greeting, {{"shades":1}}"#,
                    self.path.display()
                ));
            }
            None => {}
        }
        let (session, members) = match &members[..] {
            [(key, id), others @ ..] if key == "session" => match id.get().parse() {
                Ok(id) => (SessionId(id), others),
                Err(_) => return malformed("has a session that is no number"),
            },
            all => (SessionId::FIRST, all),
        };
        match members {
            [(key, _)] if ["handshake", "credit", "ping", "pong"].contains(&key.as_str()) => None,
            [(key, part)] if key == "part" => Some((session, self.join(session, part)?)),
            members => Some((session, content(members))),
        }
    }

    /// The line, if this is its last part.
    fn join(&mut self, session: SessionId, part: &RawValue) -> Option<Content> {
        let Ok(part) = serde_json::from_str::<String>(part.get()) else {
            return Some(Content::Malformed("has a part that is no string"));
        };
        let line = self.parts.entry(session).or_default();
        *line += &part;
        (line.ends_with('\n') || line.len() > LONGEST).then_some(())?;
        let line = self.parts.remove(&session)?;
        Some(
            serde_json::from_str(&line)
                .map_or(Content::Malformed("ends parts that are not one JSON object"), |Members(all)| content(&all)),
        )
    }
}

fn content(members: &[(String, &RawValue)]) -> Content {
    let (key, json) = match members {
        [(key, json)] => (key.as_str(), json.get()),
        [(key, _), (other, _)] if key == "farewell" && other == "reading" => return Content::Farewell,
        _ => return Content::Malformed("does not have exactly one member"),
    };
    let session = |make: fn(SessionId) -> Content| {
        json.parse().map_or(Content::Malformed("names a session that is no number"), |id| make(SessionId(id)))
    };
    match key {
        "label" => {
            serde_json::from_str(json).map_or(Content::Malformed("has a label that is no string"), Content::Label)
        }
        "value" => Content::Value(json.to_owned()),
        "endpoint" => session(Content::Endpoint),
        "open" => session(Content::Open),
        "farewell" => Content::Farewell,
        _ => Content::Malformed("is no label, value or farewell"),
    }
}

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
