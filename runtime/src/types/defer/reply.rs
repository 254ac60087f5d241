//! The state of a deferred reply.

use std::marker::PhantomData;

use super::outline::{IsExit, Outlined};
use super::turn::{InTable, OwnTurn, UnfoldToTurn, own_turns};
use crate::Result;
use crate::link::Link;
use crate::types::choice::{Equations, Offer, Select};
use crate::types::count::{InputCount, OutputCount};
use crate::types::frame::{Enter, Frame, FrameId, Ret};
use crate::types::noted::Index;
use crate::types::side::{Facing, Side, Wrap};
use crate::types::states::{Dual, End, Input, InputChan, Output, OutputChan};
use crate::types::unfold::Unfold;
use crate::types::widen::Widen;

/// What `P` receives before this side's turn comes again, and then `end`. [`defer`](crate::Chan::defer) gives one.
///
/// ```
/// use session_shades::{Chan, Input, Reply, Result, session_types};
///
/// session_types! { type Ask = !String.?u64.Ask; }
///
/// fn ask(c: Chan<Ask>, key: &str) -> Result<(Chan<Reply<Input<u64, Ask>>>, Chan<Ask>)> {
///     Ok(c.send(key.to_owned())?.defer())
/// }
/// ```
#[derive(Debug)]
pub struct Reply<P>(pub(crate) P);

/// The side `W`, within a reply.
#[derive(Debug)]
pub struct Replying<W>(PhantomData<W>);

impl<W: Side> Side for Replying<W> {
    type Other = Replying<W::Other>;
    type Times<V: Side> = Replying<W::Times<V>>;
    type Opposite = Replying<W::Opposite>;
    type Flips<How> = W::Flips<How>;
    type Of<P> = Reply<W::Of<P>>;

    fn wrap<P>(state: P) -> Self::Of<P> {
        Reply(W::wrap(state))
    }
}

impl<P: Facing<W, How>, W, How> Facing<Replying<W>, How> for P {
    type To = Reply<P::To>;

    fn face(self) -> Reply<<P as Facing<W, How>>::To> {
        Reply(Facing::<W, How>::face(self))
    }
}

#[diagnostic::do_not_recommend]
impl<P: UnfoldToTurn<W, Unfolded: InReply>, W> Unfold<W> for Reply<P> {
    type Head = <P::Unfolded as InReply>::Head;

    fn head(self) -> Self::Head {
        self.0.unfold_to_turn().in_reply()
    }
}

/// A step, as a reply has it.
pub trait InReply {
    type Head;

    fn in_reply(self) -> Self::Head;
}

macro_rules! in_reply {
    ($([$($generics:tt)*] $type:ty => $head:ty = |$step:pat_param| $make:expr;)*) => {$(
        impl<$($generics)*> InReply for $type {
            type Head = $head;

            fn in_reply(self) -> $head {
                let $step = self;
                $make
            }
        }
    )*};
    ($([$($generics:tt)*] $type:ty;)*) => {
        in_reply!($([$($generics)*] $type => End = |_| End;)*);
    };
}

own_turns!(in_reply);

in_reply! {
    [T, K] Input<T, K> => Input<T, Reply<K>> = |Input(payload, next)| Input(payload, Reply(next));
    [P, K] InputChan<P, K> => InputChan<P, Reply<K>> = |InputChan(payload, next)| InputChan(payload, Reply(next));
    [C, W] Offer<C, W> => Offer<C, Replying<W>> = |step| Offer(step.0, PhantomData);
    [T, C, W] InputCount<T, C, W> => InputCount<T, C, Replying<W>> = |step| InputCount(step.0, PhantomData);
    [D: Unfold<W, Head: InReply>, W, S] InTable<D, W, S> => <D::Head as InReply>::Head = |state| state.0.head().in_reply();
}

impl<P: Equations<Replying<W>>, W> Equations<W> for Reply<P> {
    type Arms = P::Arms;

    fn applying(self, link: Link) -> Result<P::Arms> {
        self.0.applying(link)
    }
}

impl<P: Widen> Widen for Reply<P> {
    type Wide = Reply<P::Wide>;

    fn widen(self) -> Self::Wide {
        Reply(self.0.widen())
    }

    fn list(wide: &Self::Wide, indices: &mut Vec<Index>) {
        P::list(&wide.0, indices);
    }
}

/// A part that only receives needs no `Reply` round it, so one function reads it whether or not it was deferred.
#[diagnostic::do_not_recommend]
impl<P: Enter<W>, W> Enter<W> for Reply<P>
where
    PartOfReply<P::Part>: Frame,
    <P::Side as Side>::Of<<P::Part as Frame>::Inner<'static>>: Outlined<Next: IsExit<0>>,
{
    type Part = PartOfReply<P::Part>;
    type Side = P::Side;

    fn part(self) -> Self::Part {
        PartOfReply(self.0.part())
    }
}

/// A part whose exit leads back into the reply.
#[derive(Debug)]
pub struct PartOfReply<F>(F);

impl<F: Frame<Exits = (K,)>, K> Frame for PartOfReply<F> {
    type Inner<'k> = F::Inner<'k>;
    type Exits = (Reply<K>,);
    type How = Wrap;

    fn split<'k>(self, frame: FrameId) -> (F::Inner<'k>, Self::Exits) {
        let (inner, (exit,)) = self.0.split(frame);
        (inner, (Reply(exit),))
    }
}
