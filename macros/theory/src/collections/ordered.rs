//! Sorting, and ordered maps and sets, that share one sort. An insertion shifts four bytes for each greater key.

use std::cmp::Ordering;
use std::fmt;

use super::Listed;

/// The swaps that sort so many items, stably: the first with the first of these, and so on.
fn swaps(len: usize, compare: &mut dyn FnMut(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order: Vec<usize> = (0..len).collect();
    order.sort_by(|&a, &b| compare(a, b));
    for at in 0..len {
        // An earlier swap may have moved the item on.
        while order[at] < at {
            order[at] = order[order[at]];
        }
    }
    order
}

fn permute<T>(items: &mut [T], swaps: Vec<usize>) {
    for (at, other) in swaps.into_iter().enumerate() {
        items.swap(at, other);
    }
}

fn sort_by<T>(items: &mut [T], mut compare: impl FnMut(&T, &T) -> Ordering) {
    let swaps = swaps(items.len(), &mut |a, b| compare(&items[a], &items[b]));
    permute(items, swaps);
}

pub fn sort<T: Ord>(items: &mut [T]) {
    sort_by(items, T::cmp);
}

/// Works out each key once.
pub fn sort_by_key<T, K: Ord>(items: &mut [T], key: impl FnMut(&T) -> K) {
    let keys = items.iter().map(key).list();
    permute(items, swaps(keys.len(), &mut |a, b| keys[a].cmp(&keys[b])));
}

fn search(order: &[u32], compare: &dyn Fn(usize) -> Ordering) -> Result<usize, usize> {
    order.binary_search_by(|&at| compare(at as usize)).map(|rank| order[rank] as usize)
}

#[derive(Clone)]
pub struct Map<K, V> {
    /// As they were inserted.
    entries: Vec<(K, V)>,
    /// Their positions, by key.
    order: Vec<u32>,
}

impl<K, V> Default for Map<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K, V> Map<K, V> {
    pub fn new() -> Self {
        Self { entries: Vec::new(), order: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn iter(&self) -> Iter<'_, K, V> {
        Iter { entries: &self.entries, order: &self.order }
    }

    pub fn keys(&self) -> impl Iterator<Item = &K> + Clone {
        self.iter().map(|(key, _)| key)
    }

    pub fn values(&self) -> impl Iterator<Item = &V> + Clone {
        self.iter().map(|(_, value)| value)
    }
}

impl<K: Ord, V> Map<K, V> {
    fn search(&self, key: &K) -> Result<usize, usize> {
        search(&self.order, &|at| self.entries[at].0.cmp(key))
    }

    fn add(&mut self, rank: usize, key: K, value: V) -> usize {
        self.order.insert(rank, self.entries.len() as u32);
        self.entries.push((key, value));
        self.entries.len() - 1
    }

    pub fn into_values(self) -> impl Iterator<Item = V> {
        self.into_iter().map(|(_, value)| value)
    }

    pub fn get(&self, key: &K) -> Option<&V> {
        Some(&self.entries[self.search(key).ok()?].1)
    }

    pub fn contains_key(&self, key: &K) -> bool {
        self.search(key).is_ok()
    }

    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.search(&key) {
            Ok(at) => return Some(std::mem::replace(&mut self.entries[at].1, value)),
            Err(rank) => self.add(rank, key, value),
        };
        None
    }

    pub fn get_or_insert(&mut self, key: K, value: V) -> &mut V {
        let at = match self.search(&key) {
            Ok(at) => at,
            Err(rank) => self.add(rank, key, value),
        };
        &mut self.entries[at].1
    }

    pub fn get_or_default(&mut self, key: K) -> &mut V
    where
        V: Default,
    {
        self.get_or_insert(key, V::default())
    }
}

impl<K: Ord, V> std::ops::Index<&K> for Map<K, V> {
    type Output = V;

    fn index(&self, key: &K) -> &V {
        self.get(key).expect("the key is in the map")
    }
}

impl<K: Ord, V> FromIterator<(K, V)> for Map<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::new();
        for (key, value) in entries {
            map.insert(key, value);
        }
        map
    }
}

impl<K: Ord, V> IntoIterator for Map<K, V> {
    type Item = (K, V);
    type IntoIter = std::vec::IntoIter<(K, V)>;

    fn into_iter(mut self) -> Self::IntoIter {
        sort_by(&mut self.entries, |a, b| a.0.cmp(&b.0));
        self.entries.into_iter()
    }
}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for Map<K, V> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_map().entries(self.iter()).finish()
    }
}

pub struct Iter<'a, K, V> {
    entries: &'a [(K, V)],
    order: &'a [u32],
}

impl<K, V> Clone for Iter<'_, K, V> {
    fn clone(&self) -> Self {
        Self { ..*self }
    }
}

impl<'a, K, V> Iterator for Iter<'a, K, V> {
    type Item = (&'a K, &'a V);

    fn next(&mut self) -> Option<Self::Item> {
        let (key, value) = &self.entries[*self.order.split_off_first()? as usize];
        Some((key, value))
    }
}

/// A sorted vector, so it is for small keys.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Set<T>(Vec<T>);

impl<T> Default for Set<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Set<T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }
}

impl<T: Ord> Set<T> {
    pub fn contains(&self, item: &T) -> bool {
        self.0.binary_search(item).is_ok()
    }

    pub(crate) fn is_disjoint(&self, other: &Self) -> bool {
        !self.iter().any(|item| other.contains(item))
    }

    pub fn retain(&mut self, keep: impl FnMut(&T) -> bool) {
        self.0.retain(keep);
    }

    pub fn insert(&mut self, item: T) -> bool {
        let Err(at) = self.0.binary_search(&item) else { return false };
        self.0.insert(at, item);
        true
    }
}

impl<T> std::ops::Deref for Set<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T: Ord> Extend<T> for Set<T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        for item in items {
            self.insert(item);
        }
    }
}

impl<T: Ord> FromIterator<T> for Set<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let mut set = Self::new();
        set.extend(items);
        set
    }
}

impl<T> IntoIterator for Set<T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<'a, T> IntoIterator for &'a Set<T> {
    type Item = &'a T;
    type IntoIter = std::slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn they_agree_with_the_standard_ones() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut pairs: Vec<(u8, u64)> = (0..seed).map(|at| (random.u8(..40), at)).collect();
            let (ours, standard) = (Map::from_iter(pairs.clone()), BTreeMap::from_iter(pairs.clone()));
            assert!(ours.iter().eq(&standard) && (0..40).all(|key| ours.get(&key) == standard.get(&key)));
            assert!(Set::from_iter(pairs.iter().map(|pair| pair.0)).iter().eq(standard.keys()));
            assert!(ours.into_iter().eq(standard));

            let mut sorted = pairs.clone();
            sort_by_key(&mut sorted, |pair| pair.0);
            pairs.sort_by_key(|pair| pair.0);
            assert_eq!(sorted, pairs);
        }
    }
}
