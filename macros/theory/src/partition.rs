//! Union-find.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::machine::Term;

/// Disjoint classes, each with a member that stands for it.
#[derive(Clone, Debug)]
pub(crate) struct Partition<T = Term>(FxHashMap<T, T>);

impl<T> Default for Partition<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T: Copy + Ord + Hash> Partition<T> {
    pub fn find(&mut self, term: T) -> T {
        let Some(&parent) = self.0.get(&term) else { return term };
        let mut root = parent;
        while let Some(&above) = self.0.get(&root) {
            root = above;
        }
        let (mut current, mut parent) = (term, parent);
        while parent != root {
            self.0.insert(current, root);
            (current, parent) = (parent, self.0[&parent]);
        }
        root
    }

    /// Puts the class that `root` stands for into the one that `under` does.
    pub fn attach(&mut self, root: T, under: T) {
        self.0.insert(root, under);
    }

    /// Joins two classes under the lesser of their roots. Returns `false` if they were one already.
    pub fn join(&mut self, a: T, b: T) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
        a != b
    }
}
