//! Random equations with counts, sums and parts, in a form of their own, and as text. They are all contractive.

use std::fmt::Write;

use fastrand::Rng;

/// Counters, by the depth of their binder, and a numeral. The equation's own counter is 0.
#[derive(Clone)]
pub struct Sum(pub Vec<usize>, pub u64);

#[derive(Clone)]
pub enum Type {
    End,
    Skip,
    /// The flag, here and below, says that this side acts.
    Message(bool, &'static str),
    Count(bool, Box<Type>),
    Choice(bool, Vec<Type>),
    Then(Box<Type>, Box<Type>),
    Dual(Box<Type>),
    Call(usize, Sum, Option<Box<Type>>),
    Part,
}

/// The equation for zero, which may be missing, and that for a successor.
pub type Definition = (Option<Type>, Type);

/// The last of these takes a part.
pub const DEFINITIONS: usize = 3;
pub const WIDTH: &str = "u32";

#[derive(Clone)]
pub struct Protocol {
    pub definitions: Vec<Definition>,
    pub root: Type,
}

#[derive(Clone)]
struct Scope {
    /// The counters that may be used, and how many are bound.
    counters: Vec<usize>,
    bound: usize,
    has_part: bool,
    /// An argument may have the part among other steps. In a recursion it would grow for ever.
    wraps_part: bool,
}

impl Protocol {
    pub fn random(random: &mut Rng) -> Self {
        let mut definition = |id: usize| {
            let scope = |counters| Scope { counters, bound: 1, has_part: id + 1 == DEFINITIONS, wraps_part: false };
            let zero = match random.u8(..12) {
                0 => None,
                1..=4 => Some(if id + 1 == DEFINITIONS { Type::Part } else { Type::End }),
                5..=7 => Some(Type::Skip),
                _ => Some(guarded(random, &scope(Vec::new()), 1)),
            };
            (zero, guarded(random, &scope(vec![0]), 2))
        };
        let definitions = (0..DEFINITIONS).map(&mut definition).collect();
        let scope = Scope { counters: vec![1], bound: 2, has_part: false, wraps_part: false };
        Self { definitions, root: Type::Count(random.bool(), Box::new(call(random, &scope, 2))) }
    }

    /// One whose root has the counter `N0` and the part `P`.
    pub fn random_open(random: &mut Rng) -> Self {
        let scope = Scope { counters: vec![0], bound: 1, has_part: true, wraps_part: true };
        let mut steps = || {
            let [first, second] =
                [(); 2].map(|()| if random.u8(..3) == 0 { Type::Part } else { any(random, &scope, 2) });
            Type::Then(Box::new(first), Box::new(second))
        };
        let branches = vec![steps(), steps()];
        let root = if random.u8(..4) > 0 { Type::Choice(random.bool(), branches) } else { branches[0].clone() };
        let mut protocol = Self { root, ..Self::random(random) };
        // Few claims for every value would be well formed otherwise.
        let zeros = protocol.definitions.iter_mut().map(|(zero, _)| zero).filter(|_| random.u8(..4) > 0);
        zeros.for_each(|zero| _ = zero.get_or_insert(Type::Skip));
        protocol
    }

    /// With values for the variables of its root.
    pub fn filled(&self, counter: u64, part: &Type) -> Self {
        let mut copy = self.clone();
        copy.root.each(&mut |ty| ty.fill(Some(counter), Some(part)));
        copy
    }

    /// Calls `change` on each type within it.
    pub fn each(&mut self, change: &mut impl FnMut(&mut Type)) {
        let bodies = self.definitions.iter_mut().flat_map(|(zero, more)| zero.iter_mut().chain([more]));
        bodies.chain([&mut self.root]).for_each(|body| body.each(change));
    }

    /// Its definitions are `name` and a number, and its root is `name` alone.
    pub fn text(&self, name: &str) -> String {
        format!("type {name} = {};\n{}", self.root.text(name, 1), self.definitions_text(name))
    }

    pub fn definitions_text(&self, name: &str) -> String {
        let mut text = String::new();
        for (id, (zero, more)) in self.definitions.iter().enumerate() {
            let part = if id + 1 == DEFINITIONS { ", P" } else { "" };
            for (pattern, body) in zero.iter().map(|zero| ("0", zero)).chain([("N0 + 1", more)]) {
                writeln!(text, "type {name}{id}<{pattern}{part}> = {};", body.text(name, 1)).unwrap();
            }
        }
        text
    }
}

fn guarded(random: &mut Rng, scope: &Scope, depth: usize) -> Type {
    match random.u8(..4) {
        0 => {
            let counters = scope.counters.iter().copied().chain([scope.bound]).collect();
            Type::Count(
                random.bool(),
                Box::new(any(random, &Scope { counters, bound: scope.bound + 1, ..*scope }, depth)),
            )
        }
        1 => Type::Choice(random.bool(), vec![any(random, scope, depth), any(random, scope, depth)]),
        _ => {
            let message = Type::Message(random.bool(), random.choice([WIDTH, "bool"]).unwrap());
            Type::Then(Box::new(message), Box::new(any(random, scope, depth)))
        }
    }
}

fn any(random: &mut Rng, scope: &Scope, depth: usize) -> Type {
    match (random.u8(..14), depth.checked_sub(1)) {
        (0, _) => Type::End,
        (1..=3, _) => Type::Skip,
        (4..=6, _) if scope.has_part => Type::Part,
        (7 | 8, Some(depth)) => guarded(random, scope, depth),
        (9, Some(depth)) => Type::Dual(Box::new(any(random, scope, depth))),
        (10, Some(depth)) => Type::Then(Box::new(any(random, scope, depth)), Box::new(any(random, scope, depth))),
        _ => call(random, scope, depth),
    }
}

fn call(random: &mut Rng, scope: &Scope, depth: usize) -> Type {
    let id = random.usize(..if depth == 0 { DEFINITIONS - 1 } else { DEFINITIONS });
    let mut terms: Vec<usize> = scope.counters.iter().copied().filter(|_| random.u8(..4) > 0).collect();
    terms.extend(terms.last().copied().filter(|_| random.u8(..10) == 0));
    let part = (id + 1 == DEFINITIONS).then(|| match random.u8(..3) {
        0 if scope.has_part => Type::Part,
        1 if scope.has_part => Type::Dual(Box::new(Type::Part)),
        _ => guarded(random, &Scope { has_part: scope.wraps_part, ..scope.clone() }, 0),
    });
    Type::Call(id, Sum(terms, random.u64(..5).saturating_sub(2)), part.map(Box::new))
}

impl Type {
    /// Gives values to those variables of a root that stand in this very type, and not within it.
    pub fn fill(&mut self, counter: Option<u64>, part: Option<&Self>) {
        match (self, counter, part) {
            (Self::Call(_, Sum(terms, offset), _), Some(counter), _) => {
                *offset += counter * terms.iter().filter(|&&term| term == 0).count() as u64;
                terms.retain(|&term| term != 0);
            }
            (own @ Self::Part, _, Some(part)) => *own = part.clone(),
            _ => {}
        }
    }

    pub fn each(&mut self, change: &mut impl FnMut(&mut Self)) {
        match self {
            Self::Count(_, inner) | Self::Dual(inner) | Self::Call(_, _, Some(inner)) => inner.each(change),
            Self::Choice(_, branches) => branches.iter_mut().for_each(|branch| branch.each(change)),
            Self::Then(first, second) => [first, second].into_iter().for_each(|inner| inner.each(change)),
            _ => {}
        }
        change(self);
    }

    pub fn text(&self, name: &str, bound: usize) -> String {
        let (inner, sign) = (|inner: &Self| inner.text(name, bound), |acts: &bool| if *acts { '!' } else { '?' });
        match self {
            Self::End => "end".to_owned(),
            Self::Skip => "skip".to_owned(),
            Self::Part => "P".to_owned(),
            Self::Message(acts, payload) => format!("{}{payload}", sign(acts)),
            Self::Count(acts, then) => format!("{}(N{bound}: {WIDTH}).({})", sign(acts), then.text(name, bound + 1)),
            Self::Choice(acts, branches) => {
                let branches: Vec<_> =
                    branches.iter().enumerate().map(|(at, b)| format!("l{at}: {}", inner(b))).collect();
                format!("{}{{ {} }}", if *acts { '+' } else { '&' }, branches.join(", "))
            }
            Self::Then(first, second) => format!("({}; {})", inner(first), inner(second)),
            Self::Dual(flipped) => format!("dual ({})", inner(flipped)),
            Self::Call(id, Sum(terms, offset), part) => {
                let terms: String = terms.iter().map(|term| format!("N{term} + ")).collect();
                let part = match part.as_deref() {
                    None => String::new(),
                    Some(Self::Part) => ", P".to_owned(),
                    Some(Self::Dual(part)) if matches!(**part, Self::Part) => ", dual P".to_owned(),
                    Some(part) => format!(", {}", inner(part)),
                };
                format!("{name}{id}<{terms}{offset}{part}>")
            }
        }
    }
}
