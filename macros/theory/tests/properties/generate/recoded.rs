//! Pairs that keep one memory in two codings: a counter in other units, or a stack in other symbols.

use fastrand::Rng;

use super::pushdown::Machine;
use super::{Shape, Side};

/// From a start below this, plain unfolding can follow a silent loop down to zero.
const NEAR: usize = 300;

pub fn counters(random: &mut Rng, is_uniform: bool, is_edited: bool) -> [Side; 2] {
    let states = random.usize(2..9);
    let mut original = Machine::with_states(random, states, 1, is_uniform);
    let least = [NEAR / 8, 30_000, 500_000, 40_000_000][random.usize(..4)];
    let start = 2 * random.usize(least..2 * least);
    for (state, rules) in original.rules.iter_mut().enumerate().filter(|_| start > NEAR) {
        if let Some((shape @ Shape::Silent, targets)) = &mut rules[1]
            && targets[0].state <= state
        {
            *shape = Shape::Data(true, "u8");
        }
    }
    [("A", false), ("B", is_edited)].map(|(name, is_edited)| {
        let (mut machine, start) = match random.u8(..4) {
            0 => (original.grouped(), start / 2),
            1 => (original.stretched(3), start * 3),
            2 => (original.clone().split_states(random), start),
            _ => (original.clone(), start),
        };
        if is_edited {
            machine.edit(random);
        }
        let unit = random.usize(1..9);
        Side { root: format!("{name}0<{}>", unit * start), ..machine.show_scaled(name, unit, random) }
    })
}

pub fn stacks(random: &mut Rng, is_uniform: bool, is_edited: bool) -> [Side; 2] {
    let states = random.usize(4..17);
    let original = Machine::with_states(random, states, 2, is_uniform);
    [("A", false), ("B", is_edited)].map(|(name, is_edited)| {
        let mut machine = match random.u8(..6) {
            0 | 1 => original.grouped(),
            2 => original.stretched(random.usize(2..4)),
            3 => original.top_in_state(),
            4 => original.clone().split_symbol(random),
            _ => original.clone(),
        };
        if is_edited {
            machine.edit(random);
        }
        machine.show(name, random)
    })
}
