//! A second try at a claim, in which names such as `u8` are taken to mean one type everywhere.
//!
//! At first each invocation's `u8` is a type of its own, and the differences that this makes are found one by one. That
//! fails where payloads grow for ever, or where such a difference is too far away to find.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;
use session_shades_theory::{DefId, Node, Session, Unknown};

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
        let mut system = is_wanted.then(|| self.program.system.clone())?;
        let reached = FxHashSet::from_iter(self.program.reachable(assertion.mentions()));
        let definitions = system.definitions.iter_mut().enumerate().filter(|&(id, _)| reached.contains(&DefId(id)));
        let mut sides = [&assertion.claim.left, &assertion.claim.right].map(Session::clone);
        let mut types =
            Vec::from_iter(definitions.flat_map(|(_, definition)| &mut definition.equations).map(|e| &mut e.body));
        types.extend(&mut sides);

        let (mut spellings, mut pairs) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeSet::new());
        let mut note = |session: &mut Session| {
            let count = if let Node::Count(count) = &session.node {
                marks::primitive(&marks::count(count.width))
            } else {
                None
            };
            pairs.extend(count.clone());
            for (marked, plain) in program::rust_types(session).filter_map(|data| marks::primitive(data)).chain(count) {
                spellings.entry(plain).or_default().insert(marked);
            }
        };
        types.iter_mut().for_each(|root| root.walk_mut(&mut note));
        // A name that only one invocation has may go on meaning what it will.
        let mut unmark = |session: &mut Session| {
            for data in program::rust_types(session) {
                let pair =
                    marks::primitive(data).filter(|(marked, plain)| marked != plain && spellings[plain].len() > 1);
                pairs.extend(pair.inspect(|_| marks::erase_within(data)));
            }
        };
        types.iter_mut().for_each(|root| root.walk_mut(&mut unmark));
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
