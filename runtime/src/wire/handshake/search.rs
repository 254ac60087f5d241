//! Running two protocols against each other, breadth first, to a step at which they do not fit.

use std::collections::HashSet;

use super::description::{Description, Turn};
use super::printable;
use super::unfold::{State, Step, Unfolder};
use crate::Error;

/// How many steps the two take together, along all paths.
const MOST_STEPS: usize = 1_000_000;

/// How many of a trace's first steps, and of its last, an error spells out.
const SHOWN: usize = 12;

pub(super) enum Outcome {
    Fits,
    Misfit(Error),
    /// No misfit was found in so many first steps.
    Unsure(usize),
}

/// Our state and the peer's.
#[derive(Clone, Copy)]
struct Visit {
    states: [State; 2],
    /// The visit before, and our pick there.
    from: Option<(u32, u32)>,
    /// At a count, the value to try. Each is tried a level later than the one before.
    count: u32,
}

struct Search<'a> {
    sides: [Unfolder<'a>; 2],
    visits: Vec<Visit>,
    seen: HashSet<[State; 2]>,
    steps: usize,
    /// How many levels have been looked at.
    levels: usize,
    /// How many had been when a state was first not known.
    first_gap: Option<usize>,
}

/// The outcome, and how many steps it took.
pub(super) fn search<'a>(ours: &'a Description<'a>, theirs: &'a Description<'a>) -> (Outcome, usize) {
    let sides = [ours, theirs].map(Unfolder::new);
    let mut search = Search { sides, visits: Vec::new(), seen: HashSet::new(), steps: 0, levels: 0, first_gap: None };
    let roots = search.sides.each_mut().map(Unfolder::root);
    search.reach(roots, None);
    (search.run().unwrap_or_else(Outcome::Misfit), search.steps)
}

impl Search<'_> {
    fn run(&mut self) -> Result<Outcome, Error> {
        let (mut next, mut level_end) = (0, self.visits.len());
        while next < self.visits.len() {
            if self.steps > MOST_STEPS {
                return Ok(Outcome::Unsure(self.first_gap.unwrap_or(self.levels)));
            }
            self.visit(next)?;
            next += 1;
            if next == level_end {
                (self.levels, level_end) = (self.levels + 1, self.visits.len());
            }
        }
        Ok(self.first_gap.map_or(Outcome::Fits, Outcome::Unsure))
    }

    fn reach(&mut self, states: [Option<State>; 2], from: Option<(u32, u32)>) {
        match states {
            [Some(ours), Some(theirs)] if self.seen.insert([ours, theirs]) => {
                self.visits.push(Visit { states: [ours, theirs], from, count: 0 });
            }
            [Some(_), Some(_)] => {}
            _ => _ = self.first_gap.get_or_insert(self.levels),
        }
    }

    fn take_step(&mut self, number: usize, picks: [u32; 2]) {
        let states = self.visits[number].states;
        let next = [0, 1].map(|side| self.sides[side].after(states[side], picks[side].into()));
        self.steps += 1;
        self.reach(next, Some((number as u32, picks[0])));
    }

    fn visit(&mut self, number: usize) -> Result<(), Error> {
        let visit = self.visits[number];
        match [0, 1].map(|side| self.sides[side].step(visit.states[side])) {
            [Step::End, Step::End] => {}
            [Step::Message(turn, ours), Step::Message(other, theirs)] if turn != other => {
                self.take_step(number, [visit.count; 2]);
                let most = ours.iter().chain(&theirs).map(|count| count.most).min();
                if most > Some(visit.count.into()) && self.first_gap.is_none() {
                    self.visits.push(Visit { count: visit.count + 1, ..visit });
                }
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
                return Err(match trace.iter().all(is_plain) {
                    true => Error::NotDual(trace.len() + 1),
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
        while let Some((before, pick)) = self.visits[number].from {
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

    fn incompatible(&self, number: usize, misfit: &str) -> Error {
        let trace = self.trace(number);
        let spelt = |steps: &[(Step<'_>, u32)]| steps.iter().map(spelt).collect::<Vec<_>>().join(", ");
        let place = match trace.len() {
            0 => "at the start".to_owned(),
            length if length <= 3 * SHOWN => format!("after `{}`", spelt(&trace)),
            length => {
                format!("after `{}, …, {}` ({length} steps)", spelt(&trace[..SHOWN]), spelt(&trace[length - SHOWN..]))
            }
        };
        Error::Incompatible { step: trace.len() + 1, reason: format!("{place}, {misfit}") }
    }
}

fn spelt(&(step, pick): &(Step<'_>, u32)) -> String {
    let sign = |turn, [ours, theirs]: [char; 2]| if turn == Turn::Ours { ours } else { theirs };
    match step {
        Step::End => "end".to_owned(),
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
        Step::Choice(turn, branches) => {
            let mut labels: Vec<String> = branches.iter().take(SHOWN).map(|branch| printable(branch.label)).collect();
            labels.sort_unstable();
            labels.extend((branches.len() > SHOWN).then(|| "…".to_owned()));
            format!("{} `{{ {} }}`", if turn == Turn::Ours { "select from" } else { "offer" }, labels.join(", "))
        }
    }
}
