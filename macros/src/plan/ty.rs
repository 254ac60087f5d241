//! Protocol states as they are written in Rust. `;` has become a last argument, the continuation.

use session_shades_syntax::RustType;
use session_shades_theory::{Counter, Direction, Stack, Var};

/// A generated struct, by its position in the plan. A definition's has the definition's own position.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct StateId(pub usize);

/// A numeral up to this, or a stack up to this long, is spelt out in a type. Past it, it is known only at run time.
pub(crate) const LARGEST_STATIC: u64 = 32;

/// A Rust type with more parts than this is taken to grow without bound, as `Vec<T>` does in a recursion.
pub(crate) const LARGEST_PAYLOAD: usize = 64;

#[derive(Clone)]
pub(crate) enum Ty<'a> {
    End,
    /// A session, or a Rust type, that is a parameter.
    Var(Var),
    /// The payload and what follows it. The flag says that the payload is a session.
    Message(Direction, bool, Box<[Self; 2]>),
    /// Only round a state or a variable.
    Dual(Box<Self>),
    /// `Dual`, where what follows it must not be flipped twice. It is made only as code is written.
    Opposite(Box<Self>),
    State(StateId, Vec<Self>),
    /// A part, which is a parameter or its dual, and what follows it.
    Then(Box<[Self; 2]>),
    /// A whole protocol, as the argument for a part. In any other such argument, the `End` at the tail is `skip`.
    Closed(Box<Self>),
    Counter(Counter),
    /// Several counters and a numeral, added.
    Sum(Vec<Var>, u64),
    Stack(Stack),
    /// With a value for each parameter that it mentions, in the order of their first use.
    Rust(&'a RustType, Vec<(Var, Self)>),
}

impl<'a> Ty<'a> {
    pub fn flipped(self) -> Self {
        match self {
            Self::Dual(inner) => *inner,
            Self::Message(direction, is_session, parts) => {
                let [payload, next] = *parts;
                Self::Message(direction.flipped(), is_session, Box::new([payload, next.flipped()]))
            }
            Self::Then(parts) => Self::Then(Box::new(parts.map(Self::flipped))),
            Self::Closed(inner) => Self::Closed(Box::new(inner.flipped())),
            Self::Var(_) | Self::State(..) => Self::Dual(Box::new(self)),
            _ => self,
        }
    }

    /// The type without a `Dual` round it, and whether it had one.
    pub fn core(&self) -> (&Self, bool) {
        if let Self::Dual(inner) = self { (inner, true) } else { (self, false) }
    }

    pub fn parts(&self) -> Vec<&Self> {
        match self {
            Self::End | Self::Var(_) | Self::Counter(_) | Self::Sum(..) | Self::Stack(_) => Vec::new(),
            Self::Message(_, _, parts) | Self::Then(parts) => parts.iter().collect::<Vec<_>>(),
            Self::Dual(inner) | Self::Opposite(inner) | Self::Closed(inner) => vec![inner],
            Self::State(_, arguments) => arguments.iter().collect::<Vec<_>>(),
            Self::Rust(_, values) => values.iter().map(|(_, value)| value).collect::<Vec<_>>(),
        }
    }

    /// This type and all within it.
    pub fn all(&self) -> Vec<&Self> {
        let (mut all, mut next) = (vec![self], 0);
        while let Some(&part) = all.get(next) {
            all.extend(part.parts());
            next += 1;
        }
        all
    }

    /// The variable at the root, or at the bottom of a counter or a stack.
    pub fn variable(&self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(*var),
            Self::Counter(counter) => counter.base,
            Self::Stack(stack) => stack.rest,
            _ => None,
        }
    }

    /// Each use of a variable.
    pub fn variables(&self) -> Vec<Var> {
        let mut variables = Vec::new();
        for part in self.all() {
            variables.extend(part.variable());
            if let Self::Sum(terms, _) = part {
                variables.extend(terms);
            }
        }
        variables
    }

    /// Whether it is an index that is known only at run time, whatever its variables are.
    pub fn is_big(&self) -> bool {
        match self {
            Self::Counter(counter) => counter.offset > LARGEST_STATIC,
            Self::Sum(..) => true,
            Self::Stack(stack) => stack.top.len() as u64 > LARGEST_STATIC,
            _ => false,
        }
    }

    pub fn substituted(&self, value: &dyn Fn(Var) -> Self) -> Self {
        match (self, self.variable().map(value)) {
            (Self::Counter(counter), Some(Self::Counter(base))) => {
                Self::Counter(Counter { base: base.base, offset: base.offset + counter.offset })
            }
            (Self::Counter(counter), Some(Self::Sum(terms, offset))) => Self::Sum(terms, offset + counter.offset),
            (Self::Stack(stack), Some(Self::Stack(rest))) => {
                Self::Stack(Stack { top: [stack.top.clone(), rest.top].concat(), rest: rest.rest })
            }
            (_, Some(value)) => value,
            (Self::Message(direction, is_session, parts), _) => {
                Self::Message(*direction, *is_session, Box::new(parts.each_ref().map(|part| part.substituted(value))))
            }
            (Self::Then(parts), _) => Self::Then(Box::new(parts.each_ref().map(|part| part.substituted(value)))),
            (Self::Closed(inner), _) => Self::Closed(Box::new(inner.substituted(value))),
            // No alias has a sum, so its terms are only ever renumbered.
            (Self::Sum(terms, offset), _) => {
                Self::Sum(terms.iter().filter_map(|&term| value(term).variable()).collect(), *offset)
            }
            (Self::Dual(inner), _) => inner.substituted(value).flipped(),
            (Self::State(id, arguments), _) => {
                Self::State(*id, arguments.iter().map(|a| a.substituted(value)).collect::<Vec<_>>())
            }
            (Self::Rust(rust, values), _) => {
                Self::Rust(rust, values.iter().map(|(var, v)| (*var, v.substituted(value))).collect::<Vec<_>>())
            }
            _ => self.clone(),
        }
    }
}
