//! Two-counter systems.

use fastrand::Rng;

use super::{Shape, Side};

/// A state, and what is added to each counter after one has been taken from it if it is positive.
type Target = (usize, [usize; 2]);

#[derive(Clone, Debug)]
pub struct Machine {
    /// For each state, and each of the four signs of the counters.
    pub rules: Vec<[Option<Rule>; 4]>,
}

type Rule = (Shape, Vec<Target>);

pub fn pair(random: &mut Rng, is_uniform: bool, is_edited: bool) -> [Side; 2] {
    let left = Machine::random(random, is_uniform);
    let mut right = left.clone();
    for _ in 0..random.usize(..3) {
        let (state, copy) = (random.usize(..right.rules.len()), right.rules.len());
        right.rules.push(right.rules[state].clone());
        let targets = right.rules.iter_mut().flatten().flatten().flat_map(|(_, targets)| targets);
        targets.filter(|target| target.0 == state && random.bool()).for_each(|target| target.0 = copy);
    }
    if is_edited {
        let new = right.target(random);
        right.rules[random.usize(..left.rules.len())][random.usize(..4)] =
            Some((Shape::Choice(true, 2), vec![new, right.target(random)]));
    }
    [left.show("A", &mut || false), right.show("B", &mut || random.bool())]
}

impl Machine {
    /// It is contractive and complete: a silent rule always makes the first counter smaller.
    pub fn random(random: &mut Rng, is_uniform: bool) -> Self {
        let mut machine = Self { rules: vec![Default::default(); random.usize(2..5)] };
        for (state, signs) in (0..machine.rules.len()).flat_map(|state| (0..4).map(move |signs| (state, signs))) {
            let shape =
                if signs & 1 == 1 && random.u8(..4) == 0 { Shape::Silent } else { Shape::random(random, is_uniform) };
            let mut targets: Vec<Target> = (0..shape.children()).map(|_| machine.target(random)).collect();
            targets.iter_mut().filter(|_| shape == Shape::Silent).for_each(|target| target.1[0] = 0);
            machine.rules[state][signs] = Some((shape, targets));
        }
        machine
    }

    pub fn target(&self, random: &mut Rng) -> Target {
        (random.usize(..self.rules.len()), [random.usize(..3), random.usize(..3)])
    }

    /// `coin` says whether a definition takes its counters the other way round, and whether to unroll a call.
    pub fn show(&self, name: &str, coin: &mut impl FnMut() -> bool) -> Side {
        let swapped: Vec<bool> = self.rules.iter().map(|_| coin()).collect();
        let call = |(state, added): Target, signs: usize| {
            let mut counters = [0, 1]
                .map(|at| format!("{}{}", if signs >> at & 1 == 1 { ["N + ", "M + "][at] } else { "" }, added[at]));
            counters.rotate_left(usize::from(swapped[state]));
            format!("{name}{state}<{}>", counters.join(", "))
        };
        let mut unrolled = |(state, added): Target, signs: usize| match &self.rules[state][3] {
            Some((shape, targets)) if added[0] > 0 && added[1] > 0 && coin() => {
                let child = |&(next, more): &Target| call((next, [0, 1].map(|at| added[at] - 1 + more[at])), signs);
                shape.show(&targets.iter().map(child).collect::<Vec<_>>())
            }
            _ => call((state, added), signs),
        };
        let mut equations = String::new();
        for (state, rules) in self.rules.iter().enumerate() {
            for (signs, (shape, targets)) in
                rules.iter().enumerate().filter_map(|(signs, rule)| Some((signs, rule.as_ref()?)))
            {
                let body = shape.show(&targets.iter().map(|&target| unrolled(target, signs)).collect::<Vec<_>>());
                equations += &format!("type {} = {body};\n", call((state, [signs & 1, signs >> 1]), signs));
            }
        }
        Side { equations, root: call((0, [0, 0]), 0) }
    }
}
