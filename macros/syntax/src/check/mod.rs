//! Asking the theory about a [`Program`], and turning its verdicts into diagnostics.

mod claims;
mod definitions;
mod explain;

pub use claims::RustcCheck;
pub use explain::{clipped, describe_fault, describe_parting};
use proc_macro2::Span;
use session_shades_theory::{DEFAULT_FUEL, DefId, Invalid, System};

use crate::{Code, Decider, Diagnostic, Program, marks, program};

/// What it means when two Rust types are spelt differently.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Spellings {
    /// They are different types.
    Decide,
    /// They are taken as one, and a [`RustcCheck`] is left for the compiler.
    AskRustc,
}

impl Program {
    /// Checks contractiveness, formation, the options of each definition, and the claims.
    pub fn check(&mut self, spellings: Spellings) {
        if spellings == Spellings::Decide {
            self.erase_marks();
        }
        if let Err(diagnostic) = self.try_check(spellings) {
            self.diagnostics.push(diagnostic);
            self.refuse((0..self.declarations.len()).map(DefId).collect());
        }
        if spellings == Spellings::AskRustc {
            // Their stand-ins keep rustc from finding fault with each `connect` and `cast` that the claim was for.
            self.refuse(self.unjudged.clone());
            let refused = self.declarations.iter().filter(|declaration| declaration.is_refused);
            let payloads = refused.flat_map(|declaration| &declaration.payloads);
            self.stray_payloads = payloads.filter(|rust| rust.immovable(false).is_none()).cloned().collect();
        }
        self.diagnostics.iter_mut().for_each(Diagnostic::erase_marks);
        for check in self.assertions.iter_mut().flat_map(|assertion| &mut assertion.checks) {
            let (spellings, error): (Vec<&mut String>, _) = match check {
                RustcCheck::Same(pair, error) => (pair.iter_mut().collect(), error),
                RustcCheck::NotAllSame(pairs, error) => (pairs.iter_mut().flat_map(|(a, b)| [a, b]).collect(), error),
            };
            spellings.into_iter().for_each(|spelling| *spelling = marks::for_rustc(spelling));
            error.erase_marks();
        }
    }

    /// Takes imported Rust types by their spelling, like any others.
    fn erase_marks(&mut self) {
        for equation in self.system.definitions[self.own..].iter_mut().flat_map(|d| &mut d.equations) {
            equation.body.walk_mut(&mut |session| program::rust_types(session).for_each(marks::erase_within));
        }
    }

    fn try_check(&mut self, spellings: Spellings) -> Result<(), Diagnostic> {
        // To the command a Rust type is only a name, and `str` is as good as any.
        if spellings == Spellings::AskRustc {
            self.report(definitions::rust_types(self));
        }
        for pass in [definitions::contractiveness, definitions::formation] {
            self.report(pass(self, &self.decider()?));
        }
        let decider = self.decider()?;
        let classes = decider.classes();
        let mut diagnostics = definitions::classes(self, &classes);
        let mut judge = claims::Judge::new(self, decider.with_spellings(spellings), spellings);
        let results: Vec<_> = self.assertions.iter().map(|assertion| judge.assertion(assertion)).collect::<Vec<_>>();
        for (assertion, (checks, diagnostic)) in self.assertions.iter_mut().zip(results) {
            assertion.checks = checks;
            diagnostics.extend(diagnostic);
        }
        self.declarations.iter_mut().zip(classes).for_each(|(declaration, class)| declaration.class = Some(class));
        diagnostics.extend(definitions::dialect(self));
        self.diagnostics.extend(diagnostics);
        Ok(())
    }

    fn report(&mut self, findings: definitions::Findings) {
        let mut refused = Vec::new();
        for (mut definitions, diagnostic) in findings {
            refused.append(&mut definitions);
            self.diagnostics.push(diagnostic);
        }
        if !refused.is_empty() {
            self.refuse(refused);
        }
    }

    /// A decider with the invocation's fuel.
    ///
    /// # Errors
    ///
    /// If the system is past a limit of the theory that the parser let through.
    pub fn decider(&self) -> Result<Decider<'_>, Diagnostic> {
        self.decider_for(&self.system)
            .map_err(|error| Diagnostic::new(Code::Limit, Span::call_site(), error.to_string()))
    }

    fn decider_for<'s>(&self, system: &'s System) -> Result<Decider<'s>, Invalid> {
        Ok(Decider::new(system)?.with_fuel(self.fuel.unwrap_or(DEFAULT_FUEL)).assuming_contractive())
    }
}
