//! Union-find over terms.

use rustc_hash::FxHashMap;

use crate::machine::Term;

/// Classes of terms. The oldest term of a class stands for it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Partition(FxHashMap<Term, Term>);

impl Partition {
    pub fn find(&mut self, term: Term) -> Term {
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

    /// Joins two classes. Returns `false` if they were one already.
    pub fn join(&mut self, a: Term, b: Term) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        if a != b {
            self.0.insert(a.max(b), a.min(b));
        }
        a != b
    }
}
