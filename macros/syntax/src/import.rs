//! What an invocation knows of those that it imports from.

use crate::{Program, parse};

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

/// The program of each unit that `links` lead to, directly or not.
pub(crate) fn homes(links: &[Option<Link>], units: &[Unit]) -> Vec<Option<Program>> {
    let (mut homes, mut is_begun): (Vec<Option<Program>>, Vec<bool>) = units.iter().map(|_| (None, false)).unzip();
    let targets = |links: &[Option<Link>]| links.iter().flatten().map(|link| (link.unit, false)).collect::<Vec<_>>();
    let mut pending = targets(links);
    while let Some((number, has_imports)) = pending.pop() {
        let unit = &units[number];
        if has_imports {
            let parsed = parse(unit.source.parse().unwrap_or_default(), &|_| false);
            let mut program = parsed.resolve_among(&unit.links, &homes);
            program.refuse(unit.refused.iter().filter_map(|name| program.find(name)).collect());
            homes[number] = Some(program);
        } else if !std::mem::replace(&mut is_begun[number], true) {
            pending.push((number, true));
            pending.extend(targets(&unit.links));
        }
    }
    homes
}
