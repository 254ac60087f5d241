//! The steps of writing a value, and which of them its type is known to read in the same way.

use std::any::TypeId;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, OnceLock};

use crate::codec::payload::digest::Member;

/// What lies at an offset. A shape has these numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Kind {
    Bool, Char, Text, Bytes, F32, F64, I8, I16, I32, I64, I128, U8, U16, U32, U64, U128, Option, List, Map, Variant,
}

impl Kind {
    pub fn numbered(number: u8) -> Option<Self> {
        use Kind::*;
        #[rustfmt::skip]
        const ALL: [Kind; 20] =
            [Bool, Char, Text, Bytes, F32, F64, I8, I16, I32, I64, I128, U8, U16, U32, U64, U128, Option, List, Map, Variant];
        ALL.get(usize::from(number)).copied()
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Text => f.write_str("a string"),
            Self::Bytes => f.write_str("a list of bytes"),
            Self::Option => f.write_str("an `Option`"),
            Self::List => f.write_str("a list"),
            Self::Map => f.write_str("a map"),
            Self::Variant => f.write_str("an enum"),
            primitive if f.alternate() => f.write_str(&format!("`{primitive:?}`").to_lowercase()),
            primitive => write!(f, "a value of type {primitive:#}"),
        }
    }
}

/// Gives the id of a type that may borrow. It is one word, and is called only for a step that is new.
pub type TypeOf = fn() -> TypeId;

/// What is being written: a type, or the fields of one of its variants.
#[derive(Clone, Copy)]
pub struct Writing {
    pub type_of: TypeOf,
    pub variant: Option<u32>,
}

/// A part of a value, and which part it is of the one that holds it.
#[derive(Clone, Copy)]
pub struct Site {
    pub part: Writing,
    pub within: Option<(Writing, usize)>,
}

/// What `Serialize` did.
#[derive(Clone, Copy, Debug)]
pub enum Wrote {
    Value(Kind),
    Variant(Member, u32),
    /// The field at `index`, of the `count` that are written.
    Field {
        place: Member,
        index: usize,
        count: usize,
    },
    Skipped(Member),
    /// The end of a tuple or a struct, after this many fields.
    End(usize),
    EndOfArray(usize),
    /// A field without a name was not all zeros, and so probably not its default.
    Filled,
}

/// A hash of the last few steps from the payload down to a part of it. Older steps fade, so that a recursive type has
/// only so many paths.
#[derive(Clone, Copy, Default)]
pub struct Path(u64);

const SPREAD: u64 = 0x9e37_79b9_7f4a_7c15;

impl Path {
    /// Names are told apart by address. One with two addresses is only checked twice.
    #[inline]
    pub fn by_name(self, name: &'static str, number: usize) -> Self {
        self.down((name.as_ptr().addr() as u64) ^ (name.len() as u64).rotate_left(52), number)
    }

    #[inline]
    pub fn by_type(self, type_of: TypeOf, number: usize) -> Self {
        self.down(type_of as usize as u64, number)
    }

    #[inline]
    fn down(self, address: u64, number: usize) -> Self {
        let step = address ^ (number as u64).rotate_left(36);
        Self((self.0 >> 8) ^ (step ^ (step >> 32)).wrapping_mul(SPREAD))
    }

    #[inline]
    pub fn key(self, wrote: Wrote) -> Key {
        let step = match wrote {
            Wrote::Value(kind) => kind as u64,
            Wrote::Variant(..) => 32,
            Wrote::Field { .. } => 33,
            Wrote::Skipped(_) => 34,
            Wrote::Filled => 35,
            Wrote::End(count) | Wrote::EndOfArray(count) => 36 + count as u64,
        };
        Key(self.0.wrapping_add((step + 1).wrapping_mul(SPREAD)) | 1)
    }
}

/// A step at a path. It is never 0.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key(u64);

const SLOT_BITS: u32 = 12;
const SLOTS: usize = 1 << SLOT_BITS;
const PROBES: usize = 8;

/// Each name that an enum reads, aliases too, with the number of its variant.
pub type VariantNames = Vec<(&'static str, u32)>;

/// The steps of one payload type that have been read back as they were written.
pub struct Proven {
    slots: OnceLock<Box<Slots>>,
    /// `Serialize` shows only the variant that it writes, so the others are noted as the enum is read back.
    pub enums: Mutex<BTreeMap<TypeId, VariantNames>>,
}

/// A key keeps its slot. One that finds none is checked each time.
pub struct Slots([AtomicU64; SLOTS]);

impl Proven {
    pub const fn new() -> Self {
        Self { slots: OnceLock::new(), enums: Mutex::new(BTreeMap::new()) }
    }

    #[inline]
    pub fn slots(&self) -> &Slots {
        self.slots.get_or_init(|| Box::new(Slots([const { AtomicU64::new(0) }; SLOTS])))
    }
}

impl Key {
    #[inline]
    fn slot(self, probe: usize) -> usize {
        ((self.0 >> (u64::BITS - SLOT_BITS)) as usize + probe) % SLOTS
    }
}

impl Slots {
    /// The quick test, which misses a key that was put in a later slot.
    #[inline]
    pub fn has_in_first_slot(&self, key: Key, among: &SlotSet) -> bool {
        self.0[key.slot(0)].load(Relaxed) == key.0 && among.has(key.slot(0))
    }

    pub fn find(&self, key: Key) -> Option<usize> {
        (0..PROBES).map(|probe| key.slot(probe)).find(|&slot| self.0[slot].load(Relaxed) == key.0)
    }

    pub fn add(&self, key: Key) {
        _ = (0..PROBES).any(|probe| {
            let taken = self.0[key.slot(probe)].compare_exchange(0, key.0, Relaxed, Relaxed);
            taken.is_ok() || taken == Err(key.0)
        });
    }
}

/// Some of the proven steps: those that one connection's peer need not be told of.
#[derive(Clone, Copy)]
pub struct SlotSet([u64; SLOTS / 64]);

impl SlotSet {
    pub const NONE: Self = Self([0; SLOTS / 64]);
    pub const ALL: Self = Self([u64::MAX; SLOTS / 64]);

    #[inline]
    pub fn has(&self, slot: usize) -> bool {
        self.0[slot / 64] >> (slot % 64) & 1 == 1
    }

    pub fn add(&mut self, slot: usize) {
        self.0[slot / 64] |= 1 << (slot % 64);
    }
}

/// A step, and where in the payload it was first taken.
#[derive(Clone, Copy)]
pub struct Mark {
    pub key: Key,
    pub offset: usize,
    pub wrote: Wrote,
    pub site: Site,
    pub is_proven: bool,
}

/// The steps of one value that are not proven yet, or that are new to the peer.
#[derive(Default)]
pub struct NewSteps {
    pub keys: BTreeSet<Key>,
    pub marks: Vec<Mark>,
    /// Its own type reads some step as another kind of thing, and yet gets the value right.
    pub is_read_as_another_kind: bool,
}
