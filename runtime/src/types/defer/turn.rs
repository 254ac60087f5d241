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
pub struct OwnTurn;

/// It has a loop or an index, and so the macro has implemented `RecursiveReply<S>`.
#[derive(Debug)]
pub struct Recursive<S>(PhantomData<S>);

/// It receives for ever, or comes to different states.
#[derive(Debug)]
pub struct Varies;

/// The state `D` as side `W` has it, which is a `RecursiveReply<S>`.
#[derive(Debug)]
pub struct InTable<D, W, S>(pub D, PhantomData<(W, S)>);

/// As [`Unfold`], but it stops where the macro has said what a reply makes of a state.
pub trait UnfoldToTurn<W> {
    /// A head, [`OwnTurn`], [`InTable`] or [`Varies`].
    type Unfolded;

    fn unfold_to_turn(self) -> Self::Unfolded;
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

/// [`UnfoldToTurn`], for a generated state `D` with this turn.
pub trait UnfoldsBy<D, W> {
    type Unfolded;

    fn unfold_to_turn(state: D) -> Self::Unfolded;
}

impl<D: Equation<Body: Facing<W, D::How, To: UnfoldToTurn<Same>>>, W> UnfoldsBy<D, W> for Unfolds {
    type Unfolded = <<D::Body as Facing<W, D::How>>::To as UnfoldToTurn<Same>>::Unfolded;

    fn unfold_to_turn(state: D) -> Self::Unfolded {
        state.body().face().unfold_to_turn()
    }
}

macro_rules! turns {
    ($([$($generic:ident)?] $turn:ty => $unfolded:ty = |$state:pat_param| $make:expr;)*) => {$(
        impl<D, W, $($generic)?> UnfoldsBy<D, W> for $turn {
            type Unfolded = $unfolded;

            fn unfold_to_turn($state: D) -> $unfolded {
                $make
            }
        }
    )*};
}

turns! {
    [] OwnTurn => Self = |_| Self;
    [] Varies => Self = |_| Self;
    [S] Recursive<S> => InTable<D, W, S> = |state| InTable(state, PhantomData);
}

type Turn<D, W> = <<D as Definition>::Turns as OnSide<W>>::Turn;

macro_rules! unfolded {
    ($([$($generics:tt)*] $type:ty $(where [$($bound:tt)*])? => $unfolded:ty = |$state:pat_param| $unfold_to_turn:expr;)*) => {$(
        impl<W, $($generics)*> UnfoldToTurn<W> for $type $(where $($bound)*)? {
            type Unfolded = $unfolded;

            fn unfold_to_turn(self) -> $unfolded {
                let $state = self;
                $unfold_to_turn
            }
        }
    )*};
    ($([$($generics:tt)*] $type:ty;)*) => {
        unfolded!($([$($generics)*] $type where [Self: Unfold<W>] => <Self as Unfold<W>>::Head = |state| state.head();)*);
    };
}

unfolded! {
    [D: Definition<Turns: OnSide<W, Turn: UnfoldsBy<D, W>>>] D
        => <Turn<D, W> as UnfoldsBy<D, W>>::Unfolded = |state| Turn::<D, W>::unfold_to_turn(state);
    [P: UnfoldToTurn<W::Other>] Dual<P> where [W: Side] => P::Unfolded = |Dual(state)| state.unfold_to_turn();
    [P: UnfoldToTurn<W::Opposite>] Opposite<P> where [W: Side] => P::Unfolded = |Opposite(state)| state.unfold_to_turn();
}

unfolded! {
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
            [] OwnTurn;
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
