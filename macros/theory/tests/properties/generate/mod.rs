//! Random systems, as text, and pairs of them that are equal by construction.

pub mod counters;
mod lifted;
pub mod pushdown;
mod recoded;
pub mod terms;

use fastrand::Rng;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Recursive,
    OneCounter,
    ContextFree,
    Pushdown,
    Nested,
    TwoCounter,
    /// Nested types with arguments lifted into helpers, or folded.
    Lifted,
    /// One counter, in other units, from a large start.
    Rescaled,
    /// One stack, with its symbols coded differently.
    Recoded,
}

/// What a rule shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Silent,
    End,
    Data(bool, &'static str),
    Session(bool),
    Choice(bool, usize),
}

impl Shape {
    /// With `is_uniform` nearly every shape is the same, so that differences lie deep.
    pub fn random(random: &mut Rng, is_uniform: bool) -> Self {
        match (is_uniform, random.u8(..12)) {
            (true, 0) => Self::Choice(true, 3),
            (true, _) => Self::Choice(true, 2),
            (_, 0) => Self::End,
            (_, 1..=3) => Self::Data(random.bool(), ["u8", "bool"][random.usize(..2)]),
            (_, 4) => Self::Session(random.bool()),
            _ => Self::Choice(random.bool(), random.usize(1..4).max(random.usize(1..3))),
        }
    }

    pub fn children(self) -> usize {
        match self {
            Self::End => 0,
            Self::Silent | Self::Data(..) => 1,
            Self::Session(_) => 2,
            Self::Choice(_, labels) => labels,
        }
    }

    pub fn show(self, children: &[String]) -> String {
        let sign = |sends| if sends { '!' } else { '?' };
        match self {
            Self::Silent => children[0].clone(),
            Self::End => "end".to_owned(),
            Self::Data(sends, rust) => format!("{}{rust}.{}", sign(sends), children[0]),
            Self::Session(sends) => format!("{}({}).{}", sign(sends), children[0], children[1]),
            Self::Choice(offers, _) => {
                let branches: Vec<String> =
                    ["a", "b", "c"].iter().zip(children).map(|(l, child)| format!("{l}: {child}")).collect();
                format!("{}{{ {} }}", if offers { '&' } else { '+' }, branches.join(", "))
            }
        }
    }
}

/// Equations, and a type that they define.
pub struct Side {
    pub equations: String,
    pub root: String,
}

pub struct Pair {
    /// Both sides and the claim that they are equivalent.
    pub text: String,
    /// One side has been changed, which may or may not show.
    pub is_edited: bool,
}

/// Even seeds make systems whose states nearly all offer the same labels. Every other two seeds edit one side.
pub fn pair(family: Family, seed: u64) -> Pair {
    let mut random = Rng::with_seed(seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ family as u64);
    let (is_uniform, is_edited) = (seed.is_multiple_of(2), seed % 4 >= 2);
    let [left, right] = match family {
        Family::Recursive | Family::OneCounter | Family::Pushdown => {
            pushdown::pair(&mut random, family, is_uniform, is_edited)
        }
        Family::ContextFree | Family::Nested => terms::pair(&mut random, family, is_uniform, is_edited),
        Family::TwoCounter => counters::pair(&mut random, is_uniform, is_edited),
        Family::Lifted => lifted::pair(&mut random, is_uniform, is_edited),
        Family::Rescaled => recoded::counters(&mut random, is_uniform, is_edited),
        Family::Recoded => recoded::stacks(&mut random, is_uniform, is_edited),
    };
    let text = format!("{}{}assert equiv({}, {});\n", left.equations, right.equations, left.root, right.root);
    Pair { text, is_edited }
}
