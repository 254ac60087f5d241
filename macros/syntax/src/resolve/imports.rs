//! Copying imported definitions, and all that they reach, into the program.

use std::collections::BTreeMap;

use proc_macro2::Ident;
use rustc_hash::{FxHashMap, FxHashSet};
use session_shades_theory::{DefId, Definition, EquationId, Node};

use super::Resolver;
use crate::{Declaration, Link, Program, Use, program};

/// A definition as the program of some unit has it, which need not be its home.
struct Found<'a> {
    unit: usize,
    program: &'a Program,
    id: DefId,
    /// The `use` that leads to it.
    through: &'a Use,
}

/// The definitions that follow the invocation's own.
#[derive(Default)]
pub(super) struct Imported {
    pub definitions: Vec<Definition>,
    pub declarations: Vec<Declaration>,
}

/// What identifies a definition, whichever way it is reached.
fn home(unit: usize, program: &Program, id: DefId) -> Link {
    program.declarations[id.0].home.clone().unwrap_or_else(|| Link { unit, name: program.system[id].name.clone() })
}

impl Resolver<'_> {
    /// Gives each `use` its definition. One that leads nowhere gets a refused one.
    pub(super) fn import(&mut self, uses: &[Use], links: &[Option<Link>], homes: &[Option<Program>]) {
        let direct = uses.iter().enumerate().map(|(at, through)| {
            let link = links.get(at)?.as_ref()?;
            let program = homes[link.unit].as_ref()?;
            Some(Found { unit: link.unit, program, id: program.find(&link.name)?, through })
        });
        let direct: Vec<Option<Found<'_>>> = direct.collect();
        let mut reached = BTreeMap::new();
        for &Found { unit, program, id, through } in direct.iter().flatten() {
            reached.entry(home(unit, program, id)).or_insert((Found { unit, program, id, through }, true));
        }
        for &Found { unit, program, id, through } in direct.iter().flatten() {
            for id in program.reachable([id]) {
                reached.entry(home(unit, program, id)).or_insert((Found { unit, program, id, through }, false));
            }
        }
        let ids: FxHashMap<&Link, DefId> = reached.keys().zip((self.groups.len()..).map(DefId)).collect();
        let mut taken: FxHashSet<String> = uses.iter().map(|import| import.name.to_string()).collect();
        taken.extend(self.groups.iter().map(|group| group[0].name.ident.to_string()));
        for (link, (found, is_direct)) in &reached {
            let mut name = if *is_direct { found.through.name.to_string() } else { link.name.clone() };
            while !is_direct && !taken.insert(name.clone()) {
                name.push('_');
            }
            self.copy(found, name, &ids);
        }
        for (import, found) in uses.iter().zip(&direct) {
            let id = match found {
                Some(found) => ids[&home(found.unit, found.program, found.id)],
                None => self.stand_in(&import.name),
            };
            self.program.imports.push(id);
        }
    }

    fn copy(&mut self, found: &Found<'_>, name: String, ids: &FxHashMap<&Link, DefId>) {
        let &Found { unit, program: from, id, through } = found;
        let renumbered = |id: DefId| ids[&home(unit, from, id)];
        let (link, mut definition) = (home(unit, from, id), Definition { name, ..from.system[id].clone() });
        for (position, equation) in definition.equations.iter_mut().enumerate() {
            let (place, own) = (through.name.span().into(), Some(EquationId { definition: renumbered(id), position }));
            equation.site = self.program.site(place, own);
            equation.body.walk_mut(&mut |session| {
                let written = from.rust_types.get(&session.site).into_iter().flatten();
                let written: Vec<_> = written.map(|rust| rust.imported_from(link.unit)).collect();
                program::rust_types(session).zip(&written).for_each(|(data, rust)| *data = rust.data());
                session.site = self.program.site(place, own);
                self.program.rust_types.extend((!written.is_empty()).then_some((session.site, written)));
                if let Node::Call(callee, _) = &mut session.node {
                    *callee = renumbered(*callee);
                }
            });
        }
        let mut declaration = from.declarations[id.0].clone();
        declaration.ident.set_span(through.name.span());
        declaration.mentions.iter_mut().for_each(|mentioned| *mentioned = renumbered(*mentioned));
        // Its home has checked all this.
        (declaration.bound, declaration.payloads) = (None, Vec::new());
        self.imported.declarations.push(Declaration { home: Some(link), ..declaration });
        self.imported.definitions.push(definition);
    }

    fn stand_in(&mut self, name: &Ident) -> DefId {
        self.imported.declarations.push(Declaration::refused(name.clone()));
        self.imported.definitions.push(Definition {
            name: name.to_string(),
            parameters: Vec::new(),
            equations: Vec::new(),
        });
        DefId(self.groups.len() + self.imported.definitions.len() - 1)
    }
}
