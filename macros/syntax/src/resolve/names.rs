//! Gathering equations under their names, and checking each use of a name.

use session_shades_theory::{DefId, Kind};

use super::labels::Labels;
use super::{Owner, Resolver};
use crate::ast::{self, Carried, Form, Name};
use crate::{Code, Declaration, Diagnostic, naming};

impl<'a> Resolver<'a> {
    pub(super) fn group(&mut self, equations: &'a [ast::Equation]) {
        for equation in equations {
            let id = *self.names.entry(&equation.name.text).or_insert(DefId(self.groups.len()));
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
    pub(super) fn declare(&mut self) {
        for (id, group) in self.groups.clone().into_iter().enumerate() {
            let mut labels = Labels::default();
            for body in group.iter().flat_map(|equation| &equation.body) {
                self.check_names(Owner::Definition(DefId(id)), body, &mut labels);
            }
            let attributes = || group.iter().map(|equation| &equation.attributes);
            let widest = group.iter().map(|equation| &equation.visibility).max_by_key(|v| Declaration::width(v));
            self.program.declarations.push(Declaration {
                home: None,
                ident: group[0].name.ident.clone(),
                visibility: widest.cloned().unwrap_or(syn::Visibility::Inherited),
                docs: attributes().flat_map(|attributes| attributes.carried.docs.clone()).collect::<Vec<_>>(),
                attributes: Carried::merged(attributes().map(|attributes| &attributes.carried)),
                labels: labels.uses(),
                payloads: group.iter().flat_map(|equation| &equation.body).flat_map(ast::Session::payloads).collect(),
                mentions: Vec::new(),
                wire: attributes().find_map(|attributes| attributes.wire),
                dialect: attributes().find_map(|attributes| attributes.dialect),
                class: None,
                is_refused: false,
                bound: attributes().find_map(|attributes| attributes.class),
                assume_contractive: attributes().any(|attributes| attributes.assume_contractive),
            });
        }
        for (position, claim) in self.claims.iter().enumerate() {
            for side in &claim.sides {
                self.check_names(Owner::Claim(position), side, &mut Labels::default());
            }
        }
    }

    fn check_names(&mut self, owner: Owner, session: &'a ast::Session, labels: &mut Labels<'a>) {
        labels.add(session).into_iter().for_each(|clash| self.refuse(owner, clash));
        session.walk(&mut |session| {
            if let Form::Call(name, arguments) = &session.form {
                self.check_call(owner, session, name, arguments.len());
            }
        });
    }

    fn check_call(&mut self, owner: Owner, call: &ast::Session, name: &'a Name, given: usize) {
        let text = name.text.as_str();
        let Some(&id) = self.names.get(text) else {
            self.refused.insert(owner);
            if self.undefined.insert(text) {
                let help = self.cure_for_unknown(owner, text, Kind::Session);
                self.refuse(
                    owner,
                    Diagnostic::new(Code::Undefined, name.span(), format!("`{text}` is not defined{help}")),
                );
            }
            return;
        };
        match self.arity(id) {
            None => _ = self.refused.insert(owner),
            Some((wanted, _)) if wanted == given => {}
            Some((wanted, place)) => {
                let message = format!("`{text}` takes {}, but is given {given}", counted(wanted, "argument"));
                self.about_imports.push((self.program.diagnostics.len(), id));
                let note = if id.0 < self.groups.len() { "it is defined here" } else { "it is imported here" };
                self.refuse(owner, Diagnostic::new(Code::Kind, call.place, message).with(place, note));
            }
        }
    }

    /// Refuses equations that overlap, and definitions whose names are those of generated enums.
    pub(super) fn check_definitions(&mut self) {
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
                if let Some(&other) = self.names.get(taken.as_str()).filter(|other| other.0 < self.groups.len()) {
                    let message = format!(
                        "`{taken}` is the name of an enum that is generated for `{name}`\nhelp: rename one of the two"
                    );
                    found.push((other, Diagnostic::new(Code::Duplicate, self.groups[other.0][0].name.span(), message)));
                }
            }
        }
        found.into_iter().for_each(|(id, diagnostic)| self.refuse(Owner::Definition(id), diagnostic));
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
