//! The order in which a search for a far difference takes its pairs.
//!
//! Breadth first, one branch with counts or a tree in it would take all the fuel. Here the pairs with the same two
//! heads form a class, and the classes take turns. Within a class, most turns go to the smallest indices,
//! since equations differ where an index is nearly empty. The rest go to the oldest pair, so that none waits for ever.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use crate::machine::{Machine, Pair, StateId, Term};

/// So many continuations are looked into for an index.
const DEEPEST_INDEX: usize = 16;

/// The heads of a pair, and the numeral that a counter was last raised past on the way to it.
type Class = ([Option<StateId>; 2], u64);

/// The size of a pair's nearest indices, and then the depth of its terms.
type Rank = (u64, usize);

/// Pairs that wait, numbered in the order in which they came.
#[derive(Default)]
pub(super) struct Agenda {
    queues: FxHashMap<Class, Queue>,
    /// The classes in which something waits: those without a raised counter, and those with one.
    turns: [VecDeque<Class>; 2],
    taken: usize,
    ranks: Vec<Rank>,
}

#[derive(Default)]
struct Queue {
    by_rank: BTreeSet<(Rank, usize)>,
    by_age: BTreeSet<usize>,
    taken: usize,
}

impl Agenda {
    pub fn push(&mut self, machine: &Machine, pair: Pair, raised_past: u64) {
        let class = (pair.map(|term| machine.terms.state(term)), raised_past);
        let size = nearest_indices(machine, pair[0]).saturating_add(nearest_indices(machine, pair[1]));
        let (rank, number) = ((size, machine.terms.depth(pair[0]) + machine.terms.depth(pair[1])), self.ranks.len());
        self.ranks.push(rank);
        let queue = self.queues.entry(class).or_default();
        if queue.by_age.is_empty() {
            self.turns[usize::from(raised_past > 0)].push_back(class);
        }
        queue.by_rank.insert((rank, number));
        queue.by_age.insert(number);
    }

    /// The number of the next pair, and how many of its class have been taken with it.
    pub fn pop(&mut self) -> Option<(usize, usize)> {
        // A path with small counts reads better, and is within the range of their types.
        self.taken += 1;
        let is_raised = self.turns[0].is_empty() || (self.taken.is_multiple_of(4) && !self.turns[1].is_empty());
        let class = self.turns[usize::from(is_raised)].pop_front()?;
        let queue = self.queues.get_mut(&class)?;
        let number = if queue.taken % 4 == 1 { *queue.by_age.first()? } else { queue.by_rank.first()?.1 };
        queue.by_rank.remove(&(self.ranks[number], number));
        queue.by_age.remove(&number);
        queue.taken += 1;
        if !queue.by_age.is_empty() {
            self.turns[usize::from(is_raised)].push_back(class);
        }
        Some((number, queue.taken))
    }
}

/// The size of the indices at the head of a term; or, if it has none, at the head of what follows it.
fn nearest_indices(machine: &Machine, mut term: Term) -> u64 {
    for _ in 0..DEEPEST_INDEX {
        let (Some(state), arguments @ [.., last]) = (machine.terms.state(term), machine.terms.arguments(term)) else {
            break;
        };
        let indices = arguments.iter().zip(&machine[state].parameters).filter(|(_, kind)| kind.is_index());
        if let Some(size) = indices.map(|(&index, _)| machine.terms.height(index).1).reduce(u64::saturating_add) {
            return size;
        }
        term = *last;
    }
    0
}
