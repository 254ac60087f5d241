//! Running two protocols against each other, breadth first, to a step at which they do not fit.

use std::collections::{HashMap, HashSet};

use super::printable;
use crate::Error;
use crate::protocol::description::{Description, Turn};
use crate::protocol::explorer::{Explorer, State, Step};
use crate::protocol::stepper::INTO_ENDPOINT;

/// How many steps the two take together, along all paths.
const MOST_STEPS: usize = 1_000_000;

/// How many of a trace's first steps, and of its last, an error spells out.
const SHOWN: usize = 12;

pub(super) enum Outcome {
    Fits,
    Mismatch(Error),
    /// No mismatch was found within the bounds.
    Unsure,
}

/// Our state and the peer's.
#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub states: [State; 2],
    /// The visit before, and each side's pick there.
    pub from: Option<(u32, [u32; 2])>,
    /// At a count, the value to try. Each is tried a level later than the one before.
    pub count: u32,
}

pub(super) struct Search<'a> {
    pub sides: [Explorer<'a>; 2],
    pub visits: Vec<Visit>,
    /// For each visit that was leapt to, how many steps the leap stands for.
    pub leaps: HashMap<usize, u64>,
    seen: HashSet<[State; 2]>,
    pub steps: usize,
    /// Some state was not known.
    has_gap: bool,
}

/// The outcome, and how many steps it took.
pub(super) fn search<'a>(ours: &'a Description<'a>, theirs: &'a Description<'a>) -> (Outcome, usize) {
    let mut search = Search::new([ours, theirs]);
    (search.run().unwrap_or_else(Outcome::Mismatch), search.steps)
}

impl<'a> Search<'a> {
    pub fn new(descriptions: [&'a Description<'a>; 2]) -> Self {
        let (sides, (visits, leaps, seen)) = (descriptions.map(Explorer::new), Default::default());
        let mut search = Self { sides, visits, leaps, seen, steps: 0, has_gap: false };
        let roots = search.sides.each_mut().map(Explorer::root);
        search.reach(roots, None);
        search
    }

    fn run(&mut self) -> Result<Outcome, Error> {
        let mut next = 0;
        while next < self.visits.len() {
            if self.steps > MOST_STEPS {
                return Ok(Outcome::Unsure);
            }
            self.visit(next)?;
            next += 1;
        }
        Ok(if self.has_gap { Outcome::Unsure } else { Outcome::Fits })
    }

    pub fn reach(&mut self, states: [Option<State>; 2], from: Option<(u32, [u32; 2])>) {
        match states {
            [Some(ours), Some(theirs)] if self.seen.insert([ours, theirs]) => {
                self.visits.push(Visit { states: [ours, theirs], from, count: 0 });
            }
            [Some(_), Some(_)] => {}
            _ => self.has_gap = true,
        }
    }

    /// The largest value that both sides have for the step of a visit, if that is a count for either.
    pub fn largest_count(&self, number: usize) -> Option<u64> {
        let most = |side: usize| match self.sides[side].step(self.visits[number].states[side]) {
            Step::Message(_, count) => count.map(|count| count.most),
            _ => None,
        };
        most(0).into_iter().chain(most(1)).min()
    }

    fn take_step(&mut self, number: usize, picks: [u32; 2]) {
        let states = self.visits[number].states;
        let next = [0, 1].map(|side| self.sides[side].after(states[side], picks[side].into()));
        self.steps += 1;
        self.reach(next, Some((number as u32, picks)));
    }

    /// Adds the visits that come after this one, unless the two do not fit at it.
    pub fn visit(&mut self, number: usize) -> Result<(), Error> {
        let visit = self.visits[number];
        match [0, 1].map(|side| self.sides[side].step(visit.states[side])) {
            [Step::End, Step::End] => {}
            [Step::Message(turn, _), Step::Message(other, _)] if turn != other => {
                self.take_step(number, [visit.count; 2]);
                if self.largest_count(number) > Some(visit.count.into()) && !self.has_gap {
                    self.visits.extend(visit.count.checked_add(1).map(|count| Visit { count, ..visit }));
                }
            }
            [Step::Endpoint(turn), Step::Endpoint(other)] if turn != other => {
                self.take_step(number, [0; 2]);
                self.take_step(number, [INTO_ENDPOINT; 2]);
            }
            [Step::Choice(turn, ours), Step::Choice(other, theirs)] if turn != other => {
                let (selected, offered) = if turn == Turn::Ours { (ours, theirs) } else { (theirs, ours) };
                for (own, branch) in selected.iter().enumerate() {
                    let Some(found) = branch.position_in(offered) else {
                        let label = printable(branch.label);
                        return Err(self.incompatible(
                            number,
                            &match turn {
                                Turn::Ours => format!("we may select `{label}`, which the peer does not offer"),
                                Turn::Theirs => format!("the peer may select `{label}`, which we do not offer"),
                            },
                        ));
                    };
                    let picks = if turn == Turn::Ours { [own, found] } else { [found, own] };
                    self.take_step(number, picks.map(|pick| pick as u32));
                }
            }
            [ours, theirs] => {
                let trace = self.trace(number);
                let is_plain = |(step, _): &(Step<'_>, u32)| matches!(step, Step::Message(_, None));
                let has_endpoint = [ours, theirs].iter().any(|step| matches!(step, Step::Endpoint(_)));
                return Err(match trace.iter().all(is_plain) && !has_endpoint {
                    true => Error::NotDual(self.steps_to(number).saturating_add(1)),
                    false => self
                        .incompatible(number, &format!("we would {}, and the peer would {}", verb(ours), verb(theirs))),
                });
            }
        }
        Ok(())
    }

    /// Our steps up to a visit, each with its pick. A message that only the peer takes as a count is one here too.
    fn trace(&self, mut number: usize) -> Vec<(Step<'_>, u32)> {
        let mut trace = Vec::new();
        while let Some((before, [pick, _])) = self.visits[number].from {
            number = before as usize;
            let step = match [0, 1].map(|side| self.sides[side].step(self.visits[number].states[side])) {
                [Step::Message(turn, None), Step::Message(_, count)] => Step::Message(turn, count),
                [ours, _] => ours,
            };
            trace.push((step, pick));
        }
        trace.reverse();
        trace
    }

    /// How many steps lead to a visit, with those that were leapt over.
    fn steps_to(&self, mut number: usize) -> usize {
        let mut steps = 0_u64;
        while let Some((before, _)) = self.visits[number].from {
            steps = steps.saturating_add(self.leaps.get(&number).copied().unwrap_or(1));
            number = before as usize;
        }
        steps.try_into().unwrap_or(usize::MAX)
    }

    fn incompatible(&self, number: usize, mismatch: &str) -> Error {
        let (trace, steps) = (self.trace(number), self.steps_to(number));
        let spelt = |steps: &[(Step<'_>, u32)]| steps.iter().map(spelt).collect::<Vec<_>>().join(", ");
        let place = match trace.len() {
            0 => "at the start".to_owned(),
            length if length < steps => format!("after {steps} steps"),
            length if length <= 3 * SHOWN => format!("after `{}`", spelt(&trace)),
            length => {
                format!("after `{}, …, {}` ({length} steps)", spelt(&trace[..SHOWN]), spelt(&trace[length - SHOWN..]))
            }
        };
        Error::Incompatible { step: steps.saturating_add(1), reason: format!("{place}, {mismatch}") }
    }
}

fn spelt(&(step, pick): &(Step<'_>, u32)) -> String {
    let sign = |turn, [ours, theirs]: [char; 2]| if turn == Turn::Ours { ours } else { theirs };
    match step {
        Step::End => "end".to_owned(),
        Step::Endpoint(turn) if pick == INTO_ENDPOINT => format!("within {}(..)", sign(turn, ['!', '?'])),
        Step::Endpoint(turn) => format!("{}(..)", sign(turn, ['!', '?'])),
        Step::Message(turn, None) => format!("{}_", sign(turn, ['!', '?'])),
        Step::Message(turn, Some(_)) => format!("{}{pick}", sign(turn, ['!', '?'])),
        Step::Choice(turn, branches) => format!("{}{}", sign(turn, ['+', '&']), branches[pick as usize].label),
    }
}

fn verb(step: Step<'_>) -> String {
    match step {
        Step::End => "end".to_owned(),
        Step::Message(Turn::Ours, _) => "send".to_owned(),
        Step::Message(Turn::Theirs, _) => "receive".to_owned(),
        Step::Endpoint(turn) => format!("{} an endpoint", verb(Step::Message(turn, None))),
        Step::Choice(turn, branches) => {
            let mut labels: Vec<String> = branches.iter().take(SHOWN).map(|branch| printable(branch.label)).collect();
            labels.sort_unstable();
            labels.extend((branches.len() > SHOWN).then(|| "…".to_owned()));
            format!("{} `{{ {} }}`", if turn == Turn::Ours { "select from" } else { "offer" }, labels.join(", "))
        }
    }
}
