//! Whether two claims could both apply to one pair of Rust types, which rustc would refuse.

use rustc_hash::FxHashMap;
use session_shades_theory::Var;

use super::scope::Scope;
use crate::plan::Ty;

/// A type, as far as unification cares.
#[derive(Clone, PartialEq, Eq)]
pub(super) enum Shape {
    Variable(Var),
    Applied(String, Vec<Shape>),
    /// A Rust type with variables in it, by the text before the first.
    Starting(String),
}

impl Shape {
    pub fn of(scope: &Scope<'_>, ty: &Ty<'_>) -> Self {
        let base =
            |empty: &str| ty.variable().map_or_else(|| Self::Applied(empty.to_owned(), Vec::new()), Self::Variable);
        let parts = || ty.parts().into_iter().map(|part| Self::of(scope, part)).collect::<Vec<_>>();
        match ty {
            Ty::End | Ty::Var(_) => base("end"),
            Ty::Counter(counter) => {
                (0..counter.offset).fold(base("0"), |below, _| Self::Applied("+".to_owned(), vec![below]))
            }
            Ty::Stack(stack) => {
                stack.top.iter().rev().fold(base("[]"), |below, top| Self::Applied(top.to_string(), vec![below]))
            }
            Ty::Message(direction, is_session, _) => Self::Applied(format!("{direction}{is_session}"), parts()),
            Ty::Dual(_) => Self::Applied("dual".to_owned(), parts()),
            Ty::State(id, _) => Self::Applied(id.0.to_string(), parts()),
            Ty::Rust(..) => match scope.spelling(ty).replace(' ', "") {
                text if ty.variables().is_empty() => Self::Applied(text, Vec::new()),
                text => Self::Starting(text.split("__V").next().unwrap_or_default().to_owned()),
            },
            #[allow(unreachable_patterns)]
            _ => unreachable!(),
        }
    }

    /// How much of it is not a variable. A claim that covers another is no larger.
    pub fn size(&self) -> usize {
        match self {
            Self::Variable(_) => 0,
            Self::Starting(_) => 1,
            Self::Applied(_, parts) => 2 + parts.iter().map(Self::size).sum::<usize>(),
        }
    }

    /// Whether some type is an instance of both. Their variables are apart.
    pub fn overlaps(&self, other: &Self) -> bool {
        type Side<'a> = (bool, &'a Shape);
        fn resolved<'a>(mut shape: Side<'a>, bound: &FxHashMap<(bool, Var), Side<'a>>) -> Side<'a> {
            while let Some(&value) = if let Shape::Variable(var) = shape.1 { bound.get(&(shape.0, *var)) } else { None }
            {
                shape = value;
            }
            shape
        }
        fn occurs<'a>(variable: Side<'a>, within: Side<'a>, bound: &FxHashMap<(bool, Var), Side<'a>>) -> bool {
            match resolved(within, bound) {
                (side, Shape::Applied(_, parts)) => parts.iter().any(|part| occurs(variable, (side, part), bound)),
                found => found == variable,
            }
        }
        let (mut bound, mut pending) = (FxHashMap::default(), vec![((false, self), (true, other))]);
        while let Some((a, b)) = pending.pop() {
            let fits = match (resolved(a, &bound), resolved(b, &bound)) {
                (a, b) if a == b => true,
                (variable @ (side, Self::Variable(var)), value) | (value, variable @ (side, Self::Variable(var))) => {
                    !occurs(variable, value, &bound) && bound.insert((side, *var), value).is_none()
                }
                ((left, Self::Applied(f, xs)), (right, Self::Applied(g, ys))) => {
                    pending.extend(xs.iter().zip(ys).map(|(x, y)| ((left, x), (right, y))));
                    f == g
                }
                ((_, Self::Starting(a) | Self::Applied(a, _)), (_, Self::Starting(b) | Self::Applied(b, _))) => {
                    a.starts_with(b.as_str()) || b.starts_with(a.as_str())
                }
            };
            if !fits {
                return false;
            }
        }
        true
    }
}
