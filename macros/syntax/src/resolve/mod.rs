//! From items to a [`Program`]. It refuses unknown names, wrong kinds and whatever is there twice.

mod convert;
mod cures;
mod flow;
mod imports;
mod kinds;
mod labels;
mod names;
mod parts;

use proc_macro2::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use session_shades_theory::DefId;

use crate::parse::unraw;
use crate::{Code, Diagnostic, Link, Parsed, Place, Program, Unit, Use, ast, import};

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
    imported: imports::Imported,
    claims: &'a [ast::Claim],
    refused: FxHashSet<Owner>,
    undefined: FxHashSet<&'a str>,
    /// The diagnostics, by position, that are about the use of an imported definition.
    about_imports: Vec<(usize, DefId)>,
    program: Program,
}

impl Parsed {
    /// Settles names and kinds, where there is nothing to import from.
    pub fn resolve(mut self) -> Program {
        let lost = |import: &Use| {
            Diagnostic::new(Code::Undefined, import.name.span(), format!("`{}` cannot be imported here", import.name))
        };
        self.diagnostics.extend(self.uses.iter().map(lost));
        self.resolve_among(&[], &[])
    }

    /// Settles names and kinds, given where each `use` leads. What mentions one that leads nowhere, or to a refused
    /// definition, is refused without a diagnostic.
    pub fn resolve_with(self, links: &[Option<Link>], units: &[Unit]) -> Program {
        let names = Vec::from_iter(self.uses.iter().map(|import| import.name.clone()));
        let mut program = self.resolve_among(links, &import::homes(links, units));
        // Otherwise the claims about it would be dropped, with no error anywhere.
        for ((name, link), id) in names.iter().zip(links).zip(&program.imports) {
            let is_sound_at_home = link.as_ref().is_some_and(|link| !units[link.unit].has_refused(&link.name));
            if is_sound_at_home && program.declarations[id.0].is_refused {
                let message = format!(
                    "the equations of `{name}` cannot be read here\nhelp: build its crate with this version of session-shades"
                );
                program.diagnostics.push(Diagnostic::new(Code::Undefined, name.span(), message));
            }
        }
        program
    }

    pub(crate) fn resolve_among(self, links: &[Option<Link>], homes: &[Option<Program>]) -> Program {
        let (fuel, runtime, places) = (self.options.fuel, self.options.runtime, vec![(Span::call_site().into(), None)]);
        let program = Program {
            fuel,
            runtime,
            places,
            diagnostics: self.diagnostics,
            mentions: self.mentions,
            ..Program::default()
        };
        let (names, groups, imported, refused, undefined, about_imports) = Default::default();
        let mut resolver =
            Resolver { names, groups, imported, claims: &self.claims, refused, undefined, about_imports, program };
        resolver.group(&self.equations);
        resolver.program.own = resolver.groups.len();
        resolver.import(&self.uses, links, homes);
        let imported: Vec<String> = self.uses.iter().map(|import| import.name.to_string()).collect();
        resolver.names.extend(imported.iter().map(|name| unraw(name)).zip(resolver.program.imports.iter().copied()));
        resolver.declare();
        let (firsts, kinds) = resolver.infer_kinds();
        resolver.convert(&firsts, &kinds);
        resolver.check_definitions();
        resolver.program.system.definitions.append(&mut resolver.imported.definitions);
        resolver.program.declarations.append(&mut resolver.imported.declarations);
        for (position, id) in std::mem::take(&mut resolver.about_imports) {
            let shown = resolver.program.imported_definition(id);
            resolver.program.diagnostics[position].message += &shown;
        }
        resolver.settle_parts();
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
        let named = names.into_iter().filter_map(|name| self.names.get(name).copied());
        self.program.unjudged.extend(named.filter(|id| id.0 < self.groups.len()));
    }

    /// How many parameters a definition has and where that is seen, unless it is too broken to tell.
    fn arity(&self, id: DefId) -> Option<(usize, Place)> {
        let Some(at) = id.0.checked_sub(self.groups.len()) else {
            let first = self.groups[id.0][0];
            return first.body.is_some().then_some((first.patterns.len(), first.place));
        };
        let declaration = &self.imported.declarations[at];
        (!declaration.is_refused)
            .then(|| (self.imported.definitions[at].parameters.len(), declaration.ident.span().into()))
    }

    fn refuse(&mut self, owner: Owner, diagnostic: Diagnostic) {
        self.refused.insert(owner);
        self.program.diagnostics.push(diagnostic);
    }
}
