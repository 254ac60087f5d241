//! The handshake: each side sends who it is and how its protocol starts, and checks the other's.

use std::any::TypeId;
use std::collections::BTreeMap;
use std::sync::Mutex;

use super::shape::{Described, LEVELS, Shapes};
use crate::link::lock;
use crate::{Error, Result};

const MAGIC: [u8; 6] = *b"SHADES";
const VERSION: u16 = 1;
const START: usize = MAGIC.len() + 2;
pub(crate) const LENGTH: usize = START + 4 * LEVELS;

/// A hash of each of the first levels of a protocol's tree, and of its dual's. 0 is a level that is not known.
#[derive(Clone, Copy)]
pub(super) struct Greeting {
    own: [u32; LEVELS],
    dual: [u32; LEVELS],
}

/// Refuses a greeting as soon as its first bytes are wrong.
pub(crate) fn check_start(bytes: &[u8]) -> Result<()> {
    if bytes.iter().zip(MAGIC).any(|(&byte, wanted)| byte != wanted) {
        return Err(Error::Stranger);
    }
    match bytes.get(MAGIC.len()..START) {
        Some(&[high, low]) if u16::from_be_bytes([high, low]) != VERSION => {
            Err(Error::Version(u16::from_be_bytes([high, low])))
        }
        _ => Ok(()),
    }
}

impl Greeting {
    pub fn of<P: Described>(state: &P) -> Self {
        static KNOWN: Mutex<BTreeMap<TypeId, Greeting>> = Mutex::new(BTreeMap::new());
        let work_out = || {
            let mut shapes = Shapes::default();
            let root = state.describe(&mut shapes);
            let [own, dual] = shapes.hashes(root);
            Self { own, dual }
        };
        // A state of no size has no run-time index, so its type says it all.
        if size_of::<P>() == 0 { *lock(&KNOWN).entry(TypeId::of::<P>()).or_insert_with(work_out) } else { work_out() }
    }

    pub fn bytes(&self) -> Vec<u8> {
        MAGIC.into_iter().chain(VERSION.to_be_bytes()).chain(self.own.into_iter().flat_map(u32::to_be_bytes)).collect()
    }

    /// Checks a whole greeting from the peer.
    pub fn check(&self, bytes: &[u8]) -> Result<()> {
        let differs =
            |(theirs, &wanted): (&[u8], &u32)| wanted != 0 && theirs != [0; 4] && theirs != wanted.to_be_bytes();
        bytes[START..]
            .chunks(4)
            .zip(&self.dual)
            .position(differs)
            .map_or(Ok(()), |level| Err(Error::NotDual(level + 1)))
    }
}
