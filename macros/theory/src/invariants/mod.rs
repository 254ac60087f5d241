//! Proving two terms equal or one a subtype of the other, or one free of faults, by invariants: pairs of states, with what relates their memories.
//!
//! Counters are related by linear equations, congruences and inequalities. Sessions and stacks are cut off and become
//! variables, and what must be true of those, an invariant's *conditions*, is handed to each goal that relies on it.
//! This needs no grammar, so it serves every class. `METHODS.md` says why it is complete for one counter.

mod check;
mod cut;
#[cfg(feature = "constructions")]
mod describe;
mod goal;
mod lattice;
mod prove;
mod region;
mod renaming;
#[cfg(test)]
mod tests;

pub(crate) use check::Proof;
use goal::Grain;

use crate::machine::{Machine, Pair, Term};
use crate::{Kind, Relation};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Precision {
    grain: Grain,
    /// How many levels of a session argument, and tops of a stack, are not cut off.
    levels: usize,
    tops: usize,
    sharing: Sharing,
    /// The largest weight in an inequality; with 0 there are none.
    slopes: i128,
}

/// Which goals share an invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sharing {
    /// Those from which the same was cut off. This is the cheapest, and relates two codings of one stack.
    Frames,
    /// Those of which the same is left. The conditions then relate the counters before a part to those after it.
    Heads,
    /// The same, but stacks that are alike share a variable. This alone copes with several stacks on each side.
    Alike,
}

/// Which precisions are tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Strategy {
    /// Ever finer ones, for as long as there is fuel.
    Refine,
    /// [`NESTING`] alone. Refining would use up the fuel before it came to that.
    Nesting,
}

/// For a side that counts by nesting, as `Both<N + 1> = ?u8; Both<N>; !u8` does, against one that keeps the count for
/// later. The later counter must not be cut off, and must be known to be no less than the one that is falling.
const NESTING: Precision = Precision {
    grain: Grain { threshold: 1, modulus: 1, largest: 64 },
    levels: 4,
    tops: 0,
    sharing: Sharing::Heads,
    slopes: 1,
};

fn has_parameter(machine: &Machine, kind: Kind) -> bool {
    machine.states.iter().any(|state| state.parameters.contains(&kind))
}

/// The precisions to try, in order and without end if there are counters.
fn precisions(machine: &Machine) -> impl Iterator<Item = Precision> + use<> {
    let has = |kind| has_parameter(machine, kind);
    let (has_counters, has_stacks) = (has(Kind::Counter), has(Kind::Stack));
    let has_sessions = has(Kind::Session) || has(Kind::Data);
    let sharings: &[_] =
        if has_stacks { &[Sharing::Frames, Sharing::Alike, Sharing::Heads] } else { &[Sharing::Heads] };
    let stage = move |k: usize| {
        let (largest, count) = ((32 + 8 * k).min(512), k as u64);
        let coarse = Grain { threshold: 0, modulus: 1, largest };
        let fine = if has_counters { Grain { threshold: count, modulus: count.max(1), largest } } else { coarse };
        // Each is a grain, the levels and tops, and the slopes.
        let mut kinds = vec![(fine, k.min(largest / 4), 0)];
        if has_counters && (1..=3).contains(&k) {
            kinds.extend((has_sessions || has_stacks).then_some((coarse, k, 0)));
            kinds.extend((has_sessions || has_stacks).then_some((fine, 0, 0)));
            kinds.push((coarse, k - 1, k as i128));
        }
        let precision =
            move |(grain, depth, slopes), sharing| Precision { grain, levels: depth, tops: depth, sharing, slopes };
        kinds.into_iter().flat_map(move |kind| sharings.iter().map(move |&sharing| precision(kind, sharing)))
    };
    (0..).flat_map(stage)
}

/// A proof that two closed terms are related if both are well formed, with the machine and the roots that it is about.
pub(crate) fn related(
    machine: &Machine,
    mut roots: Pair,
    relation: Relation,
    strategy: Strategy,
    fuel: u64,
) -> Option<(Machine, Pair, Proof)> {
    let mut machine = machine.pruned(&mut roots);
    if strategy == Strategy::Nesting {
        (has_parameter(&machine, Kind::Counter) && has_parameter(&machine, Kind::Session)).then_some(())?;
        let limit = machine.terms.work() + fuel;
        return prove::prove(&mut machine, roots, relation, NESTING, limit).map(|proof| (machine, roots, proof));
    }
    let limit = machine.terms.work() + fuel / 64;
    let renamed = renaming::guess(&mut machine, roots, limit);
    if !renamed.is_empty() {
        machine = machine.pruned_renaming(&mut roots, &renamed);
    }
    let proof = prove(&mut machine, roots, relation, fuel)?;
    Some((machine, roots, proof))
}

/// Whether a closed term is shown to reach no missing equation.
pub(crate) fn is_faultless(machine: &mut Machine, root: Term, fuel: u64) -> bool {
    let alone = [root, machine.terms.empty()];
    prove(machine, alone, Relation::Equivalent, fuel).is_some_and(|proof| proof.check(machine, alone))
}

/// Most precisions that fail do so at once. So each may use half of the fuel that is left.
fn prove(machine: &mut Machine, roots: Pair, relation: Relation, fuel: u64) -> Option<Proof> {
    let end = machine.terms.work() + fuel;
    for precision in precisions(machine) {
        let left = end.checked_sub(machine.terms.work())?;
        let limit = machine.terms.work() + left / 2;
        if let Some(proof) = prove::prove(machine, roots, relation, precision, limit) {
            return Some(proof);
        }
        machine.terms.spend(64);
    }
    None
}
