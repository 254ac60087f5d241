//! Finding the state after a reply, and outlining the reply on the way.

use std::marker::PhantomData;

use super::turn::{InTable, OwnTurn, UnfoldToTurn, own_turns};
use crate::link::Link;
use crate::protocol::outline::{Argument, Equations, Outline, State, StateId};
use crate::protocol::{Labels, PayloadType, ReplyCursor};
use crate::types::choice::{Choice, Label, Offer, Pick, Select};
use crate::types::count::OutputCount;
use crate::types::frame::{FrameId, Ret};
use crate::types::opposite::Opposite;
use crate::types::part::Part;
use crate::types::side::{Facing, Same};
use crate::types::stack::Stack;
use crate::types::states::{Dual, End, Input, InputChan, Output, OutputChan};
use crate::types::value::Value;
use crate::{Error, Result};

/// A state at which [`defer`](crate::Chan::defer) applies.
#[diagnostic::on_unimplemented(
    message = "no reply can be deferred at `{Self}`",
    label = "it must be the peer's turn, and every branch must come to the same state when this side's turn comes again",
    note = "two states that are written alike are the same only if they have one name"
)]
pub trait Defers: Value {
    /// The state after the reply.
    type Next;

    #[doc(hidden)]
    fn split(self, link: &mut Link) -> (Link, Self::Next);
}

#[diagnostic::do_not_recommend]
impl<P: Value + UnfoldToTurn<Same, Unfolded: PeersTurn> + Outlined<Next: Value>> Defers for P {
    type Next = <P as Outlined>::Next;

    fn split(self, link: &mut Link) -> (Link, Self::Next) {
        let (mut builder, mut next) = (Builder::default(), NextState { state: None, verdict: Ok(()) });
        let start = self.outline(&mut builder, &mut next);
        (
            link.defer(ReplyCursor::new(builder.outline, start), next.verdict),
            next.state.expect("every reply has a branch that ends"),
        )
    }
}

pub trait PeersTurn {}

impl<T, K> PeersTurn for Input<T, K> {}
impl<P, K> PeersTurn for InputChan<P, K> {}
impl<C, W> PeersTurn for Offer<C, W> {}
impl<D, W, S> PeersTurn for InTable<D, W, S> {}

#[derive(Default)]
pub struct Builder {
    outline: Outline,
    /// The choices without run-time indices that are in it, so that branches which meet again are followed only once.
    choices: Vec<(usize, StateId)>,
}

/// The state that each branch comes to. Rustc has compared the types, which leaves the run-time indices.
pub struct NextState<K> {
    state: Option<K>,
    verdict: Result<()>,
}

impl<K: Value> NextState<K> {
    fn stop_at(&mut self, state: K) -> StateId {
        match &self.state {
            Some(first) if !first.agrees(&state) => self.verdict = Err(Error::WrongIndex),
            Some(_) => {}
            None => self.state = Some(state),
        }
        StateId::STOP
    }
}

/// A state whose branches all come to `Next` by receiving, which may be at once.
pub trait Outlined {
    type Next;

    fn outline(self, builder: &mut Builder, next: &mut NextState<Self::Next>) -> StateId;
}

impl<P: UnfoldToTurn<Same, Unfolded: OutlinedBy<P>>> Outlined for P {
    type Next = <P::Unfolded as OutlinedBy<P>>::Next;

    fn outline(self, builder: &mut Builder, next: &mut NextState<Self::Next>) -> StateId {
        P::Unfolded::outline(self, builder, next)
    }
}

/// [`Outlined`], for a state `P` that unfolds to this.
pub trait OutlinedBy<P> {
    type Next;

    fn outline(state: P, builder: &mut Builder, next: &mut NextState<Self::Next>) -> StateId;
}

macro_rules! stops {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<P: Value, $($generics)*> OutlinedBy<P> for $type {
            type Next = P;

            fn outline(state: P, _: &mut Builder, next: &mut NextState<P>) -> StateId {
                next.stop_at(state)
            }
        }
    )*};
}

own_turns!(stops);

macro_rules! payloads {
    ($([$($generics:tt)*] $type:ty => $payload:ty;)*) => {$(
        impl<P: UnfoldToTurn<Same, Unfolded = Self>, $($generics)*, K: Outlined> OutlinedBy<P> for $type {
            type Next = K::Next;

            fn outline(state: P, builder: &mut Builder, next: &mut NextState<K::Next>) -> StateId {
                let rest = state.unfold_to_turn().1.outline(builder, next);
                builder.outline.add(State::Payload(PayloadType::of::<$payload>(), rest))
            }
        }
    )*};
}

payloads! {
    [T: Send + 'static] Input<T, K> => T;
    [Q] InputChan<Q, K> => Link;
}

impl<P: UnfoldToTurn<Same, Unfolded = Self>, C: Choice<W, Tree: Branches<C, W>>, W> OutlinedBy<P> for Offer<C, W> {
    type Next = <C::Tree as Branches<C, W>>::Next;

    fn outline(state: P, builder: &mut Builder, next: &mut NextState<Self::Next>) -> StateId {
        // Two functions can share an address only if they do the same.
        let key = (size_of::<C>() == 0).then_some(C::Tree::outline as *const () as usize);
        if let Some((_, known)) = builder.choices.iter().find(|(other, _)| Some(*other) == key) {
            return *known;
        }
        let mut branches = Vec::with_capacity(C::LABELS.len());
        C::Tree::outline(&state.unfold_to_turn().0, builder, next, &mut branches);
        let node = builder.outline.add(State::Choice(Labels(C::LABELS), branches));
        builder.choices.extend(key.zip(Some(node)));
        node
    }
}

/// Some labels of the choice `C`, as a tree of pairs.
pub trait Branches<C, W> {
    type Next;

    fn outline(choice: &C, builder: &mut Builder, next: &mut NextState<Self::Next>, branches: &mut Vec<StateId>);
}

impl<C: Value + Pick<Self, W, Next: Outlined>, W, Name> Branches<C, W> for Label<Name> {
    type Next = <C::Next as Outlined>::Next;

    fn outline(choice: &C, builder: &mut Builder, next: &mut NextState<Self::Next>, branches: &mut Vec<StateId>) {
        branches.push(choice.duplicate().pick().1.outline(builder, next));
    }
}

impl<C, W, A: Branches<C, W>, B: Branches<C, W, Next = A::Next>> Branches<C, W> for (A, B) {
    type Next = A::Next;

    fn outline(choice: &C, builder: &mut Builder, next: &mut NextState<A::Next>, branches: &mut Vec<StateId>) {
        A::outline(choice, builder, next, branches);
        B::outline(choice, builder, next, branches);
    }
}

/// A generated state whose replies, for the side `S`, the link follows by a table.
pub trait RecursiveReply<S> {
    /// Where its equations are.
    const EQUATIONS: &'static Equations;
    /// The ways out of the table: a list of a [`Stop`], of [`Onward`]s and of [`Through`]s, in that order.
    type Exits;

    /// Adds an argument for each parameter.
    fn into_exits(self, arguments: &mut Vec<Argument>) -> Self::Exits;
}

/// A stack, as an argument.
pub fn stack(stack: &(impl Stack + Value)) -> Argument {
    Argument::Stack(stack.duplicate().into_dyn().0)
}

/// The reply is over at the state `K`, which is flipped by `How`.
#[derive(Debug)]
pub struct Stop<K, How>(pub K, pub PhantomData<How>);

/// The position of a parameter, and whether it is the parameter's dual that is entered.
type Parameter = (usize, bool);

fn set(arguments: &mut [Argument], (position, is_flipped): Parameter, state: StateId) {
    if let Argument::Session(sides) = &mut arguments[position] {
        sides[usize::from(is_flipped)] = state;
    }
}

/// It goes on with a parameter.
#[derive(Debug)]
pub struct Onward<K, How>(pub K, pub Parameter, pub PhantomData<How>);

/// It runs a parameter that is a part, already on the right side, which must do nothing but receive.
#[derive(Debug)]
pub struct Through<P>(pub P, pub Parameter);

impl<P, D, W, S, First, Others, K> OutlinedBy<P> for InTable<D, W, S>
where
    P: UnfoldToTurn<Same, Unfolded = Self>,
    D: RecursiveReply<S, Exits = (First, Others)>,
    First: ShowsNext<W, Next = K> + Exits<W, K>,
    Others: Exits<W, K>,
{
    type Next = K;

    fn outline(state: P, builder: &mut Builder, next: &mut NextState<K>) -> StateId {
        let mut arguments = Vec::new();
        state.unfold_to_turn().0.into_exits(&mut arguments).outline(builder, next, &mut arguments);
        builder.outline.add(State::Equations(D::EQUATIONS, arguments))
    }
}

/// An exit that shows the state after the reply.
pub trait ShowsNext<W> {
    type Next;
}

impl<K: Facing<W, How>, How, W> ShowsNext<W> for Stop<K, How> {
    type Next = K::To;
}

impl<K: Facing<W, How, To: Outlined>, How, W> ShowsNext<W> for Onward<K, How> {
    type Next = <K::To as Outlined>::Next;
}

/// Exits of a table that lead to `Next`, or back into it.
pub trait Exits<W, Next> {
    fn outline(self, builder: &mut Builder, next: &mut NextState<Next>, arguments: &mut [Argument]);
}

impl<W, Next> Exits<W, Next> for () {
    fn outline(self, _: &mut Builder, _: &mut NextState<Next>, _: &mut [Argument]) {}
}

impl<W, Next, A: Exits<W, Next>, B: Exits<W, Next>> Exits<W, Next> for (A, B) {
    fn outline(self, builder: &mut Builder, next: &mut NextState<Next>, arguments: &mut [Argument]) {
        self.0.outline(builder, next, arguments);
        self.1.outline(builder, next, arguments);
    }
}

impl<W, Next: Value, K: Facing<W, How, To = Next>, How> Exits<W, Next> for Stop<K, How> {
    fn outline(self, _: &mut Builder, next: &mut NextState<Next>, _: &mut [Argument]) {
        next.stop_at(self.0.face());
    }
}

impl<W, Next, K: Facing<W, How, To: Outlined<Next = Next>>, How> Exits<W, Next> for Onward<K, How> {
    fn outline(self, builder: &mut Builder, next: &mut NextState<Next>, arguments: &mut [Argument]) {
        set(arguments, self.1, self.0.face().outline(builder, next));
    }
}

/// No part of the user's has this exit.
const PART_IS_OVER: usize = usize::MAX;

impl<W, Next, P: Part> Exits<W, Next> for Through<P>
where
    P::Then<Ret<'static, PART_IS_OVER>>: Outlined<Next: IsExit<PART_IS_OVER>>,
{
    fn outline(self, builder: &mut Builder, _: &mut NextState<Next>, arguments: &mut [Argument]) {
        let part = self.0.then(FrameId::UNCHECKED.exit::<PART_IS_OVER>());
        set(arguments, self.1, part.outline(builder, &mut NextState { state: None, verdict: Ok(()) }));
    }
}

/// That exit, from either side.
#[diagnostic::on_unimplemented(message = "this part goes on past the end of the deferred reply")]
pub trait IsExit<const EXIT: usize> {}

impl<const EXIT: usize> IsExit<EXIT> for Ret<'_, EXIT> {}
impl<P: IsExit<EXIT>, const EXIT: usize> IsExit<EXIT> for Dual<P> {}
impl<P: IsExit<EXIT>, const EXIT: usize> IsExit<EXIT> for Opposite<P> {}

/// `Payload::<T>::TYPE` compiles for any `T`, with [`Unsendable`] in scope, so a table adds no error to a bad payload's.
#[derive(Debug)]
pub struct Payload<T: ?Sized>(PhantomData<T>);

impl<T: Send + 'static> Payload<T> {
    /// Found before the trait's constant, wherever it applies.
    pub const TYPE: PayloadType = PayloadType::of::<T>();
}

/// See [`Payload`].
pub trait Unsendable {
    /// No such payload ever comes.
    const TYPE: PayloadType = PayloadType::of::<std::convert::Infallible>();
}

impl<T: ?Sized> Unsendable for Payload<T> {}
