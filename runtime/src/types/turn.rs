//! Which method each step allows. For each kind of step there is a trait whose error says what to call instead.

use std::any::TypeId;
use std::marker::PhantomData;

use super::choice::{Offer, Select};
use super::endpoint::Chan;
use super::frame::Ret;
use super::noted::{self, Index};
use super::states::{Dual, End, Input, InputChan, Mention, Output, OutputChan};
use super::value::Value;
use crate::link::Link;
use crate::protocol::Expected;
use crate::{Error, Result};

/// The methods, as types.
pub mod method {
    /// `send`.
    pub enum Send {}
    /// `recv`.
    pub enum Recv {}
    /// `select`.
    pub enum Select {}
    /// `offer`.
    pub enum Offer {}
    /// `close`.
    pub enum Close {}
}

/// A step that allows the method `M`.
pub trait Allows<M>: Sized {
    /// The [`Payload`] of a message, or the side of a choice.
    type Part;
    /// What follows a message, or the state that makes a choice.
    type Next;

    /// The part, and a function from the step's count, if it has one, to what follows.
    #[doc(hidden)]
    fn open(self) -> (Self::Part, impl FnOnce(u64, &mut Vec<Index>) -> Self::Next);

    /// The same, for a step that has no count.
    #[doc(hidden)]
    #[inline(always)]
    fn split(self) -> (Self::Part, Self::Next) {
        let (part, after) = self.open();
        (part, after(0, &mut Vec::new()))
    }
}

/// Sends the payload of a message, and gives the state after it.
#[inline(always)]
pub fn put<H, T>(head: H, link: &mut Link, value: T) -> Result<H::Next>
where
    H: Allows<method::Send, Part: Payload<Value = T>>,
{
    let (payload, after) = head.open();
    let next = counted(after, H::Part::count(&value)?, link)?;
    payload.put(link, value)?;
    Ok(next)
}

/// Waits for the payload of a message, and gives it with the state after it.
#[inline(always)]
pub fn take<H, T>(head: H, link: &mut Link) -> Result<(T, H::Next)>
where
    H: Allows<method::Recv, Part: Payload<Value = T>>,
{
    let (payload, after) = head.open();
    let value = payload.take(link)?;
    let next = counted(after, H::Part::count(&value)?, link)?;
    Ok((value, next))
}

/// The state after a message. For one without a count, no index is listed, and all this comes to nothing.
#[inline(always)]
fn counted<K>(after: impl FnOnce(u64, &mut Vec<Index>) -> K, count: u64, link: &mut Link) -> Result<K> {
    let mut indices = Vec::new();
    let next = after(count, &mut indices);
    if indices.iter().any(|index| matches!(index, &Index::Counter(count) if u64::try_from(count).is_err())) {
        return Err(Error::Overflow);
    }
    if !indices.is_empty() {
        noted::set::<K>(link, |noted| *noted = indices);
    }
    Ok(next)
}

/// A step's parts pass through the trait that the method must have. If it has not, rustc does not learn their types,
/// and so has nothing more to report.
macro_rules! gate {
    () => {
        #[doc(hidden)]
        type Passed<X>;

        #[doc(hidden)]
        fn pass<X>(part: X) -> Self::Passed<X>;
    };
    (open) => {
        type Passed<X> = X;

        fn pass<X>(part: X) -> X {
            part
        }
    };
}

/// The method for `!T`.
#[diagnostic::on_unimplemented(
    message = "the protocol sends `{T}` here",
    label = "the next step of this endpoint is `.send(value)`",
    note = "if this is the other side of the protocol, its type is `Chan<Dual<..>>`",
    note = "if that step has been taken, go on with the endpoint that it gave: `let c = c.send(value)?`"
)]
pub trait WhereItSends<T> {
    gate!();
}

/// The method for `?T`.
#[diagnostic::on_unimplemented(
    message = "the protocol receives `{T}` here",
    label = "the next step of this endpoint is `.recv()`",
    note = "if this is the other side of the protocol, its type is `Chan<Dual<..>>`",
    note = "if that step has been taken, go on with the endpoint that it gave: `let (value, c) = c.recv()?`"
)]
pub trait WhereItReceives<T> {
    gate!();
}

/// The method for `+{ .. }`.
#[diagnostic::on_unimplemented(
    message = "the protocol selects a label of `{C}` here",
    label = "the next step of this endpoint is `.select(..)`, with a variant of its `Choice` enum",
    note = "if this is the other side of the protocol, its type is `Chan<Dual<..>>`",
    note = "if that step has been taken, go on with the endpoint that it gave: `let c = c.select(..)?`"
)]
pub trait WhereItSelects<C> {
    gate!();
}

/// The method for `&{ .. }`.
#[diagnostic::on_unimplemented(
    message = "the protocol waits here for the peer to pick a label of `{C}`",
    label = "the next step of this endpoint is `match c.offer()? {{ .. }}`",
    note = "if this is the other side of the protocol, its type is `Chan<Dual<..>>`",
    note = "if that step has been taken, go on with the endpoint that it gave: each variant holds one"
)]
pub trait WhereItOffers<C> {
    gate!();
}

/// The method for `end`.
#[diagnostic::on_unimplemented(message = "the protocol is at `end` here", label = "call `.close()` instead")]
pub trait WhereItEnds {
    gate!();
}

/// No method: the endpoint is at `Ret`.
#[diagnostic::on_unimplemented(
    message = "this part of the protocol is finished here",
    label = "hand the endpoint back instead",
    note = "return it to `call`, or give it to `resume`"
)]
pub trait WhereItReturns {
    gate!();
}

#[diagnostic::do_not_recommend]
impl<T> WhereItSends<T> for method::Send {
    gate!(open);
}
#[diagnostic::do_not_recommend]
impl<T> WhereItReceives<T> for method::Recv {
    gate!(open);
}
#[diagnostic::do_not_recommend]
impl<C> WhereItSelects<C> for method::Select {
    gate!(open);
}
#[diagnostic::do_not_recommend]
impl<C> WhereItOffers<C> for method::Offer {
    gate!(open);
}
#[diagnostic::do_not_recommend]
impl WhereItEnds for method::Close {
    gate!(open);
}
#[diagnostic::do_not_recommend]
impl WhereItReturns for () {
    gate!(open);
}

/// Only the items are generated: rustc quotes an implementation's header in errors, and with it any macro around it.
macro_rules! splits {
    ($part:ty, $next:ty, $split:expr) => {
        type Part = M::Passed<$part>;
        type Next = M::Passed<$next>;

        #[inline(always)]
        fn open(self) -> (Self::Part, impl FnOnce(u64, &mut Vec<Index>) -> Self::Next) {
            let split: fn(Self) -> ($part, $next) = $split;
            let (part, next) = split(self);
            (M::pass(part), move |_, _: &mut Vec<Index>| M::pass(next))
        }
    };
}

impl<M: WhereItSends<T>, T, K> Allows<M> for Output<T, K> {
    splits!(Mention<T>, K, |step| (step.0, step.1));
}

impl<M: WhereItReceives<T>, T, K> Allows<M> for Input<T, K> {
    splits!(Mention<T>, K, |step| (step.0, step.1));
}

impl<M: WhereItSends<Chan<P>>, P, K> Allows<M> for OutputChan<P, K> {
    splits!(Delegated<P>, K, |step| (Delegated(step.0), step.1));
}

impl<M: WhereItReceives<Chan<P>>, P, K> Allows<M> for InputChan<P, K> {
    splits!(Delegated<P>, K, |step| (Delegated(step.0), step.1));
}

impl<M: WhereItSelects<C>, C, W> Allows<M> for Select<C, W> {
    splits!(PhantomData<W>, C, |step| (step.1, step.0));
}

impl<M: WhereItOffers<C>, C, W> Allows<M> for Offer<C, W> {
    splits!(PhantomData<W>, C, |step| (step.1, step.0));
}

impl<M: WhereItEnds> Allows<M> for End {
    splits!((), (), |_| ((), ()));
}

impl<M: WhereItReturns, const EXIT: usize> Allows<M> for Ret<'_, EXIT> {
    splits!((), (), |_| ((), ()));
}

impl<M: WhereItReturns, P> Allows<M> for Dual<P> {
    splits!((), (), |_| ((), ()));
}

/// A payload that is an endpoint, with the state that the protocol says it is in.
pub struct Delegated<P>(P);

/// How a payload travels.
pub trait Payload {
    /// What is sent and received.
    type Value;

    /// The value as a counter, if the payload is a count.
    #[doc(hidden)]
    #[inline(always)]
    fn count(_value: &Self::Value) -> Result<u64> {
        Ok(0)
    }

    #[doc(hidden)]
    fn put(self, link: &mut Link, value: Self::Value) -> Result<()>;

    #[doc(hidden)]
    fn take(self, link: &mut Link) -> Result<Self::Value>;

    #[doc(hidden)]
    fn expected() -> Expected;
}

impl<T: Send + 'static> Payload for Mention<T> {
    type Value = T;

    #[inline(always)]
    fn put(self, link: &mut Link, value: T) -> Result<()> {
        link.put_value(value)
    }

    #[inline(always)]
    fn take(self, link: &mut Link) -> Result<T> {
        link.take_value()
    }

    fn expected() -> Expected {
        Expected::Payload(TypeId::of::<T>())
    }
}

/// The receiver may name the same protocol by another Rust type, so only the link travels.
impl<P: Value> Payload for Delegated<P> {
    type Value = Chan<P>;

    #[inline(always)]
    fn put(self, link: &mut Link, value: Chan<P>) -> Result<()> {
        if self.0.agrees(&value.state) { link.put_endpoint(value.link) } else { Err(Error::WrongIndex) }
    }

    #[inline]
    fn take(self, link: &mut Link) -> Result<Chan<P>> {
        Ok(Chan::new(link.take_value()?, self.0).noting(P::list))
    }

    fn expected() -> Expected {
        Expected::Payload(TypeId::of::<Link>())
    }
}
