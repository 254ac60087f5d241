//! Inferring each parameter's kind from its uses.
//!
//! Evidence is weighed in rounds, the most direct first, so that the blame for a conflict falls on the odd use.

use session_shades_theory::ordering::Sort;
use session_shades_theory::{DefId, Kind, Var};

use super::cures::is_rust_type;
use super::{Owner, Resolver};
use crate::ast::{Argument, Form, Index, Name, Session, Value};
use crate::{Code, Diagnostic, Place};

/// A parameter of a definition or a variable of a claim, numbered across the invocation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Slot(pub usize);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Round {
    Pattern,
    Use,
    Passed,
    Argument,
    RustArgument,
    Payload,
}

enum Evidence<'a> {
    Is(Kind),
    Argument(&'a Argument, Kind),
    SameAs(Slot),
    IsPayload,
}

/// What is known of one slot.
struct Knowledge {
    /// How messages name it.
    description: String,
    /// A slot of the same kind.
    like: Slot,
    /// The kind, and where it was seen.
    kind: Option<(Kind, Place)>,
}

struct Inference<'a> {
    slots: Vec<Knowledge>,
    facts: Vec<(Round, Owner, Place, Slot, Evidence<'a>)>,
}

pub(super) fn describe(kind: Kind) -> &'static str {
    match kind {
        Kind::Counter => "a counter",
        Kind::Stack => "a stack",
        Kind::Session | Kind::Part => "a session",
        Kind::Data => "a Rust type",
        _ => unreachable!("the theory crate is of this version"),
    }
}

impl Index {
    pub(super) fn kind(&self) -> Kind {
        if matches!(self, Self::Counter(_)) { Kind::Counter } else { Kind::Stack }
    }
}

impl<'a> Inference<'a> {
    pub fn new() -> Self {
        Self { slots: Vec::new(), facts: Vec::new() }
    }

    /// Adds slots with these descriptions, and gives the first.
    pub fn declare(&mut self, descriptions: impl Iterator<Item = String>) -> Slot {
        let first = self.slots.len();
        self.slots.extend(descriptions.enumerate().map(|(at, description)| Knowledge {
            description,
            like: Slot(first + at),
            kind: None,
        }));
        Slot(first)
    }

    pub fn pattern(&mut self, owner: Owner, slot: Slot, index: &Index, place: Place) {
        self.facts.push((Round::Pattern, owner, place, slot, Evidence::Is(index.kind())));
    }

    /// Adds a slot for each of `counts`, and gives the slots of all the variables of their item.
    pub fn variables(&mut self, first: Slot, parameters: usize, counts: &[Name]) -> Vec<Slot> {
        let counted = self.declare(counts.iter().map(|name| format!("the count `{}`", name.text)));
        for (slot, name) in self.slots[counted.0..].iter_mut().zip(counts) {
            slot.kind = Some((Kind::Counter, name.span().into()));
        }
        (first.0..first.0 + parameters).chain(counted.0..self.slots.len()).map(Slot).collect()
    }

    /// Notes what `session` shows. `variables` has the slot of each variable, and `callee` gives the first slot of a good call.
    pub fn session(
        &mut self,
        owner: Owner,
        variables: &[Slot],
        session: &'a Session,
        callee: impl Fn(&Session) -> Option<Slot>,
    ) {
        let slot = |var: Var| variables[var.0];
        let mut note = |round, place, slot, evidence| self.facts.push((round, owner, place, slot, evidence));
        session.walk(&mut |session| {
            let (arguments, callee) = match &session.form {
                Form::Var(var) => return note(Round::Use, session.place, slot(*var), Evidence::Is(Kind::Session)),
                Form::Message(_, payload) => (std::slice::from_ref(&**payload), None),
                Form::Call(_, arguments) => (arguments.as_slice(), callee(session)),
                _ => return,
            };
            for (position, argument) in arguments.iter().enumerate() {
                let (place, parameter) = (argument.place, callee.map(|first| Slot(first.0 + position)));
                let (round, kind, variables) = match &argument.value {
                    Value::Index(index, base) => {
                        (Round::Argument, index.kind(), base.iter().copied().collect::<Vec<_>>())
                    }
                    Value::Sum(sum) => (Round::Argument, Kind::Counter, sum.terms.clone()),
                    Value::Session(_) => (Round::Argument, Kind::Session, Vec::new()),
                    Value::Rust(rust) => (Round::RustArgument, Kind::Data, rust.variables()),
                    Value::Var(var) => {
                        match (parameter, &session.form) {
                            (Some(parameter), _) => note(Round::Passed, place, parameter, Evidence::SameAs(slot(*var))),
                            (None, Form::Message(..)) => note(Round::Payload, place, slot(*var), Evidence::IsPayload),
                            (None, _) => {}
                        }
                        continue;
                    }
                };
                variables.into_iter().for_each(|var| note(Round::Use, place, slot(var), Evidence::Is(kind)));
                if let Some(parameter) = parameter {
                    note(round, place, parameter, Evidence::Argument(argument, kind));
                }
            }
        });
    }

    /// The kind of each slot, and each conflict with the item that it refuses.
    /// `cure` gives the help for a name that stands where an argument of some kind is wanted, and means nothing.
    pub fn solve(mut self, cure: impl Fn(Owner, &str, Kind) -> String) -> (Vec<Kind>, Vec<(Owner, Diagnostic)>) {
        let mut facts = std::mem::take(&mut self.facts);
        facts.sort_items_by(|&(round, ..)| round);
        let conflicts = facts.into_iter().filter_map(|(_, owner, place, slot, evidence)| {
            self.weigh(place, slot, &evidence, &|name, wanted| cure(owner, name, wanted))
                .map(|diagnostic| (owner, diagnostic))
        });
        let conflicts: Vec<_> = conflicts.collect();
        let kinds = (0..self.slots.len()).map(|slot| self.known(Slot(slot)).map_or(Kind::Data, |(kind, _)| kind));
        (kinds.collect::<Vec<_>>(), conflicts)
    }

    fn root(&mut self, mut slot: Slot) -> Slot {
        while self.slots[slot.0].like != slot {
            self.slots[slot.0].like = self.slots[self.slots[slot.0].like.0].like;
            slot = self.slots[slot.0].like;
        }
        slot
    }

    fn known(&mut self, slot: Slot) -> Option<(Kind, Place)> {
        let root = self.root(slot);
        self.slots[root.0].kind
    }

    fn weigh(
        &mut self,
        place: Place,
        slot: Slot,
        evidence: &Evidence<'_>,
        cure: &dyn Fn(&str, Kind) -> String,
    ) -> Option<Diagnostic> {
        let (root, known) = (self.root(slot), self.known(slot));
        let found = match *evidence {
            Evidence::Is(kind) | Evidence::Argument(_, kind) => Some((kind, place)),
            Evidence::SameAs(other) => self.known(other),
            Evidence::IsPayload => known.map(|(kind, _)| (if kind.is_index() { Kind::Data } else { kind }, place)),
        };
        let (Some((wanted, reason)), Some((found, _))) = (known, found) else {
            self.slots[root.0].kind = known.or(found);
            if let Evidence::SameAs(other) = *evidence {
                let other = self.root(other);
                self.slots[other.0].like = root;
            }
            return None;
        };
        (wanted != found).then_some(())?;
        let kind = wanted;
        let (subject, wanted, found) = (&self.slots[slot.0].description, describe(wanted), describe(found));
        let (code, message) = match evidence {
            Evidence::Is(_) => (Code::Kind, format!("{subject} is {wanted}, but here it is used as {found}")),
            Evidence::IsPayload => {
                (Code::Kind, format!("{subject} is {wanted}, but a payload is a Rust type or a session"))
            }
            Evidence::Argument(Argument { value: Value::Rust(rust), .. }, _)
                if rust.bare_name().is_some_and(|name| !is_rust_type(name)) =>
            {
                let name = rust.bare_name().unwrap_or_default();
                let help = cure(name, kind);
                (Code::Undefined, format!("`{name}` is not defined here, and {subject} is {wanted}{help}"))
            }
            Evidence::Argument(_, Kind::Data) if kind == Kind::Session => {
                let help = "help: to send or receive it, put `!` or `?` before it";
                (Code::Kind, format!("{subject} is {wanted}, but this is {found}\n{help}"))
            }
            _ => (Code::Kind, format!("{subject} is {wanted}, but this is {found}")),
        };
        Some(Diagnostic::new(code, place, message).with(reason, format!("this makes it {wanted}")))
    }
}

impl Resolver<'_> {
    /// The first slot of each definition and then of each claim, and the kind of each slot.
    pub(super) fn infer_kinds(&mut self) -> (Vec<Slot>, Vec<Kind>) {
        let mut inference = Inference::new();
        let mut firsts = Vec::new();
        for group in &self.groups {
            let (name, count) = (&group[0].name.text, group[0].patterns.len());
            firsts.push(inference.declare((0..count).map(|position| {
                match group.iter().find_map(|equation| equation.patterns.get(position)?.variable.as_ref()) {
                    Some(variable) => format!("the parameter `{}` of `{name}`", variable.text),
                    None => format!("parameter {} of `{name}`", position + 1),
                }
            })));
        }
        for (definition, declaration) in self.imported.definitions.iter().zip(&self.imported.declarations) {
            let describe = |position: usize| format!("parameter {} of `{}`", position + 1, definition.name);
            let first = inference.declare((0..definition.parameters.len()).map(describe));
            for (position, &kind) in definition.parameters.iter().enumerate() {
                // Which sessions are parts is settled later.
                let kind = if kind == Kind::Part { Kind::Session } else { kind };
                inference.slots[first.0 + position].kind = Some((kind, declaration.ident.span().into()));
            }
            firsts.push(first);
        }
        let definitions = firsts.len();
        for claim in self.claims {
            firsts.push(inference.declare(claim.variables.iter().map(|name| format!("the variable `{}`", name.text))));
        }
        let callee = |call: &Session| {
            let Form::Call(name, arguments) = &call.form else { return None };
            let id = self.names.get(name.text.as_str())?;
            (self.arity(*id)?.0 == arguments.len()).then(|| firsts[id.0])
        };
        for (id, group) in self.groups.iter().enumerate() {
            let (owner, first) = (Owner::Definition(DefId(id)), firsts[id]);
            for (equation, body) in group.iter().filter_map(|equation| Some((equation, equation.body.as_ref()?))) {
                for (position, pattern) in equation.patterns.iter().enumerate() {
                    if let Some(index) = &pattern.index {
                        inference.pattern(owner, Slot(first.0 + position), index, pattern.place);
                    }
                }
                let variables = inference.variables(first, equation.patterns.len(), &equation.counts);
                inference.session(owner, &variables, body, callee);
            }
        }
        for (position, claim) in self.claims.iter().enumerate() {
            let variables = inference.variables(firsts[definitions + position], claim.variables.len(), &claim.counts);
            claim.sides.iter().for_each(|side| inference.session(Owner::Claim(position), &variables, side, callee));
        }
        let (kinds, conflicts) = inference.solve(|owner, name, wanted| self.cure_for_unknown(owner, name, wanted));
        // A second conflict in one item is most often the first one over again.
        for (owner, conflict) in conflicts {
            if !self.refused.contains(&owner) {
                self.refuse(owner, conflict);
            }
        }
        (firsts, kinds)
    }
}
