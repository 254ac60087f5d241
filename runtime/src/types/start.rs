//! Making the first state of a session.

use super::index::Dyn;
use super::part::Closed;
use super::stack::DynStack;
use super::states::{Dual, Input, InputChan, Mention, Output, OutputChan};
use super::value::Definition;

/// A state that can be made from the values of its `Dyn` and `DynStack` indices.
#[diagnostic::on_unimplemented(
    message = "a session cannot start at `{Self}`",
    label = "expected a protocol",
    note = "a protocol is a type from `session_types!`, or one built of `Output`, `Input`, `Dual` and `End`"
)]
#[cfg_attr(not(doc), doc(hidden))]
pub trait Start {
    /// Those values in order: `()`, `u64`, `(u64, u64)`, and for more, `(u64, (u64, u64))`.
    type Seed;

    /// The state.
    fn start(seed: Self::Seed) -> Self;
}

/// The seed of a state that needs none.
#[diagnostic::on_unimplemented(
    message = "this protocol has a `Dyn` or `DynStack` index, and so needs a value to start from",
    note = "use `channel_at` or `connect_at`, or start at a fixed index such as `Z` or `Nil`"
)]
pub trait NoSeed {
    /// `()`.
    const NONE: Self;
}

#[diagnostic::do_not_recommend]
impl NoSeed for () {
    const NONE: Self = ();
}

/// The one value of a state that has no run-time index.
pub fn fixed<P: Start<Seed: NoSeed>>() -> P {
    P::start(P::Seed::NONE)
}

/// Puts two seeds together, leaving out `()`.
pub trait Join<Later>: Sized {
    type Both;

    fn split(both: Self::Both) -> (Self, Later);
}

impl<Later> Join<Later> for () {
    type Both = Later;

    fn split(both: Later) -> (Self, Later) {
        ((), both)
    }
}

/// [`Join`] for a first seed that is not `()`.
pub trait JoinTo<First>: Sized {
    type Both;

    fn split(both: Self::Both) -> (First, Self);
}

impl<First> JoinTo<First> for () {
    type Both = First;

    fn split(both: First) -> (First, Self) {
        (both, ())
    }
}

macro_rules! seeds {
    ($([$($generic:ident),*] $seed:ty;)*) => {$(
        impl<$($generic,)* Later: JoinTo<Self>> Join<Later> for $seed {
            type Both = Later::Both;

            fn split(both: Self::Both) -> (Self, Later) {
                Later::split(both)
            }
        }

        impl<$($generic,)* First> JoinTo<First> for $seed {
            type Both = (First, Self);

            fn split(both: Self::Both) -> (First, Self) {
                both
            }
        }
    )*};
}

seeds! {
    [] u64;
    [] DynStack;
    [A, B] (A, B);
}

/// Implements [`Start`] for a type by way of another.
macro_rules! start_as {
    ($([$($generics:tt)*] $type:ty = |$parts:pat_param| $inner:ty => $make:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Start for $type where $inner: Start {
            type Seed = <$inner as Start>::Seed;

            fn start(seed: Self::Seed) -> Self {
                let $parts = <$inner>::start(seed);
                $make
            }
        }
    )*};
}

start_as! {
    [D: Definition] D = |parameters| D::Parameters => D::new(parameters);
    [P] Dual<P> = |state| P => Dual(state);
    [K] Closed<K> = |state| K => Closed(state);
    [T, K] Output<T, K> = |next| K => Output(Mention::default(), next);
    [T, K] Input<T, K> = |next| K => Input(Mention::default(), next);
    [P, K] OutputChan<P, K> = |(payload, next)| (P, K) => OutputChan(payload, next);
    [P, K] InputChan<P, K> = |(payload, next)| (P, K) => InputChan(payload, next);
}

#[diagnostic::do_not_recommend]
impl<A: Start<Seed: Join<B::Seed>>, B: Start> Start for (A, B) {
    type Seed = <A::Seed as Join<B::Seed>>::Both;

    fn start(seed: Self::Seed) -> Self {
        let (first, later) = <A::Seed as Join<B::Seed>>::split(seed);
        (A::start(first), B::start(later))
    }
}

#[diagnostic::do_not_recommend]
impl Start for Dyn {
    type Seed = u64;

    fn start(seed: u64) -> Self {
        Self(seed.into())
    }
}

#[diagnostic::do_not_recommend]
impl Start for DynStack {
    type Seed = Self;

    fn start(seed: Self) -> Self {
        seed
    }
}
