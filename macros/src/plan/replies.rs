//! Where each state comes to by receiving alone, which is what `defer` splits off.
//!
//! Rustc can follow a reply that has no loop and no index. For the other states it is worked out here.

use std::collections::BTreeSet;

use rustc_hash::FxHashSet;
use session_shades_theory::graph::components;
use session_shades_theory::ordering::ordered_set;
use session_shades_theory::{Direction, Kind, Pattern, Var, View};

use super::{Body, Equation, Plan, StateId, Ty};

/// A state that a reply ends in is not followed if it has more parts than this.
const LARGEST_STOP: usize = 48;
/// How many silent equations are unfolded to see whose turn it is.
const MOST_UNFOLDINGS: usize = 64;

/// How many steps of a reply rustc is left to follow. It takes two or three levels of its recursion limit for each.
const MOST_STEPS: usize = 32;

/// Something as one side has it. The flag says that this is the peer's side of the equations.
pub(crate) type Sided<T> = (T, bool);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Turn {
    Unfolds,
    /// It is this side's, whichever equation applies.
    Own,
    /// The reply has a loop or an index, or is long, and the runtime follows it by the table.
    Recursive,
    /// The reply never ends, or ends in different states.
    Varies,
}

/// The ways in which a reply leaves a state, in terms of its parameters.
#[derive(Clone, Default)]
pub(crate) struct Summary<'a> {
    pub stop: Stop<'a>,
    /// The sessions that it goes on with.
    pub onward: BTreeSet<Sided<Var>>,
    /// The parts that it runs, which are taken to receive only.
    pub through: BTreeSet<Sided<Var>>,
    /// A part is on the way. Rustc knows more of those.
    has_parts: bool,
}

#[derive(Clone, Default)]
pub(crate) enum Stop<'a> {
    #[default]
    Nowhere,
    At(Sided<Ty<'a>>),
    Varies,
}

#[derive(Default)]
pub(crate) struct Replies<'a> {
    /// These two are by [`slot`].
    summaries: Vec<Summary<'a>>,
    turns: Vec<Turn>,
}

fn slot((id, flipped): Sided<StateId>) -> usize {
    2 * id.0 + usize::from(flipped)
}

fn unslot(slot: usize) -> Sided<StateId> {
    (StateId(slot / 2), slot % 2 == 1)
}

impl<'a> Replies<'a> {
    pub fn new(plan: &Plan<'a>) -> Self {
        let count = 2 * plan.states.len();
        let (mut summaries, mut edges) = (vec![Summary::default(); count], vec![Vec::new(); count]);
        let is_own: Vec<bool> =
            (0..count).map(unslot).map(|(id, flipped)| plan.is_own_turn(&plan[id].generic(id), flipped)).collect();
        let (mut callers, mut calls) = (vec![BTreeSet::new(); count], vec![Vec::new(); count]);
        let mut pending = ordered_set((0..count).filter(|&at| !is_own[at]));
        while let Some(at) = pending.pop_last() {
            let mut flow = Flow { plan, summaries: &summaries, found: Summary::default(), called: Vec::new() };
            flow.state(unslot(at));
            let Flow { found, called: by_equation, .. } = flow;
            let called = by_equation.concat();
            called.iter().for_each(|&callee| _ = callers[callee].insert(at));
            if found.size() != summaries[at].size() {
                pending.extend(&callers[at]);
            }
            (summaries[at], edges[at], calls[at]) = (found, called, by_equation);
        }
        let (mut turns, mut steps) = (vec![Turn::Own; count], vec![0; count]);
        for component in components(&edges) {
            let is_loop = component.len() > 1 || edges[component[0]].contains(&component[0]);
            let members = ordered_set(component.iter().copied());
            let stays = |called: &Vec<usize>| called.iter().any(|callee| members.contains(callee));
            // Whatever the indices are, rustc would follow it for ever.
            let has_no_bound = component.iter().all(|&at| calls[at].iter().all(stays));
            for at in component.into_iter().filter(|&at| !is_own[at]) {
                let (state, summary) = (&plan[unslot(at).0], &summaries[at]);
                let counts = state.equations.iter().any(|equation| matches!(equation.body, Body::Count { .. }));
                let messages = |ty: &Ty<'_>| 1 + ty.all().iter().filter(|part| matches!(part, Ty::Message(..))).count();
                let own = state.equations.iter().flat_map(|equation| equation.body.types()).map(messages).max();
                let is_choice = state.equations.iter().any(|equation| matches!(equation.body, Body::Choice(..)));
                let longest = own.unwrap_or(0)
                    + usize::from(is_choice)
                    + edges[at].iter().map(|&callee| steps[callee]).max().unwrap_or(0);
                // A part may end the reply, unless all the parts are known and none does.
                let is_followed =
                    !summary.has_parts || (matches!(summary.stop, Stop::Nowhere) && summary.through.is_empty());
                turns[at] = match summary.ends_alike() {
                    true if is_loop || counts || state.has_patterns() || longest > MOST_STEPS => Turn::Recursive,
                    false if is_loop && (has_no_bound || !state.has_patterns()) && is_followed => Turn::Varies,
                    _ => Turn::Unfolds,
                };
                steps[at] = if turns[at] == Turn::Unfolds { longest } else { 1 };
            }
        }
        Self { summaries, turns }
    }

    pub fn summary(&self, state: Sided<StateId>) -> &Summary<'a> {
        &self.summaries[slot(state)]
    }

    pub fn turn(&self, state: Sided<StateId>) -> Turn {
        self.turns[slot(state)]
    }
}

impl Summary<'_> {
    /// It grows with each change.
    fn size(&self) -> usize {
        let stop = match self.stop {
            Stop::Nowhere => 0,
            Stop::At(_) => 1,
            Stop::Varies => 2,
        };
        stop + self.onward.len() + self.through.len() + usize::from(self.has_parts)
    }

    /// As far as is known here: rustc compares what the parameters come to.
    fn ends_alike(&self) -> bool {
        match self.stop {
            Stop::Nowhere => !self.onward.is_empty(),
            Stop::At(_) => true,
            Stop::Varies => false,
        }
    }
}

/// Summarises one state from the summaries of the others.
struct Flow<'p, 'a> {
    plan: &'p Plan<'a>,
    summaries: &'p [Summary<'a>],
    found: Summary<'a>,
    /// The states that each equation comes to by receiving.
    called: Vec<Vec<usize>>,
}

/// Where a type stands.
#[derive(Clone, Copy)]
struct Place<'p, 'a> {
    kinds: &'p [Kind],
    equation: &'p Equation<'a>,
    /// In the argument for a part, where `End` is `skip`.
    is_in_part: bool,
}

impl<'p, 'a> Flow<'p, 'a> {
    fn state(&mut self, (id, flipped): Sided<StateId>) {
        let state = &self.plan[id];
        for equation in &state.equations {
            self.called.push(Vec::new());
            let place = Place { kinds: &state.parameters, equation, is_in_part: false };
            match &equation.body {
                Body::Next(next) => self.ty(next, flipped, place),
                body if body.is_own_turn(flipped) => self.stop(state.applied(id, &equation.patterns), flipped, place),
                body => body.types().into_iter().for_each(|next| self.ty(next, flipped, place)),
            }
        }
    }

    fn ty(&mut self, ty: &Ty<'a>, flipped: bool, place: Place<'_, 'a>) {
        match ty {
            Ty::End if place.is_in_part => {}
            Ty::Dual(inner) => self.ty(inner, !flipped, place),
            Ty::Var(var) if place.kinds[var.0] == Kind::Part => {
                self.found.has_parts = true;
                self.found.through.insert((*var, flipped));
            }
            Ty::Var(var) if !place.is_in_part => _ = self.found.onward.insert((*var, flipped)),
            Ty::Then(parts) => parts.iter().for_each(|part| self.ty(part, flipped, place)),
            _ if self.plan.is_own_turn(ty, flipped) => self.stop(ty.clone(), flipped, place),
            Ty::Message(_, _, parts) => self.ty(&parts[1], flipped, place),
            Ty::State(id, arguments) => self.call((*id, flipped), arguments, place),
            _ => self.found.stop = Stop::Varies,
        }
    }

    fn call(&mut self, callee: Sided<StateId>, arguments: &[Ty<'a>], place: Place<'_, 'a>) {
        self.called.iter_mut().rev().take(1).for_each(|called| called.push(slot(callee)));
        let (summary, state) = (&self.summaries[slot(callee)], &self.plan[callee.0]);
        self.found.has_parts |= summary.has_parts;
        // A sum takes only variables for its terms.
        let is_plain = |ty: &Ty<'_>| !ty.all().iter().any(|part| matches!(part, Ty::Sum(..)));
        match &summary.stop {
            Stop::Nowhere => {}
            Stop::At((stop, flipped)) if is_plain(stop) => {
                self.stop(stop.substituted(&|var| arguments[var.0].clone()), *flipped, place);
            }
            _ => self.found.stop = Stop::Varies,
        }
        for &(var, flipped) in &summary.onward {
            if place.is_in_part && !(state.has_continuation && var.0 + 1 == arguments.len()) {
                self.found.stop = Stop::Varies;
            }
            self.ty(&arguments[var.0], flipped, place);
        }
        for &(var, flipped) in &summary.through {
            self.ty(&arguments[var.0], flipped, Place { is_in_part: true, ..place });
        }
    }

    fn stop(&mut self, ty: Ty<'a>, flipped: bool, place: Place<'_, 'a>) {
        // What a pattern or a count has bound depends on the messages.
        let is_given = |var: &Var| place.equation.patterns.get(var.0) == Some(&Pattern::Any);
        let has_no_name = |part: &&Ty<'_>| matches!(part, Ty::State(id, _) if self.plan.is_imported(*id) && !self.plan.is_definition(*id));
        let all = ty.all();
        let can_be_written =
            all.len() <= LARGEST_STOP && !all.iter().any(has_no_name) && ty.variables().iter().all(is_given);
        self.found.stop = match std::mem::take(&mut self.found.stop) {
            _ if place.is_in_part || !can_be_written => Stop::Varies,
            Stop::Nowhere => Stop::At((ty, flipped)),
            Stop::At((first, side)) if is_same(&first, &if side == flipped { ty } else { ty.flipped() }) => {
                Stop::At((first, side))
            }
            _ => Stop::Varies,
        };
    }
}

fn is_same(a: &Ty<'_>, b: &Ty<'_>) -> bool {
    let is_same_root = match (a, b) {
        (Ty::Var(a), Ty::Var(b)) => a == b,
        (Ty::Message(a, is_session, _), Ty::Message(b, other, _)) => (a, is_session) == (b, other),
        (Ty::State(a, _), Ty::State(b, _)) => a == b,
        (Ty::Counter(a), Ty::Counter(b)) => a == b,
        (Ty::Sum(a, offset), Ty::Sum(b, other)) => (a, offset) == (b, other),
        (Ty::Stack(a), Ty::Stack(b)) => a == b,
        (Ty::Rust(a, _), Ty::Rust(b, _)) => (a.unit(), a.ordinal()) == (b.unit(), b.ordinal()),
        _ => std::mem::discriminant(a) == std::mem::discriminant(b),
    };
    is_same_root && a.parts().into_iter().zip(b.parts()).all(|(a, b)| is_same(a, b))
}

impl Body<'_> {
    /// For a choice or a count.
    pub fn is_own_turn(&self, flipped: bool) -> bool {
        flipped != matches!(self, Self::Choice(View::Select, _) | Self::Count { direction: Direction::Send, .. })
    }
}

impl<'a> Plan<'a> {
    /// Whether the next step of `ty` is known to be a send, a selection or the end, whatever its variables are.
    pub fn is_own_turn(&self, ty: &Ty<'a>, flipped: bool) -> bool {
        let (mut pending, mut seen, mut unfoldings) = (vec![(ty.clone(), flipped)], FxHashSet::default(), 0);
        // In a part, `End` may be `skip`.
        let mut is_in_part = false;
        while let Some((ty, flipped)) = pending.pop() {
            match ty {
                Ty::End if !is_in_part => {}
                Ty::Dual(inner) => pending.push((*inner, !flipped)),
                Ty::Message(direction, ..) if (direction == Direction::Send) != flipped => {}
                Ty::Then(parts) => {
                    is_in_part = true;
                    pending.push((parts[0].clone(), flipped));
                }
                Ty::State(id, arguments) => {
                    // An equation with patterns is taken for all of its arguments, so once is enough.
                    let state = &self[id];
                    if state.has_patterns() && !seen.insert((id, flipped)) {
                        continue;
                    }
                    for equation in &state.equations {
                        match &equation.body {
                            Body::Next(next) if state.has_patterns() => pending.push((next.clone(), flipped)),
                            Body::Next(next)
                                if unfoldings < MOST_UNFOLDINGS
                                    && arguments.iter().all(|a| a.all().len() <= 4 * LARGEST_STOP) =>
                            {
                                unfoldings += 1;
                                pending.push((next.substituted(&|var| arguments[var.0].clone()), flipped));
                            }
                            Body::Next(_) => return false,
                            body if body.is_own_turn(flipped) => {}
                            _ => return false,
                        }
                    }
                }
                _ => return false,
            }
        }
        true
    }
}
