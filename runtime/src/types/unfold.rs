//! From a state to its next step, through as many equations as that takes.

use std::marker::PhantomData;

use super::choice::{Offer, Select};
use super::count::{InputCount, OutputCount};
use super::frame::Ret;
use super::side::{Facing, Flipped, Same, Side};
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};

/// One equation: the macro implements it for the generated struct applied to the equation's patterns.
pub trait Equation {
    /// The right-hand side.
    type Body;
    /// How its states are flipped.
    type How;

    /// The right-hand side.
    fn body(self) -> Self::Body;
}

/// A state whose next step its type shows.
#[diagnostic::on_unimplemented(
    message = "the next step of `{Self}` is not known here",
    label = "the type does not show what comes next",
    note = "if the state is a type parameter, say what it does: `P: Sends<T>` or `P: Receives<T>`",
    note = "if an index is `Dyn` or `DynStack`, write `match c.case()? {{ .. }}`, and take the step in the arms",
    note = "if an index is generic, make it `Dyn` or `DynStack`; if it is fixed, then no equation applies to it"
)]
#[cfg_attr(not(doc), doc(hidden))]
pub trait Unfold<W> {
    /// That step, as side `W` has it: a built-in state, a choice, or an exit.
    type Head;

    #[doc(hidden)]
    fn head(self) -> Self::Head;
}

#[diagnostic::do_not_recommend]
impl<D: Equation<Body: Facing<W, D::How, To: Unfold<Same>>>, W> Unfold<W> for D {
    type Head = <<D::Body as Facing<W, D::How>>::To as Unfold<Same>>::Head;

    fn head(self) -> Self::Head {
        self.body().face().head()
    }
}

#[diagnostic::do_not_recommend]
impl<P: Unfold<W::Other>, W: Side> Unfold<W> for Dual<P> {
    type Head = P::Head;

    fn head(self) -> P::Head {
        self.0.head()
    }
}

macro_rules! heads {
    ($([$($generics:tt)*] $type:ty => $flipped:ty = |$state:pat_param| $flip:expr;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Unfold<Same> for $type {
            type Head = Self;

            fn head(self) -> Self {
                self
            }
        }

        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Unfold<Flipped> for $type {
            type Head = $flipped;

            fn head(self) -> $flipped {
                let $state = self;
                $flip
            }
        }
    )*};
}

heads! {
    [] End => End = |end| end;
    [const EXIT: usize] Ret<'_, EXIT> => Dual<Self> = |exit| Dual(exit);
    [T, K] Output<T, K> => Input<T, Dual<K>> = |Output(t, k)| Input(t, Dual(k));
    [T, K] Input<T, K> => Output<T, Dual<K>> = |Input(t, k)| Output(t, Dual(k));
    [P, K] OutputChan<P, K> => InputChan<P, Dual<K>> = |OutputChan(p, k)| InputChan(p, Dual(k));
    [P, K] InputChan<P, K> => OutputChan<P, Dual<K>> = |InputChan(p, k)| OutputChan(p, Dual(k));
    [T, C] InputCount<T, C> => OutputCount<T, C, Flipped> = |InputCount(state, _)| OutputCount(state, PhantomData);
    [T, C] OutputCount<T, C> => InputCount<T, C, Flipped> = |OutputCount(state, _)| InputCount(state, PhantomData);
    [C] Offer<C> => Select<C, Flipped> = |Offer(choice, _)| Select(choice, PhantomData);
    [C] Select<C> => Offer<C, Flipped> = |Select(choice, _)| Offer(choice, PhantomData);
}

/// A state whose type shows that its next step is `H`.
// With the head as a parameter, rustc reports one error and not one for each use.
#[diagnostic::on_unimplemented(
    message = "the next step of `{Self}` is not known here",
    label = "the type does not show what comes next",
    note = "if the state is a type parameter, say what it does: `P: Sends<T>` or `P: Receives<T>`",
    note = "if an index is `Dyn` or `DynStack`, write `match c.case()? {{ .. }}`, and take the step in the arms",
    note = "if an index is generic, make it `Dyn` or `DynStack`; if it is fixed, then no equation applies to it"
)]
#[cfg_attr(not(doc), doc(hidden))]
pub trait Step<H>: Unfold<Same, Head = H> {
    #[doc(hidden)]
    fn step(self) -> H;
}

#[diagnostic::do_not_recommend]
impl<P: Unfold<Same>> Step<P::Head> for P {
    fn step(self) -> P::Head {
        self.head()
    }
}

/// A head, as a state that users can name.
pub trait Land {
    /// For a choice or a count, the definition that makes it; for any other head, itself.
    type State;

    /// The state.
    fn land(self) -> Self::State;
}

macro_rules! landings {
    ($([$($generics:tt)*] $type:ty => $state:ty = |$head:pat_param| $land:expr;)*) => {$(
        impl<$($generics)*> Land for $type {
            type State = $state;

            fn land(self) -> $state {
                let $head = self;
                $land
            }
        }
    )*};
}

landings! {
    [] End => Self = |head| head;
    [const EXIT: usize] Ret<'_, EXIT> => Self = |head| head;
    [P] Dual<P> => Self = |head| head;
    [T, K] Output<T, K> => Self = |head| head;
    [T, K] Input<T, K> => Self = |head| head;
    [P, K] OutputChan<P, K> => Self = |head| head;
    [P, K] InputChan<P, K> => Self = |head| head;
    [T, C, W: Side] InputCount<T, C, W> => W::Of<C> = |InputCount(state, _)| W::wrap(state);
    [T, C, W: Side] OutputCount<T, C, W> => W::Of<C> = |OutputCount(state, _)| W::wrap(state);
    [C, W: Side] Offer<C, W> => W::Of<C> = |Offer(choice, _)| W::wrap(choice);
    [C, W: Side] Select<C, W> => W::Of<C> = |Select(choice, _)| W::wrap(choice);
}
