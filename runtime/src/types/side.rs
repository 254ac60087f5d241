//! The two sides of a protocol.

use super::choice::{Offer, Select};
use super::count::{InputCount, OutputCount};
use super::frame::Ret;
use super::opposite::{Cancelling, Opposite};
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};
use super::value::Definition;

/// The side that the equations describe.
#[derive(Debug)]
pub struct Same;

/// Its peer.
#[derive(Debug)]
pub struct Flipped;

/// [`Same`] or [`Flipped`].
pub trait Side {
    /// The other one.
    type Other: Side;
    /// `W` if this is [`Same`], or else the other one.
    type Times<W: Side>: Side;
    /// The side that an `Opposite` within it is seen from.
    #[doc(hidden)]
    type Opposite: Side;
    /// How what follows a part is flipped, if its definition asks for `How`.
    #[doc(hidden)]
    type Flips<How>;
    /// `P` or `Dual<P>`.
    type Of<P>;

    /// The state on this side.
    fn wrap<P>(state: P) -> Self::Of<P>;
}

impl Side for Same {
    type Other = Flipped;
    type Times<W: Side> = W;
    type Opposite = Cancelling;
    type Flips<How> = How;
    type Of<P> = P;

    fn wrap<P>(state: P) -> P {
        state
    }
}

impl Side for Flipped {
    type Other = Same;
    type Times<W: Side> = W::Other;
    type Opposite = Same;
    type Flips<How> = How;
    type Of<P> = Dual<P>;

    fn wrap<P>(state: P) -> Dual<P> {
        Dual(state)
    }
}

/// Flips a state by putting `Dual` round it. That asks nothing of the state, so code can be generic in what follows.
/// An invocation uses it unless its equations have `dual` in them.
#[derive(Debug)]
pub struct Wrap;

/// Flips a state by pushing `Dual` through its messages, where two cancel.
#[derive(Debug)]
pub struct Push;

/// A state as side `W` has it, flipped by [`Wrap`] or [`Push`].
#[cfg_attr(not(doc), doc(hidden))]
pub trait Facing<W, How> {
    /// Its type.
    type To;

    /// Its value.
    fn face(self) -> Self::To;
}

impl<P, How> Facing<Same, How> for P {
    type To = P;

    fn face(self) -> P {
        self
    }
}

impl<P> Facing<Flipped, Wrap> for P {
    type To = Dual<P>;

    fn face(self) -> Dual<P> {
        Dual(self)
    }
}

macro_rules! pushed {
    ($([$($generics:tt)*] $type:ty => $to:ty = |$state:pat_param| $make:expr;)*) => {$(
        impl<$($generics)*> Facing<Flipped, Push> for $type {
            type To = $to;

            fn face(self) -> $to {
                let $state = self;
                $make
            }
        }
    )*};
}

pushed! {
    [] End => End = |end| end;
    [P] Dual<P> => P = |Dual(state)| state;
    [P] Opposite<P> => P = |Opposite(state)| state;
    [T, C] InputCount<T, C> => Dual<Self> = |state| Dual(state);
    [T, C] OutputCount<T, C> => Dual<Self> = |state| Dual(state);
    [D: Definition] D => Dual<Self> = |state| Dual(state);
    [const EXIT: usize] Ret<'_, EXIT> => Dual<Self> = |state| Dual(state);
    [C] Offer<C> => Dual<Self> = |state| Dual(state);
    [C] Select<C> => Dual<Self> = |state| Dual(state);
    [T, K: Facing<Flipped, Push>] Output<T, K> => Input<T, K::To> = |Output(t, k)| Input(t, k.face());
    [T, K: Facing<Flipped, Push>] Input<T, K> => Output<T, K::To> = |Input(t, k)| Output(t, k.face());
    [P, K: Facing<Flipped, Push>] OutputChan<P, K> => InputChan<P, K::To> = |OutputChan(p, k)| InputChan(p, k.face());
    [P, K: Facing<Flipped, Push>] InputChan<P, K> => OutputChan<P, K::To> = |InputChan(p, k)| OutputChan(p, k.face());
}

/// A state as one that has no `Dual` round it, and a side.
#[diagnostic::on_unimplemented(message = "`{Self}` is not a protocol")]
#[cfg_attr(not(doc), doc(hidden))]
pub trait Sided {
    /// The state without `Dual`.
    type Core;
    /// The side.
    type Side: Side;

    /// Takes `Dual` off.
    fn into_core(self) -> Self::Core;

    /// Puts it back.
    fn from_core(core: Self::Core) -> Self;
}

/// The peer of `P`: `Dual<P>`, or `Q` if `P` is `Dual<Q>`.
pub type Peer<P> = <<<P as Sided>::Side as Side>::Other as Side>::Of<<P as Sided>::Core>;

#[diagnostic::do_not_recommend]
impl<P: Sided> Sided for Dual<P> {
    type Core = P::Core;
    type Side = <P::Side as Side>::Other;

    fn into_core(self) -> P::Core {
        self.0.into_core()
    }

    fn from_core(core: P::Core) -> Self {
        Dual(P::from_core(core))
    }
}

macro_rules! own_core {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Sided for $type {
            type Core = Self;
            type Side = Same;

            fn into_core(self) -> Self {
                self
            }

            fn from_core(core: Self) -> Self {
                core
            }
        }
    )*};
}

own_core! {
    [] End;
    [D: Definition] D;
    [T, K] Output<T, K>;
    [T, K] Input<T, K>;
    [P, K] OutputChan<P, K>;
    [P, K] InputChan<P, K>;
}
