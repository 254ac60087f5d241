//! The entry point to the decision procedures.

use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use crate::apart::{self, Oracle};
use crate::equivalence::{self, Question};
use crate::formation::{self, Effort};
use crate::machine::{Lowering, Machine, RustTypes, Term};
use crate::{Apartness, Argument, Claim, Class, Data, DefId, EquationId, Formation, Invalid, Kind, Node, Piece};
use crate::{Returns, Session, Site, System, Unguarded, Unknown, Var, Variable, Verdict, class, subtyping};

/// The fuel of a new [`Decider`].
pub const DEFAULT_FUEL: u64 = 2_000_000;

/// The text of each payload that is a session, by the site of its message.
#[doc(hidden)]
pub type PayloadTexts = FxHashMap<Site, String>;

/// Answers questions about the types of one system. See the crate's documentation for an example.
#[derive(Debug)]
pub struct Decider<'a> {
    system: &'a System,
    returns: Returns,
    classes: OnceLock<Vec<Class>>,
    payload_texts: Option<&'a PayloadTexts>,
    pub(crate) effort: Effort,
}

impl<'a> Decider<'a> {
    /// A decider for `system`.
    ///
    /// # Errors
    ///
    /// If the system breaks a rule that its types document, or one of the [`limits`](crate::limits).
    pub fn new(system: &'a System) -> Result<Self, Invalid> {
        system.validate()?;
        let effort = Effort { fuel: DEFAULT_FUEL, assumes_contractive: false };
        Ok(Self { system, returns: Returns::new(system), classes: OnceLock::new(), payload_texts: None, effort })
    }

    /// Bounds the effort of each question that can need more than polynomial time.
    ///
    /// Fuel counts terms built and goals tried, so an answer is the same on every machine.
    #[must_use]
    pub fn with_fuel(mut self, fuel: u64) -> Self {
        self.effort.fuel = fuel.min(u64::MAX / 8);
        self
    }

    /// Takes two-counter and mixed types to be contractive, without trying to prove it again for each question.
    #[must_use]
    #[doc(hidden)]
    pub fn assuming_contractive(mut self) -> Self {
        self.effort.assumes_contractive = true;
        self
    }

    /// Shows endpoints that are payloads as they were written, where the system is an expansion of that.
    #[must_use]
    #[doc(hidden)]
    pub fn with_payload_texts(self, texts: &'a PayloadTexts) -> Self {
        Self { payload_texts: Some(texts), ..self }
    }

    #[cfg(feature = "constructions")]
    pub(crate) fn system(&self) -> &'a System {
        self.system
    }

    /// The class of each definition, by its position.
    pub fn classes(&self) -> &[Class] {
        self.classes.get_or_init(|| class::of_definitions(self.system, &self.returns))
    }

    /// The class of a type.
    ///
    /// # Errors
    ///
    /// If the type does not fit the system and the variables.
    pub fn class(&self, variables: &[Variable], session: &Session) -> Result<Class, Invalid> {
        self.system.validate_type(variables, session)?;
        Ok(class::of_type(session, &self.returns, self.classes()))
    }

    /// Why the system is not known to be contractive: nothing, if no equation can unfold for ever without a step.
    pub fn unguarded(&self) -> Vec<Unguarded> {
        let mut lowering = self.lowering(RustTypes::Parameters);
        lowering.everything();
        if !lowering.overflowed {
            return formation::unguarded(lowering.machine, self.effort.fuel);
        }
        let firsts = self.system.iter().filter(|(_, definition)| definition.has_patterns());
        vec![Unguarded::Unknown(
            firsts.map(|(definition, _)| EquationId { definition, position: 0 }).collect::<Vec<_>>(),
        )]
    }

    /// Whether one type is well formed, for every value of the variables. The rest of the system need not be.
    ///
    /// # Errors
    ///
    /// If the type does not fit the system and the variables.
    pub fn formation(&self, variables: &[Variable], session: &Session) -> Result<Formation, Invalid> {
        self.system.validate_type(variables, session)?;
        let mut lowering = self.lowering(RustTypes::Parameters);
        let open = lowering.root(variables, session, false);
        let [root] = lowering.machine.for_every_value(variables, [open]);
        if lowering.overflowed {
            return Ok(Formation::Unknown(Unknown::TooLarge));
        }
        Ok(match formation::of_root(&lowering.machine, root, variables, self.effort) {
            Formation::Unknown(reason) => Formation::Unknown(self.real_reason(reason, variables, &[session])),
            formation => formation,
        })
    }

    /// The definitions without counter or stack parameters that reach a missing equation, or are not known not to.
    ///
    /// It is for a system that is contractive, and much quicker than asking about each definition. Where several
    /// reach one missing equation it may list only the first.
    #[doc(hidden)]
    pub fn ill_formed_definitions(&self) -> Vec<(DefId, Formation)> {
        if self.system.definitions.iter().all(|d| !d.has_patterns() && !d.equations.is_empty()) {
            return Vec::new();
        }
        let mut lowering = self.lowering(RustTypes::Parameters);
        let plain =
            self.system.iter().filter(|(_, definition)| !definition.parameters.iter().any(|kind| kind.is_index()));
        let (ids, roots): (Vec<DefId>, Vec<Term>) = plain
            .map(|(id, _)| {
                let (variables, session) = self.generic(id);
                (id, lowering.root(&variables, &session, false))
            })
            .unzip();
        if lowering.overflowed {
            return ids.into_iter().take(1).map(|id| (id, Formation::Unknown(Unknown::TooLarge))).collect::<Vec<_>>();
        }
        let finding = |(at, formation): (usize, Formation)| match formation {
            Formation::Unknown(reason) => {
                (ids[at], Formation::Unknown(self.real_reason(reason, &[], &[&self.generic(ids[at]).1])))
            }
            formation => (ids[at], formation),
        };
        formation::of_many(&lowering.machine, roots, self.effort).into_iter().map(finding).collect()
    }

    /// Whether a claim holds for every value of its variables. Rust types are equal when they are spelt alike.
    ///
    /// A stack variable ranges over the symbols that are written for that stack, on either side.
    ///
    /// # Errors
    ///
    /// If the claim does not fit the system.
    pub fn decide(&self, claim: &Claim) -> Result<Verdict, Invalid> {
        self.decide_identifying(claim, &[])
    }

    /// The same, taking each pair of spellings as one Rust type.
    ///
    /// # Errors
    ///
    /// If the claim does not fit the system.
    #[doc(hidden)]
    pub fn decide_identifying(&self, claim: &Claim, same: &[(String, String)]) -> Result<Verdict, Invalid> {
        Ok(match self.question(claim, same)?.map(|question| answer(&question)) {
            Some(Verdict::Unknown(reason)) => {
                Verdict::Unknown(self.real_reason(reason, &claim.variables, &[&claim.left, &claim.right]))
            }
            verdict => verdict.unwrap_or(Verdict::Unknown(Unknown::TooLarge)),
        })
    }

    /// Whether a claim fails for every value of its variables.
    ///
    /// With `spellings_decide`, Rust types that are spelt differently are different; without, they may be the same.
    ///
    /// # Errors
    ///
    /// If the claim does not fit the system.
    pub fn apartness(&self, claim: &Claim, spellings_decide: bool) -> Result<Apartness, Invalid> {
        let Some(question) = self.question(claim, &[])? else { return Ok(Apartness::Unknown(Unknown::TooLarge)) };
        for side in [&claim.left, &claim.right] {
            match self.formation(&claim.variables, side)? {
                Formation::WellFormed => {}
                Formation::IllFormed(fault) => return Ok(Apartness::IllFormed(fault)),
                Formation::Unknown(reason) => return Ok(Apartness::Unknown(reason)),
            }
        }
        let lower: &dyn for<'c> Fn(&'c Claim) -> Option<Question<'c>> = &|claim| self.question(claim, &[]).ok()?;
        Ok(apart::apartness(question, &Oracle { system: self.system, lower, answer: &answer, spellings_decide }))
    }

    /// The reason to give for an unknown answer about some types. Where they have one memory, more fuel is the cure.
    fn real_reason(&self, reason: Unknown, variables: &[Variable], types: &[&Session]) -> Unknown {
        let has_one_memory =
            |session| class::of_type(session, &self.returns, self.classes()).is_within(Class::Pushdown);
        let is_decidable =
            || variables.iter().filter(|v| v.kind.is_index()).count() <= 1 && types.iter().copied().all(has_one_memory);
        match reason {
            Unknown::NoProcedure | Unknown::Formation if is_decidable() => Unknown::OutOfFuel,
            reason => reason,
        }
    }

    fn lowering<'l>(&'l self, rust_types: RustTypes<'l>) -> Lowering<'l> {
        let mut lowering = Lowering::new(self.system, &self.returns, rust_types, self.effort.fuel);
        lowering.payload_texts = self.payload_texts;
        lowering
    }

    /// Lowers with Rust types spelt out if that comes to an end. The flag says whether it did.
    pub(crate) fn lower<T>(
        &self,
        same: &[(String, String)],
        roots: impl Fn(&mut Lowering<'_>) -> T,
    ) -> Option<(Machine, T, bool)> {
        let mut standing_for: FxHashMap<String, String> = FxHashMap::default();
        for (a, b) in same {
            let [a, b] = [a, b].map(|spelling| standing_for.get(spelling).unwrap_or(spelling).clone());
            standing_for.values_mut().filter(|other| **other == b).for_each(|other| other.clone_from(&a));
            standing_for.insert(b, a);
        }
        [RustTypes::SpeltOut(&standing_for), RustTypes::Trees].into_iter().find_map(|rust_types| {
            let mut lowering = self.lowering(rust_types);
            let roots = roots(&mut lowering);
            (!lowering.overflowed).then_some((lowering.machine, roots, matches!(rust_types, RustTypes::SpeltOut(_))))
        })
    }

    fn question<'c>(&self, claim: &'c Claim, same: &[(String, String)]) -> Result<Option<Question<'c>>, Invalid> {
        let Claim { variables, relation, left, right } = claim;
        self.system.validate_type(variables, left)?;
        self.system.validate_type(variables, right)?;
        let lowered = self.lower(same, |lowering| {
            let open = [lowering.root(variables, left, false), lowering.root(variables, right, relation.flips())];
            (open, lowering.machine.for_every_value(variables, open))
        });
        let effort = self.effort;
        Ok(lowered.map(|(machine, (open, closed), is_spelt_out)| Question {
            claim,
            machine,
            open,
            closed,
            is_spelt_out,
            effort,
        }))
    }

    /// A definition without indices, applied to variables.
    fn generic(&self, id: DefId) -> (Vec<Variable>, Session) {
        let definition = &self.system[id];
        let name = |at: usize| definition.equations.first().and_then(|equation| equation.variables.get(at).cloned());
        let parameters = definition.parameters.iter().enumerate();
        let (variables, arguments) = parameters
            .map(|(at, &kind)| {
                let argument = match kind {
                    Kind::Session => Argument::Session(Node::Var(Var(at)).into()),
                    _ => Argument::Data(Data(vec![Piece::Var(Var(at))])),
                };
                (Variable { name: name(at).unwrap_or_default(), kind }, argument)
            })
            .unzip();
        (variables, Node::Call(id, arguments).into())
    }
}

fn answer(question: &Question<'_>) -> Verdict {
    if question.claim.relation.is_exact() { equivalence::decide(question) } else { subtyping::decide(question) }
}
