//! Where the peer's moves in one session come from.

use std::collections::{HashMap, VecDeque};

use arbitrary::Unstructured;
use session_shades::__private::testing::{Mark, Walk};

use crate::random::Rng;
use crate::tape::{Fault, Move, Tape};

/// A random peer heads for `end` after at most so many steps.
pub(crate) const LARGEST_BUDGET: usize = 1024;

/// And where parts or stacks are nested so deep, as the code under test may recurse for each.
const DEEPEST: usize = 100;

/// Where a script says nothing, the peer takes the shortest way to `end`, with the least values.
pub(crate) enum Script {
    Random(Random),
    /// It may have been edited, so moves that do not fit are passed over.
    Replay(VecDeque<Move>),
    /// A fuzzer's.
    Raw {
        bytes: VecDeque<u8>,
        has_faults: bool,
    },
}

/// With even chances a session would seldom be long, or repeat one label often. So each draws its own.
pub(crate) struct Random {
    rng: Rng,
    budget: usize,
    weights: HashMap<&'static str, u64>,
    /// It takes no label that goes straight to `end`, while its budget lasts.
    is_lasting: bool,
    /// What it last took at each choice, and for how many more choices it does the same again.
    habits: HashMap<Option<Mark>, &'static str>,
    repeats: u64,
}

impl Script {
    pub fn random(seed: u64) -> Self {
        let mut rng = Rng(seed);
        Self::Random(Random::new(LARGEST_BUDGET >> rng.below(9), rng))
    }

    pub fn replay(tape: Tape) -> Self {
        Self::Replay(tape.into())
    }

    /// Starts a step, and gives the fault that takes its place.
    pub fn fault(&mut self, is_choice: bool) -> Option<Fault> {
        match self {
            Self::Random(random) => {
                random.budget = random.budget.saturating_sub(1);
                None
            }
            Self::Replay(moves) => {
                while is_choice && moves.front().is_some_and(|next| !matches!(next, Move::Label(_) | Move::Fault(_))) {
                    moves.pop_front();
                }
                if let Move::Fault(fault) = moves.front()? { Some(*fault) } else { None }
            }
            Self::Raw { has_faults: false, .. } => None,
            Self::Raw { bytes, .. } => Fault::ALL.get(usize::from(!bytes.pop_front()?)).copied(),
        }
    }

    pub fn label(&mut self, walk: &Walk) -> &'static str {
        let labels = walk.labels();
        let pick = match self {
            Self::Random(random) if random.budget == 0 && walk.can_end() => None,
            Self::Random(_) | Self::Raw { .. } if walk.depth() > DEEPEST => None,
            Self::Random(random) => return random.label(walk, &labels),
            Self::Replay(moves) => {
                let pick = labels.iter().position(|label| moves.front() == Some(&Move::Label(label)));
                pick.inspect(|_| drop(moves.pop_front()))
            }
            Self::Raw { bytes, .. } => bytes.pop_front().map(|byte| usize::from(byte) % labels.len()),
        };
        labels[pick.unwrap_or(0)]
    }

    /// Each unit of a count may cost steps, so counts are small.
    pub fn count(&mut self) -> u16 {
        match self {
            Self::Random(Random { budget: 0, .. }) => 0,
            Self::Random(Random { rng, .. }) => {
                let bound = [4, 4, 4, 8, 8, 40, 40, 300][rng.below(8) as usize];
                rng.below(bound) as u16
            }
            Self::Replay(_) => Unstructured::new(&self.value()).arbitrary().map_or(0, u16::from_be_bytes),
            Self::Raw { bytes, .. } => bytes.pop_front().map_or(0, u16::from),
        }
    }

    pub fn value(&mut self) -> Vec<u8> {
        match self {
            Self::Random(random) => random.rng.bytes(),
            Self::Replay(moves) => match within_turn(moves) {
                Some(Move::Value(bytes)) => bytes,
                _ => Vec::new(),
            },
            Self::Raw { bytes, .. } => prefixed(bytes).into(),
        }
    }

    /// The script of a new session.
    pub fn endpoint(&mut self) -> Self {
        match self {
            Self::Random(Random { rng, budget, .. }) => {
                // The sessions of a run must not multiply without end.
                let budget = *budget >> (1 + rng.below(6));
                Self::Random(Random::new(budget, Rng(rng.next())))
            }
            Self::Replay(moves) => match within_turn(moves) {
                Some(Move::Endpoint(tape)) => Self::replay(tape),
                _ => Self::replay(Tape::new()),
            },
            Self::Raw { bytes, has_faults } => Self::Raw { bytes: prefixed(bytes), has_faults: *has_faults },
        }
    }

    pub fn listen(&mut self) {
        if let Self::Replay(moves) = self {
            within_turn(moves);
        }
    }
}

impl Random {
    fn new(budget: usize, mut rng: Rng) -> Self {
        let (weights, habits) = Default::default();
        Self { is_lasting: rng.below(4) > 0, rng, budget, weights, habits, repeats: 0 }
    }

    fn label(&mut self, walk: &Walk, labels: &[&'static str]) -> &'static str {
        // One stretch in five has more than 20 repeats, and one in 64 more than 256.
        if self.repeats == 0 && self.rng.below(16) == 0 {
            self.repeats = 4096 / (1 + self.rng.below(1024));
        }
        let habit = self.habits.get(&walk.place()).copied().filter(|_| self.repeats > 0);
        self.repeats = self.repeats.saturating_sub(1);
        let mut label = habit.unwrap_or_else(|| self.weighted(labels));
        if self.is_lasting && labels.len() > 1 && label == labels[0] && walk.ends_after(label) {
            label = self.weighted(&labels[1..]);
        }
        self.habits.insert(walk.place(), label);
        label
    }

    fn weighted(&mut self, labels: &[&'static str]) -> &'static str {
        let weight = |&label: &&'static str| {
            *self.weights.entry(label).or_insert_with(|| [1, 16, 64, 64, 256, 1024][self.rng.below(6) as usize])
        };
        let weights = Vec::from_iter(labels.iter().map(weight));
        let mut left = self.rng.below(weights.iter().sum());
        let pick = weights.iter().position(|&weight| left.checked_sub(weight).map(|less| left = less).is_none());
        labels[pick.unwrap_or(0)]
    }
}

/// The next move, unless it is a label. That is kept for the next choice.
fn within_turn(moves: &mut VecDeque<Move>) -> Option<Move> {
    if let Move::Label(_) = moves.front()? { None } else { moves.pop_front() }
}

/// As many bytes as the first one says. That is mostly a few, or the first payloads would leave none for later steps.
fn prefixed(bytes: &mut VecDeque<u8>) -> VecDeque<u8> {
    let length = match bytes.pop_front().map_or(0, usize::from) {
        byte @ ..224 => byte % 16,
        byte => (byte - 223).pow(2) + 15,
    };
    bytes.drain(..length.min(bytes.len())).collect()
}
