//! Pairs of protocols that are alike, or nearly.

use fastrand::Rng;

use super::types::{Protocol, Type, WIDTH};

/// The same protocol in other words.
pub fn reword(random: &mut Rng, ty: &mut Type) {
    match ty {
        Type::Call(_, sum, _) => random.shuffle(&mut sum.0),
        Type::Message(acts, WIDTH) if random.bool() => *ty = Type::Count(*acts, Box::new(Type::Skip)),
        Type::Message(acts, payload) if random.bool() => *ty = Type::Dual(Box::new(Type::Message(!*acts, payload))),
        _ => {}
    }
}

pub fn edit(random: &mut Rng, ty: &mut Type) {
    match ty {
        Type::Call(_, sum, _) if random.bool() => sum.1 += 1,
        Type::Call(_, sum, _) if random.bool() => sum.0.extend(sum.0.last().copied()),
        Type::Call(_, sum, _) => _ = sum.0.pop(),
        Type::Choice(_, branches) => branches.truncate(1),
        _ => {}
    }
}

/// A value for a part: `skip`, or a few steps. A whole protocol is one of those, and then `end`.
pub fn part(random: &mut Rng, is_whole: bool) -> Type {
    fn steps(random: &mut Rng, depth: usize) -> Type {
        match random.u8(..if depth == 0 { 5 } else { 8 }) {
            0 | 1 => Type::Skip,
            2..=4 => Type::Message(random.bool(), random.choice([WIDTH, "bool"]).unwrap()),
            5 => Type::Choice(random.bool(), vec![steps(random, depth - 1), steps(random, depth - 1)]),
            6 => Type::Then(Box::new(steps(random, depth - 1)), Box::new(steps(random, depth - 1))),
            _ => Type::Then(Box::new(steps(random, depth - 1)), Box::new(Type::End)),
        }
    }
    if is_whole { Type::Then(Box::new(steps(random, 2)), Box::new(Type::End)) } else { steps(random, 2) }
}

/// Two protocols whose roots have the variables `N0` and `P`. The second is the first in other words, perhaps edited,
/// and perhaps with a value in some of the places of a variable. Then that value is a likely one for both to agree at.
pub fn open(random: &mut Rng) -> ([Protocol; 2], u64, Type) {
    let (left, counter, value) = (Protocol::random_open(random), random.u64(..4), part(random, false));
    let (mut right, is_edited) = (left.clone(), random.bool());
    let [fills_counter, fills_part] = [3, 2].map(|odds| random.u8(..odds) == 0);
    // Two values in the places of one part leave it none, more often than not.
    let values = [value.clone(), if random.bool() { value.clone() } else { part(random, false) }];
    right.root.each(&mut |ty| {
        if random.u8(..6) > 0 {
            ty.fill(fills_counter.then_some(counter), fills_part.then(|| &values[random.usize(..2)]));
        }
        if is_edited && random.u8(..12) == 0 {
            *ty = Type::Then(Box::new(Type::Message(random.bool(), "bool")), Box::new(ty.clone()));
        }
    });
    right.each(&mut |ty| if is_edited && random.u8(..6) == 0 { edit(random, ty) } else { reword(random, ty) });
    (if random.bool() { [left, right] } else { [right, left] }, counter, value)
}
