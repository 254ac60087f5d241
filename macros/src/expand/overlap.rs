//! Whether two claims could both apply to one pair of Rust types, which rustc would refuse.

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashMap;
use session_shades_theory::Var;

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
    pub fn of(ty: &Ty<'_>) -> Self {
        let base =
            |empty: &str| ty.variable().map_or_else(|| Self::Applied(empty.to_owned(), Vec::new()), Self::Variable);
        let parts = || ty.parts().into_iter().map(Self::of).collect::<Vec<_>>();
        match ty {
            Ty::End | Ty::Var(_) => base("end"),
            Ty::Counter(counter) => {
                (0..counter.offset).fold(base("0"), |below, _| Self::Applied("+".to_owned(), vec![below]))
            }
            Ty::Stack(stack) => {
                stack.top.iter().rev().fold(base("[]"), |below, top| Self::Applied(top.to_string(), vec![below]))
            }
            Ty::Message(direction, is_session, _) => Self::Applied(format!("{direction}{is_session}"), parts()),
            Ty::Dual(_) | Ty::Opposite(_) => Self::Applied("dual".to_owned(), parts()),
            Ty::Closed(_) => Self::Applied("closed".to_owned(), parts()),
            // No claim with one of these gets an implementation.
            Ty::Then(_) | Ty::Sum(..) => Self::Starting(String::new()),
            Ty::State(id, _) => Self::Applied(id.0.to_string(), parts()),
            Ty::Rust(..) => match written(ty).to_string().replace(' ', "") {
                text if ty.variables().is_empty() => Self::Applied(text, Vec::new()),
                text => Self::Starting(text.split("__V").next().unwrap_or_default().to_owned()),
            },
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

/// A Rust type as it was written, here or in an invocation that was imported.
fn written(ty: &Ty<'_>) -> TokenStream {
    let Ty::Rust(rust, values) = ty else { return quote!(__V) };
    rust.tokens(&|var| values.iter().find(|(own, _)| *own == var).map(|(_, value)| written(value)).unwrap_or_default())
}

pub(super) fn differ_only_in_rust_types(left: &Ty<'_>, right: &Ty<'_>) -> bool {
    let [lefts, rights] = [left, right].map(Ty::parts);
    match (Shape::of(left), Shape::of(right)) {
        _ if matches!((left, right), (Ty::Rust(..), Ty::Rust(..))) => true,
        (Shape::Applied(f, _), Shape::Applied(g, _)) if !lefts.is_empty() => {
            f == g && lefts.iter().zip(rights).all(|(left, right)| differ_only_in_rust_types(left, right))
        }
        (left, right) => left == right,
    }
}
