//! A proof by invariants, for a person to read.

use super::check::{Proof, Reason};
use super::lattice::{Form, Int};
use super::region::Region;
use crate::machine::Pair;

impl Proof {
    /// Each equality, with the words before it and what it says of its counters.
    pub fn lines(&self) -> Vec<(&'static str, Pair, String)> {
        let mut lines = Vec::new();
        for invariant in &self.invariants {
            for is_condition in [false, true] {
                let entries =
                    invariant.entries.iter().filter(|e| matches!(e.reason, Reason::Condition) == is_condition);
                let start = if is_condition { "    provided " } else { "  " };
                lines.extend(entries.map(|entry| (start, entry.pair, facts(&entry.region))));
            }
        }
        lines
    }
}

/// As in `, for x1 = 2·k0, x3 = 3·k0 + 1`.
fn facts(Region { lattice, bounds, .. }: &Region) -> String {
    let counter = |coordinate: usize| format!("x{}", 2 * coordinate + 1);
    let value = |(at, &base): (usize, &Int)| {
        let steps = lattice.steps.iter().enumerate().map(|(number, step)| (format!("k{number}"), step[at]));
        format!("{} = {}", counter(at), sum(steps, base))
    };
    let bound = |Form { weights, constant }: &Form| {
        format!("{} ≥ 0", sum(weights.iter().map(|&(at, weight)| (counter(at), weight)), *constant))
    };
    let facts: Vec<String> = lattice.base.iter().enumerate().map(value).chain(bounds.iter().map(bound)).collect();
    if facts.is_empty() { String::new() } else { format!(", for {}", facts.join(", ")) }
}

fn sum(multiples: impl Iterator<Item = (String, Int)>, constant: Int) -> String {
    let multiple = |(name, weight): (String, Int)| match weight {
        0 => None,
        1 => Some(name),
        -1 => Some(format!("-{name}")),
        _ => Some(format!("{weight}·{name}")),
    };
    let mut parts: Vec<String> = multiples.filter_map(multiple).collect();
    parts.extend((constant != 0 || parts.is_empty()).then(|| constant.to_string()));
    parts.join(" + ").replace("+ -", "- ")
}
