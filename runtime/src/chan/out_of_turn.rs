//! The errors for a step that the protocol does not allow.
//!
//! Each step is in an `impl` whose bounds say where it is allowed, as an editor then offers it only there. Elsewhere rustc
//! comes by `Deref` to a method of the same name here. Its bounds do not hold either, and theirs are the messages.

use std::marker::PhantomData;
use std::ops::Deref;

use super::{Chan, Closing, Receiving, Sending};
use crate::Result;
use crate::types::choice::{Cases, Choice, Pick};
use crate::types::defer::{HasOneNextState, IsPeersTurn, Reply, Undeferred};
use crate::types::states::Mention;
use crate::types::turn::{Allows, Payload, method};
use crate::types::unfold::Step;

#[doc(hidden)]
pub struct OutOfTurn<P>(PhantomData<fn() -> P>);

#[doc(hidden)]
impl<P> Deref for Chan<P> {
    type Target = OutOfTurn<P>;

    fn deref(&self) -> &OutOfTurn<P> {
        &OutOfTurn(PhantomData)
    }
}

macro_rules! refused {
    ($(fn $name:ident [$($generics:tt)*] ($($argument:ty)?) -> $result:ty where [$($bounds:tt)*];)*) => {$(
        #[doc(hidden)]
        pub fn $name<$($generics)*>(&self $(, _: $argument)?) -> $result where $($bounds)* {
            unreachable!("where these bounds hold, rustc finds the step itself first")
        }
    )*};
}

impl<P> OutOfTurn<P> {
    refused! {
        fn send[H, T](T) -> Result<Chan<H::Next>> where [P: Step<H>, H: Allows<method::Send, Part: Payload<Value = T>>];
        fn send_async[H, T](T) -> Sending<P, T, H::Next> where [P: Step<H>, H: Allows<method::Send, Part: Payload<Value = T>>];
        fn send_ref[H, T](&T) -> Result<Chan<H::Next>> where [P: Step<H>, H: Allows<method::Send, Part = Mention<T>>];
        fn send_ref_async['a, H, T](&'a T) -> Sending<P, &'a T, H::Next>
            where [P: Step<H>, H: Allows<method::Send, Part = Mention<T>>];
        fn recv[H, T]() -> Result<(T, Chan<H::Next>)> where [P: Step<H>, H: Allows<method::Recv, Part: Payload<Value = T>>];
        fn recv_async[H, T]() -> Receiving<P, (T, Chan<H::Next>)>
            where [P: Step<H>, H: Allows<method::Recv, Part: Payload<Value = T>>];
        fn select[H, W, C, L](impl FnOnce(L) -> C::Labels) -> Result<Chan<C::Next>>
            where [P: Step<H>, H: Allows<method::Select, Part = PhantomData<W>, Next = C>, C: Choice<W> + Pick<L, W>];
        fn select_async[H, W, C, L](impl FnOnce(L) -> C::Labels) -> Sending<P, (), C::Next>
            where [P: Step<H>, H: Allows<method::Select, Part = PhantomData<W>, Next = C>, C: Choice<W> + Pick<L, W>];
        fn offer[H, W, C]() -> Result<C::Arms>
            where [P: Step<H>, H: Allows<method::Offer, Part = PhantomData<W>, Next = C>, C: Choice<W>];
        fn offer_async[H, W, C]() -> Receiving<P, C::Arms>
            where [P: Step<H>, H: Allows<method::Offer, Part = PhantomData<W>, Next = C>, C: Choice<W>];
        fn close[H]() -> Result<()> where [P: Step<H>, H: Allows<method::Close>];
        fn close_async[H]() -> Closing where [P: Step<H>, H: Allows<method::Close>];
        fn case[Arms]() -> Result<Arms> where [P: Cases<Arms>];
        fn defer[K, Turn]() -> (Chan<Reply<P>>, Chan<K>) where [P: Undeferred<Turn>, Turn: IsPeersTurn<P, Passed: HasOneNextState<P, K>>];
    }
}
