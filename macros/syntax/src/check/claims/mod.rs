//! The checks of claims.

pub(super) mod misfit;
mod primitives;

use rustc_hash::FxHashSet;
use session_shades_theory::{Action, Apartness, Claim, Difference, Fault, Invalid, Relation, Unknown, Verdict};

use super::{Spellings, explain};
use crate::{Assertion, Code, Decider, Diagnostic, Program, marks};

/// Each pair of spellings that is taken as one type costs another decision.
const MOST_SPELLINGS: usize = 256;

/// What rustc must find of some Rust types for a claim to hold. A variable `T` of the claim is spelt `$T`.
pub enum RustcCheck {
    /// The two are one type; or else this is the error.
    Same([String; 2], Diagnostic),
    /// Not all of these pairs are one type; or else this is the error.
    NotAllSame(Vec<(String, String)>, Diagnostic),
}

pub(super) struct Judge<'a> {
    program: &'a Program,
    decider: Decider<'a>,
    spellings: Spellings,
    /// The missing equations that have been reported.
    missing: FxHashSet<Option<String>>,
}

enum Outcome {
    /// The claim passes if rustc's checks do.
    Passes,
    Refused(Diagnostic),
    IllFormed(Fault),
    /// With these pairs of spellings each taken as one type.
    Unknown(Unknown, Vec<(String, String)>),
}

impl<'a> Judge<'a> {
    pub fn new(program: &'a Program, decider: Decider<'a>, spellings: Spellings) -> Self {
        Self { program, decider, spellings, missing: FxHashSet::default() }
    }

    pub fn assertion(&mut self, assertion: &Assertion) -> (Vec<RustcCheck>, Option<Diagnostic>) {
        let mut checks = Vec::new();
        let mut outcome = self.outcome(assertion, &mut checks);
        if let Ok(Outcome::Unknown(reason, _)) = outcome
            && let Some((settled, conditions)) = self.with_usual_primitives(assertion, reason)
        {
            (outcome, checks) = (Ok(settled), conditions);
        }
        let refusal = match outcome {
            Ok(Outcome::Passes) => None,
            Ok(Outcome::Refused(refusal)) => Some(refusal),
            Ok(Outcome::IllFormed(fault)) => self.ill_formed(assertion, &fault),
            Ok(Outcome::Unknown(reason, same)) if assertion.is_negated && !same.is_empty() => {
                // The claim still holds if rustc finds any of these pairs to differ.
                checks.extend(self.unknown(assertion, reason).map(|error| RustcCheck::NotAllSame(same, error)));
                None
            }
            Ok(Outcome::Unknown(reason, _)) => self.unknown(assertion, reason),
            Err(invalid) => Some(Diagnostic::new(Code::Limit, assertion.place, invalid.to_string())),
        };
        (if refusal.is_none() { checks } else { Vec::new() }, refusal)
    }

    fn outcome(&self, assertion: &Assertion, checks: &mut Vec<RustcCheck>) -> Result<Outcome, Invalid> {
        match assertion.is_negated && !assertion.claim.variables.is_empty() {
            true => self.for_no_value(assertion),
            false => self.decide(assertion, checks),
        }
    }

    fn decide(&self, assertion: &Assertion, checks: &mut Vec<RustcCheck>) -> Result<Outcome, Invalid> {
        let (claim, mut same) = (&assertion.claim, Vec::new());
        loop {
            let difference = match self.decider.decide_identifying(claim, &same)? {
                Verdict::Fails(difference) => difference,
                Verdict::Holds(_) if !assertion.is_negated => return Ok(Outcome::Passes),
                Verdict::Holds(_) if same.is_empty() => {
                    return Ok(Outcome::Refused(self.holds_after_all(assertion, "")));
                }
                Verdict::Holds(_) => {
                    checks.push(RustcCheck::NotAllSame(same, self.holds_after_all(assertion, "")));
                    return Ok(Outcome::Passes);
                }
                Verdict::IllFormed(fault) => return Ok(Outcome::IllFormed(fault)),
                Verdict::Unknown(reason) => return Ok(Outcome::Unknown(reason, same)),
                _ => return Ok(Outcome::Unknown(Unknown::Rejected, same)),
            };
            let mut error = explain::describe_parting(self.program, claim, assertion.place, &difference);
            if !assertion.is_negated {
                error.message.extend(self.weaker_claim(claim, &difference, &same));
            }
            let (Action::Value(left), Action::Value(right), Spellings::AskRustc) =
                (difference.left.action, difference.right.action, self.spellings)
            else {
                return Ok(if assertion.is_negated { Outcome::Passes } else { Outcome::Refused(error) });
            };
            let pair = (left, right);
            if same.len() == MOST_SPELLINGS || same.contains(&pair) || pair.0.contains('…') || pair.1.contains('…')
            {
                return Ok(Outcome::Unknown(Unknown::GrowingPayloads, same));
            }
            checks.extend((!assertion.is_negated).then(|| RustcCheck::Same(pair.clone().into(), error)));
            same.push(pair);
        }
    }

    /// Where only labels differ, a line that names the claim that would hold.
    fn weaker_claim(&self, claim: &Claim, difference: &Difference, same: &[(String, String)]) -> Option<String> {
        let (left, right) = ((&claim.left, &difference.left.action), (&claim.right, &difference.right.action));
        let (relation, allows, orders) = match claim.relation {
            Relation::Dual => (Relation::Compatible, "`connect`", vec![[left, right]]),
            Relation::Equivalent => (Relation::Subtype, "`cast` that way", vec![[left, right], [right, left]]),
            Relation::Subtype => (Relation::Subtype, "`cast` that way", vec![[right, left]]),
            _ => return None,
        };
        let fits_there =
            |[left, right]: &[(_, &Action); 2]| misfit::would_fit(relation, &difference.trace, [left.1, right.1]);
        let [(left, _), (right, _)] = orders.into_iter().find(fits_there)?;
        let weaker = Claim { relation, left: left.clone(), right: right.clone(), ..claim.clone() };
        self.may_hold(&weaker, same.to_vec()).then_some(())?;
        let (word, [left, right]) =
            (relation.adjective(), [left, right].map(|side| explain::show(self.program, claim, side)));
        Some(format!("\nhelp: `{word}({left}, {right})` holds, and asserting that allows {allows}"))
    }

    /// Whether a claim holds, but for Rust types that differ only in their paths.
    fn may_hold(&self, claim: &Claim, mut same: Vec<(String, String)>) -> bool {
        while same.len() < MOST_SPELLINGS {
            let difference = match self.decider.decide_identifying(claim, &same) {
                Ok(Verdict::Fails(difference)) if self.spellings == Spellings::AskRustc => difference,
                verdict => return matches!(verdict, Ok(Verdict::Holds(_))),
            };
            match (difference.left.action, difference.right.action) {
                (Action::Value(a), Action::Value(b)) if look_alike(&a, &b) => same.push((a, b)),
                _ => return false,
            }
        }
        false
    }

    fn for_no_value(&self, assertion: &Assertion) -> Result<Outcome, Invalid> {
        Ok(match self.decider.apartness(&assertion.claim, self.spellings == Spellings::Decide)? {
            Apartness::Apart => Outcome::Passes,
            Apartness::Together(values) => {
                Outcome::Refused(self.holds_after_all(assertion, &format!(" when {}", explain::bindings(&values))))
            }
            Apartness::IllFormed(fault) => Outcome::IllFormed(fault),
            Apartness::Unknown(reason) => Outcome::Unknown(reason, Vec::new()),
            _ => Outcome::Unknown(Unknown::Rejected, Vec::new()),
        })
    }

    fn holds_after_all(&self, assertion: &Assertion, when: &str) -> Diagnostic {
        let sentence = explain::sentence(self.program, &assertion.claim, "are");
        let subject = if assertion.claim.relation == Relation::Subtype { "it is" } else { "they are" };
        Diagnostic::new(
            Code::Assertion,
            assertion.place,
            format!("{sentence}{when}, but this claims that {subject} not"),
        )
    }

    fn ill_formed(&mut self, assertion: &Assertion, fault: &Fault) -> Option<Diagnostic> {
        let is_new = self.missing.insert(fault.missing.clone());
        is_new.then(|| explain::describe_fault(self.program, "a type in this claim", assertion.place, fault))
    }

    fn unknown(&self, assertion: &Assertion, reason: Unknown) -> Option<Diagnostic> {
        let question = explain::sentence(self.program, &assertion.claim, "are");
        let otherwise = match reason {
            // The types are known to differ, so there is nothing to assume.
            Unknown::NoTrace if !assertion.is_negated => "look for the difference with `shades traces`",
            _ if assertion.is_assumed => return None,
            _ => "write `assume` for `assert` if you know it to be so",
        };
        Some(explain::unknown(self.program, assertion.place, &question, reason, otherwise))
    }
}

/// Whether two spellings differ only in their paths, or in where they were written.
fn look_alike(a: &str, b: &str) -> bool {
    let [a, b] = [a, b].map(marks::erased);
    a == b || a.ends_with(&format!("::{b}")) || b.ends_with(&format!("::{a}"))
}
