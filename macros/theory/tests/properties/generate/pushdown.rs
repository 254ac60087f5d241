//! Recursive, one-counter and pushdown systems: machines with no stack symbol, one, or several.

use std::collections::HashMap;
use std::hash::Hash;

use fastrand::Rng;

use super::{Family, Shape, Side};

#[derive(Clone, Debug)]
pub struct Target {
    pub state: usize,
    /// What replaces the top, top first.
    pub push: Vec<usize>,
    /// What was below the top is dropped.
    pub resets: bool,
}

pub type Rule = Option<(Shape, Vec<Target>)>;

#[derive(Clone, Debug)]
pub struct Machine {
    pub symbols: usize,
    /// For each state, the rule for the empty stack and then for each symbol. State 0 starts, on an empty stack.
    pub rules: Vec<Vec<Rule>>,
}

pub fn pair(random: &mut Rng, family: Family, is_uniform: bool, is_edited: bool) -> [Side; 2] {
    let symbols = match family {
        Family::Recursive => 0,
        Family::OneCounter => 1,
        _ => random.usize(2..4),
    };
    let original = Machine::random(random, symbols, is_uniform);
    let [left, mut right] =
        [0..2, 1..3].map(|changes| (0..random.usize(changes)).fold(original.clone(), |m, _| m.changed(random)));
    if is_edited {
        (0..random.usize(1..4)).for_each(|_| right.edit(random));
    }
    let is_nested = random.u8(..4) == 0 && symbols > 0 && right.rules.len() <= 10;
    [left.show("A", random), if is_nested { right.show_nested("B") } else { right.show("B", random) }]
}

impl Machine {
    /// It is contractive and complete: a silent rule always pops.
    pub fn random(random: &mut Rng, symbols: usize, is_uniform: bool) -> Self {
        let states = if symbols == 0 { random.usize(2..12) } else { random.usize(2..6) };
        Self::with_states(random, states, symbols, is_uniform)
    }

    pub fn with_states(random: &mut Rng, states: usize, symbols: usize, is_uniform: bool) -> Self {
        let mut machine = Self { symbols, rules: vec![Vec::new(); states] };
        for (state, top) in (0..states).flat_map(|state| (0..=symbols).map(move |top| (state, top))) {
            let rule = match (top > 0 && random.u8(..7) == 0, Shape::random(random, is_uniform)) {
                (true, _) => {
                    (Shape::Silent, vec![Target { state: random.usize(..states), push: Vec::new(), resets: false }])
                }
                (_, Shape::End) if state == 0 => (Shape::Choice(true, 1), vec![machine.target(random)]),
                (_, shape) => (shape, (0..shape.children()).map(|_| machine.target(random)).collect()),
            };
            machine.rules[state].push(Some(rule));
        }
        machine
    }

    pub fn target(&self, random: &mut Rng) -> Target {
        let length = if self.symbols == 0 { 0 } else { [0, 0, 1, 1, 2, 2, 3][random.usize(..7)] };
        let push = (0..length).map(|_| random.usize(..self.symbols)).collect();
        Target { state: random.usize(..self.rules.len()), push, resets: random.u8(..25) == 0 }
    }

    pub(super) fn edit(&mut self, random: &mut Rng) {
        let (state, top, new) = (random.usize(..self.rules.len()), random.usize(..=self.symbols), self.target(random));
        match &mut self.rules[state][top] {
            Some((shape, targets)) if !targets.is_empty() && *shape != Shape::Silent => {
                let at = random.usize(..targets.len());
                if random.bool() { targets[at].push = new.push } else { targets[at].state = new.state }
            }
            rule => *rule = Some((Shape::Data(true, "u8"), vec![new])),
        }
    }

    fn changed(self, random: &mut Rng) -> Self {
        match random.u8(..5) {
            _ if self.symbols == 0 || self.rules.len() * self.symbols > 24 => self.split_states(random),
            0 => self.split_states(random),
            1 if self.symbols > 1 => self.split_symbol(random),
            1 | 2 => self.stretched(random.usize(2..4)),
            3 if self.symbols <= 2 => self.grouped(),
            _ => self.top_in_state(),
        }
    }

    fn targets(&mut self) -> impl Iterator<Item = &mut Target> {
        self.rules.iter_mut().flatten().flatten().flat_map(|(_, targets)| targets)
    }

    pub(super) fn split_states(mut self, random: &mut Rng) -> Self {
        for _ in 0..random.usize(1..4) {
            let (state, copy) = (random.usize(..self.rules.len()), self.rules.len());
            self.rules.push(self.rules[state].clone());
            self.targets()
                .filter(|target| target.state == state && random.bool())
                .for_each(|target| target.state = copy);
        }
        self
    }

    pub(super) fn split_symbol(mut self, random: &mut Rng) -> Self {
        let (symbol, copy) = (random.usize(..self.symbols), self.symbols);
        self.rules.iter_mut().for_each(|rules| rules.push(rules[symbol + 1].clone()));
        self.targets().flat_map(|t| &mut t.push).filter(|s| **s == symbol && random.bool()).for_each(|s| *s = copy);
        Self { symbols: copy + 1, ..self }
    }

    /// Builds the machine whose states are the keys that can be reached from `start`.
    fn explore<K: Clone + Eq + Hash>(
        symbols: usize,
        start: K,
        rule: impl Fn(&K, Option<usize>) -> Option<(Shape, Vec<(K, Target)>)>,
    ) -> Self {
        let (mut keys, mut numbers, mut rules) = (vec![start.clone()], HashMap::from([(start, 0)]), Vec::new());
        while let Some(key) = keys.get(rules.len()).cloned() {
            let mut number = |(key, target): (K, Target)| {
                let state = *numbers.entry(key.clone()).or_insert_with(|| {
                    keys.push(key);
                    keys.len() - 1
                });
                Target { state, ..target }
            };
            let row = (0..=symbols).map(|top| rule(&key, top.checked_sub(1)).unwrap_or((Shape::End, Vec::new())));
            rules.push(
                row.map(|(shape, targets)| Some((shape, targets.into_iter().map(&mut number).collect()))).collect(),
            );
        }
        Self { symbols, rules }
    }

    fn mapped<K>(
        &self,
        state: usize,
        top: Option<usize>,
        map: impl Fn(&Target) -> (K, Target),
    ) -> Option<(Shape, Vec<(K, Target)>)> {
        let (shape, targets) = self.rules[state][top.map_or(0, |top| top + 1)].as_ref()?;
        Some((*shape, targets.iter().map(map).collect()))
    }

    fn silent<K>(key: K, push: Vec<usize>) -> Option<(Shape, Vec<(K, Target)>)> {
        Some((Shape::Silent, vec![(key, Target { state: 0, push, resets: false })]))
    }

    /// Each symbol is pushed `factor` times over.
    pub(super) fn stretched(&self, factor: usize) -> Self {
        Self::explore(self.symbols, (0, 0), |&(state, popped), top| match top {
            Some(_) if popped + 1 < factor => Self::silent((state, popped + 1), Vec::new()),
            None if popped > 0 => None,
            _ => self.mapped(state, top, |target| {
                (
                    (target.state, 0),
                    Target { push: target.push.iter().flat_map(|&s| vec![s; factor]).collect(), ..target.clone() },
                )
            }),
        })
    }

    /// The stack holds pairs of symbols, and the state holds one left over.
    pub(super) fn grouped(&self) -> Self {
        let count = self.symbols;
        let regroup = |target: &Target, below: Option<usize>, kept: Option<usize>| {
            let word: Vec<usize> = target.push.iter().copied().chain(below.filter(|_| !target.resets)).collect();
            let (odd, pairs) = word.split_at(word.len() % 2);
            let push =
                pairs.chunks(2).map(|pair| pair[0] * count + pair[1]).chain(kept.filter(|_| !target.resets)).collect();
            ((target.state, odd.first().copied()), Target { push, ..target.clone() })
        };
        Self::explore(count * count, (0, None), |&(state, held), top| match (held, top) {
            (None, Some(pair)) => {
                self.mapped(state, Some(pair / count), |target| regroup(target, Some(pair % count), None))
            }
            _ => self.mapped(state, held, |target| regroup(target, None, top)),
        })
    }

    /// The state holds the top symbol. The key is the state, and that symbol unless it has yet to be fetched.
    pub(super) fn top_in_state(&self) -> Self {
        Self::explore(self.symbols, (0, Some(None)), |&(state, held), top| match held {
            None => Self::silent((state, Some(top)), Vec::new()),
            Some(held) => self.mapped(state, held, |target| {
                let push = target.push.iter().skip(1).copied().chain(top.filter(|_| !target.resets)).collect();
                ((target.state, target.push.first().map(|&first| Some(first))), Target { push, ..target.clone() })
            }),
        })
    }

    /// Now and then a call is unrolled in place.
    pub fn show(&self, name: &str, random: &mut Rng) -> Side {
        self.show_scaled(name, 1, random)
    }

    /// The same, with a counter in steps of `unit`.
    pub fn show_scaled(&self, name: &str, unit: usize, random: &mut Rng) -> Side {
        let index = |push: &[usize], is_open: bool| match (self.symbols, is_open) {
            (0, _) => String::new(),
            (1, false) => format!("<{}>", unit * push.len()),
            (1, true) => format!("<N + {}>", unit * push.len()),
            _ => {
                let symbols = push.iter().map(|symbol| format!("{name}S{symbol}"));
                format!("<[{}]>", symbols.chain(is_open.then(|| "..S".to_owned())).collect::<Vec<_>>().join(", "))
            }
        };
        let mut call = |target: &Target, is_open: bool| {
            let plain = |state, push: &[usize], is_open| format!("{name}{state}{}", index(push, is_open));
            let is_open = is_open && !target.resets;
            let top = target.push.first().map(|top| top + 1).or((!is_open).then_some(0));
            match top.and_then(|top| self.rules[target.state][top].as_ref()).filter(|_| random.u8(..8) == 0) {
                None => plain(target.state, &target.push, is_open),
                Some((shape, targets)) => {
                    let below =
                        |next: &Target| if next.resets { &[][..] } else { target.push.get(1..).unwrap_or_default() };
                    let child =
                        |next: &Target| plain(next.state, &[&next.push, below(next)].concat(), is_open && !next.resets);
                    shape.show(&targets.iter().map(child).collect::<Vec<_>>())
                }
            }
        };
        let mut equations = String::new();
        for (state, rules) in self.rules.iter().enumerate() {
            for (top, (shape, targets)) in
                rules.iter().enumerate().filter_map(|(top, rule)| Some((top, rule.as_ref()?)))
            {
                let body = shape.show(&targets.iter().map(|target| call(target, top > 0)).collect::<Vec<_>>());
                equations +=
                    &format!("type {name}{state}{} = {body};\n", index(top.checked_sub(1).as_slice(), top > 0));
            }
        }
        Side { equations, root: format!("{name}0{}", index(&[], false)) }
    }

    /// A definition for each state and top, with a parameter for each state that a pop can lead to.
    fn show_nested(&self, name: &str) -> Side {
        let states = 0..self.rules.len();
        let parameters = states.clone().map(|state| format!("K{state}")).collect::<Vec<_>>().join(", ");
        let (mut equations, mut words) = (String::new(), Vec::<(Vec<usize>, bool)>::new());
        // A word of several symbols gets definitions of its own, or the text would be exponentially long.
        let call = |words: &mut Vec<_>, state: usize, word: &[usize], is_open: bool| match (word, is_open) {
            ([], true) => format!("K{state}"),
            ([], false) => format!("{name}{state}"),
            ([top], true) => format!("{name}{state}S{top}<{parameters}>"),
            _ => {
                let key = (word.to_vec(), is_open);
                let number = words.iter().position(|known| *known == key).unwrap_or(words.len());
                words.extend((number == words.len()).then_some(key));
                format!("{name}{state}W{number}{}", if is_open { format!("<{parameters}>") } else { String::new() })
            }
        };
        for (state, rules) in self.rules.iter().enumerate() {
            for (top, (shape, targets)) in rules.iter().flatten().enumerate() {
                let children: Vec<String> =
                    targets.iter().map(|t| call(&mut words, t.state, &t.push, top > 0 && !t.resets)).collect();
                equations += &format!(
                    "type {} = {};\n",
                    call(&mut words, state, top.checked_sub(1).as_slice(), top > 0),
                    shape.show(&children)
                );
            }
        }
        let mut next = 0;
        while let Some((word, is_open)) = words.get(next).cloned() {
            let below =
                states.clone().map(|state| call(&mut words, state, &word[1..], is_open)).collect::<Vec<_>>().join(", ");
            for state in states.clone() {
                equations += &format!(
                    "type {} = {name}{state}S{}<{below}>;\n",
                    call(&mut words, state, &word, is_open),
                    word[0]
                );
            }
            next += 1;
        }
        Side { equations, root: format!("{name}0") }
    }
}
