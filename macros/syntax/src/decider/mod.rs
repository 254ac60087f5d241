//! The theory's questions, asked of equations that may have counts, sums and parts.

mod answer;
mod apartness;
mod definitions;

use std::borrow::Cow;

use answer::Answer;
pub(crate) use definitions::Silence;
use session_shades_theory as theory;
use theory::{Claim, Class, DEFAULT_FUEL, Formation, Invalid, Kind, Session};
use theory::{System, Unknown, Unsigned, Variable, Verdict};

use crate::Spellings;
use crate::plain::{Options, Plain, Range, has_notation};

/// As [`theory::Decider`], whose methods say what each answer means. It expands what each question needs.
pub struct Decider<'a> {
    system: &'a System,
    whole: Whole<'a>,
    fuel: u64,
    assumes_contractive: bool,
    spellings: Spellings,
}

enum Whole<'a> {
    AsWritten(theory::Decider<'a>),
    Expanded(Plain),
}

impl<'a> Decider<'a> {
    /// # Errors
    ///
    /// If the system, once expanded, is past a limit of the theory.
    pub fn new(system: &'a System) -> Result<Self, Invalid> {
        let is_plain = system.definitions.iter().all(|definition| {
            !definition.parameters.contains(&Kind::Part) && !definition.equations.iter().any(|e| has_notation(&e.body))
        });
        let whole = if is_plain {
            Whole::AsWritten(theory::Decider::new(system)?)
        } else {
            let plain = Plain::of_system(system, Range::None)?;
            theory::Decider::new(&plain.system)?;
            Whole::Expanded(plain)
        };
        Ok(Self { system, whole, fuel: DEFAULT_FUEL, assumes_contractive: false, spellings: Spellings::Decide })
    }

    /// Bounds the effort of each question.
    #[must_use]
    pub fn with_fuel(self, fuel: u64) -> Self {
        Self { fuel, ..self }.adjusted(|decider| decider.with_fuel(fuel))
    }

    /// Takes the definitions to be contractive.
    #[must_use]
    pub fn assuming_contractive(self) -> Self {
        Self { assumes_contractive: true, ..self }.adjusted(theory::Decider::assuming_contractive)
    }

    /// Where rustc is asked, the type of a count is not taken for a payload of the same name.
    pub(crate) fn with_spellings(self, spellings: Spellings) -> Self {
        Self { spellings, ..self }
    }

    fn expand(&self, variables: &[Variable], types: &[&Session], range: Range) -> Result<Plain, Invalid> {
        Plain::of_types(self.system, variables, types, Options { range, spellings: self.spellings })
    }

    fn adjusted(mut self, adjust: impl FnOnce(theory::Decider<'a>) -> theory::Decider<'a>) -> Self {
        if let Whole::AsWritten(decider) = self.whole {
            self.whole = Whole::AsWritten(adjust(decider));
        }
        self
    }

    /// The theory's decider for an expansion.
    ///
    /// # Errors
    ///
    /// If it is past a limit of the theory.
    pub fn for_plain<'p>(&self, plain: &'p Plain) -> Result<theory::Decider<'p>, Invalid> {
        let decider =
            theory::Decider::new(&plain.system)?.with_fuel(self.fuel).with_payload_texts(&plain.payload_texts);
        // The copies that only a root needs have not been looked at.
        let has_new_copies = plain.origins.iter().any(|origin| origin.cause.is_some_and(|cause| cause.owner.is_none()));
        Ok(if self.assumes_contractive && !has_new_copies { decider.assuming_contractive() } else { decider })
    }

    /// The theory's decider, if these types need no expansion.
    fn as_written(&self, variables: &[Variable], types: &[&Session]) -> Option<&theory::Decider<'a>> {
        let Whole::AsWritten(decider) = &self.whole else { return None };
        let has_part = variables.iter().any(|variable| variable.kind == Kind::Part);
        (!has_part && !types.iter().copied().any(has_notation)).then_some(decider)
    }

    /// Asks with a loop for each count. If that does not settle it, the first values of counts are spelt out.
    fn ask<T: Answer>(
        &self,
        variables: &[Variable],
        types: &[&Session],
        ask: impl Fn(&theory::Decider<'_>, &Plain) -> Result<T, Invalid>,
    ) -> Result<(T, Plain), Invalid> {
        let attempt = |range| {
            let plain = self.expand(variables, types, range)?;
            Ok((ask(&self.for_plain(&plain)?, &plain)?.retold(&plain), plain))
        };
        let mut found: (T, Plain) = attempt(Range::None)?;
        if found.0.unknown().is_some() && found.1.widths.contains(&Unsigned::U8) {
            found = attempt(Range::Bytes)?;
        }
        if found.0.unknown() == Some(Unknown::CountRange) {
            found = Some(attempt(Range::All)?).filter(|(answer, _): &(T, Plain)| answer.has_trace()).unwrap_or(found);
        }
        Ok(found)
    }

    /// # Errors
    ///
    /// If the type does not fit the system and the variables.
    pub fn class(&self, variables: &[Variable], session: &Session) -> Result<Class, Invalid> {
        let plain = self.expand(variables, &[session], Range::None)?;
        self.for_plain(&plain)?.class(&plain.variables, &plain.roots[0])
    }

    /// Whether a type is well formed, and the expansion that shows it.
    ///
    /// # Errors
    ///
    /// If the type does not fit the system and the variables.
    pub fn formation(&self, variables: &[Variable], session: &Session) -> Result<(Formation, Plain), Invalid> {
        self.ask(variables, &[session], |decider, plain| decider.formation(&plain.variables, &plain.roots[0]))
    }

    /// # Errors
    ///
    /// If the claim does not fit the system.
    pub fn decide(&self, claim: &Claim) -> Result<Verdict, Invalid> {
        self.decide_identifying(claim, &[])
    }

    /// # Errors
    ///
    /// If the claim does not fit the system.
    pub fn decide_identifying(&self, claim: &Claim, same: &[(String, String)]) -> Result<Verdict, Invalid> {
        self.decide_in(claim, same).map(|(verdict, _)| verdict)
    }

    /// The verdict, and the system that its certificate speaks of.
    ///
    /// # Errors
    ///
    /// If the claim does not fit the system.
    pub fn decide_in(&self, claim: &Claim, same: &[(String, String)]) -> Result<(Verdict, Cow<'a, System>), Invalid> {
        let sides = [&claim.left, &claim.right];
        if let Some(decider) = self.as_written(&claim.variables, &sides) {
            return Ok((decider.decide_identifying(claim, same)?, Cow::Borrowed(self.system)));
        }
        let (verdict, plain) = self.ask(&claim.variables, &sides, |decider, plain| {
            decider.decide_identifying(&expanded(claim, plain), same)
        })?;
        Ok((verdict, Cow::Owned(plain.system)))
    }
}

fn expanded(claim: &Claim, plain: &Plain) -> Claim {
    let (left, right) = (plain.roots[0].clone(), plain.roots[1].clone());
    Claim { variables: plain.variables.clone(), relation: claim.relation, left, right }
}
