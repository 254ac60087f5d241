//! The steps of writing a value, and which of them its type is known to read in the same way.

use std::collections::HashSet;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::codec::payload::digest::Member;

/// What lies at an offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Kind {
    Bool, Char, Text, Bytes, F32, F64, I8, I16, I32, I64, I128, U8, U16, U32, U64, U128, Option, List, Map, Variant,
}

/// What `Serialize` did.
#[derive(Clone, Copy, Debug)]
pub enum Wrote {
    Value(Kind),
    Variant(Member),
    /// The field at `index`, of the `count` that are written.
    Field {
        place: Member,
        index: usize,
        count: usize,
    },
    Skipped(Member),
    /// The end of a tuple or a struct, after this many fields.
    End(usize),
    /// A field without a name was not all zeros, and so probably not its default.
    Filled,
}

/// What `Deserialize` asked for.
#[derive(Clone, Copy)]
pub enum Asked {
    Value(Kind),
    /// The field at this index. The names include aliases.
    Field(&'static [&'static str], usize),
    End(usize),
}

impl Wrote {
    pub fn answers(self, asked: Asked) -> bool {
        match (self, asked) {
            (Self::Value(written), Asked::Value(read)) => written == read,
            (Self::Variant(_), Asked::Value(Kind::Variant)) => true,
            (Self::Field { place, index, count }, Asked::Field(names, read)) => {
                let aliases = names.len().saturating_sub(count);
                index == read && names.iter().skip(index).take(aliases + 1).any(|name| *name == place.name)
            }
            (Self::End(written), Asked::End(read)) => written == read,
            _ => false,
        }
    }
}

/// A hash of the last few steps from the payload down to a part of it. Older steps fade, so that a recursive type has
/// only so many paths.
#[derive(Clone, Copy, Default)]
pub struct Path(u64);

const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

impl Path {
    /// Names are told apart by address. One with two addresses is only checked twice.
    #[inline]
    pub fn down(self, name: &'static str, number: usize) -> Self {
        let step =
            (name.as_ptr().addr() as u64) ^ (name.len() as u64).rotate_left(52) ^ (number as u64).rotate_left(36);
        Self((self.0 >> 8) ^ (step ^ (step >> 32)).wrapping_mul(SPREAD))
    }

    #[inline]
    pub fn key(self, wrote: Wrote) -> Key {
        let step = match wrote {
            Wrote::Value(kind) => kind as u64,
            Wrote::Variant(_) => 32,
            Wrote::Field { .. } => 33,
            Wrote::Skipped(_) => 34,
            Wrote::Filled => 35,
            Wrote::End(count) => 36 + count as u64,
        };
        Key(self.0.wrapping_add((step + 1).wrapping_mul(SPREAD)) | 1)
    }
}

/// A step at a path. It is never 0.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Key(u64);

const SLOT_BITS: u32 = 11;
const PROBES: usize = 8;

/// The steps of one payload type that have been read back as they were written. One that is forgotten is checked again.
#[derive(Debug)]
pub struct Proven(OnceLock<Box<Slots>>);

#[derive(Debug)]
pub struct Slots([AtomicU64; 1 << SLOT_BITS]);

impl Proven {
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    #[inline]
    pub fn slots(&self) -> &Slots {
        self.0.get_or_init(|| Box::new(Slots([const { AtomicU64::new(0) }; 1 << SLOT_BITS])))
    }
}

impl Slots {
    #[inline]
    fn slot(&self, key: Key, probe: usize) -> &AtomicU64 {
        &self.0[((key.0 >> (u64::BITS - SLOT_BITS)) as usize + probe) % self.0.len()]
    }

    /// The quick test, which misses a key that was put in a later slot.
    #[inline]
    pub fn has_in_first_slot(&self, key: Key) -> bool {
        self.slot(key, 0).load(Relaxed) == key.0
    }

    pub fn has(&self, key: Key) -> bool {
        (0..PROBES).any(|probe| self.slot(key, probe).load(Relaxed) == key.0)
    }

    pub fn add(&self, key: Key) {
        let free = (0..PROBES).find(|&probe| [0, key.0].contains(&self.slot(key, probe).load(Relaxed)));
        self.slot(key, free.unwrap_or(0)).store(key.0, Relaxed);
    }
}

/// A step, and where in the payload it was first taken.
#[derive(Clone, Copy)]
pub struct Mark {
    pub key: Key,
    pub offset: usize,
    pub wrote: Wrote,
}

/// The steps of one value that are not proven yet.
#[derive(Default)]
pub struct Unproven {
    pub keys: HashSet<Key>,
    /// Those that the reader must ask for, in order.
    pub script: Vec<Mark>,
    /// Those that the reader cannot be seen to get right, so that what it reads must take them again when written.
    pub rewritten: Vec<Key>,
}

impl Unproven {
    pub fn add(&mut self, mark: Mark) {
        if self.keys.insert(mark.key) {
            self.script.extend((!matches!(mark.wrote, Wrote::Filled)).then_some(mark));
            self.rewritten.extend(matches!(mark.wrote, Wrote::Filled | Wrote::Variant(_)).then_some(mark.key));
        }
    }
}
