//! Goals about pairs of terms whose counters lie in a region, and what follows from each. The checker trusts this.
//!
//! In these terms the odd variables are counters, one for each coordinate of a region. The even ones are the sessions
//! and stacks that an invariant leaves open.

use super::lattice::Int;
use super::region::{Count, Image, Region};
use crate::machine::{Head, Machine, Pair, Settled, Term, Terms, Top};
use crate::{Kind, Relation};

/// So many silent moves are made at once. The rest of a longer run is followed as goals, in which loops can close.
const MOST_MOVES: usize = 24;

/// How finely the values of counters are kept apart.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Grain {
    /// Each value below this is a case of its own.
    pub threshold: u64,
    /// So is each remainder, on division by this, of the others.
    pub modulus: u64,
    /// The most states that the open parts of a pair may have.
    pub largest: usize,
}

/// That the two terms are related wherever their counters are in the region.
#[derive(Clone)]
pub(super) struct Goal {
    pub pair: Pair,
    pub region: Region,
    /// The values of the counters that the goal's invariant has as parameters.
    pub parameters: Vec<Count>,
}

/// A pair with a counter of its own in each place, numbered after its invariant's parameters; and their remainders.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key {
    pub pair: Pair,
    pub remainders: Vec<u64>,
}

/// What stands for a counter in one case of its value.
type Cell = (Term, u64);

impl Terms {
    pub(super) fn counter(&mut self, coordinate: usize) -> Term {
        self.var(2 * coordinate + 1)
    }

    pub(super) fn open(&mut self, number: usize) -> Term {
        self.var(2 * number)
    }

    pub(super) fn count(&self, counter: Term) -> Count {
        let (variable, height) = self.height(counter);
        Count { coordinate: variable.map(|variable| variable / 2), offset: height.into() }
    }

    /// `pair` with `values` for its sessions and stacks, and each of its `counters` moved up by `shift` coordinates.
    pub(super) fn filled(&mut self, pair: Pair, values: &[Term], counters: usize, shift: usize) -> Pair {
        let mut all = Vec::with_capacity(2 * values.len().max(counters));
        for at in 0..values.len().max(counters) {
            let open = values.get(at).copied().unwrap_or_else(|| self.open(at));
            all.extend([open, self.counter(at + shift)]);
        }
        pair.map(|term| self.substitute(term, &all))
    }

    /// The sessions and stacks that `pair` leaves open, as variables.
    pub(super) fn open_variables(&self, pair: Pair) -> impl Iterator<Item = usize> {
        pair.into_iter().flat_map(|term| self.variables(term)).filter(|variable| variable % 2 == 0)
    }
}

/// Works out goals. Each method gives `None` if a goal is false, too large, or takes the work past the limit.
pub(super) struct Rules<'a> {
    pub machine: &'a mut Machine,
    pub relation: Relation,
    pub grain: Grain,
    pub limit: u64,
}

impl Rules<'_> {
    /// Goals that make `goal` true, each at least one move on; and the stack variable that was split to find them.
    ///
    /// A right side that is an empty index asks only that the left side come to no fault.
    pub fn successors(&mut self, goal: Goal) -> Option<(Vec<Goal>, Option<usize>)> {
        let machine = &mut *self.machine;
        let [left, right] = goal.pair;
        let is_alone = machine.terms.head(right) == Head::Empty;
        let mut split = None;
        let pairs = match (machine.silent_move(left), machine.silent_move(if is_alone { left } else { right })) {
            (Ok(_), _) | (_, Ok(_)) => vec![goal.pair],
            // Two types are compared only when both are well formed, so the widening has made this instance up.
            (Err(Settled::Step(shape)), _) | (_, Err(Settled::Step(shape))) if machine.shape(shape).is_fault() => {
                return (!is_alone).then_some((Vec::new(), None));
            }
            (Err(Settled::Stuck(variable, Kind::Counter)), _) | (_, Err(Settled::Stuck(variable, Kind::Counter))) => {
                return Some((self.zero_or_more(goal, variable), None));
            }
            (Err(Settled::Stuck(variable, kind)), _) | (_, Err(Settled::Stuck(variable, kind))) => {
                split = Some(variable);
                let cases = machine.cases(variable, kind);
                cases.iter().map(|case| goal.pair.map(|term| machine.terms.substitute(term, case))).collect()
            }
            (Err(Settled::Step(_)), _) if is_alone => {
                machine.children(left).into_iter().map(|child| [child, right]).collect()
            }
            (Err(Settled::Step(_)), Err(Settled::Step(_))) => self.relation.successors(machine, goal.pair)?,
            _ => return None,
        };
        Some((pairs.into_iter().map(|pair| Goal { pair: self.settled(pair), ..goal.clone() }).collect(), split))
    }

    /// The goal where a counter is zero, and where it is not. No parameter is ever one of a goal's own counters.
    fn zero_or_more(&mut self, goal: Goal, variable: usize) -> Vec<Goal> {
        let (mut zero, mut more) = (goal.clone(), goal);
        let has_zero = zero.region.lattice.restrict(&Count::of(variable / 2).less(0), 0);
        more.region.decrement(variable / 2);
        let mut goals = Vec::new();
        for (goal, case) in
            [has_zero.then_some(zero), Some(more)].into_iter().zip(self.machine.cases(variable, Kind::Counter))
        {
            if let Some(goal) = goal.filter(|goal| !goal.region.is_empty(&mut self.machine.terms)) {
                let pair = goal.pair.map(|term| self.machine.terms.substitute(term, &case));
                goals.push(Goal { pair: self.settled(pair), ..goal });
            }
        }
        goals
    }

    /// What a condition of an invariant asks of a goal that relies on it with these `values` and `parameters`.
    pub fn resumed(&mut self, user: &Goal, values: &[Term], parameters: &[Count], condition: &Goal) -> Option<Goal> {
        let shift = user.region.dimensions();
        let mut region = user.region.product(&condition.region);
        for (at, count) in parameters.iter().enumerate() {
            let mut difference = count.less(0);
            difference.weights.push((shift + at, -1));
            self.machine.terms.spend(region.dimensions() * 2);
            region.lattice.restrict(&difference, 0).then_some(())?;
        }
        (!region.is_empty(&mut self.machine.terms)).then_some(())?;
        let pair = self.machine.terms.filled(condition.pair, values, condition.region.dimensions(), shift);
        Some(Goal { pair: self.settled(pair), region, parameters: user.parameters.clone() })
    }

    fn settled(&mut self, pair: Pair) -> Pair {
        pair.map(|mut term| {
            for _ in 0..MOST_MOVES {
                let Ok(next) = self.machine.silent_move(term) else { break };
                term = next;
            }
            term
        })
    }

    /// The cases of a goal, each as a key with the values of the parameters and of its counters.
    pub fn cases(&mut self, Goal { pair, region, parameters }: Goal) -> Option<Vec<(Key, Image)>> {
        let (first, mut counts, mut room) = (parameters.len(), parameters, self.grain.largest);
        let pair = [self.outline(pair[0], &mut counts, &mut room)?, self.outline(pair[1], &mut counts, &mut room)?];
        let (dimensions, image) = (counts.len(), Image { region, counts });
        self.machine.terms.spend(2 + dimensions * (2 + image.region.lattice.steps.len()));
        (self.machine.terms.work() <= self.limit).then_some(())?;
        if (self.grain.threshold, self.grain.modulus) == (0, 1) {
            return Some(vec![(Key { pair, remainders: Vec::new() }, image)]);
        }
        let unsplit = Image { region: image.region, counts: image.counts[..first].to_vec() };
        let mut cases: Vec<(Vec<Cell>, Image)> = vec![(Vec::new(), unsplit)];
        for &count in &image.counts[first..] {
            for (cells, image) in std::mem::take(&mut cases) {
                (self.machine.terms.work() <= self.limit).then_some(())?;
                let finer = self.cells(&image, count).into_iter();
                cases.extend(finer.map(|(cell, image)| ([cells.as_slice(), &[cell]].concat(), image)));
            }
        }
        let terms = &mut self.machine.terms;
        let keyed = |(cells, image): (Vec<Cell>, Image)| {
            let mut values = terms.vars(0..2 * dimensions);
            cells.iter().enumerate().for_each(|(at, cell)| values[2 * (first + at) + 1] = cell.0);
            let remainders = cells.iter().map(|cell| cell.1).collect();
            (Key { pair: pair.map(|term| terms.substitute(term, &values)), remainders }, image)
        };
        Some(cases.into_iter().map(keyed).collect())
    }

    /// Splits `image` by the value of one more count. A small one becomes a numeral, and a large one a coordinate.
    fn cells(&mut self, image: &Image, count: Count) -> Vec<(Cell, Image)> {
        let (Grain { threshold, modulus, .. }, terms) = (self.grain, &mut self.machine.terms);
        let mut cells = Vec::new();
        for value in 0..threshold + modulus {
            terms.spend(2 + image.region.dimensions());
            let (mut region, mut counts, is_small) = (image.region.clone(), image.counts.clone(), value < threshold);
            if !region.lattice.restrict(&count.less(value.into()), if is_small { 0 } else { modulus.into() }) {
                continue;
            }
            let base = if is_small { terms.empty() } else { terms.counter(counts.len()) };
            if !is_small {
                region.bounds.push(count.less(threshold.into()));
                counts.push(Count { offset: count.offset - Int::from(threshold), ..count });
            }
            if !region.is_empty(terms) {
                cells.push(((terms.push(Top::Units(value.min(threshold)), base), value), Image { region, counts }));
            }
        }
        cells
    }

    /// `term` with a new coordinate for each counter, whose value joins `counts`. Closed arguments stay as they are.
    fn outline(&mut self, term: Term, counts: &mut Vec<Count>, room: &mut usize) -> Option<Term> {
        let Some(state) = self.machine.terms.state(term) else { return Some(term) };
        *room = room.checked_sub(1)?;
        let mut arguments = self.machine.terms.arguments(term).to_vec();
        for (position, argument) in arguments.iter_mut().enumerate() {
            if self.machine[state].parameters[position] == Kind::Counter {
                counts.push(self.machine.terms.count(*argument));
                *argument = self.machine.terms.counter(counts.len() - 1);
            } else if !self.machine.terms.is_ground(*argument) {
                *argument = self.outline(*argument, counts, room)?;
            }
        }
        Some(self.machine.terms.apply(state, &arguments))
    }
}
