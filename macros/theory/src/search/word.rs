//! Paths that share their parts, so that one of 2^40 edges can take 40 nodes.

use crate::machine::ShapeId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Word(usize);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Part {
    Empty,
    /// A node's shape, and which child is taken.
    Edge(ShapeId, usize),
    Both(Word, Word),
}

pub(crate) struct Words(Vec<(Part, u128, usize)>);

impl Word {
    pub const EMPTY: Self = Self(0);
}

impl Default for Words {
    fn default() -> Self {
        Self(vec![(Part::Empty, 0, 0)])
    }
}

impl Words {
    pub fn edge(&mut self, shape: ShapeId, child: usize) -> Word {
        self.0.push((Part::Edge(shape, child), 1, 0));
        Word(self.0.len() - 1)
    }

    pub fn join(&mut self, a: Word, b: Word) -> Word {
        if a == Word::EMPTY || b == Word::EMPTY {
            return a.max(b);
        }
        self.0.push((Part::Both(a, b), self.len(a).saturating_add(self.len(b)), 1 + self.depth(a).max(self.depth(b))));
        Word(self.0.len() - 1)
    }

    pub fn part(&self, word: Word) -> Part {
        self.0[word.0].0
    }

    pub fn len(&self, word: Word) -> u128 {
        self.0[word.0].1
    }

    pub fn depth(&self, word: Word) -> usize {
        self.0[word.0].2
    }

    /// `word` without its first `count` edges.
    pub fn after(&mut self, mut word: Word, mut count: u128) -> Word {
        let mut later = Vec::new();
        while count > 0 {
            match self.part(word) {
                Part::Both(a, b) if count >= self.len(a) => (word, count) = (b, count - self.len(a)),
                Part::Both(a, b) => {
                    later.push(b);
                    word = a;
                }
                Part::Empty | Part::Edge(..) => (word, count) = (Word::EMPTY, 0),
            }
        }
        later.into_iter().rev().fold(word, |word, next| self.join(word, next))
    }

    pub fn edges(&self, word: Word) -> impl Iterator<Item = (ShapeId, usize)> {
        let mut pending = vec![word];
        std::iter::from_fn(move || {
            loop {
                match self.part(pending.pop()?) {
                    Part::Empty => {}
                    Part::Edge(shape, child) => return Some((shape, child)),
                    Part::Both(a, b) => pending.extend([b, a]),
                }
            }
        })
    }

    /// Whether any edge of `word` passes `test`.
    pub fn any(&self, word: Word, test: impl Fn(ShapeId, usize) -> bool) -> bool {
        let mut found: Vec<bool> = Vec::new();
        for (part, ..) in &self.0[..=word.0] {
            found.push(match *part {
                Part::Empty => false,
                Part::Edge(shape, child) => test(shape, child),
                Part::Both(a, b) => found[a.0] || found[b.0],
            });
        }
        found[word.0]
    }
}
