//! Showing that two compressed words are the same, in time that is polynomial in their nodes. The method is Plandowski's.
//!
//! Where two words overlap, the longer is split into its halves. Overlaps of the same two words at many offsets make
//! them periodic there, and then two offsets say as much as all.

use std::collections::{BTreeMap, BTreeSet};

use super::{Part, Word, Words};
use crate::machine::Terms;

/// That two words agree where they overlap, when the second starts so far into the first.
type Overlap = (Word, Word, u128);

/// True overlaps: for two words, some offsets in ascending order.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overlaps(pub BTreeMap<(Word, Word), Vec<u128>>);

/// What an overlap comes to when the longer word is split. `None` if it is of two edges, which must be different.
fn halves(words: &Words, (a, b, offset): Overlap) -> Option<impl Iterator<Item = Overlap>> {
    let placed = match (words.part(a), words.part(b)) {
        (Part::Both(x, y), _) if words.len(a) >= words.len(b) => {
            [[(0, x), (offset, b)], [(words.len(x), y), (offset, b)]]
        }
        (_, Part::Both(x, y)) => [[(0, a), (offset, x)], [(0, a), (offset + words.len(x), y)]],
        _ => return None,
    };
    Some(placed.into_iter().filter_map(|pair| overlap(words, pair)))
}

/// The overlap of two words that start at these places, unless there is nothing to show.
fn overlap(words: &Words, [one, other]: [(u128, Word); 2]) -> Option<Overlap> {
    let ((start, a), (later, b)) = (one.min(other), one.max(other));
    (one != other && later - start < words.len(a) && b != Word::EMPTY).then_some((a, b, later - start))
}

impl Overlaps {
    /// A proof that one word starts with the other, or `Err` if not. `None` if the work on `meter` passes `limit`.
    pub fn find(words: &Words, [a, b]: [Word; 2], meter: &mut Terms, limit: u64) -> Option<Result<Self, ()>> {
        let mut pending: BTreeMap<_, BTreeSet<u128>> = BTreeMap::new();
        let (mut found, mut new) = (Self::default(), Vec::from_iter(overlap(words, [(0, a), (0, b)])));
        loop {
            for (a, b, offset) in new.drain(..) {
                meter.spend(2);
                pending.entry((words.len(a) + words.len(b), a, b)).or_default().insert(offset);
            }
            (meter.work() <= limit).then_some(())?;
            let Some(((_, a, b), offsets)) = pending.pop_last() else { return Some(Ok(found)) };
            let offsets = fewest(offsets, words.len(a), words.len(b));
            for &offset in &offsets {
                match halves(words, (a, b, offset)) {
                    Some(halves) => new.extend(halves),
                    None => return Some(Err(())),
                }
            }
            found.0.insert((a, b), offsets);
        }
    }

    /// Whether these show that one word starts with the other. By induction on lengths, each is true if its halves are.
    pub fn check(&self, words: &Words, [a, b]: [Word; 2]) -> bool {
        let follows = |overlap| self.implies(words, overlap);
        overlap(words, [(0, a), (0, b)]).is_none_or(follows)
            && self.0.iter().all(|(&(a, b), offsets)| {
                offsets
                    .iter()
                    .all(|&offset| halves(words, (a, b, offset)).is_some_and(|mut halves| halves.all(follows)))
            })
    }

    /// If `b` reaches the end of `a` from one offset, and fits at a second, then it fits as far again after each.
    fn implies(&self, words: &Words, (a, b, offset): Overlap) -> bool {
        let offsets = self.0.get(&(a, b)).map_or(&[][..], Vec::as_slice);
        let repeats = |two: &[u128]| {
            two[0] < two[1].min(offset)
                && two[0] + words.len(b) >= words.len(a)
                && (offset - two[0]).is_multiple_of(two[1] - two[0])
        };
        offsets.contains(&offset) || offsets.windows(2).any(repeats)
    }
}

/// Offsets that say the same of words of these lengths. By Fine and Wilf's theorem, a word that is as long as two of
/// its periods together has their common divisor as one.
fn fewest(offsets: BTreeSet<u128>, first: u128, second: u128) -> Vec<u128> {
    let mut kept: Vec<u128> = Vec::new();
    for offset in offsets {
        match kept.as_mut_slice() {
            [.., x, y] if *x + second >= first && (offset - *x).is_multiple_of(*y - *x) => {}
            [.., x, y] if *x + second >= first && (*y - *x) + (offset - *x) <= first - *x => {
                let (mut divisor, mut rest) = (*y - *x, offset - *x);
                while rest != 0 {
                    (divisor, rest) = (rest, divisor % rest);
                }
                *y = *x + divisor;
            }
            _ => kept.push(offset),
        }
    }
    kept
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::machine::{Machine, Shape};

    /// `letters` as a word, cut up at random, in which equal parts are mostly shared.
    fn compressed(
        letters: &[Word],
        words: &mut Words,
        known: &mut BTreeMap<Vec<Word>, Word>,
        random: &mut Rng,
    ) -> Word {
        match (letters, known.get(letters)) {
            (&[word], _) | (_, Some(&word)) => word,
            _ => {
                let (a, b) = letters.split_at(random.usize(1..letters.len()));
                let [a, b] = [a, b].map(|half| compressed(half, words, known, random));
                *known.entry(letters.to_vec()).or_insert(words.join(a, b))
            }
        }
    }

    #[test]
    fn verdicts_agree_with_the_letters_and_no_edit_proves_more() {
        let shape = Machine::default().intern(Shape::End);
        for seed in 0..300 {
            let (random, mut words) = (&mut Rng::with_seed(seed), Words::default());
            let alphabet = [0, 1].map(|child| words.edge(shape, child));
            let period: Vec<Word> = (0..random.usize(1..5)).map(|_| alphabet[random.usize(..2)]).collect();
            let letters = period.repeat(random.usize(2..30));
            let (mut changed, at) = (letters.clone(), random.usize(..letters.len()));
            changed[at] = alphabet[usize::from(changed[at] == alphabet[0])];
            let [a, b, wrong] =
                [&letters, &letters, &changed].map(|all| compressed(all, &mut words, &mut BTreeMap::new(), random));
            let find = |pair| Overlaps::find(&words, pair, &mut Terms::default(), u64::MAX).unwrap();
            let mut proof = find([a, b]).unwrap();
            assert!(proof.check(&words, [a, b]) && find([a, wrong]).is_err(), "seed {seed}");

            // Everything that the false claim leads to is added, but for the two letters that differ.
            let mut pending = Vec::from_iter(overlap(&words, [(0, a), (0, wrong)]));
            while let Some(next @ (first, second, offset)) = pending.pop() {
                let Some(halves) = halves(&words, next) else { continue };
                let offsets = proof.0.entry((first, second)).or_default();
                offsets.insert(offsets.partition_point(|&other| other < offset), offset);
                pending.extend(halves);
            }
            assert!(!proof.check(&words, [a, wrong]), "seed {seed}");
        }
    }
}
