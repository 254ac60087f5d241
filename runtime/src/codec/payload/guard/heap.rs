//! What boxes and collections take from the heap. Serde shows only their types, so this follows how the standard
//! library lays them out, and the tests compare it with an allocator that counts.

use std::alloc::Layout;

use serde::de;

use super::Budget;
use super::types::Type;

const WORD: usize = size_of::<usize>();

/// The heap that what is `built` takes once it is put in its `slot`. A `Box<T>` asks for a plain `T`, and so shows itself
/// only by being another type, of a pointer's size or too small to hold it.
#[inline]
pub(super) fn boxed(slot: Type, built: Type) -> usize {
    let may_point = slot.needs_drop && (slot.size <= 2 * WORD || slot.size < built.size);
    if !may_point || slot.name == built.name {
        return 0;
    }
    // A lock round the value does not show at all.
    let (lock, counts) = (2 * WORD, if slot.name.starts_with("alloc::boxed::") { 0 } else { 2 * WORD });
    built.size + lock + counts
}

/// How a collection gets room.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Growth {
    /// It has none of its own: a tuple, an array or a struct.
    Inline,
    /// One block, which doubles.
    Array,
    /// The same, with a control byte for each bucket and an eighth of them free.
    Table,
    /// Nodes of eleven, which may be less than half full. No other map takes much more.
    Tree,
    /// A node for each element.
    Chain,
    /// Something else that is read from a map. It counts as a tree, unless its entries show it to be no collection.
    UnknownMap,
    /// A struct with `flatten`, which buffers the entries that are not its own fields until it has read them all.
    Flattened,
}

impl Growth {
    /// That of a collection, or `otherwise` if it is not one of the standard library's.
    #[inline]
    pub fn of(collection: Type, otherwise: Self) -> Self {
        match collection.name {
            _ if collection.size == 0 => Self::Inline,
            name if name.starts_with("alloc::vec::") => Self::Array,
            name if name.starts_with("std::collections::hash::") || name.starts_with("hashbrown::") => Self::Table,
            name if name.starts_with("alloc::collections::btree::") => Self::Tree,
            name if name.starts_with("alloc::collections::linked_list::") => Self::Chain,
            _ => otherwise,
        }
    }
}

/// A collection reserves what its length claims before its elements' size is known. Serde caps that at 1 MiB of
/// elements, which a table can more than double, so a claim is passed on only while this much is left.
const ROOM_TO_RESERVE: usize = 3 << 20;
const MOST_RESERVED_BYTES: usize = 1 << 20;
const MOST_RESERVED: usize = 256;
const NODE: usize = 11;

/// What one collection has been charged for.
pub(super) struct Collection {
    growth: Growth,
    /// The length that it is told to expect.
    pub hint: Option<usize>,
    len: usize,
    /// How many elements have been charged for.
    capacity: usize,
    /// The block that it will free when it grows.
    block: usize,
    key: Layout,
}

impl Collection {
    #[inline]
    pub fn new(growth: Growth, claimed: Option<usize>, budget: &Budget) -> Self {
        // Halved, so that doubling ends just past the length.
        let halved = |len: usize| len.div_ceil(len.div_ceil(MOST_RESERVED).next_power_of_two());
        let hint = match growth {
            Growth::Inline => claimed.map(|len| len.min(MOST_RESERVED)),
            Growth::Array | Growth::Table if budget.memory() >= ROOM_TO_RESERVE => claimed.map(halved),
            _ => None,
        };
        let capacity = if growth == Growth::Inline { usize::MAX } else { 0 };
        Self { growth, hint, len: 0, capacity, block: 0, key: Layout::new::<()>() }
    }

    /// Is told of a key. The first entry shows what an unknown map is.
    #[inline(always)]
    pub fn key(&mut self, key: Type, layout: Layout) {
        self.key = layout;
        if self.growth == Growth::UnknownMap && key.is_field() {
            self.growth = Growth::Flattened;
        }
    }

    /// The layout of the entry that has this value.
    #[inline(always)]
    pub fn entry(&mut self, value: Type, layout: Layout) -> Layout {
        match self.growth {
            Growth::UnknownMap => self.growth = if value.is_json_text() { Growth::Inline } else { Growth::Tree },
            Growth::Inline => return layout,
            Growth::Flattened if !value.is_buffer() => return Layout::new::<()>(),
            _ => {}
        }
        self.key.extend(layout).map_or(layout, |(both, _)| both.pad_to_align())
    }

    /// Charges for one more element, before it is decoded.
    #[inline]
    pub fn add<E: de::Error>(&mut self, element: Layout, budget: &Budget) -> Result<(), E> {
        if self.len == self.capacity {
            // An element of no size still takes time.
            self.grow(element.size().max(1), budget)?;
        }
        self.len += 1;
        Ok(())
    }

    fn grow<E: de::Error>(&mut self, size: usize, budget: &Budget) -> Result<(), E> {
        let reserved = self.hint.filter(|_| self.len == 0).map_or(0, |hint| hint.min(MOST_RESERVED_BYTES / size));
        let node = size.saturating_mul(NODE).saturating_add(2 * WORD);
        let branch = node.saturating_add((NODE + 1) * WORD);
        let (capacity, bytes) = match self.growth {
            Growth::Array => {
                let least = if size == 1 {
                    8
                } else if size <= 1024 {
                    4
                } else {
                    1
                };
                let capacity = if reserved > 0 { reserved } else { self.len.saturating_mul(2).max(least) };
                (capacity, capacity.saturating_mul(size))
            }
            Growth::Table => {
                let wanted = reserved.max(self.len + 1);
                let buckets = (wanted + wanted.div_ceil(7)).next_power_of_two().max(4);
                (buckets - buckets.div_ceil(8), buckets.saturating_mul(size + 1).saturating_add(64))
            }
            // The buffer is soon freed. This stands for what is built from it.
            Growth::Flattened => (self.len + 1, size.saturating_mul(2)),
            Growth::Tree if self.len == 0 => (NODE, node),
            Growth::Tree if self.len == NODE => (NODE + 4, node.saturating_add(branch)),
            Growth::Tree | Growth::UnknownMap => (self.len + 5, branch),
            Growth::Chain => (self.len + 1, size.next_multiple_of(WORD) + 2 * WORD),
            Growth::Inline => (usize::MAX, 0),
        };
        // The old block is still there while its elements move.
        budget.take(bytes)?;
        if matches!(self.growth, Growth::Array | Growth::Table) {
            budget.give_back(std::mem::replace(&mut self.block, bytes));
        }
        self.capacity = capacity;
        Ok(())
    }
}
