//! Looking for a mismatch that lies too far off for a search breadth first: below a large counter, at the bottom of a
//! stack, or beside a branch with very many states.
//!
//! The order of the search is a guess, but each mismatch that it finds is one that the two sides can come to.

use std::collections::{BTreeSet, HashMap, VecDeque};

use super::search::{Search, Visit};
use crate::Result;
use crate::protocol::description::{Description, Node, NodeId};
use crate::protocol::explorer::{Explorer, State};

const MOST_STEPS: usize = 10_000;
/// The most steps in one round of a loop that is leapt over.
const LONGEST_ROUND: usize = 256;
/// A loop with fewer rounds left than this is walked.
const FEWEST_ROUNDS: u64 = 16;
/// A leap costs as much as many steps. So after this many visits of a class, it is tried once in as many.
const LEAP_INTERVAL: usize = 31;
/// A count is tried just past so many of the largest numerals.
const MOST_NUMERALS: usize = 4;

/// Where the two steps of a visit are written, and the last count on the way that was tried past a numeral.
type Class = ([NodeId; 2], u32);

/// The classes take turns. Within one, every other turn goes to the visit with the smallest indices, since equations
/// differ where an index is nearly empty. The rest go to the oldest, so that none waits for ever.
#[derive(Default)]
struct Worklist {
    queues: HashMap<Class, Queue>,
    turns: VecDeque<Class>,
    /// For each visit, the sizes of both sides' nearest indices, and last its count.
    sizes: Vec<Vec<u64>>,
}

#[derive(Default)]
struct Queue {
    by_size: BTreeSet<(u64, usize)>,
    by_age: BTreeSet<usize>,
    taken: usize,
}

impl Worklist {
    /// Adds the visits that it does not have yet.
    fn extend(&mut self, search: &Search<'_>, past_numeral: u32) {
        for (number, &Visit { states, count, .. }) in search.visits.iter().enumerate().skip(self.sizes.len()) {
            let [ours, theirs] = [0, 1].map(|side| search.sides[side].nearest_indices(states[side]));
            let sizes = [ours, theirs, vec![count.into()]].concat();
            let class = (nodes(search, number), past_numeral);
            let queue = self.queues.entry(class).or_default();
            if queue.by_age.is_empty() {
                self.turns.push_back(class);
            }
            queue.by_size.insert((total(&sizes), number));
            queue.by_age.insert(number);
            self.sizes.push(sizes);
        }
    }

    /// The next visit, its class, and how many of that class have been taken with it.
    fn pop(&mut self) -> Option<(usize, Class, usize)> {
        let class = self.turns.pop_front()?;
        let queue = self.queues.get_mut(&class)?;
        let number = if queue.taken % 2 == 1 { *queue.by_age.first()? } else { queue.by_size.first()?.1 };
        queue.by_size.remove(&(total(&self.sizes[number]), number));
        queue.by_age.remove(&number);
        queue.taken += 1;
        if !queue.by_age.is_empty() {
            self.turns.push_back(class);
        }
        Some((number, class, queue.taken))
    }
}

/// The error, if a mismatch is found.
pub(super) fn search<'a>(descriptions: [&'a Description<'a>; 2]) -> Result<()> {
    let (mut search, mut worklist, large_counts) =
        (Search::new(descriptions), Worklist::default(), large_counts(descriptions));
    worklist.extend(&search, 0);
    while let Some((number, (_, past_numeral), taken)) = worklist.pop().filter(|_| search.steps < MOST_STEPS) {
        search.visit(number)?;
        if taken <= LEAP_INTERVAL || taken.is_multiple_of(LEAP_INTERVAL) {
            leap(&mut search, &worklist.sizes, number);
        }
        worklist.extend(&search, past_numeral);
        let (visit, largest) = (search.visits[number], search.largest_count(number));
        for &count in large_counts.iter().filter(|&&count| visit.count == 0 && Some(count.into()) <= largest) {
            search.visits.push(Visit { count, ..visit });
            worklist.extend(&search, count);
        }
    }
    Ok(())
}

fn total(sizes: &[u64]) -> u64 {
    sizes.iter().fold(0, |sum, &size| sum.saturating_add(size))
}

fn nodes(search: &Search<'_>, number: usize) -> [NodeId; 2] {
    [0, 1].map(|side| search.sides[side].node(search.visits[number].states[side]))
}

/// The values just past the largest numerals. A limit on what a count leads to is one of those.
fn large_counts(descriptions: [&Description<'_>; 2]) -> Vec<u32> {
    let past = |node: &Node<'_>| match *node {
        Node::Counter { offset, .. } if offset >= FEWEST_ROUNDS => u32::try_from(offset).ok()?.checked_add(1),
        _ => None,
    };
    let all = || descriptions.iter().flat_map(|description| &description.nodes).filter_map(past);
    std::iter::successors(all().max(), |&last| all().filter(|&count| count < last).max()).take(MOST_NUMERALS).collect()
}

/// If a visit ends a round of a loop that counts down, adds a visit near the last round.
fn leap(search: &mut Search<'_>, sizes: &[Vec<u64>], number: usize) -> Option<()> {
    let (mut start, mut picks) = (number, Vec::new());
    let (_, now) = sizes[number].split_last().filter(|_| total(&sizes[number]) >= FEWEST_ROUNDS)?;
    let has_fallen = |start: usize| sizes[start].iter().zip(now).any(|(before, now)| now < before);
    while nodes(search, start) != nodes(search, number) || !has_fallen(start) {
        let is_worth_it = picks.len() < LONGEST_ROUND;
        let (before, pick) = search.visits[start].from.filter(|_| is_worth_it && !search.leaps.contains_key(&start))?;
        picks.push(pick);
        start = before as usize;
    }
    let [before, after] = [start, number].map(|number| search.visits[number].states);
    let [ours, theirs] = [0, 1].map(|side| {
        let picks = picks.iter().rev().map(|picks| picks[side].into()).collect();
        Round::new(&mut search.sides[side], [before[side], after[side]], picks)
    });
    let rounds = [ours?, theirs?];
    let most = rounds.iter().flat_map(Round::most).min()?;
    // Patterns tell the last few values of a counter from the rest, so the last few rounds may go another way.
    let (count, ends) = (0..8).find_map(|power| {
        let count = most.checked_sub(1 << power).filter(|&count| count >= FEWEST_ROUNDS)?;
        let [ours, theirs] = [0, 1].map(|side| rounds[side].repeated(&mut search.sides[side], count));
        Some((count, [Some(ours?), Some(theirs?)]))
    })?;
    let leapt = search.visits.len();
    search.reach(ends, Some((start as u32, *picks.last()?)));
    search.leaps.extend((search.visits.len() > leapt).then_some((leapt, count.saturating_mul(picks.len() as u64))));
    Some(())
}

/// Steps after which one side is as it was, but for its counters.
struct Round {
    start: State,
    picks: Vec<u64>,
    /// Each counter, before and after.
    counters: Vec<[u64; 2]>,
    unfolded: Vec<NodeId>,
}

impl Round {
    fn new(side: &mut Explorer<'_>, states: [State; 2], picks: Vec<u64>) -> Option<Self> {
        let [(outline, before), (other, after)] = states.map(|state| {
            let mut counters = Vec::new();
            let outline = side.with_counters(state, &mut |count| {
                counters.push(count);
                Some(0)
            });
            (outline, counters)
        });
        (outline? == other?).then_some(())?;
        let counters = before.into_iter().zip(after).map(<[u64; 2]>::from).collect();
        Some(Self { start: states[0], unfolded: side.follow(states[0], picks.iter().copied())?.1, picks, counters })
    }

    /// For each counter that falls, how many rounds it lasts.
    fn most(&self) -> impl Iterator<Item = u64> {
        self.counters.iter().filter_map(|&[before, after]| before.checked_div(before.checked_sub(after)?))
    }

    /// The state after so many rounds, if they can be gone.
    ///
    /// A round is linear in the counters, and a pattern matches an interval. So if the first round and the last unfold
    /// the same equations, and change the counters by the same amounts, so do all those between.
    fn repeated(&self, side: &mut Explorer<'_>, count: u64) -> Option<State> {
        let [last, end] = [count - 1, count].map(|rounds| {
            let mut counters = self.counters.iter().map(|counter| counter.map(i128::from));
            side.with_counters(self.start, &mut |_| {
                let [before, after] = counters.next()?;
                (after - before).checked_mul(rounds.into())?.checked_add(before)?.try_into().ok()
            })
        });
        let (reached, unfolded) = side.follow(last?, self.picks.iter().copied())?;
        (Some(reached) == end && unfolded == self.unfolded).then_some(reached)
    }
}
