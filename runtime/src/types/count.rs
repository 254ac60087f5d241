//! Messages whose number is a counter in what follows them.

use std::marker::PhantomData;

use super::index::Dyn;
use super::noted::Index;
use super::side::{Facing, Same};
use super::states::Mention;
use super::turn::{Allows, Payload, WhereItReceives, WhereItSends};
use crate::link::Link;
use crate::protocol::Expected;
use crate::{Error, Result};

/// The step `?(N: T)` of the generated state `C`, which is seen from side `W`.
#[derive(Debug)]
pub struct InputCount<T, C, W = Same>(pub C, pub PhantomData<(T, W)>);

/// The step `!(N: T)`.
#[derive(Debug)]
pub struct OutputCount<T, C, W = Same>(pub C, pub PhantomData<(T, W)>);

/// A generated state whose equation starts with a count.
pub trait Bind {
    /// What follows the count.
    type Next;
    /// How that is flipped.
    type How;

    /// What follows it. The counters in that which depend on the count are added to `indices`.
    fn bind(self, count: Dyn, indices: &mut Vec<Index>) -> Self::Next;
}

/// A payload that is a count. It travels as a plain `T`.
#[derive(Debug)]
pub struct Counted<T>(Mention<T>);

impl<T: Copy + TryInto<u64> + Send + 'static> Payload for Counted<T> {
    type Value = T;

    fn count(value: &T) -> Result<u64> {
        (*value).try_into().map_err(|_| Error::Overflow)
    }

    fn put(self, link: &mut Link, value: T) -> Result<()> {
        self.0.put(link, value)
    }

    fn take(self, link: &mut Link) -> Result<T> {
        self.0.take(link)
    }

    fn expected() -> Expected {
        Mention::<T>::expected()
    }
}

/// Only the items are generated: rustc quotes an implementation's header in errors, and with it any macro around it.
macro_rules! binds {
    () => {
        type Part = M::Passed<Counted<T>>;
        type Next = M::Passed<<C::Next as Facing<W, C::How>>::To>;

        fn open(self) -> (Self::Part, impl FnOnce(u64, &mut Vec<Index>) -> Self::Next) {
            let after =
                move |count: u64, indices: &mut Vec<Index>| M::pass(self.0.bind(Dyn(count.into()), indices).face());
            (M::pass(Counted(PhantomData)), after)
        }
    };
}

impl<M: WhereItReceives<T>, T, C: Bind<Next: Facing<W, C::How>>, W> Allows<M> for InputCount<T, C, W> {
    binds!();
}

impl<M: WhereItSends<T>, T, C: Bind<Next: Facing<W, C::How>>, W> Allows<M> for OutputCount<T, C, W> {
    binds!();
}
