//! Equations and branches whose value follows from their type.
//!
//! Most have no variable in them. For those the macro gives only the type, as a function for each would be a large
//! share of what it costs to build an invocation.

use std::marker::PhantomData;

use super::choice::{Branch, Label, Offer, Select};
use super::index::Z;
use super::opposite::Opposite;
use super::part::Closed;
use super::stack::Nil;
use super::states::{Dual, End, Input, InputChan, Mention, Output, OutputChan};
use super::unfold::Equation;
use super::value::Definition;

/// An [`Equation`] that is a choice, or has only one value.
pub trait PlainEquation {
    /// The right-hand side.
    type Body;
    /// How its states are flipped.
    type How;
}

#[diagnostic::do_not_recommend]
impl<D: PlainEquation<Body: MadeFrom<D>>> Equation for D {
    type Body = D::Body;
    type How = D::How;

    fn body(self) -> D::Body {
        MadeFrom::made_from(self)
    }
}

/// A [`Branch`] that has only one value.
pub trait PlainBranch<Name> {
    /// What follows it.
    type Next;
    /// How that is flipped.
    type How;
}

#[diagnostic::do_not_recommend]
impl<C: PlainBranch<Name, Next: Constant>, Name> Branch<Label<Name>> for C {
    type Next = C::Next;
    type How = C::How;

    fn next(self) -> C::Next {
        Constant::constant()
    }
}

/// The right-hand side of a [`PlainEquation`] of `D`.
pub trait MadeFrom<D> {
    fn made_from(state: D) -> Self;
}

impl<D> MadeFrom<D> for Offer<D> {
    fn made_from(state: D) -> Self {
        Self(state, PhantomData)
    }
}

impl<D> MadeFrom<D> for Select<D> {
    fn made_from(state: D) -> Self {
        Self(state, PhantomData)
    }
}

impl<D, P: Constant> MadeFrom<D> for P {
    fn made_from(_: D) -> Self {
        P::constant()
    }
}

/// A state, or a part of one, that has only one value.
pub trait Constant {
    fn constant() -> Self;
}

macro_rules! constants {
    ($([$($generics:tt)*] $type:ty = $value:expr;)*) => {$(
        impl<$($generics)*> Constant for $type {
            fn constant() -> Self {
                $value
            }
        }
    )*};
}

constants! {
    [] () = Default::default();
    [] End = End;
    [] Z = Z;
    [] Nil = Nil;
    [T] Mention<T> = PhantomData;
    [A: Constant, B: Constant] (A, B) = (A::constant(), B::constant());
    [D: Definition<Parameters: Constant>] D = D::new(Constant::constant());
    [P: Constant] Dual<P> = Dual(P::constant());
    [P: Constant] Opposite<P> = Opposite(P::constant());
    [K: Constant] Closed<K> = Closed(K::constant());
    [T, K: Constant] Output<T, K> = Output(PhantomData, K::constant());
    [T, K: Constant] Input<T, K> = Input(PhantomData, K::constant());
    [P: Constant, K: Constant] OutputChan<P, K> = OutputChan(P::constant(), K::constant());
    [P: Constant, K: Constant] InputChan<P, K> = InputChan(P::constant(), K::constant());
}
