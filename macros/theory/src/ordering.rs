//! Sorting that is quick to compile.
//!
//! Every user builds the macro's crates. The standard library's sort is some thousands of lines for each type and
//! closure that it is given, and to collect into a `BTreeSet` or a `BTreeMap` sorts too.

use std::cmp::Ordering;
use std::collections::BTreeSet;

/// Stable sorts, which all share one copy of the standard one.
pub trait Sort<T> {
    /// As `sort`.
    fn sort_items(&mut self)
    where
        T: Ord;

    /// As `sort_by_key`.
    fn sort_items_by<K: Ord>(&mut self, key: impl Fn(&T) -> K);
}

impl<T> Sort<T> for [T] {
    fn sort_items(&mut self)
    where
        T: Ord,
    {
        let sources = sorted_positions(self.len(), &|a, b| self[a].cmp(&self[b]));
        permute(sources, &mut |a, b| self.swap(a, b));
    }

    fn sort_items_by<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        let sources = sorted_positions(self.len(), &|a, b| key(&self[a]).cmp(&key(&self[b])));
        permute(sources, &mut |a, b| self.swap(a, b));
    }
}

fn sorted_positions(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut positions = Vec::from_iter(0..count);
    positions.sort_by(|&a, &b| compare(a, b));
    positions
}

/// Brings the item at `sources[n]` to `n`, a cycle at a time.
fn permute(mut sources: Vec<usize>, swap: &mut dyn FnMut(usize, usize)) {
    for start in 0..sources.len() {
        let mut at = start;
        while sources[at] != start {
            let source = std::mem::replace(&mut sources[at], at);
            swap(at, source);
            at = source;
        }
        sources[at] = at;
    }
}

/// As `BTreeSet::from_iter`.
pub fn ordered_set<T: Ord>(items: impl IntoIterator<Item = T>) -> BTreeSet<T> {
    let mut set = BTreeSet::new();
    for item in items {
        set.insert(item);
    }
    set
}

#[cfg(test)]
mod tests {
    use super::Sort;

    #[test]
    fn it_sorts_as_the_standard_library_does() {
        for mut random in (0..200).map(fastrand::Rng::with_seed) {
            let mut ours = Vec::from_iter((0..random.usize(..40)).map(|at| (random.u8(..9), at)));
            let mut theirs = ours.clone();
            ours.sort_items_by(|item| item.0);
            theirs.sort_by_key(|item| item.0);
            assert_eq!(ours, theirs);
        }
    }
}
