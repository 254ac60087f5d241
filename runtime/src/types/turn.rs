//! Which method each step allows. For each kind of step there is a trait whose error says what to call instead.

use std::marker::PhantomData;

use super::choice::{Offer, Select};
use super::frame::Ret;
use super::states::{Dual, End, Input, InputChan, Mention, Output, OutputChan};
use super::value::Value;
use crate::link::Link;
use crate::{Chan, Error, Result};

/// The methods, as types.
pub mod method {
    pub enum Send {}
    pub enum Recv {}
    pub enum Select {}
    pub enum Offer {}
    pub enum Close {}
}

/// A step that allows the method `M`.
pub trait Allows<M> {
    /// The [`Payload`] of a message, or the side of a choice.
    type Part;
    /// What follows a message, or the state that makes a choice.
    type Next;

    fn split(self) -> (Self::Part, Self::Next);
}

#[diagnostic::on_unimplemented(message = "the protocol sends `{T}` here", label = "call `.send(value)` instead")]
pub trait Sends<T> {}

#[diagnostic::on_unimplemented(message = "the protocol receives `{T}` here", label = "call `.recv()` instead")]
pub trait Receives<T> {}

#[diagnostic::on_unimplemented(
    message = "the protocol selects a label of `{C}` here",
    label = "call `.select(..)` instead, with a variant of its `Choice` enum"
)]
pub trait Selects<C> {}

#[diagnostic::on_unimplemented(
    message = "the protocol waits here for the peer to pick a label of `{C}`",
    label = "write `match c.offer()? {{ .. }}` instead"
)]
pub trait Offers<C> {}

#[diagnostic::on_unimplemented(message = "the protocol is at `end` here", label = "call `.close()` instead")]
pub trait Closes {}

#[diagnostic::on_unimplemented(
    message = "this part of the protocol is finished here",
    label = "hand the endpoint back instead",
    note = "return it to `call`, or give it to `resume`"
)]
pub trait Returns {}

#[diagnostic::do_not_recommend]
impl<T> Sends<T> for method::Send {}
#[diagnostic::do_not_recommend]
impl<T> Receives<T> for method::Recv {}
#[diagnostic::do_not_recommend]
impl<C> Selects<C> for method::Select {}
#[diagnostic::do_not_recommend]
impl<C> Offers<C> for method::Offer {}
#[diagnostic::do_not_recommend]
impl Closes for method::Close {}
#[diagnostic::do_not_recommend]
impl Returns for () {}

macro_rules! allows {
    ($([$($generics:tt)*] $head:ty: $method:path => ($part:ty, $next:ty) = |$state:pat_param| $split:expr;)*) => {$(
        impl<M: $method, $($generics)*> Allows<M> for $head {
            type Part = $part;
            type Next = $next;

            fn split(self) -> ($part, $next) {
                let $state = self;
                $split
            }
        }
    )*};
}

allows! {
    [T, K] Output<T, K>: Sends<T> => (Mention<T>, K) = |Output(t, k)| (t, k);
    [T, K] Input<T, K>: Receives<T> => (Mention<T>, K) = |Input(t, k)| (t, k);
    [P, K] OutputChan<P, K>: Sends<Chan<P>> => (Delegated<P>, K) = |OutputChan(p, k)| (Delegated(p), k);
    [P, K] InputChan<P, K>: Receives<Chan<P>> => (Delegated<P>, K) = |InputChan(p, k)| (Delegated(p), k);
    [C, W] Select<C, W>: Selects<C> => (PhantomData<W>, C) = |Select(choice, side)| (side, choice);
    [C, W] Offer<C, W>: Offers<C> => (PhantomData<W>, C) = |Offer(choice, side)| (side, choice);
    [] End: Closes => ((), ()) = |End| ((), ());
    [const EXIT: usize] Ret<'_, EXIT>: Returns => ((), ()) = |_| ((), ());
    [P] Dual<P>: Returns => ((), ()) = |_| ((), ());
}

/// A payload that is an endpoint, with the state that the protocol says it is in.
pub struct Delegated<P>(P);

/// How a payload travels.
pub trait Payload {
    /// What is sent and received.
    type Value;

    fn put(self, link: &mut Link, value: Self::Value) -> Result<()>;

    fn take(self, link: &mut Link) -> Result<Self::Value>;
}

impl<T: Send + 'static> Payload for Mention<T> {
    type Value = T;

    fn put(self, link: &mut Link, value: T) -> Result<()> {
        link.put_value(value)
    }

    fn take(self, link: &mut Link) -> Result<T> {
        link.take_value()
    }
}

/// The receiver may name the same protocol by another Rust type, so only the link travels.
impl<P: Value> Payload for Delegated<P> {
    type Value = Chan<P>;

    fn put(self, link: &mut Link, value: Chan<P>) -> Result<()> {
        if self.0.agrees(&value.state) { link.put_value(value.link) } else { Err(Error::WrongIndex) }
    }

    fn take(self, link: &mut Link) -> Result<Chan<P>> {
        Ok(Chan::new(link.take_value()?, self.0))
    }
}
