//! What two peers say before a session starts. It does no I/O: whoever drives it writes what it says while reading.
//!
//! Each sends a greeting. If both are marked, each then describes its protocol and checks the other's. One does so
//! after the other, so that neither can wait to write while the other does.

mod alike;
mod description;
mod encoding;
mod far;
mod greeting;
mod search;
mod table;
#[cfg(test)]
mod tests;
mod unfold;
mod verdict;

/// What generated code needs.
pub(super) mod generated {
    pub use super::description::{Count, NodeId};
    pub use super::table::{Asks, Described, Describer, Expr, Row, Tail};
}

use std::any::TypeId;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock};

use description::Description;
use greeting::{Greeting, Levels};
pub(super) use table::Described;
use table::Describer;

use crate::link::lock;
use crate::{Error, Result};

/// The most bytes that a description may take.
const LONGEST_DESCRIPTION: usize = 256 << 10;

/// How many nodes a greeting covers where it cannot be kept. Only a peer of the first release looks at them.
const NODES_AT_RUN_TIME: usize = 128;

/// One side of a handshake.
pub(super) struct Handshake {
    own: Arc<Own>,
    format: &'static str,
    greeting: Greeting,
    /// The peer's greeting, once it has come.
    theirs: Option<Greeting>,
}

/// What has come of the peer's bytes so far.
pub(super) enum Heard {
    /// Nothing was taken. Offer the same bytes again, with more.
    TooLittle,
    /// So many bytes were taken, and the peer has more to say.
    Part(usize),
    /// So many bytes were taken, and the two sides agree. Frames follow.
    All(usize),
}

/// What there is to say about our own protocol.
struct Own {
    description: Description<'static>,
    /// The description, or nothing if it is too long.
    bytes: Vec<u8>,
    levels: Levels,
    dual_levels: OnceLock<Levels>,
}

impl Own {
    fn of<P: Described>(state: &P) -> Arc<Self> {
        static KNOWN: Mutex<BTreeMap<TypeId, Arc<Own>>> = Mutex::new(BTreeMap::new());
        // A state of no size has no run-time index, so its type says it all.
        if size_of::<P>() > 0 {
            return Self::new(Describer::description(state), NODES_AT_RUN_TIME);
        }
        let mut known = lock(&KNOWN);
        known.entry(TypeId::of::<P>()).or_insert_with(|| Self::new(Describer::description(state), usize::MAX)).clone()
    }

    fn new(description: Description<'static>, most_nodes: usize) -> Arc<Self> {
        let bytes = Some(description.encode()).filter(|bytes| bytes.len() <= LONGEST_DESCRIPTION).unwrap_or_default();
        let levels = Levels::of(&description, false, most_nodes);
        Arc::new(Self { description, bytes, levels, dual_levels: OnceLock::new() })
    }

    fn describe(&self, out: &mut Vec<u8>) {
        out.extend((self.bytes.len() as u32).to_be_bytes());
        out.extend(&self.bytes);
    }

    /// Without descriptions, the peer's protocol must start as our dual does.
    fn check_levels(&self, theirs: &Greeting) -> Result<()> {
        theirs.levels.check(self.dual_levels.get_or_init(|| Levels::of(&self.description, true, usize::MAX)))
    }
}

impl Handshake {
    /// Appends to `out` what this side says first. `format` is the name of its payloads' format.
    pub fn new<P: Described>(state: &P, format: &'static str, out: &mut Vec<u8>) -> Self {
        let own = Own::of(state);
        let greeting = Greeting::new(own.levels, format);
        greeting.write(out);
        Self { own, format, greeting, theirs: None }
    }

    /// Looks at all that has arrived and has not been taken, and appends any answer to `out`. That is sent even after
    /// an error. The driver buffers for as long as this asks for more, so this must bound that.
    pub fn hear(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Heard> {
        match self.theirs {
            None => self.hear_greeting(bytes, out),
            Some(theirs) => self.hear_description(&theirs, bytes, out),
        }
    }

    fn hear_greeting(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Heard> {
        greeting::check_start(bytes)?;
        let Some(theirs) = bytes.first_chunk().map(Greeting::read) else { return Ok(Heard::TooLittle) };
        if !theirs.has_format_of(&self.greeting) {
            return Err(Error::Format { ours: self.format, theirs: printable(&theirs.format()).into() });
        }
        // Two that start with the same step fit only if that is `end`, which the levels show.
        if !self.greeting.is_marked() || !theirs.is_marked() || theirs.levels.first() == self.greeting.levels.first() {
            return self.own.check_levels(&theirs).map(|()| Heard::All(greeting::LENGTH));
        }
        if self.speaks_before(&theirs) {
            self.own.describe(out);
        }
        self.theirs = Some(theirs);
        Ok(Heard::Part(greeting::LENGTH))
    }

    fn hear_description(&self, theirs: &Greeting, bytes: &[u8], out: &mut Vec<u8>) -> Result<Heard> {
        let Some((&header, rest)) = bytes.split_first_chunk() else { return Ok(Heard::TooLittle) };
        let length = u32::from_be_bytes(header) as usize;
        if length > LONGEST_DESCRIPTION {
            return Err(Error::FrameTooLarge { length, limit: LONGEST_DESCRIPTION });
        }
        let Some(description) = rest.get(..length) else { return Ok(Heard::TooLittle) };
        if !self.speaks_before(theirs) {
            self.own.describe(out);
        }
        match description.is_empty() || self.own.bytes.is_empty() {
            true => self.own.check_levels(theirs)?,
            false => verdict::of(&self.own, description)?,
        }
        Ok(Heard::All(header.len() + length))
    }

    fn speaks_before(&self, theirs: &Greeting) -> bool {
        self.greeting.levels.first() < theirs.levels.first()
    }
}

/// A name from the peer, made fit for a log.
fn printable(name: &str) -> String {
    name.chars().take(100).flat_map(char::escape_debug).collect()
}
