//! A copy of an endpoint's run-time indices, for `Debug`.
//!
//! `Debug` asks nothing of the state, so that generic code has it, and so it cannot look inside. The indices are noted
//! in the link where they are made. Other steps only move them about, so a state with one counter still has that one.

use std::cell::Cell;

use super::index::Dyn;
use super::stack::DynStack;
use crate::link::Link;

/// How much of a stack is kept.
const TOP: usize = 6;

/// A run-time index.
#[derive(Clone, Copy, Debug)]
pub enum Index {
    /// A counter.
    Counter(u128),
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

/// What a link keeps, in a session that has run-time indices.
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

/// Replaces the note by the indices that `list` gives, which are those of a `P`.
#[inline]
pub(crate) fn set<P>(link: &mut Link, list: impl FnOnce(&mut Vec<Index>)) {
    if size_of::<P>() > 0
        && let Some(slot) = link.note_mut()
        && let Some(note) = slot.get_or_insert_with(|| Box::new(Note::default())).downcast_mut::<Note>()
    {
        (note.state, note.is_in_order) = (std::any::type_name::<P>(), true);
        note.indices.clear();
        list(&mut note.indices);
        IS_OUTDATED.set(false);
    }
}

/// The state has changed.
#[inline]
pub(crate) fn after_step(link: &mut Link) {
    if let Some(note) = get_mut(link) {
        note.is_in_order = false;
        if IS_OUTDATED.take() {
            note.indices.clear();
        }
    }
}

/// The state has been replaced, by one whose indices are not known.
#[inline]
pub(crate) fn forget(link: &mut Link) {
    if let Some(note) = get_mut(link) {
        note.indices.clear();
    }
}

pub(crate) fn get(link: &Link) -> Option<&Note> {
    link.note()?.as_ref()?.downcast_ref()
}

#[inline]
fn get_mut(link: &mut Link) -> Option<&mut Note> {
    link.note_mut()?.as_mut()?.downcast_mut()
}
