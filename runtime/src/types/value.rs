//! States as values.

use std::marker::PhantomData;

use super::noted::Index;
use super::opposite::Opposite;
use super::part::Closed;
use super::states::{Dual, End, Input, InputChan, Mention, Output, OutputChan};

/// A generated struct, which is nothing but its parameters.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a definition from `session_types!`",
    note = "`call` and `enter` run a definition, so first take the steps that come before it",
    note = "`channel` takes the protocol itself, as in `channel::<Calc>()`; for a type parameter, write `P: Protocol`"
)]
pub trait Definition: Sized {
    /// A list: `(A, (B, ()))`.
    type Parameters;
    /// What `call` and `enter` run of it; see `frame::Entry`.
    type Entry;
    /// Whether its last parameter is what follows it: `part::Continues` or `part::Ends`.
    type Ending;
    /// See `widen::Widening`.
    type Widening;
    /// What `defer` makes of it, on its own side and on the other; see `defer::turn`.
    type Turns;
    /// What stands for its invocation; see `export`.
    type Home;
    /// What tells a definition from every other.
    const KEY: u64 = 0;

    /// The struct.
    fn new(parameters: Self::Parameters) -> Self;
}

/// A generated struct that has parameters.
pub trait Parameterised: Definition {
    /// Its parameters.
    fn parameters(&self) -> &Self::Parameters;
}

/// A state, or a part of one.
#[cfg_attr(not(doc), doc(hidden))]
pub trait Value: Sized {
    /// A copy. It is not `Clone`, which could not be derived from [`Definition`].
    #[must_use]
    fn duplicate(&self) -> Self;

    /// Whether all that is known only at run time is the same in both.
    fn agrees(&self, other: &Self) -> bool;

    /// Lists its run-time indices, in the order of the type.
    fn list(&self, _indices: &mut Vec<Index>) {}
}

/// The list of parameters of `D`. An empty one takes no generated code to find.
pub trait ParametersOf<D>: Value {
    fn of(state: &D) -> &Self;
}

impl<D> ParametersOf<D> for () {
    fn of(_: &D) -> &Self {
        &()
    }
}

impl<D: Parameterised<Parameters = Self>, A: Value, B: Value> ParametersOf<D> for (A, B) {
    fn of(state: &D) -> &Self {
        state.parameters()
    }
}

impl<D: Definition<Parameters: ParametersOf<D>>> Value for D {
    fn duplicate(&self) -> Self {
        Self::new(D::Parameters::of(self).duplicate())
    }

    fn agrees(&self, other: &Self) -> bool {
        D::Parameters::of(self).agrees(D::Parameters::of(other))
    }

    fn list(&self, indices: &mut Vec<Index>) {
        D::Parameters::of(self).list(indices);
    }
}

/// Implements [`Value`] for a tuple or tuple struct, from its fields.
macro_rules! by_fields {
    ($([$($generics:tt)*] $type:ty = $($name:ident)?($($field:tt),*);)*) => {$(
        impl<$($generics)*> Value for $type {
            fn duplicate(&self) -> Self {
                $($name)?($(self.$field.duplicate()),*)
            }

            fn agrees(&self, other: &Self) -> bool {
                $(self.$field.agrees(&other.$field))&&*
            }

            fn list(&self, indices: &mut Vec<Index>) {
                $(self.$field.list(indices);)*
            }
        }
    )*};
}

by_fields! {
    [A: Value, B: Value] (A, B) = (0, 1);
    [T, K: Value] Output<T, K> = Output(0, 1);
    [T, K: Value] Input<T, K> = Input(0, 1);
    [P: Value, K: Value] OutputChan<P, K> = OutputChan(0, 1);
    [P: Value, K: Value] InputChan<P, K> = InputChan(0, 1);
    [P: Value] Dual<P> = Dual(0);
    [P: Value] Opposite<P> = Opposite(0);
    [K: Value] Closed<K> = Closed(0);
}

/// Implements [`Value`] and [`Start`](super::start::Start) for types that have one value.
macro_rules! constant {
    ($([$($generics:tt)*] $type:ty = $value:expr;)*) => {$(
        impl<$($generics)*> Value for $type {
            fn duplicate(&self) -> Self {
                $value
            }

            fn agrees(&self, _: &Self) -> bool {
                true
            }
        }

        impl<$($generics)*> super::start::Start for $type {
            type Seed = ();

            fn start((): ()) -> Self {
                $value
            }
        }
    )*};
}

constant! {
    [] () = Default::default();
    [] End = End;
    [] super::index::Z = super::index::Z;
    [] super::stack::Nil = super::stack::Nil;
    [T] Mention<T> = PhantomData;
}
