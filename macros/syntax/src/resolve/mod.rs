//! From items to a [`Program`]. It refuses unknown names, wrong kinds and whatever is there twice.

mod closed;
mod convert;
mod kinds;
mod labels;
mod names;

use proc_macro2::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use session_shades_theory::DefId;

use crate::{Diagnostic, Parsed, Program, ast};

type Names<'a> = FxHashMap<&'a str, DefId>;

/// The item that a mistake refuses.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Owner {
    Definition(DefId),
    Claim(usize),
}

struct Resolver<'a> {
    names: Names<'a>,
    /// The equations of each definition. The first that was parsed whole is at the front.
    groups: Vec<Vec<&'a ast::Equation>>,
    claims: &'a [ast::Claim],
    refused: FxHashSet<Owner>,
    undefined: FxHashSet<&'a str>,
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
        resolver.note_unjudged(&self.unread);
        resolver.program
    }
}

impl Resolver<'_> {
    /// Notes the definitions in the claims that will not be judged.
    fn note_unjudged(&mut self, unread: &[String]) {
        let mut names: Vec<&str> = unread.iter().map(String::as_str).collect();
        let refused = self.claims.iter().enumerate().filter(|(at, _)| self.refused.contains(&Owner::Claim(*at)));
        for side in refused.flat_map(|(_, claim)| &claim.sides) {
            side.walk(&mut |session| {
                if let ast::Form::Call(name, _) = &session.form {
                    names.push(&name.text);
                }
            });
        }
        self.program.unjudged = names.into_iter().filter_map(|name| self.names.get(name).copied()).collect();
    }

    fn refuse(&mut self, owner: Owner, diagnostic: Diagnostic) {
        self.refused.insert(owner);
        self.program.diagnostics.push(diagnostic);
    }
}
