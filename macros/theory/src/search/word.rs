//! Paths that share their parts, so that one of 2^40 edges can take 40 nodes.

use rustc_hash::FxHashMap;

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

pub(crate) struct Words {
    /// Each word with its length, which stops at `u128::MAX`.
    nodes: Vec<(Part, u128)>,
    /// The words that are known to be another so many times over.
    rounds: FxHashMap<Word, (Word, u64)>,
}

impl Word {
    pub const EMPTY: Self = Self(0);
}

impl Default for Words {
    fn default() -> Self {
        Self { nodes: vec![(Part::Empty, 0)], rounds: FxHashMap::default() }
    }
}

impl Words {
    pub fn edge(&mut self, shape: ShapeId, child: usize) -> Word {
        self.nodes.push((Part::Edge(shape, child), 1));
        Word(self.nodes.len() - 1)
    }

    pub fn join(&mut self, a: Word, b: Word) -> Word {
        if a == Word::EMPTY || b == Word::EMPTY {
            return a.max(b);
        }
        self.nodes.push((Part::Both(a, b), self.len(a).saturating_add(self.len(b))));
        Word(self.nodes.len() - 1)
    }

    pub fn part(&self, word: Word) -> Part {
        self.nodes[word.0].0
    }

    pub fn len(&self, word: Word) -> u128 {
        self.nodes[word.0].1
    }

    /// `round` so many times over.
    pub fn repeat(&mut self, round: Word, count: u64) -> Word {
        if count < 2 {
            return if count == 0 { Word::EMPTY } else { round };
        }
        let half = self.repeat(round, count / 2);
        let mut word = self.join(half, half);
        self.rounds.insert(word, (round, count / 2 * 2));
        if count % 2 == 1 {
            word = self.join(round, word);
        }
        word
    }

    /// The word that this one is known to repeat, and how often.
    pub fn rounds(&self, word: Word) -> Option<(Word, u64)> {
        self.rounds.get(&word).copied()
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

    /// The first `count` edges of `word`.
    pub fn prefix(&mut self, mut word: Word, mut count: u128) -> Word {
        let mut before = Word::EMPTY;
        while let (Part::Both(a, b), true) = (self.part(word), count < self.len(word)) {
            if count >= self.len(a) {
                (before, word, count) = (self.join(before, a), b, count - self.len(a));
            } else {
                word = a;
            }
        }
        if count == 0 { before } else { self.join(before, word) }
    }

    /// The part of `word` before its first edge that passes `test`, if any does.
    pub fn before(&mut self, mut word: Word, test: impl Fn(ShapeId, usize) -> bool) -> Option<Word> {
        let mut found: Vec<bool> = Vec::new();
        for (part, _) in &self.nodes[..=word.0] {
            found.push(match *part {
                Part::Empty => false,
                Part::Edge(shape, child) => test(shape, child),
                Part::Both(a, b) => found[a.0] || found[b.0],
            });
        }
        let mut before = found[word.0].then_some(Word::EMPTY)?;
        while let Part::Both(a, b) = self.part(word) {
            (before, word) = if found[a.0] { (before, a) } else { (self.join(before, a), b) };
        }
        Some(before)
    }
}
