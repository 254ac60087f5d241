//! The questions about all the definitions at once.

use session_shades_theory::{self as theory, Class, DefId, EquationId, Formation, Site, Unguarded, Unsigned};

use super::answer::Answer;
use super::{Decider, Whole};
use crate::plain::{Plain, Range};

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

impl Decider<'_> {
    fn of_whole<T>(&self, ask: impl FnOnce(&theory::Decider<'_>) -> T) -> T {
        match &self.whole {
            Whole::AsWritten(decider) => ask(decider),
            Whole::Expanded(plain) => ask(&self.for_plain(plain).expect("it was found valid in `new`")),
        }
    }

    /// The class of each definition, by its position.
    pub fn classes(&self) -> Vec<Class> {
        self.of_whole(|decider| decider.classes()[..self.system.definitions.len()].to_vec())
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
            && found.iter().any(|(_, formation)| formation.unknown().is_some())
            && let Ok(plain) = Plain::of_system(self.system, Range::Bytes)
            && let Ok(decider) = self.for_plain(&plain)
        {
            return retold(decider.ill_formed_definitions(), &plain);
        }
        found
    }
}
