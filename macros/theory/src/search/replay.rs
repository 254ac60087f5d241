//! Running a path on the types themselves, to confirm it and to put it in the user's words.

use super::Path;
use super::leap::Leaper;
use crate::collections::Listed;
use crate::machine::{Machine, Shape, Term, Top};
use crate::{Action, Edge, Fault, Kind, Observation, Trace, Variable};

/// A path that both types have, and the terms at its end. They show shapes, unless the path came from a stall.
pub(crate) struct Walk {
    pub trace: Trace,
    pub ends: [Term; 2],
    /// The path went into a payload, where duality flips nothing.
    pub is_in_payload: bool,
}

/// Gives `None` if `path` is not a path of both trees, or if the work passes `limit`.
/// The walk stops early at a Rust type, whose parts are not edges to a user.
pub(crate) fn replay(
    machine: &mut Machine,
    path: Path,
    mut ends: [Term; 2],
    variables: &[Variable],
    limit: u64,
) -> Option<Walk> {
    let Path { mut words, word } = path;
    let (mut trace, mut picks, mut taken) = (Trace::default(), vec![Vec::new(); variables.len()], 0);
    let mut rest = word;
    for (shape, child) in words.edges(word).take(Trace::LISTED) {
        for end in &mut ends {
            *end = machine.settle(*end, limit)?.0;
            (machine.shown(*end) == Some(shape)).then_some(())?;
        }
        match machine.shape(shape).clone() {
            Shape::Pick { variable, tops } => picks[variable].extend(child.checked_sub(1).map(|at| tops[at])),
            Shape::Data(_) => {
                rest = super::Word::EMPTY;
                break;
            }
            shape => trace.steps.push((shape.edge(child)?, machine.payload(ends[0], limit))),
        }
        ends = [machine.child(ends[0], child)?, machine.child(ends[1], child)?];
        taken += 1;
    }
    let rest = words.after(rest, taken);
    trace.len = words.len(rest).checked_add(trace.steps.len() as u128).filter(|_| words.len(word) < u128::MAX)?;
    if words.len(rest) > 0 {
        // The count of edges would be wrong if the rest had any that users do not see.
        (!words.any(rest, |shape, child| machine.shape(shape).edge(child).is_none())).then_some(())?;
        let mut leaper = Leaper { machine, words: &mut words, limit, known: Default::default() };
        ends = [leaper.follow(rest, ends[0], 0)?.1, leaper.follow(rest, ends[1], 0)?.1];
    }
    let is_in_payload = words.any(word, |shape, child| matches!(machine.shape(shape), Shape::Message(_)) && child == 0);
    let picked = variables.iter().zip(picks).filter(|(variable, _)| variable.kind.is_index());
    trace.values = picked.map(|(variable, tops)| (variable.name.clone(), machine.value(variable.kind, &tops))).list();
    Some(Walk { trace, ends: ends.map(|end| machine.settle(end, limit).map_or(end, |(end, _)| end)), is_in_payload })
}

impl Shape {
    pub(crate) fn edge(&self, child: usize) -> Option<Edge> {
        match self {
            Self::Message(direction) if child == 0 => Some(Edge::Payload(*direction)),
            Self::Message(direction) => Some(Edge::Continue(*direction)),
            Self::Choice(view, labels) => Some(Edge::Choice(*view, labels.get(child)?.clone())),
            _ => None,
        }
    }
}

impl Machine {
    /// What a term that shows a shape does, or with `flipped`, what its dual does. A fault does nothing.
    pub(crate) fn observe(&mut self, term: Term, flipped: bool, limit: u64) -> Option<Observation> {
        let origin = self[self.terms.state(term)?].origin.clone();
        let action = match self.shape(self.shown(term)?).clone() {
            Shape::End => Action::End,
            Shape::Message(direction) => {
                Action::Message(if flipped { direction.flipped() } else { direction }, self.payload(term, limit)?)
            }
            Shape::Choice(view, labels) => Action::Choice(if flipped { view.flipped() } else { view }, labels),
            Shape::Data(_) => Action::Value(self.spell(term, limit)),
            Shape::Opaque { flipped: is_dual, .. } => {
                Action::Variable(format!("{}{}", if is_dual == flipped { "" } else { "dual " }, origin.text?))
            }
            Shape::Pick { .. } | Shape::Missing | Shape::Loop => return None,
        };
        Some(Observation { action, site: origin.site })
    }

    /// The fault at `term`, which `trace` leads to. A term that shows no shape is taken to loop.
    pub(crate) fn fault(&self, term: Term, trace: Trace) -> Fault {
        let origin = self.terms.state(term).map(|state| self[state].origin.clone()).unwrap_or_default();
        let is_missing = self.shown(term).is_some_and(|shape| *self.shape(shape) == Shape::Missing);
        let missing = origin.text.filter(|_| is_missing).map(|text| text.to_string());
        Fault { trace, missing, definition: origin.definition, site: origin.site }
    }

    /// How the payload is spelt, if `term` shows a message.
    fn payload(&mut self, term: Term, limit: u64) -> Option<String> {
        matches!(self.shape(self.shown(term)?), Shape::Message(_)).then_some(())?;
        match self[self.terms.state(term)?].origin.text.clone() {
            Some(session) if session.contains([';', '.', '{', '!', '?']) => Some(format!("({session})")),
            Some(session) => Some(session.to_string()),
            None => self.child(term, 0).map(|payload| self.spell(payload, limit)),
        }
    }

    /// How a Rust type is spelt. One that has grown very long is cut short with `…`.
    pub(crate) fn spell(&mut self, term: Term, limit: u64) -> String {
        const LONGEST: usize = 2000;
        let (mut spelling, mut pending) = (String::new(), vec![(term, 0)]);
        while let Some((term, position)) = pending.pop() {
            let settled = self.settle(term, limit).and_then(|(term, _)| Some((term, self.shown(term)?)));
            let Some((term, shape)) = settled.filter(|_| spelling.len() < LONGEST) else { return spelling + "…" };
            match (self.terms.state(term).and_then(|state| self[state].origin.text.as_ref()), self.shape(shape)) {
                (Some(text), _) => spelling.push_str(text),
                (None, Shape::Data(around)) => spelling.push_str(&around[position]),
                (None, _) => {}
            }
            if let Some(child) = self.child(term, position) {
                pending.extend([(term, position + 1), (child, 0)]);
            }
        }
        spelling
    }

    /// The index that is made by pushing `tops` in turn, in source notation.
    fn value(&self, kind: Kind, tops: &[Top]) -> String {
        match kind {
            Kind::Counter => tops.len().to_string(),
            _ => format!("[{}]", tops.iter().rev().map(|&top| self.spelling(top)).list().join(", ")),
        }
    }
}
