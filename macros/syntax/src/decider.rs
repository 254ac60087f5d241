//! The theory's questions, asked of equations that may have counts, sums and parts.

use std::borrow::Cow;

use session_shades_theory as theory;
use theory::{Apartness, Claim, Class, DEFAULT_FUEL, DefId, EquationId, Formation, Invalid, Kind, Session, Site};
use theory::{System, Unguarded, Unknown, Unsigned, Variable, Verdict};

use crate::plain::{Options, Plain, Range, Unknowns, has_notation};

/// As [`theory::Decider`], whose methods say what each answer means. It expands what each question needs.
pub struct Decider<'a> {
    system: &'a System,
    whole: Whole<'a>,
    fuel: u64,
    assumes_contractive: bool,
}

enum Whole<'a> {
    AsWritten(theory::Decider<'a>),
    Expanded(Plain),
}

/// Equations that may unfold for ever without a step.
pub(crate) struct Silence {
    pub equations: Vec<EquationId>,
    /// They were shown to; otherwise they were not shown not to.
    pub is_certain: bool,
    /// The definitions that are at fault.
    pub blamed: Vec<DefId>,
    /// The call that passes them the parts with which they do, unless they do whatever those are.
    pub call: Option<Site>,
}

/// An answer that may rest on a trace, in which a count may be too large.
trait Answer: Sized {
    /// The answer in the user's terms.
    fn retold(self, plain: &Plain) -> Self;
    fn is_unknown(&self) -> bool;
}

impl Answer for Verdict {
    fn retold(mut self, plain: &Plain) -> Self {
        let is_real = match &mut self {
            Self::Fails(difference) => plain.retell_difference(difference),
            Self::IllFormed(fault) => plain.retell_fault(fault),
            // The difference that the search for a proof met may need any count.
            Self::Unknown(Unknown::NoTrace) => plain.widths.is_empty(),
            _ => true,
        };
        if is_real { self } else { Self::Unknown(Unknown::CountRange) }
    }

    fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown(_))
    }
}

impl Answer for Formation {
    fn retold(mut self, plain: &Plain) -> Self {
        let is_real = if let Self::IllFormed(fault) = &mut self { plain.retell_fault(fault) } else { true };
        if is_real { self } else { Self::Unknown(Unknown::CountRange) }
    }

    fn is_unknown(&self) -> bool {
        matches!(self, Self::Unknown(_))
    }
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
        Ok(Self { system, whole, fuel: DEFAULT_FUEL, assumes_contractive: false })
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
        let decider = theory::Decider::new(&plain.system)?.with_fuel(self.fuel);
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

    fn of_whole<T>(&self, ask: impl FnOnce(&theory::Decider<'_>) -> T) -> T {
        match &self.whole {
            Whole::AsWritten(decider) => ask(decider),
            Whole::Expanded(plain) => ask(&self.for_plain(plain).expect("it was found valid in `new`")),
        }
    }

    /// Asks with a loop for each count. If that does not settle it, the few values of a `u8` are spelt out.
    fn ask<T: Answer>(
        &self,
        variables: &[Variable],
        types: &[&Session],
        ask: impl Fn(&theory::Decider<'_>, &Plain) -> Result<T, Invalid>,
    ) -> Result<(T, Plain), Invalid> {
        let attempt = |range| {
            let plain = Plain::of_types(self.system, variables, types, Options { range, ..Options::default() })?;
            Ok((ask(&self.for_plain(&plain)?, &plain)?.retold(&plain), plain))
        };
        let (answer, plain) = attempt(Range::None)?;
        if answer.is_unknown() && plain.widths.contains(&Unsigned::U8) {
            attempt(Range::Bytes)
        } else {
            Ok((answer, plain))
        }
    }

    /// The class of each definition, by its position.
    pub fn classes(&self) -> Vec<Class> {
        self.of_whole(|decider| decider.classes()[..self.system.definitions.len()].to_vec())
    }

    /// # Errors
    ///
    /// If the type does not fit the system and the variables.
    pub fn class(&self, variables: &[Variable], session: &Session) -> Result<Class, Invalid> {
        let plain = Plain::of_types(self.system, variables, &[session], Options::default())?;
        self.for_plain(&plain)?.class(&plain.variables, &plain.roots[0])
    }

    pub(crate) fn silences(&self) -> Vec<Silence> {
        let silence = |finding| {
            let (equations, is_certain) = match finding {
                Unguarded::Cycle(equations) => (equations, true),
                Unguarded::Unknown(equations) => (equations, false),
                _ => return None,
            };
            let Whole::Expanded(plain) = &self.whole else {
                let blamed = equations.iter().map(|id| id.definition).collect();
                return Some(Silence { equations, is_certain, blamed, call: None });
            };
            let origins = || equations.iter().map(|id| (&plain.origins[id.definition.0], id.position));
            let blamed =
                origins().filter_map(|(origin, _)| origin.cause.map_or(origin.owner, |cause| cause.owner)).collect();
            let written = || origins().filter(|(origin, _)| origin.is_written);
            // The cycle starts at a definition that is at fault whatever its parts are, if it has one.
            let start = written().position(|(origin, _)| origin.cause.is_none());
            let call = written().next()?.0.cause.filter(|_| start.is_none()).map(|cause| cause.site);
            let as_written =
                written().filter_map(|(origin, position)| Some(EquationId { definition: origin.owner?, position }));
            let mut equations: Vec<EquationId> = as_written.collect();
            equations.rotate_left(start.unwrap_or(0));
            Some(Silence { equations, is_certain, blamed, call })
        };
        self.of_whole(|decider| decider.unguarded()).into_iter().filter_map(silence).collect()
    }

    pub(crate) fn ill_formed_definitions(&self) -> Vec<(DefId, Formation)> {
        let found = self.of_whole(|decider| decider.ill_formed_definitions());
        let Whole::Expanded(plain) = &self.whole else { return found };
        let retold = |found: Vec<(DefId, Formation)>, plain: &Plain| -> Vec<(DefId, Formation)> {
            let written = found.into_iter().filter(|(id, _)| id.0 < self.system.definitions.len());
            written.map(|(id, formation)| (id, formation.retold(plain))).collect()
        };
        let found = retold(found, plain);
        if plain.widths.contains(&Unsigned::U8)
            && found.iter().any(|(_, formation)| formation.is_unknown())
            && let Ok(plain) = Plain::of_system(self.system, Range::Bytes)
            && let Ok(decider) = self.for_plain(&plain)
        {
            return retold(decider.ill_formed_definitions(), &plain);
        }
        found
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

    /// # Errors
    ///
    /// If the claim does not fit the system.
    pub fn apartness(&self, claim: &Claim, spellings_decide: bool) -> Result<Apartness, Invalid> {
        let sides = [&claim.left, &claim.right];
        if let Some(decider) = self.as_written(&claim.variables, &sides) {
            return decider.apartness(claim, spellings_decide);
        }
        for side in sides {
            match self.formation(&claim.variables, side)?.0 {
                Formation::IllFormed(fault) => return Ok(Apartness::IllFormed(fault)),
                Formation::Unknown(reason) => return Ok(Apartness::Unknown(reason)),
                _ => {}
            }
        }
        let attempt = |range, unknowns| -> Result<(Apartness, bool), Invalid> {
            let plain = Plain::of_types(self.system, &claim.variables, &sides, Options { range, unknowns })?;
            Ok((
                self.for_plain(&plain)?.apartness(&expanded(claim, &plain), spellings_decide)?,
                plain.widths.is_empty(),
            ))
        };
        // A difference that needs no large count, and comes before any part, is there whatever those are.
        match attempt(Range::All, Unknowns::Whole)? {
            (found @ Apartness::Apart, _) | (found @ Apartness::Together(_), true) => return Ok(found),
            _ => {}
        }
        let Apartness::Together(mut values) = attempt(Range::None, Unknowns::Skip)?.0 else {
            return Ok(Apartness::Unknown(Unknown::EveryValue));
        };
        let parts = values.iter_mut().zip(&claim.variables).filter(|(_, variable)| variable.kind == Kind::Part);
        parts.for_each(|((_, value), _)| "skip".clone_into(value));
        Ok(Apartness::Together(values))
    }
}

fn expanded(claim: &Claim, plain: &Plain) -> Claim {
    let (left, right) = (plain.roots[0].clone(), plain.roots[1].clone());
    Claim { variables: plain.variables.clone(), relation: claim.relation, left, right }
}
