//! The 72 bytes that each side sends first. The first release sends and reads nothing more.

use crate::protocol::{Description, EMPTY_HASH, Explorer, Step, Turn, hashed};
use crate::{Error, Result};

const MAGIC: [u8; 6] = *b"SHADES";
/// The version of a greeting for postcard, and of one that names another format. The first release refuses the second.
const VERSIONS: [u16; 2] = [1, 0x0101];
const START: usize = MAGIC.len() + 2;
pub(super) const LENGTH: usize = START + 4 * LEVELS;

const POSTCARD: &str = "postcard";
/// The bytes that are left for a format's name, after the first level.
const NAME: usize = 4 * (LEVELS - 1);

/// How many levels of a protocol's tree have a hash.
const LEVELS: usize = 16;
/// How many nodes of each level it covers, from the left.
const WIDTH: usize = 512;
/// The mark needs so many levels: the first, which says who speaks first, a gap, and one after it.
const FEWEST_LEVELS: usize = 3;
/// With one more, the gap is not at the second.
const FEWEST_EXPLORED: usize = FEWEST_LEVELS + 1;

/// The hash of each of the first levels of a protocol's tree. 0 is a level that is not known.
#[derive(Clone, Copy)]
pub(super) struct Levels([u32; LEVELS]);

#[derive(Clone, Copy)]
pub(super) struct Greeting {
    pub levels: Levels,
    /// The name of the payloads' format, unless that is postcard.
    format: Option<[u8; NAME]>,
}

/// Refuses a greeting as soon as its first bytes are wrong.
pub(super) fn check_start(bytes: &[u8]) -> Result<()> {
    if bytes.iter().zip(MAGIC).any(|(&byte, wanted)| byte != wanted) {
        return Err(Error::Stranger);
    }
    version(bytes).filter(|version| !VERSIONS.contains(version)).map_or(Ok(()), |version| Err(Error::Version(version)))
}

fn version(bytes: &[u8]) -> Option<u16> {
    bytes.get(MAGIC.len()..)?.first_chunk().copied().map(u16::from_be_bytes)
}

impl Levels {
    /// Those of a protocol or of its dual, as far as about `most_nodes` nodes reach.
    pub fn of(description: &Description<'_>, is_flipped: bool, most_nodes: usize) -> Self {
        let mut explorer = Explorer::new(description);
        let (mut hashes, mut level, mut nodes) = ([0; LEVELS], vec![explorer.root()], 0);
        for (depth, slot) in hashes.iter_mut().enumerate() {
            let Some(states) = level.drain(..).collect::<Option<Vec<_>>>() else { break };
            let (mut hash, mut edges) = (EMPTY_HASH, Vec::new());
            for state in states {
                let kind = |turn: Turn, [ours, theirs]: [u8; 2]| match turn.flipped_if(is_flipped) {
                    Turn::Ours => ours,
                    Turn::Theirs => theirs,
                };
                let (kind, branches, children) = match explorer.step(state) {
                    Step::End => (b'.', &[][..], 0),
                    Step::Message(turn, _) | Step::Endpoint(turn) => (kind(turn, *b"!?"), &[][..], 1),
                    Step::Choice(turn, branches) => (kind(turn, *b"+&"), branches, branches.len()),
                };
                hash = hashed(hashed(hash, &[kind]), &(branches.len() as u32).to_be_bytes());
                hash = branches.iter().fold(hash, |hash, branch| hashed(hash, &branch.hash.to_be_bytes()));
                edges.extend((0..children as u64).map(|pick| (state, pick)).take(WIDTH - edges.len()));
            }
            (*slot, nodes) = (hash.max(1), nodes + edges.len());
            if depth + 1 == LEVELS || (nodes > most_nodes && depth + 1 >= FEWEST_EXPLORED) {
                break;
            }
            level.extend(edges.into_iter().map(|(state, pick)| explorer.after(state, pick)));
        }
        Self(hashes)
    }

    pub fn first(&self) -> u32 {
        self.0[0]
    }

    /// Compares each level that both know.
    pub fn check(&self, wanted: &Self) -> Result<()> {
        let differs = |(&theirs, wanted): (&u32, u32)| theirs != 0 && wanted != 0 && theirs != wanted;
        self.0.iter().zip(wanted.0).position(differs).map_or(Ok(()), |level| Err(Error::NotDual(level + 1)))
    }
}

impl Greeting {
    /// The first release never knows a level after one that it does not, so a gap marks a later one.
    pub fn new(Levels(mut hashes): Levels, format: &str) -> Self {
        let known = hashes.iter().take_while(|&&hash| hash != 0).count();
        if format != POSTCARD {
            hashes[1..].fill(0);
        } else if known >= FEWEST_LEVELS {
            hashes[known - 2] = 0;
        }
        Self { levels: Levels(hashes), format: (format != POSTCARD).then(|| padded(format)) }
    }

    pub fn write(&self, out: &mut Vec<u8>) {
        out.extend(MAGIC);
        out.extend(VERSIONS[usize::from(self.format.is_some())].to_be_bytes());
        match self.format {
            Some(name) => out.extend(self.levels.first().to_be_bytes().into_iter().chain(name)),
            None => out.extend(self.levels.0.into_iter().flat_map(u32::to_be_bytes)),
        }
    }

    /// `bytes` have passed [`check_start`].
    pub fn read(bytes: &[u8; LENGTH]) -> Self {
        let format = bytes.last_chunk().copied().filter(|_| version(bytes) != Some(VERSIONS[0]));
        let (mut hashes, count) = ([0; LEVELS], if format.is_some() { 1 } else { LEVELS });
        for (hash, &bytes) in hashes.iter_mut().zip(bytes[START..].as_chunks().0).take(count) {
            *hash = u32::from_be_bytes(bytes);
        }
        Self { levels: Levels(hashes), format }
    }

    /// Whether its sender will describe its protocol to a peer that will too.
    pub fn is_marked(&self) -> bool {
        let has_gap = self.levels.0.windows(2).any(|pair| pair[0] == 0 && pair[1] != 0);
        self.levels.first() != 0 && (has_gap || self.format.is_some())
    }

    /// Whether its sender is to be told of our features. One that has any gives its second level, or names a format.
    pub fn may_have_features(&self) -> bool {
        self.format.is_some() || self.levels.0[1] != 0
    }

    pub fn has_format_of(&self, other: &Self) -> bool {
        self.format == other.format
    }

    pub fn format(&self) -> String {
        self.format.map_or(POSTCARD.to_owned(), |name| String::from_utf8_lossy(&name).trim_end_matches('\0').to_owned())
    }
}

/// A name that is too long ends in its hash.
fn padded(name: &str) -> [u8; NAME] {
    let mut padded = [0; NAME];
    padded.iter_mut().zip(name.bytes()).for_each(|(slot, byte)| *slot = byte);
    if name.len() > NAME {
        padded[NAME - 4..].copy_from_slice(&hashed(EMPTY_HASH, name.as_bytes()).to_be_bytes());
    }
    padded
}
