//! What the plan knows of imported states.

use std::collections::BTreeSet;

use super::{Plan, StateId, Ty};

impl Plan<'_> {
    /// The position among the units of the invocation that defines a state, unless that is this one.
    pub fn origin(&self, id: StateId) -> Option<usize> {
        self.program.declarations[self[id].owner.0].home.as_ref().map(|home| home.unit)
    }

    pub fn is_imported(&self, id: StateId) -> bool {
        self[id].owner.0 >= self.program.own().count()
    }

    /// Whether a state is from another crate, which limits the traits that this one may implement for it.
    pub fn is_foreign(&self, id: StateId) -> bool {
        self.origin(id).is_some_and(|unit| self.units[unit].id.is_foreign())
    }

    /// The position of a `use` that names a state.
    pub fn import_of(&self, id: StateId) -> Option<usize> {
        self.program.imports.iter().position(|import| import.0 == id.0)
    }

    /// Whether an alias stands for a state of another invocation than its own.
    pub fn is_alias_of_import(&self, id: StateId) -> bool {
        let core = self[id].alias.as_ref().map(|meaning| meaning.core().0);
        matches!(core, Some(Ty::State(core, _)) if self.origin(*core) != self.origin(id))
    }

    /// Whether Rust can implement a trait for these types: it infers no variable that is only in an associated type.
    pub fn can_be_matched(&self, types: &[&Ty<'_>]) -> bool {
        let (mut pending, mut shown) = (types.to_vec(), BTreeSet::new());
        while let Some(ty) = pending.pop() {
            shown.extend(ty.variable());
            match ty {
                Ty::Then(_) => return false,
                Ty::Rust(rust, _) if rust.unit().is_some() => {}
                Ty::State(id, _) if self.is_imported(*id) && self.import_of(*id).is_none() => {}
                _ => pending.extend(ty.parts()),
            }
        }
        types.iter().flat_map(|ty| ty.variables()).all(|var| shown.contains(&var))
    }
}
