//! The greetings and descriptions, as bytes.

use std::any::TypeId;
use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use super::greeting::{self, Greeting, Levels};

use crate::codec::mux::Form;
use crate::codec::{Feature, Peer};
use crate::protocol::compatibility::{self, printable};
use crate::protocol::{Describer, Description, Tail};
use crate::sync::lock;
use crate::types::described::Described;
use crate::{Error, Result};

/// The most bytes that a description may take.
const LONGEST_DESCRIPTION: usize = 256 << 10;

/// A description ends in a byte below this. One more byte, with this bit, says what its sender understands.
const HAS_FEATURES: u8 = 0x80;

/// How many nodes a greeting covers where it cannot be kept. Only a peer of the first release looks at them.
const NODES_AT_RUN_TIME: usize = 128;

/// One side of a handshake.
pub(super) struct Handshake {
    own: Arc<Own>,
    format: &'static str,
    greeting: Greeting,
    /// The peer's greeting, once it has come.
    theirs: Option<Greeting>,
    pub peer: Peer,
}

/// One side of a handshake, in whichever form it travels.
pub(in crate::wire) trait Negotiator: Send {
    /// See [`Handshake::receive`].
    fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Progress>;

    /// What the peer understands, once the two agree.
    fn peer(&self) -> Peer;

    /// How the connection is to carry several sessions, if it is.
    fn terms(&self) -> Option<Terms>;

    /// Appends why the peer is refused, if it might not find that out by itself.
    fn explain(&self, _error: &Error, _out: &mut Vec<u8>) {}
}

/// What the handshake has settled for a connection with several sessions.
pub(in crate::wire) struct Terms {
    pub form: Form,
    pub opens_odd: bool,
    pub description: Arc<Description<'static>>,
}

/// What has come of the peer's bytes so far.
pub(in crate::wire) enum Progress {
    /// Nothing was taken. Offer the same bytes again, with more.
    NeedsMore,
    /// So many bytes were taken, and the peer has more to say.
    Partial(usize),
    /// So many bytes were taken, and the two sides agree. Frames follow.
    Done(usize),
}

/// What there is to say about our own protocol.
struct Own {
    description: Arc<Description<'static>>,
    features: u8,
    /// The description, or nothing if it is too long.
    bytes: Vec<u8>,
    levels: Levels,
    dual_levels: OnceLock<Levels>,
}

impl Own {
    fn of<P: Described>(state: &P) -> Arc<Self> {
        static KNOWN: LazyLock<Mutex<HashMap<TypeId, Arc<Own>>>> = LazyLock::new(Mutex::default);
        let description = || {
            let mut describer = Describer::default();
            let root = state.describe(&mut describer, Tail::End);
            describer.finish(root)
        };
        // A state of no size has no run-time index, so its type says it all.
        if size_of::<P>() > 0 {
            return Self::new(description(), NODES_AT_RUN_TIME);
        }
        let mut known = lock(&KNOWN);
        known.entry(TypeId::of::<P>()).or_insert_with(|| Self::new(description(), usize::MAX)).clone()
    }

    fn new(description: Description<'static>, most_nodes: usize) -> Arc<Self> {
        let bytes = Some(description.encode()).filter(|bytes| bytes.len() < LONGEST_DESCRIPTION).unwrap_or_default();
        let levels = Levels::of(&description, false, most_nodes);
        let features = Peer::OUR_FEATURES | if description.has_endpoints() { Feature::Sessions as u8 } else { 0 };
        Arc::new(Self { description: Arc::new(description), features, bytes, levels, dual_levels: OnceLock::new() })
    }

    fn describe(&self, theirs: &Greeting, out: &mut Vec<u8>) {
        let features = self.announces_to(theirs).then_some(HAS_FEATURES | self.features);
        out.extend(((self.bytes.len() + features.iter().len()) as u32).to_be_bytes());
        out.extend(self.bytes.iter().copied().chain(features));
    }

    fn announces_to(&self, theirs: &Greeting) -> bool {
        theirs.may_have_features() && !self.bytes.is_empty()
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
        Self { own, format, greeting, theirs: None, peer: Peer::RELEASED }
    }

    /// Looks at all that has arrived and has not been taken, and appends any answer to `out`. That is sent even after
    /// an error. The driver buffers for as long as this asks for more, so this must bound that.
    pub fn receive(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Progress> {
        match self.theirs {
            None => self.receive_greeting(bytes, out),
            Some(theirs) => self.receive_description(&theirs, bytes, out),
        }
    }

    fn receive_greeting(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Progress> {
        greeting::check_start(bytes)?;
        let Some(theirs) = bytes.first_chunk().map(Greeting::read) else { return Ok(Progress::NeedsMore) };
        if !theirs.has_format_of(&self.greeting) {
            return Err(Error::Format { ours: self.format, theirs: printable(&theirs.format()).into() });
        }
        // Two that start with the same step fit only if that is `end`, which the levels show.
        if !self.greeting.is_marked() || !theirs.is_marked() || theirs.levels.first() == self.greeting.levels.first() {
            return self.own.check_levels(&theirs).map(|()| Progress::Done(greeting::LENGTH));
        }
        if self.goes_first(&theirs) {
            self.own.describe(&theirs, out);
        }
        self.theirs = Some(theirs);
        Ok(Progress::Partial(greeting::LENGTH))
    }

    fn receive_description(&mut self, theirs: &Greeting, bytes: &[u8], out: &mut Vec<u8>) -> Result<Progress> {
        let Some((&header, rest)) = bytes.split_first_chunk() else { return Ok(Progress::NeedsMore) };
        let length = u32::from_be_bytes(header) as usize;
        if length > LONGEST_DESCRIPTION {
            return Err(Error::FrameTooLarge { length, limit: LONGEST_DESCRIPTION });
        }
        let Some(description) = rest.get(..length) else { return Ok(Progress::NeedsMore) };
        if !self.goes_first(theirs) {
            self.own.describe(theirs, out);
        }
        let features = description.last().filter(|&last| last & HAS_FEATURES != 0 && self.own.announces_to(theirs));
        self.peer = features.map_or(Peer::RELEASED, |features| Peer::Ours(features & self.own.features));
        match description.is_empty() || self.own.bytes.is_empty() {
            true => self.own.check_levels(theirs)?,
            false => compatibility::check(&self.own.description, [&self.own.bytes, description])?,
        }
        Ok(Progress::Done(header.len() + length))
    }

    /// The terms with a peer that takes sessions, if our protocol has a use for them.
    pub fn terms(&self, form: Form) -> Option<Terms> {
        let opens_odd = self.theirs.is_some_and(|theirs| self.goes_first(&theirs));
        let terms = Terms { form, opens_odd, description: self.own.description.clone() };
        Peer::Ours(self.own.features).takes(Feature::Sessions).then_some(terms)
    }

    fn goes_first(&self, theirs: &Greeting) -> bool {
        self.greeting.levels.first() < theirs.levels.first()
    }
}
