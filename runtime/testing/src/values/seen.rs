//! What has been sent in a run, so that keys and ids can come again.

use std::any::TypeId;
use std::collections::HashMap;

use ciborium::Value;

/// So many of each kind are kept.
const MOST: usize = 32;

/// Each list has the newest last.
#[derive(Default)]
pub(crate) struct Seen {
    values: HashMap<TypeId, Vec<Value>>,
    /// The bytes that a user's generator has been given.
    generated: HashMap<TypeId, Vec<Vec<u8>>>,
    pub(super) leaves: Leaves,
}

/// The parts of values. An id that came within one type may be wanted within another.
#[derive(Default)]
pub(super) struct Leaves {
    pub integers: Vec<i128>,
    pub texts: Vec<String>,
    pub bytes: Vec<Vec<u8>>,
}

impl Seen {
    pub(super) fn values(&self, id: TypeId) -> &[Value] {
        self.values.get(&id).map_or(&[], Vec::as_slice)
    }

    pub(super) fn generated(&self, id: TypeId) -> &[Vec<u8>] {
        self.generated.get(&id).map_or(&[], Vec::as_slice)
    }

    pub(super) fn add_generated(&mut self, id: TypeId, bytes: Vec<u8>) {
        keep(self.generated.entry(id).or_default(), bytes);
    }

    pub(super) fn add(&mut self, id: TypeId, value: Value) {
        let (mut found, mut pending) = (Leaves::default(), vec![&value]);
        while let Some(part) = pending.pop() {
            match part {
                Value::Integer(integer) => found.integers.push((*integer).into()),
                Value::Text(text) => found.texts.push(text.clone()),
                Value::Bytes(bytes) => found.bytes.push(bytes.clone()),
                Value::Tag(_, inner) => pending.push(inner),
                Value::Array(items) => pending.extend(items),
                // The keys are mostly the names of fields.
                Value::Map(entries) => pending.extend(entries.iter().map(|(_, value)| value)),
                _ => {}
            }
        }
        keep_sorted(&mut self.leaves.integers, found.integers);
        keep_sorted(&mut self.leaves.texts, found.texts);
        keep_sorted(&mut self.leaves.bytes, found.bytes);
        keep(self.values.entry(id).or_default(), value);
    }
}

fn keep<T: PartialEq>(list: &mut Vec<T>, item: T) {
    match list.iter().position(|other| *other == item) {
        Some(at) => drop(list.remove(at)),
        None if list.len() == MOST => drop(list.remove(0)),
        None => {}
    }
    list.push(item);
}

/// The order of a hash map must not change a run.
fn keep_sorted<T: Ord>(list: &mut Vec<T>, mut items: Vec<T>) {
    items.sort_unstable();
    items.dedup();
    items.drain(items.len().saturating_sub(MOST)..).for_each(|item| keep(list, item));
}
