//! Hash maps and sets that share one table of positions. They keep the order of insertion.

use std::borrow::Borrow;
use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

/// Open addressing, at most half full. A slot is a hash, and a position plus one.
#[derive(Clone, Debug, Default)]
struct Positions(Vec<(u32, u32)>);

impl Positions {
    fn find(&self, hash: u32, is_key: &dyn Fn(usize) -> bool) -> Option<usize> {
        let (slots, mut at) = (self.0.as_slice(), hash as usize);
        let mask = slots.len().checked_sub(1)?;
        loop {
            let (other, position) = slots[at & mask];
            if position == 0 {
                return None;
            } else if other == hash && is_key(position as usize - 1) {
                return Some(position as usize - 1);
            }
            at = at.wrapping_add(1);
        }
    }

    /// `position` is the number of those so far.
    fn add(&mut self, hash: u32, position: usize) {
        if 2 * position >= self.0.len() {
            let old = std::mem::replace(&mut self.0, vec![(0, 0); (4 * position).max(16)]);
            old.into_iter().filter(|slot| slot.1 != 0).for_each(|slot| self.place(slot));
        }
        self.place((hash, position as u32 + 1));
    }

    fn place(&mut self, slot: (u32, u32)) {
        let (slots, mut at) = (self.0.as_mut_slice(), slot.0 as usize);
        let mask = slots.len() - 1;
        while slots[at & mask].1 != 0 {
            at = at.wrapping_add(1);
        }
        slots[at & mask] = slot;
    }
}

#[derive(Clone, Debug)]
pub struct HashMap<K, V> {
    entries: Vec<(K, V)>,
    positions: Positions,
}

impl<K, V> Default for HashMap<K, V> {
    fn default() -> Self {
        Self { entries: Vec::new(), positions: Positions::default() }
    }
}

impl<K: Hash + Eq, V> HashMap<K, V> {
    fn find<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> (u32, Option<usize>)
    where
        K: Borrow<Q>,
    {
        let mut hasher = FxHasher::default();
        key.hash(&mut hasher);
        let hash = hasher.finish() as u32;
        (hash, self.positions.find(hash, &|at| self.entries[at].0.borrow() == key))
    }

    fn add(&mut self, hash: u32, key: K, value: V) -> usize {
        self.positions.add(hash, self.entries.len());
        self.entries.push((key, value));
        self.entries.len() - 1
    }

    pub fn get<Q: Hash + Eq + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        Some(&self.entries[self.find(key).1?].1)
    }

    pub fn contains_key(&self, key: &K) -> bool {
        self.get(key).is_some()
    }

    pub fn insert(&mut self, key: K, value: V) -> Option<V> {
        match self.find(&key) {
            (_, Some(at)) => return Some(std::mem::replace(&mut self.entries[at].1, value)),
            (hash, None) => self.add(hash, key, value),
        };
        None
    }

    pub fn get_or_insert_with(&mut self, key: K, value: impl FnOnce() -> V) -> &mut V {
        let at = match self.find(&key) {
            (_, Some(at)) => at,
            (hash, None) => self.add(hash, key, value()),
        };
        &mut self.entries[at].1
    }

    pub fn get_or_insert(&mut self, key: K, value: V) -> &mut V {
        self.get_or_insert_with(key, || value)
    }

    pub fn get_or_default(&mut self, key: K) -> &mut V
    where
        V: Default,
    {
        self.get_or_insert_with(key, V::default)
    }

    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut V> {
        self.entries.iter_mut().map(|(_, value)| value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.entries.iter().map(|(key, value)| (key, value))
    }

    pub fn keys(&self) -> impl Iterator<Item = &K> {
        self.entries.iter().map(|(key, _)| key)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }
}

impl<K: Hash + Eq, V> std::ops::Index<&K> for HashMap<K, V> {
    type Output = V;

    fn index(&self, key: &K) -> &V {
        self.get(key).expect("the key is in the map")
    }
}

impl<K: Hash + Eq, V> FromIterator<(K, V)> for HashMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = Self::default();
        for (key, value) in entries {
            map.insert(key, value);
        }
        map
    }
}

#[derive(Clone, Debug)]
pub struct HashSet<T>(HashMap<T, ()>);

impl<T> Default for HashSet<T> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<T: Hash + Eq> HashSet<T> {
    pub fn contains<Q: Hash + Eq + ?Sized>(&self, item: &Q) -> bool
    where
        T: Borrow<Q>,
    {
        self.0.get(item).is_some()
    }

    pub fn insert(&mut self, item: T) -> bool {
        self.0.insert(item, ()).is_none()
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

impl<T: Hash + Eq> FromIterator<T> for HashSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self(items.into_iter().map(|item| (item, ())).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_the_standard_one() {
        let mut random = fastrand::Rng::with_seed(1);
        let (mut ours, mut standard) = (HashMap::default(), std::collections::HashMap::new());
        for value in 0..20_000 {
            let [key, other] = [(); 2].map(|()| random.u64(..5000) << (random.u32(..3) * 16));
            assert_eq!(ours.insert(key, value), standard.insert(key, value));
            assert_eq!(ours.get(&other), standard.get(&other));
        }
        assert_eq!(ours.len(), standard.len());
    }
}
