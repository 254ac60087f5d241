//! What is left of a payload's bounds, and how deep its decoding has gone.

use std::cell::Cell;
use std::{fmt, iter};

use serde::de;

use crate::codec::payload::Bounds;
use crate::codec::payload::fault::Fault;

/// The bound that a payload went past.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exceeded {
    Depth,
    Stack,
    Memory,
}

impl fmt::Display for Exceeded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Depth => "it is nested deeper than `max_depth`",
            Self::Stack => "it is nested too deeply for `max_stack`, before `max_depth`; box its type's large parts",
            Self::Memory => "it would take far more memory than its frame, and more than `max_memory`",
        })
    }
}

/// What decoding one payload may still take.
#[derive(Clone, Debug)]
pub struct Budget {
    depth: usize,
    stack: usize,
    memory: Cell<usize>,
    /// Whether a type that is not recursive is held to `stack` too. A peer has no say in what such a type takes.
    is_strict: bool,
    exceeded: Cell<Option<Exceeded>>,
    nulls: Cell<Nulls>,
    /// Set by one who wants to know, and cleared by any `Deserialize` that is neither derived nor serde's own.
    pub is_plain: Cell<bool>,
}

/// CBOR writes `()` as it does `None`, and reads both as `None` where serde buffers them. Serde takes a buffered unit for
/// either, so a value that has failed with such a null is read again with units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Nulls {
    NotMet,
    Buffered,
    AreUnits,
}

impl Budget {
    /// For a frame from the peer.
    #[inline]
    pub fn new(frame: usize, bounds: &Bounds) -> Self {
        let memory = bounds.memory_for(frame).into();
        Self {
            depth: bounds.depth,
            stack: bounds.stack,
            memory,
            is_strict: false,
            exceeded: None.into(),
            nulls: Nulls::NotMet.into(),
            is_plain: false.into(),
        }
    }

    /// For a frame of our own, which may be as large as any peer allows. Its memory is bounded all the same, because a
    /// type that is misread can take any number for a length.
    pub fn own(frame: usize, stack: usize) -> Self {
        let memory = frame.saturating_mul(4096).saturating_add(64 << 20).into();
        Self {
            depth: usize::MAX,
            stack,
            memory,
            is_strict: true,
            exceeded: None.into(),
            nulls: Nulls::NotMet.into(),
            is_plain: false.into(),
        }
    }

    /// Why decoding was stopped, if it was. A format or a `Deserialize` may lose the error's message, or the error.
    #[inline]
    pub fn exceeded(&self) -> Option<Exceeded> {
        self.exceeded.get()
    }

    /// The memory that has been taken since there was `before`. To go past a bound is the error, whatever the type has
    /// made of it.
    #[inline]
    pub fn outcome(&self, before: usize, decoded: Result<(), Fault>) -> Result<usize, Fault> {
        match self.exceeded() {
            None => decoded.map(|()| before - self.memory()),
            Some(excess) => Err(Fault::new(excess)),
        }
    }

    /// Is asked as serde buffers a null.
    pub(super) fn is_null_a_unit(&self) -> bool {
        self.nulls.update(|nulls| if nulls == Nulls::NotMet { Nulls::Buffered } else { nulls });
        self.nulls.get() == Nulls::AreUnits
    }

    /// After a failure: says whether to try again, and if so starts afresh with this much memory.
    pub fn retry_with_units(&self, memory: usize) -> bool {
        let is_worthwhile = self.nulls.get() == Nulls::Buffered && self.exceeded().is_none();
        if is_worthwhile {
            self.nulls.set(Nulls::AreUnits);
            self.memory.set(memory);
        }
        is_worthwhile
    }

    #[inline]
    pub(super) fn update_from(&self, other: &Self) {
        self.nulls.set(other.nulls.get());
        self.is_plain.set(other.is_plain.get());
        self.memory.set(other.memory.get());
        self.exceeded.set(other.exceeded.get());
    }

    #[inline]
    pub fn memory(&self) -> usize {
        self.memory.get()
    }

    #[inline]
    pub(super) fn take<E: de::Error>(&self, bytes: usize) -> Result<(), E> {
        let left = self.memory.get().checked_sub(bytes).ok_or_else(|| self.refuse(Exceeded::Memory))?;
        self.memory.set(left);
        Ok(())
    }

    #[inline]
    pub(super) fn give_back(&self, bytes: usize) {
        self.memory.set(self.memory.get() + bytes);
    }

    #[cold]
    fn refuse<E: de::Error>(&self, excess: Exceeded) -> E {
        self.exceeded.set(Some(excess));
        E::custom(excess)
    }
}

/// A value that is being decoded. Levels lie on the stack, so their addresses tell how much of it is in use.
pub(super) struct Level<'a> {
    pub budget: &'a Budget,
    outer: Option<&'a Level<'a>>,
    /// The address of the outermost level's frame.
    base: usize,
    depth: usize,
    visitor: &'static str,
    /// The size of the largest value that is open.
    largest: usize,
    /// The stack that serde will need, out of our sight, to decode what it is buffering.
    deferred: usize,
}

/// How many times over a value lies on the stack while it is decoded: about the most, without optimisation.
pub const MOST_COPIES: usize = 32;
/// About as many as one more level makes. Those of `recv` itself must fit in the other half of the thread's stack.
const LEVEL_COPIES: usize = if cfg!(debug_assertions) { 16 } else { 4 };
/// The same for a level that cannot be measured, of which a recursion takes two or more.
const BUFFERED_COPIES: usize = 8;
/// The stack of a level of small values, without optimisation.
const SMALL_LEVEL: usize = 2 << 10;

#[inline(always)]
fn stack_address() -> usize {
    let here = 0_u8;
    (&raw const here).addr()
}

impl<'a> Level<'a> {
    #[inline]
    pub fn outermost(budget: &'a Budget) -> Self {
        Self { budget, outer: None, base: stack_address(), depth: 0, visitor: "", largest: 0, deferred: 0 }
    }

    /// The level within this one, at which this visitor builds a value of `size` bytes.
    #[inline]
    pub fn enter<E: de::Error>(&'a self, visitor: &'static str, size: usize, is_buffered: bool) -> Result<Self, E> {
        let (budget, largest) = (self.budget, self.largest.max(size));
        if self.depth >= budget.depth {
            return Err(budget.refuse(Exceeded::Depth));
        }
        let deferred = self.deferred + if is_buffered { SMALL_LEVEL + BUFFERED_COPIES * largest } else { 0 };
        let depth = self.depth + 1;
        let level = Self { budget, outer: Some(self), base: self.base, depth, visitor, largest, deferred };
        let ahead = largest.saturating_mul(if budget.is_strict { MOST_COPIES } else { LEVEL_COPIES });
        let needed = self.base.abs_diff(stack_address()).saturating_add(deferred).saturating_add(ahead);
        if needed > budget.stack && (budget.is_strict || level.is_in_recursion()) {
            return Err(budget.refuse(Exceeded::Stack));
        }
        Ok(level)
    }

    #[cold]
    fn is_in_recursion(&self) -> bool {
        let outwards = |from| iter::successors(from, |level: &&Level<'_>| level.outer);
        outwards(Some(self)).any(|level| outwards(level.outer).any(|outer| outer.visitor == level.visitor))
    }
}
