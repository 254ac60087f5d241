//! The other side of a part, where something follows it.
//!
//! `dual A; B` is `Dual<A<Dual<B>>>`. If `A` is flipped by [`Wrap`](super::side::Wrap), that comes to `Dual<Dual<B>>`,
//! and a loop through it changes type on each turn. An invocation cannot choose how an imported definition or a part
//! is flipped, so it writes `Opposite<A<Dual<B>>>`, which always comes to `B`.

use std::marker::PhantomData;

use super::choice::{Equations, Offer, Select};
use super::count::{InputCount, OutputCount};
use super::frame::{Continuation, Enter, Ret};
use super::noted::Index;
use super::part::{Continues, Ends};
use super::side::{Facing, Push, Same, Side, Sided};
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};
use super::unfold::Unfold;
use super::value::Definition;
use super::widen::Widen;
use crate::Result;
use crate::link::Link;

/// `Dual<P>`, within a protocol that goes on after `P`. It takes the same steps, and [`call`](crate::Chan::call) gives a
/// `Dual`.
#[derive(Debug)]
pub struct Opposite<P>(pub(crate) P);

/// The state `dual P`, where something follows `P`.
pub fn opposite<P>(state: P) -> Opposite<P> {
    Opposite(state)
}

/// [`Flipped`](super::side::Flipped), where each flip is pushed inwards until two cancel.
#[derive(Debug)]
pub struct Cancelling;

impl Side for Cancelling {
    type Other = Same;
    type Times<W: Side> = W::Other;
    type Opposite = Same;
    type Flips<How> = Push;
    type Of<P> = Dual<P>;

    fn wrap<P>(state: P) -> Dual<P> {
        Dual(state)
    }
}

/// How a definition with this [ending](Definition::Ending) is flipped.
pub trait Flipping {
    type Of<D>;

    fn flip<D>(state: D) -> Self::Of<D>;
}

impl Flipping for Continues {
    type Of<D> = Opposite<D>;

    fn flip<D>(state: D) -> Opposite<D> {
        Opposite(state)
    }
}

impl Flipping for Ends {
    type Of<D> = Dual<D>;

    fn flip<D>(state: D) -> Dual<D> {
        Dual(state)
    }
}

macro_rules! cancelled {
    ($([$($generics:tt)*] $type:ty => $to:ty = |$state:pat_param| $make:expr;)*) => {$(
        impl<$($generics)*> Facing<Cancelling, How> for $type {
            type To = $to;

            fn face(self) -> $to {
                let $state = self;
                $make
            }
        }
    )*};
}

cancelled! {
    [How] End => End = |end| end;
    [How, P] Dual<P> => P = |Dual(state)| state;
    [How, P] Opposite<P> => P = |Opposite(state)| state;
    [How, D: Definition<Ending: Flipping>] D => <D::Ending as Flipping>::Of<D> = |state| D::Ending::flip(state);
    [How, const EXIT: usize] Ret<'_, EXIT> => Dual<Self> = |state| Dual(state);
    [How, C] Offer<C> => Opposite<Self> = |state| Opposite(state);
    [How, C] Select<C> => Opposite<Self> = |state| Opposite(state);
    [How, T, C] InputCount<T, C> => Opposite<Self> = |state| Opposite(state);
    [How, T, C] OutputCount<T, C> => Opposite<Self> = |state| Opposite(state);
    [How, T, K: Facing<Cancelling, How>] Output<T, K> => Input<T, K::To> = |Output(t, k)| Input(t, k.face());
    [How, T, K: Facing<Cancelling, How>] Input<T, K> => Output<T, K::To> = |Input(t, k)| Output(t, k.face());
    [How, P, K: Facing<Cancelling, How>] OutputChan<P, K> => InputChan<P, K::To> = |OutputChan(p, k)| InputChan(p, k.face());
    [How, P, K: Facing<Cancelling, How>] InputChan<P, K> => OutputChan<P, K::To> = |InputChan(p, k)| OutputChan(p, k.face());
}

macro_rules! heads {
    ($($head:ident<$($generic:ident),*> => $flipped:ident;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generic),*> Unfold<Cancelling> for $head<$($generic),*> {
            type Head = $flipped<$($generic,)* Cancelling>;

            fn head(self) -> Self::Head {
                $flipped(self.0, PhantomData)
            }
        }
    )*};
}

heads! {
    Offer<C> => Select;
    Select<C> => Offer;
    InputCount<T, C> => OutputCount;
    OutputCount<T, C> => InputCount;
}

#[diagnostic::do_not_recommend]
impl<P: Unfold<W::Opposite>, W: Side> Unfold<W> for Opposite<P> {
    type Head = P::Head;

    fn head(self) -> P::Head {
        self.0.head()
    }
}

impl<P: Equations<W::Opposite>, W: Side> Equations<W> for Opposite<P> {
    type Arms = P::Arms;

    fn applying(self, link: Link) -> Result<P::Arms> {
        self.0.applying(link)
    }
}

#[diagnostic::do_not_recommend]
impl<P: Enter<W::Opposite>, W: Side> Enter<W> for Opposite<P> {
    type Part = P::Part;
    type Side = P::Side;

    fn part(self) -> P::Part {
        self.0.part()
    }
}

impl<P: Continuation> Continuation for Opposite<P> {
    type Entry = P::Entry;
}

#[diagnostic::do_not_recommend]
impl<P: Sided<Core = P, Side = Same>> Sided for Opposite<P> {
    type Core = P;
    type Side = Cancelling;

    fn into_core(self) -> P {
        self.0
    }

    fn from_core(core: P) -> Self {
        Self(core)
    }
}

impl<P: Widen> Widen for Opposite<P> {
    type Wide = Opposite<P::Wide>;

    fn widen(self) -> Self::Wide {
        Opposite(self.0.widen())
    }

    fn list(wide: &Self::Wide, indices: &mut Vec<Index>) {
        P::list(&wide.0, indices);
    }
}
