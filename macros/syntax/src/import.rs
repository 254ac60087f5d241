//! What an invocation knows of those that it imports from.

use session_shades_theory::ordering::ordered_set;
use session_shades_theory::{DefId, Site};

use crate::parse::unraw;
use crate::{Parsed, Program, clipped, fragment, parse};

/// Where a definition is at home.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Link {
    /// The position of its invocation among the [`Unit`]s.
    pub unit: usize,
    /// Its name there.
    pub name: String,
}

/// An invocation that is imported from, directly or not.
#[derive(Clone, Debug, Default)]
pub struct Unit {
    /// What [`Parsed::export`](crate::Parsed::export) gave.
    pub source: String,
    /// Where each of its `use`s leads, if that is known.
    pub links: Vec<Option<Link>>,
    /// The names of its definitions that were refused.
    pub refused: Vec<String>,
}

impl Unit {
    /// Its items.
    pub fn parse(&self) -> Parsed {
        parse(fragment::restored(&self.source), &|_| false)
    }

    /// Whether its own invocation refused this definition, and so has reported that.
    pub(crate) fn has_refused(&self, name: &str) -> bool {
        self.refused.iter().any(|refused| unraw(refused) == unraw(name))
    }
}

impl Program {
    /// A line for each imported equation that has one of `sites`, as the user does not see it in the source.
    pub(crate) fn imported_equations(&self, sites: &[Site]) -> String {
        let equations = ordered_set(sites.iter().filter_map(|site| self.places[site.0].1));
        let shown = equations.into_iter().map(|id| self.system.show_equation(id.definition, &self.system[id]));
        shown.map(|equation| format!("\nimported: `{}`", clipped(equation, 240))).collect()
    }

    /// The same for the first few equations of a definition, if it is imported.
    pub(crate) fn imported_definition(&self, id: DefId) -> String {
        self.imported_equations(&self.system[id].equations.iter().take(3).map(|e| e.site).collect::<Vec<_>>())
    }
}

/// The program of each unit that `links` lead to, directly or not.
pub(crate) fn homes(links: &[Option<Link>], units: &[Unit]) -> Vec<Option<Program>> {
    let (mut homes, mut is_begun): (Vec<Option<Program>>, Vec<bool>) = units.iter().map(|_| (None, false)).unzip();
    let targets = |links: &[Option<Link>]| links.iter().flatten().map(|link| (link.unit, false)).collect::<Vec<_>>();
    let mut pending = targets(links);
    while let Some((number, has_imports)) = pending.pop() {
        let unit = &units[number];
        if has_imports {
            let mut program = unit.parse().resolve_among(&unit.links, &homes);
            program.refuse(unit.refused.iter().filter_map(|name| program.find(name)).collect());
            homes[number] = Some(program);
        } else if !std::mem::replace(&mut is_begun[number], true) {
            pending.push((number, true));
            pending.extend(targets(&unit.links));
        }
    }
    homes
}
