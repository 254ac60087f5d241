//! Finding the state after a reply, and outlining the reply on the way.

use std::marker::PhantomData;

use super::peel::{Peel, Stays, Tied, own_turns};
use crate::link::outline::{Argument, Node, NodeId, Outline, PayloadType, Row};
use crate::link::{Labels, Link};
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
impl<P: Value + Peel<Same, Peeled: PeersTurn> + Sketched<Next: Value>> Defers for P {
    type Next = <P as Sketched>::Next;

    fn split(self, link: &mut Link) -> (Link, Self::Next) {
        let (mut sketch, mut next) = (Sketch::default(), Agreed { state: None, verdict: Ok(()) });
        let start = self.sketch(&mut sketch, &mut next);
        (link.defer(sketch.outline, start, next.verdict), next.state.expect("every reply has a branch that ends"))
    }
}

pub trait PeersTurn {}

impl<T, K> PeersTurn for Input<T, K> {}
impl<P, K> PeersTurn for InputChan<P, K> {}
impl<C, W> PeersTurn for Offer<C, W> {}
impl<D, W, S> PeersTurn for Tied<D, W, S> {}

#[derive(Default)]
pub struct Sketch {
    outline: Outline,
    /// The choices without run-time indices that are in it, so that branches which meet again are followed only once.
    choices: Vec<(usize, NodeId)>,
}

/// The state that each branch comes to. Rustc has compared the types, which leaves the run-time indices.
pub struct Agreed<K> {
    state: Option<K>,
    verdict: Result<()>,
}

impl<K: Value> Agreed<K> {
    fn stop_at(&mut self, state: K) -> NodeId {
        match &self.state {
            Some(first) if !first.agrees(&state) => self.verdict = Err(Error::WrongIndex),
            Some(_) => {}
            None => self.state = Some(state),
        }
        NodeId::STOP
    }
}

/// A state whose branches all come to `Next` by receiving, which may be at once.
pub trait Sketched {
    type Next;

    fn sketch(self, sketch: &mut Sketch, next: &mut Agreed<Self::Next>) -> NodeId;
}

impl<P: Peel<Same, Peeled: Leads<P>>> Sketched for P {
    type Next = <P::Peeled as Leads<P>>::Next;

    fn sketch(self, sketch: &mut Sketch, next: &mut Agreed<Self::Next>) -> NodeId {
        P::Peeled::sketch(self, sketch, next)
    }
}

/// [`Sketched`], for a state `P` that peels to this.
pub trait Leads<P> {
    type Next;

    fn sketch(state: P, sketch: &mut Sketch, next: &mut Agreed<Self::Next>) -> NodeId;
}

macro_rules! stops {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<P: Value, $($generics)*> Leads<P> for $type {
            type Next = P;

            fn sketch(state: P, _: &mut Sketch, next: &mut Agreed<P>) -> NodeId {
                next.stop_at(state)
            }
        }
    )*};
}

own_turns!(stops);

macro_rules! payloads {
    ($([$($generics:tt)*] $type:ty => $payload:ty;)*) => {$(
        impl<P: Peel<Same, Peeled = Self>, $($generics)*, K: Sketched> Leads<P> for $type {
            type Next = K::Next;

            fn sketch(state: P, sketch: &mut Sketch, next: &mut Agreed<K::Next>) -> NodeId {
                let rest = state.peel().1.sketch(sketch, next);
                sketch.outline.add(Node::Payload(PayloadType::of::<$payload>(), rest))
            }
        }
    )*};
}

payloads! {
    [T: Send + 'static] Input<T, K> => T;
    [Q] InputChan<Q, K> => Link;
}

impl<P: Peel<Same, Peeled = Self>, C: Choice<W, Tree: Branches<C, W>>, W> Leads<P> for Offer<C, W> {
    type Next = <C::Tree as Branches<C, W>>::Next;

    fn sketch(state: P, sketch: &mut Sketch, next: &mut Agreed<Self::Next>) -> NodeId {
        // Two functions can share an address only if they do the same.
        let key = (size_of::<C>() == 0).then_some(C::Tree::sketch as *const () as usize);
        if let Some((_, known)) = sketch.choices.iter().find(|(other, _)| Some(*other) == key) {
            return *known;
        }
        let mut branches = Vec::with_capacity(C::LABELS.len());
        C::Tree::sketch(&state.peel().0, sketch, next, &mut branches);
        let node = sketch.outline.add(Node::Choice(Labels(C::LABELS), branches));
        sketch.choices.extend(key.zip(Some(node)));
        node
    }
}

/// Some labels of the choice `C`, as a tree of pairs.
pub trait Branches<C, W> {
    type Next;

    fn sketch(choice: &C, sketch: &mut Sketch, next: &mut Agreed<Self::Next>, branches: &mut Vec<NodeId>);
}

impl<C: Value + Pick<Self, W, Next: Sketched>, W, Name> Branches<C, W> for Label<Name> {
    type Next = <C::Next as Sketched>::Next;

    fn sketch(choice: &C, sketch: &mut Sketch, next: &mut Agreed<Self::Next>, branches: &mut Vec<NodeId>) {
        branches.push(choice.duplicate().pick().1.sketch(sketch, next));
    }
}

impl<C, W, A: Branches<C, W>, B: Branches<C, W, Next = A::Next>> Branches<C, W> for (A, B) {
    type Next = A::Next;

    fn sketch(choice: &C, sketch: &mut Sketch, next: &mut Agreed<A::Next>, branches: &mut Vec<NodeId>) {
        A::sketch(choice, sketch, next, branches);
        B::sketch(choice, sketch, next, branches);
    }
}

/// A generated state whose replies, for the side `S`, the link follows by a table.
pub trait Knot<S> {
    /// Its equations, and those of the states that it leads to.
    const TABLE: &'static [Row];
    /// Its own.
    const ROW: usize;
    /// The ways out of the table: a list of a [`Stay`], of [`Onward`]s and of [`Through`]s, in that order.
    type Exits;

    /// Adds its counters and stacks to `arguments`.
    fn untie(self, arguments: &mut Vec<Argument>) -> Self::Exits;
}

/// A stack, as a knot is given it.
pub fn stack(stack: &(impl Stack + Value)) -> Argument {
    Argument::Stack(stack.duplicate().into_dyn().0)
}

/// The reply is over at the state `K`, which is flipped by `How`.
#[derive(Debug)]
pub struct Stay<K, How>(pub K, pub PhantomData<How>);

/// It goes on with a parameter.
#[derive(Debug)]
pub struct Onward<K, How>(pub K, pub PhantomData<How>);

/// It runs a parameter that is a part, already on the right side, which must do nothing but receive.
#[derive(Debug)]
pub struct Through<P>(pub P);

impl<P, D, W, S, First, Others, K> Leads<P> for Tied<D, W, S>
where
    P: Peel<Same, Peeled = Self>,
    D: Knot<S, Exits = (First, Others)>,
    First: Leaves<W, Next = K> + Exits<W, K>,
    Others: Exits<W, K>,
{
    type Next = K;

    fn sketch(state: P, sketch: &mut Sketch, next: &mut Agreed<K>) -> NodeId {
        let mut arguments = Vec::new();
        state.peel().0.untie(&mut arguments).sketch(sketch, next, &mut arguments);
        sketch.outline.add(Node::Knot(D::TABLE, D::ROW, arguments))
    }
}

/// An exit that shows the state after the reply.
pub trait Leaves<W> {
    type Next;
}

impl<K: Facing<W, How>, How, W> Leaves<W> for Stay<K, How> {
    type Next = K::To;
}

impl<K: Facing<W, How, To: Sketched>, How, W> Leaves<W> for Onward<K, How> {
    type Next = <K::To as Sketched>::Next;
}

/// Exits of a knot that lead to `Next`, or back into it.
pub trait Exits<W, Next> {
    fn sketch(self, sketch: &mut Sketch, next: &mut Agreed<Next>, arguments: &mut Vec<Argument>);
}

impl<W, Next> Exits<W, Next> for () {
    fn sketch(self, _: &mut Sketch, _: &mut Agreed<Next>, _: &mut Vec<Argument>) {}
}

impl<W, Next, A: Exits<W, Next>, B: Exits<W, Next>> Exits<W, Next> for (A, B) {
    fn sketch(self, sketch: &mut Sketch, next: &mut Agreed<Next>, arguments: &mut Vec<Argument>) {
        self.0.sketch(sketch, next, arguments);
        self.1.sketch(sketch, next, arguments);
    }
}

impl<W, Next: Value, K: Facing<W, How, To = Next>, How> Exits<W, Next> for Stay<K, How> {
    fn sketch(self, _: &mut Sketch, next: &mut Agreed<Next>, _: &mut Vec<Argument>) {
        next.stop_at(self.0.face());
    }
}

impl<W, Next, K: Facing<W, How, To: Sketched<Next = Next>>, How> Exits<W, Next> for Onward<K, How> {
    fn sketch(self, sketch: &mut Sketch, next: &mut Agreed<Next>, arguments: &mut Vec<Argument>) {
        arguments.push(Argument::Node(self.0.face().sketch(sketch, next)));
    }
}

/// No part of the user's has this exit.
const PART_IS_OVER: usize = usize::MAX;

impl<W, Next, P: Part> Exits<W, Next> for Through<P>
where
    P::Then<Ret<'static, PART_IS_OVER>>: Sketched<Next: IsExit<PART_IS_OVER>>,
{
    fn sketch(self, sketch: &mut Sketch, _: &mut Agreed<Next>, arguments: &mut Vec<Argument>) {
        let part = self.0.then(FrameId::UNCHECKED.exit::<PART_IS_OVER>());
        arguments.push(Argument::Node(part.sketch(sketch, &mut Agreed { state: None, verdict: Ok(()) })));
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
