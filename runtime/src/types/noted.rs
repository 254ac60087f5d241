//! A copy of an endpoint's run-time indices, for `Debug`.
//!
//! `Debug` asks nothing of the state, so that generic code has it, and so it cannot look inside. The indices are noted
//! in the link where they are made. Other steps only move them about, so a state with one counter still has that one.

use std::cell::Cell;

use super::index::Dyn;
use super::stack::DynStack;

/// How much of a stack is kept.
const TOP: usize = 6;

/// A run-time index.
#[derive(Clone, Copy, Debug)]
pub enum Index {
    /// A counter.
    Counter(u64),
    /// A stack's top, first to last, and its whole depth.
    Stack([Option<&'static str>; TOP], usize),
}

impl From<&Dyn> for Index {
    fn from(counter: &Dyn) -> Self {
        Self::Counter(counter.0)
    }
}

impl From<&DynStack> for Index {
    fn from(stack: &DynStack) -> Self {
        let mut symbols = stack.0.iter().rev().copied();
        Self::Stack(std::array::from_fn(|_| symbols.next()), stack.0.len())
    }
}

/// What a link keeps. It is empty in a session without run-time indices.
#[derive(Debug, Default)]
pub struct Noted(Option<Box<Note>>);

#[derive(Debug, Default)]
pub(crate) struct Note {
    /// The name of the state's type. If that has more indices than these, the others were out of sight.
    pub state: &'static str,
    pub indices: Vec<Index>,
    /// No step has been taken since, so they are still in this order.
    pub is_in_order: bool,
}

thread_local!(static IS_OUTDATED: Cell<bool> = const { Cell::new(false) });

/// Says that the step which this thread is taking has made a new index. Equations have no link to say it to.
#[inline]
pub(super) fn outdate() {
    IS_OUTDATED.set(true);
}

impl Noted {
    /// Replaces the note by the indices that `list` gives, which are those of a `P`.
    #[inline]
    pub fn set<P>(&mut self, list: impl FnOnce(&mut Vec<Index>)) {
        if size_of::<P>() > 0 {
            let note = self.0.get_or_insert_default();
            (note.state, note.is_in_order) = (std::any::type_name::<P>(), true);
            note.indices.clear();
            list(&mut note.indices);
            IS_OUTDATED.set(false);
        }
    }

    /// The state has changed.
    #[inline]
    pub(crate) fn age(&mut self) {
        if let Some(note) = &mut self.0 {
            note.is_in_order = false;
            if IS_OUTDATED.take() {
                note.indices.clear();
            }
        }
    }

    /// The state has been replaced, by one whose indices are not known.
    #[inline]
    pub(crate) fn forget(&mut self) {
        if let Some(note) = &mut self.0 {
            note.indices.clear();
        }
    }

    pub(crate) fn get(&self) -> Option<&Note> {
        self.0.as_deref()
    }
}

impl crate::link::Link {
    pub(crate) fn noted(&self) -> Option<&Noted> {
        self.note()?.as_deref()?.downcast_ref()
    }

    pub(crate) fn noted_mut(&mut self) -> Option<&mut Noted> {
        self.note_mut()?.get_or_insert_with(|| Box::new(Noted::default())).downcast_mut()
    }
}
