//! From items to a [`Program`]. It refuses unknown names, wrong kinds and whatever is there twice.

mod closed;
mod convert;
mod kinds;
mod labels;

use convert::Converter;
use kinds::{Inference, Slot};
use labels::Labels;
use proc_macro2::Span;
use session_shades_theory::collections::{HashMap, HashSet, Listed, sort};
use session_shades_theory::{Claim, DefId, Definition, Kind, Returns, Variable};

use crate::ast::{self, Form};
use crate::{Assertion, Code, Declaration, Diagnostic, Parsed, Program, naming, program, suggest};

type Names<'a> = HashMap<&'a str, DefId>;

/// The item that a mistake refuses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Definition(DefId),
    Claim(usize),
}

/// Looking for a near name costs time for each definition, so it is done for the first few mistakes only.
const MOST_SUGGESTIONS: usize = 32;

struct Resolver<'a> {
    names: Names<'a>,
    /// The equations of each definition. The first that was parsed whole is at the front.
    groups: Vec<Vec<&'a ast::Equation>>,
    claims: &'a [ast::Claim],
    refused: HashSet<Owner>,
    undefined: HashSet<&'a str>,
    program: Program,
}

impl Parsed {
    /// Settles names and kinds.
    pub fn resolve(self) -> Program {
        let (fuel, runtime, places) = (self.options.fuel, self.options.runtime, vec![Span::call_site().into()]);
        let program = Program { fuel, runtime, places, diagnostics: self.diagnostics, ..Program::default() };
        let (names, groups, refused, undefined) = Default::default();
        let mut resolver = Resolver { names, groups, claims: &self.claims, refused, undefined, program };
        resolver.group(&self.equations);
        resolver.declare();
        let (firsts, kinds) = resolver.infer_kinds();
        resolver.convert(&firsts, &kinds);
        resolver.check_definitions();
        resolver.check_closed_arguments();
        resolver.program
    }
}

impl<'a> Resolver<'a> {
    fn refuse(&mut self, owner: Owner, diagnostic: Diagnostic) {
        self.refused.insert(owner);
        self.program.diagnostics.push(diagnostic);
    }

    fn group(&mut self, equations: &'a [ast::Equation]) {
        for equation in equations {
            let id = *self.names.get_or_insert(&equation.name.text, DefId(self.groups.len()));
            self.groups.resize_with(self.names.len(), Vec::new);
            let group = &mut self.groups[id.0];
            match (group.first(), &equation.body) {
                (Some(first), Some(_)) if first.body.is_none() => group.insert(0, equation),
                (Some(first), Some(_)) if first.patterns.len() != equation.patterns.len() => {
                    let (name, count) = (&equation.name.text, counted(first.patterns.len(), "parameter"));
                    let message =
                        format!("`{name}` has {count} in its first equation, and {} here", equation.patterns.len());
                    let diagnostic = Diagnostic::new(Code::Kind, equation.place, message);
                    let diagnostic = diagnostic.with(first.place, "the first equation");
                    self.refuse(Owner::Definition(id), diagnostic);
                }
                _ => group.push(equation),
            }
            if equation.body.is_none() {
                self.refused.insert(Owner::Definition(id));
            }
        }
    }

    /// Makes each definition's declaration, and checks the names and labels in every item.
    fn declare(&mut self) {
        for (id, group) in self.groups.clone().into_iter().enumerate() {
            let labels = self.check_names(Owner::Definition(DefId(id)), group.iter().filter_map(|e| e.body.as_ref()));
            let attributes = || group.iter().map(|equation| &equation.attributes);
            let widest = group.iter().map(|equation| &equation.visibility).max_by_key(|v| Declaration::width(v));
            self.program.declarations.push(Declaration {
                ident: group[0].name.ident.clone(),
                visibility: widest.cloned().unwrap_or(syn::Visibility::Inherited),
                docs: attributes().flat_map(|attributes| attributes.docs.clone()).list(),
                attributes: attributes().flat_map(|attributes| attributes.others.clone()).list(),
                labels: labels.uses,
                mentions: Vec::new(),
                wire: attributes().find_map(|attributes| attributes.wire),
                class: None,
                is_refused: false,
                bound: attributes().find_map(|attributes| attributes.class),
                assume_contractive: attributes().any(|attributes| attributes.assume_contractive),
            });
        }
        for (position, claim) in self.claims.iter().enumerate() {
            claim.sides.iter().for_each(|side| _ = self.check_names(Owner::Claim(position), [side].into_iter()));
        }
    }

    fn check_names(&mut self, owner: Owner, sessions: impl Iterator<Item = &'a ast::Session>) -> Labels<'a> {
        let mut labels = Labels::default();
        for session in sessions {
            labels.add(session).into_iter().for_each(|clash| self.refuse(owner, clash));
            session.walk(&mut |session| {
                if let Form::Call(name, arguments) = &session.form {
                    self.check_call(owner, session, name, arguments.len());
                }
            });
        }
        labels
    }

    fn check_call(&mut self, owner: Owner, call: &ast::Session, name: &'a ast::Name, given: usize) {
        let text = name.text.as_str();
        let Some(first) = self.names.get(text).map(|id| self.groups[id.0][0]) else {
            self.refused.insert(owner);
            if self.undefined.insert(text) {
                let candidates = self.names.keys().copied().chain(["end", "skip"]);
                let near = suggest::help(text, candidates.filter(|_| self.undefined.len() <= MOST_SUGGESTIONS));
                let help = match near.is_empty() {
                    true => format!(
                        "\nhelp: define it in this invocation; or, for a Rust type, write `!{text}` or `?{text}`"
                    ),
                    false => near,
                };
                self.refuse(
                    owner,
                    Diagnostic::new(Code::Undefined, name.span(), format!("`{text}` is not defined{help}")),
                );
            }
            return;
        };
        if first.body.is_none() {
            self.refused.insert(owner);
        } else if first.patterns.len() != given {
            let message = format!("`{text}` takes {}, but is given {given}", counted(first.patterns.len(), "argument"));
            self.refuse(
                owner,
                Diagnostic::new(Code::Kind, call.place, message).with(first.place, "it is defined here"),
            );
        }
    }

    /// The first slot of each definition and then of each claim, and the kind of each slot.
    fn infer_kinds(&mut self) -> (Vec<Slot>, Vec<Kind>) {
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
        for claim in self.claims {
            firsts.push(inference.declare(claim.variables.iter().map(|name| format!("the variable `{}`", name.text))));
        }
        let callee = |call: &ast::Session| {
            let Form::Call(name, arguments) = &call.form else { return None };
            let id = self.names.get(name.text.as_str())?;
            (self.groups[id.0][0].patterns.len() == arguments.len()).then(|| firsts[id.0])
        };
        for (id, group) in self.groups.iter().enumerate() {
            let (owner, first) = (Owner::Definition(DefId(id)), firsts[id]);
            for (equation, body) in group.iter().filter_map(|equation| Some((equation, equation.body.as_ref()?))) {
                for (position, pattern) in equation.patterns.iter().enumerate() {
                    if let Some(index) = &pattern.index {
                        inference.pattern(owner, Slot(first.0 + position), index, pattern.place);
                    }
                }
                inference.session(owner, first, body, callee);
            }
        }
        for (position, claim) in self.claims.iter().enumerate() {
            let first = firsts[self.groups.len() + position];
            claim.sides.iter().for_each(|side| inference.session(Owner::Claim(position), first, side, callee));
        }
        let (kinds, conflicts) = inference.solve(&self.names);
        // A second conflict in one item is most often the first one over again.
        for (owner, conflict) in conflicts {
            if !self.refused.contains(&owner) {
                self.refuse(owner, conflict);
            }
        }
        (firsts, kinds)
    }

    fn convert(&mut self, firsts: &[Slot], kinds: &[Kind]) {
        for (id, group) in self.groups.iter().enumerate() {
            let kinds = &kinds[firsts[id].0..][..group[0].patterns.len()];
            let mut converter = Converter { program: &mut self.program, names: &self.names, kinds };
            let healthy = group.iter().filter(|_| !self.refused.contains(&Owner::Definition(DefId(id))));
            let equations: Vec<_> = healthy.filter_map(|e| Some(converter.equation(e, e.body.as_ref()?))).list();
            let mut mentions: Vec<DefId> = equations.iter().flat_map(|equation| program::calls(&equation.body)).list();
            sort(&mut mentions);
            mentions.dedup();
            self.program.declarations[id].mentions = mentions;
            let name = group[0].name.ident.to_string();
            self.program.system.definitions.push(Definition { name, parameters: kinds.to_vec(), equations });
        }
        for (position, claim) in
            self.claims.iter().enumerate().filter(|(at, _)| !self.refused.contains(&Owner::Claim(*at)))
        {
            let kinds = &kinds[firsts[self.groups.len() + position].0..][..claim.variables.len()];
            let mut converter = Converter { program: &mut self.program, names: &self.names, kinds };
            let [left, right] = claim.sides.each_ref().map(|side| converter.session(side));
            let variables =
                claim.variables.iter().zip(kinds).map(|(name, &kind)| Variable { name: name.text.clone(), kind });
            let ast::Claim { place, is_assumed, is_negated, relation, .. } = *claim;
            let claim = Claim { variables: variables.list(), relation, left, right };
            self.program.assertions.push(Assertion { claim, is_negated, is_assumed, place, checks: Vec::new() });
        }
    }

    /// Refuses equations that overlap, and definitions whose names are those of generated enums.
    fn check_definitions(&mut self) {
        let mut found = Vec::new();
        for (id, definition) in self.program.system.iter() {
            let name = &definition.name;
            if let Some((first, second)) = definition.overlap() {
                let [first, second] = [first, second].map(|at| self.program.place(definition.equations[at].site));
                let message = match definition.has_patterns() {
                    true => format!(
                        "two equations of `{name}` apply to the same arguments\nhelp: their order does not matter, so their patterns must exclude each other, as `0` and `N + 1` do"
                    ),
                    false => format!("`{name}` is defined twice"),
                };
                found.push((id, Diagnostic::new(Code::Duplicate, second, message).with(first, "the other is here")));
            }
            let choice = (!self.program.declarations[id.0].labels.is_empty()).then(|| naming::choice_enum(name));
            for taken in choice.into_iter().chain(definition.has_patterns().then(|| naming::case_enum(name))) {
                if let Some(&other) = self.names.get(taken.as_str()) {
                    let message = format!(
                        "`{taken}` is the name of an enum that is generated for `{name}`\nhelp: rename one of the two"
                    );
                    found.push((other, Diagnostic::new(Code::Duplicate, self.groups[other.0][0].name.span(), message)));
                }
            }
        }
        found.into_iter().for_each(|(id, diagnostic)| self.refuse(Owner::Definition(id), diagnostic));
    }

    fn check_closed_arguments(&mut self) {
        let program = &mut self.program;
        let returns = Returns::new(&program.system);
        let (mut refused, mut found) = (Vec::new(), Vec::new());
        for (id, definition) in program.system.iter() {
            let before = found.len();
            found.extend(
                definition.equations.iter().flat_map(|e| closed::check(program, &returns, &e.body, &e.variables)),
            );
            refused.extend((found.len() > before || self.refused.contains(&Owner::Definition(id))).then_some(id));
        }
        for assertion in std::mem::take(&mut program.assertions) {
            let (before, Claim { variables, left, right, .. }) = (found.len(), &assertion.claim);
            let names: Vec<String> = variables.iter().map(|variable| variable.name.clone()).list();
            found.extend([left, right].into_iter().flat_map(|side| closed::check(program, &returns, side, &names)));
            program.assertions.extend((found.len() == before).then_some(assertion));
        }
        program.diagnostics.append(&mut found);
        program.refuse(refused);
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
