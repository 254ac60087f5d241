//! A second try at a claim, in which names such as `u8` are taken to mean one type everywhere.
//!
//! At first each invocation's `u8` is a type of its own, and the differences that this makes are found one by one. That
//! fails where payloads grow for ever, or where such a difference is too far away to find.

use std::collections::BTreeSet;

use session_shades_theory::{Node, Session, Unknown};

use super::{Judge, Outcome, RustcCheck};
use crate::{Assertion, Spellings, marks, program};

impl Judge<'_> {
    /// The outcome if it is then known, with the checks that it rests on. `reason` is why it was not known before.
    pub(super) fn with_usual_primitives(
        &self,
        assertion: &Assertion,
        reason: Unknown,
    ) -> Option<(Outcome, Vec<RustcCheck>)> {
        // A second try could only make an assumption pass, as it does already.
        let is_wanted = self.spellings == Spellings::AskRustc && (assertion.is_negated || !assertion.is_assumed);
        let (mut system, mut pairs) = (is_wanted.then(|| self.program.system.clone())?, BTreeSet::new());
        let mut unmark = |session: &mut Session| {
            if let Node::Count(count) = &session.node {
                pairs.extend(marks::primitive(&marks::count(count.width)));
            }
            for data in program::rust_types(session) {
                pairs.extend(marks::primitive(data).inspect(|_| marks::erase_within(data)));
            }
        };
        for id in self.program.reachable(assertion.mentions()) {
            system.definitions[id.0].equations.iter_mut().for_each(|equation| equation.body.walk_mut(&mut unmark));
        }
        [&assertion.claim.left, &assertion.claim.right].into_iter().for_each(|side| side.clone().walk_mut(&mut unmark));
        if pairs.is_empty() {
            return None;
        }

        let mut checks = Vec::new();
        let judge = Judge::new(self.program, self.program.decider_for(&system).ok()?, self.spellings);
        let outcome = match judge.outcome(assertion, &mut checks).ok()? {
            Outcome::Unknown(..) => return None,
            Outcome::Refused(error) if assertion.is_negated => {
                checks.push(RustcCheck::NotAllSame(Vec::from_iter(pairs.clone()), error));
                Outcome::Passes
            }
            outcome => outcome,
        };
        if let Some(error) = self.unknown(assertion, reason) {
            checks.extend(pairs.into_iter().map(|pair| RustcCheck::Same(pair.into(), error.clone())));
        }
        Some((outcome, checks))
    }
}
