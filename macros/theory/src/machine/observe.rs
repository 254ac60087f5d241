//! What a machine's terms do, in the user's words.

use super::{Machine, Shape, Term, Top};
use crate::{Action, Edge, Fault, Kind, Observation, Trace};

impl Shape {
    pub fn edge(&self, child: usize) -> Option<Edge> {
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
    pub fn observe(&mut self, term: Term, flipped: bool, limit: u64) -> Option<Observation> {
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
    pub fn fault(&self, term: Term, trace: Trace) -> Fault {
        let origin = self.terms.state(term).map(|state| self[state].origin.clone()).unwrap_or_default();
        let is_missing = self.shown(term).is_some_and(|shape| *self.shape(shape) == Shape::Missing);
        let missing = origin.text.filter(|_| is_missing).map(|text| text.to_string());
        Fault { trace, missing, definition: origin.definition, site: origin.site }
    }

    /// How the payload is spelt, if `term` shows a message.
    pub fn payload(&mut self, term: Term, limit: u64) -> Option<String> {
        matches!(self.shape(self.shown(term)?), Shape::Message(_)).then_some(())?;
        match self[self.terms.state(term)?].origin.text.clone() {
            Some(session) if session.contains([';', '.', '{', '!', '?']) => Some(format!("({session})")),
            Some(session) => Some(session.to_string()),
            None => self.child(term, 0).map(|payload| self.spell(payload, limit)),
        }
    }

    /// How a Rust type is spelt. One that has grown very long is cut short with `…`.
    fn spell(&mut self, term: Term, limit: u64) -> String {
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
    pub fn value(&self, kind: Kind, tops: &[Top]) -> String {
        match kind {
            Kind::Counter => tops.len().to_string(),
            _ => format!("[{}]", tops.iter().rev().map(|&top| self.spelling(top)).collect::<Vec<_>>().join(", ")),
        }
    }
}
