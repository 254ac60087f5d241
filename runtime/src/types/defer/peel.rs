//! Unfolding a state as far as its type shows whose turn it is.

use std::marker::PhantomData;

use crate::types::choice::{Offer, Select};
use crate::types::count::{InputCount, OutputCount};
use crate::types::frame::Ret;
use crate::types::opposite::{Cancelling, Opposite};
use crate::types::side::{Facing, Flipped, Same, Side};
use crate::types::states::{Dual, End, Input, InputChan, Output, OutputChan};
use crate::types::unfold::{Equation, Unfold};
use crate::types::value::Definition;

/// How a generated state is seen from one side: by its right-hand side.
#[derive(Debug)]
pub struct Unfolds;

/// It is this side's turn, whichever equation applies.
#[derive(Debug)]
pub struct Stays;

/// It has a loop or an index, and so the macro has implemented `Knot<S>`.
#[derive(Debug)]
pub struct Knotted<S>(PhantomData<S>);

/// It receives for ever, or comes to different states.
#[derive(Debug)]
pub struct Varies;

/// The state `D` as side `W` has it, which is a `Knot<S>`.
#[derive(Debug)]
pub struct Tied<D, W, S>(pub D, PhantomData<(W, S)>);

/// As [`Unfold`], but it stops where the macro has said what a reply makes of a state.
pub trait Peel<W> {
    /// A head, [`Stays`], [`Tied`] or [`Varies`].
    type Peeled;

    fn peel(self) -> Self::Peeled;
}

/// Picks from a state's pair of [`Definition::Turns`].
pub trait OnSide<W> {
    type Turn;
}

impl<A, B> OnSide<Same> for (A, B) {
    type Turn = A;
}

impl<A, B> OnSide<Flipped> for (A, B) {
    type Turn = B;
}

impl<A, B> OnSide<Cancelling> for (A, B) {
    type Turn = B;
}

/// [`Peel`], for a generated state `D` with this turn.
pub trait Peels<D, W> {
    type Peeled;

    fn peel(state: D) -> Self::Peeled;
}

impl<D: Equation<Body: Facing<W, D::How, To: Peel<Same>>>, W> Peels<D, W> for Unfolds {
    type Peeled = <<D::Body as Facing<W, D::How>>::To as Peel<Same>>::Peeled;

    fn peel(state: D) -> Self::Peeled {
        state.body().face().peel()
    }
}

macro_rules! turns {
    ($([$($generic:ident)?] $turn:ty => $peeled:ty = |$state:pat_param| $make:expr;)*) => {$(
        impl<D, W, $($generic)?> Peels<D, W> for $turn {
            type Peeled = $peeled;

            fn peel($state: D) -> $peeled {
                $make
            }
        }
    )*};
}

turns! {
    [] Stays => Self = |_| Self;
    [] Varies => Self = |_| Self;
    [S] Knotted<S> => Tied<D, W, S> = |state| Tied(state, PhantomData);
}

type Turn<D, W> = <<D as Definition>::Turns as OnSide<W>>::Turn;

macro_rules! peeled {
    ($([$($generics:tt)*] $type:ty $(where [$($bound:tt)*])? => $peeled:ty = |$state:pat_param| $peel:expr;)*) => {$(
        impl<W, $($generics)*> Peel<W> for $type $(where $($bound)*)? {
            type Peeled = $peeled;

            fn peel(self) -> $peeled {
                let $state = self;
                $peel
            }
        }
    )*};
    ($([$($generics:tt)*] $type:ty;)*) => {
        peeled!($([$($generics)*] $type where [Self: Unfold<W>] => <Self as Unfold<W>>::Head = |state| state.head();)*);
    };
}

peeled! {
    [D: Definition<Turns: OnSide<W, Turn: Peels<D, W>>>] D
        => <Turn<D, W> as Peels<D, W>>::Peeled = |state| Turn::<D, W>::peel(state);
    [P: Peel<W::Other>] Dual<P> where [W: Side] => P::Peeled = |Dual(state)| state.peel();
    [P: Peel<W::Opposite>] Opposite<P> where [W: Side] => P::Peeled = |Opposite(state)| state.peel();
}

peeled! {
    [] End;
    [const EXIT: usize] Ret<'_, EXIT>;
    [T, K] Output<T, K>;
    [T, K] Input<T, K>;
    [P, K] OutputChan<P, K>;
    [P, K] InputChan<P, K>;
    [C] Offer<C>;
    [C] Select<C>;
    [T, C] OutputCount<T, C>;
    [T, C] InputCount<T, C>;
}

/// Calls `$each!` on the steps at which a reply is over.
macro_rules! own_turns {
    ($each:ident) => {
        $each! {
            [] Stays;
            [] End;
            [const EXIT: usize] Ret<'_, EXIT>;
            [const EXIT: usize] Dual<Ret<'_, EXIT>>;
            [T, K] Output<T, K>;
            [Q, K] OutputChan<Q, K>;
            [C, V] Select<C, V>;
            [T, C, V] OutputCount<T, C, V>;
        }
    };
}
pub(super) use own_turns;
