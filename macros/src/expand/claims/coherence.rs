//! Which pairs of types this invocation may implement `Fits` for, where it has imported some.

use std::cell::OnceCell;

use session_shades_syntax::Link;

use super::{Conversion, Side, conversions};
use crate::expand::Context;
use crate::plan::{Plan, StateId, Ty};

/// The definitions at the heads of an implementation's two types, and the sides that it is for.
type Key = ([Option<Link>; 2], Side, Side);

pub(super) struct Coherence<'a> {
    context: &'a Context<'a>,
    /// What the imported invocations of this crate implement.
    taken: OnceCell<Vec<Key>>,
}

impl<'a> Coherence<'a> {
    pub fn new(context: &'a Context<'a>) -> Self {
        Self { context, taken: OnceCell::new() }
    }

    /// One of the two types must be of this crate, and an invocation that was imported must not have been first.
    pub fn allows(&self, conversion: &Conversion<'_, '_>, side: Side) -> bool {
        let (plan, heads) = (&self.context.plan, conversion.heads());
        let has = |test: &dyn Fn(StateId) -> bool| heads.into_iter().flatten().any(test);
        has(&|id| !plan.is_imported(id))
            || has(&|id| !plan.is_foreign(id))
                && !self.taken.get_or_init(|| self.find_taken()).contains(&key(plan, None, conversion, side))
    }

    fn find_taken(&self) -> Vec<Key> {
        let (own_units, (_, units)) = (self.context.plan.units, self.context.linkage.imports.resolved());
        let mut taken = Vec::new();
        for (number, unit) in units.iter().enumerate().filter(|&(number, _)| !own_units[number].id.is_foreign()) {
            let program = unit.parse().resolve_with(&unit.links, &units);
            let plan = Plan::new(&program, own_units);
            for conversion in conversions(&plan) {
                taken.extend(conversion.sides.iter().map(|&side| key(&plan, Some(number), &conversion, side)));
            }
        }
        taken
    }
}

/// `unit` is the invocation that `plan` is for, unless that is this one.
fn key(plan: &Plan<'_>, unit: Option<usize>, conversion: &Conversion<'_, '_>, side: Side) -> Key {
    let home = |id: StateId| {
        let owner = plan[id].owner;
        let own = unit.map(|unit| Link { unit, name: plan.program.system[owner].name.clone() });
        let Link { unit, name } = plan.program.declarations[owner.0].home.clone().or(own)?;
        Some(Link { unit, name: name.trim_start_matches("r#").to_owned() })
    };
    (conversion.heads().map(|head| head.and_then(home)), conversion.between, side)
}

impl Conversion<'_, '_> {
    pub(super) fn heads(&self) -> [Option<StateId>; 2] {
        [self.from, self.to].map(|ty| if let Ty::State(id, _) = ty { Some(*id) } else { None })
    }
}
