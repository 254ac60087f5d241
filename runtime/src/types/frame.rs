//! Running a part of a protocol on its own: what follows it is set aside, and an exit stands in its place.

use std::marker::PhantomData;
use std::sync::atomic::{AtomicU64, Ordering};

use super::side::{Facing, Flipped, Same, Side};
use super::states::{Dual, End, Input, InputChan, Output, OutputChan};
use super::unfold::Equation;
use super::value::{Definition, Value};

/// The state at which a part of a protocol is finished, and its endpoint goes back to whoever ran it.
///
/// Under [`call`](crate::Chan::call) the lifetime proves that it is the same endpoint. Under
/// [`enter`](crate::Chan::enter) it is `'static`, and that is checked at run time. A definition with several session
/// parameters has an exit for each, numbered from 0.
///
/// ```
/// use session_shades::{Chan, Result, Ret, session_types};
///
/// session_types! { type Point = ?f32; ?f32; }
///
/// fn point<'k>(c: Chan<Point<Ret<'k>>>) -> Result<([f32; 2], Chan<Ret<'k>>)> {
///     let (x, c) = c.recv()?;
///     let (y, c) = c.recv()?;
///     Ok(([x, y], c))
/// }
/// ```
// Contravariant: an exit can only outlive its `call`, where no other accepts it. Invariance would report a wrong
// endpoint twice.
#[derive(Debug)]
pub struct Ret<'k, const EXIT: usize = 0>(pub(crate) FrameId, PhantomData<fn(&'k ())>);

/// Tells one `enter` from every other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameId(u64);

impl FrameId {
    /// For `call`, which needs no check.
    pub(crate) const UNCHECKED: Self = Self(0);

    pub(crate) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Ordering::Relaxed))
    }

    /// One of the frame's exits.
    #[must_use]
    pub fn exit<'k, const EXIT: usize>(self) -> Ret<'k, EXIT> {
        Ret(self, PhantomData)
    }
}

impl<const EXIT: usize> Value for Ret<'_, EXIT> {
    fn duplicate(&self) -> Self {
        self.0.exit()
    }

    fn agrees(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

/// A generated state with a continuation, or with session parameters that are never payloads.
pub trait Frame {
    /// The state with an exit for each of those.
    type Inner<'k>;
    /// A tuple of what the exits stand for.
    type Exits;
    /// How those are flipped.
    type How;

    /// The two parts.
    fn split<'k>(self, frame: FrameId) -> (Self::Inner<'k>, Self::Exits);
}

/// A state whose first part can be run on its own.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no part that can be run on its own",
    note = "`call` and `enter` are for a definition that can finish by `skip`, or has session parameters",
    note = "if it depends on a `Dyn` or `DynStack` index, use `case` first"
)]
#[cfg_attr(not(doc), doc(hidden))]
pub trait Enter<W> {
    /// The generated state that is that part.
    type Part: Frame;
    /// The side that it is seen from.
    type Side: Side;

    /// The part.
    fn part(self) -> Self::Part;
}

#[diagnostic::do_not_recommend]
impl<P: Enter<W::Other>, W: Side> Enter<W> for Dual<P> {
    type Part = P::Part;
    type Side = P::Side;

    fn part(self) -> P::Part {
        self.0.part()
    }
}

#[diagnostic::do_not_recommend]
impl<D: Definition<Entry: Entry<D, W>>, W> Enter<W> for D {
    type Part = <D::Entry as Entry<D, W>>::Part;
    type Side = <D::Entry as Entry<D, W>>::Side;

    fn part(self) -> Self::Part {
        D::Entry::part(self)
    }
}

/// A state whose outermost definition is run as one part. See [`Chan::whole`](crate::Chan::whole).
#[derive(Debug)]
pub struct Whole<P>(pub(crate) P);

#[diagnostic::do_not_recommend]
impl<P: super::side::Sided<Core: Frame>> Enter<Same> for Whole<P> {
    type Part = P::Core;
    type Side = P::Side;

    fn part(self) -> P::Core {
        self.0.into_core()
    }
}

/// Picks the part of a generated state `D`.
pub trait Entry<D, W> {
    /// The part.
    type Part: Frame;
    /// The side that it is seen from.
    type Side: Side;

    /// The part.
    fn part(state: D) -> Self::Part;
}

/// The part is the state itself.
#[derive(Debug)]
pub struct Own;

/// The part is that of its right-hand side.
#[derive(Debug)]
pub struct Inner;

/// For `A; B` with the continuation `K`: all of it if something follows, or else `A`.
#[derive(Debug)]
pub struct ByContinuation<K>(PhantomData<K>);

impl<D: Frame, W: Side> Entry<D, W> for Own {
    type Part = D;
    type Side = W;

    fn part(state: D) -> D {
        state
    }
}

impl<D: Equation<Body: Enter<W>>, W> Entry<D, W> for Inner {
    type Part = <D::Body as Enter<W>>::Part;
    type Side = <D::Body as Enter<W>>::Side;

    fn part(state: D) -> Self::Part {
        state.body().part()
    }
}

impl<K: Continuation<Entry: Entry<D, W>>, D, W> Entry<D, W> for ByContinuation<K> {
    type Part = <K::Entry as Entry<D, W>>::Part;
    type Side = <K::Entry as Entry<D, W>>::Side;

    fn part(state: D) -> Self::Part {
        K::Entry::part(state)
    }
}

/// What [`ByContinuation`] comes to.
pub trait Continuation {
    type Entry;
}

macro_rules! continuations {
    ($([$($generics:tt)*] $type:ty => $entry:ty;)*) => {$(
        impl<$($generics)*> Continuation for $type {
            type Entry = $entry;
        }
    )*};
}

continuations! {
    [] End => Inner;
    [const EXIT: usize] Ret<'_, EXIT> => Inner;
    [P: Continuation] Dual<P> => P::Entry;
    [D: Definition] D => Own;
    [T, K] Output<T, K> => Own;
    [T, K] Input<T, K> => Own;
    [P, K] OutputChan<P, K> => Own;
    [P, K] InputChan<P, K> => Own;
}

/// The exits of a part that `call` can run.
#[diagnostic::on_unimplemented(
    message = "this part of the protocol has several exits",
    note = "`call` returns by one; use `enter`, and `resume` at each exit"
)]
pub trait OneExit<W, How> {
    /// What follows, as side `W` has it.
    type Next;

    /// What follows.
    fn next(self) -> Self::Next;
}

#[diagnostic::do_not_recommend]
impl<K: Facing<W, How>, W, How> OneExit<W, How> for (K,) {
    type Next = K::To;

    fn next(self) -> K::To {
        self.0.face()
    }
}

/// A head that is one of the exits `E`.
#[diagnostic::on_unimplemented(
    message = "this endpoint has not finished its part of the protocol",
    label = "its next step is `{Self}`",
    note = "`resume` takes an endpoint that has come to `Ret`"
)]
pub trait Exit<E, How> {
    /// What the exit stands for.
    type Next;

    /// The frame that the exit belongs to, and what it stands for.
    fn leave(self, exits: E) -> (FrameId, Self::Next);
}

#[diagnostic::do_not_recommend]
impl<E: Nth<EXIT>, How, const EXIT: usize> Exit<E, How> for Ret<'_, EXIT> {
    type Next = E::Item;

    fn leave(self, exits: E) -> (FrameId, E::Item) {
        (self.0, exits.nth())
    }
}

#[diagnostic::do_not_recommend]
impl<P: Exit<E, How, Next: Facing<Flipped, How>>, E, How> Exit<E, How> for Dual<P> {
    type Next = <P::Next as Facing<Flipped, How>>::To;

    fn leave(self, exits: E) -> (FrameId, Self::Next) {
        let (frame, next) = self.0.leave(exits);
        (frame, next.face())
    }
}

/// A tuple with an item at this position.
pub trait Nth<const POSITION: usize> {
    type Item;

    fn nth(self) -> Self::Item;
}

/// The macro gives a frame at most as many exits as the longest of these.
macro_rules! tuples {
    ([$($name:ident $position:tt)*]) => {};
    ([$($name:ident $position:tt)*] $next:ident $at:tt $($later:tt)*) => {
        tuples!(@each [$($name)* $next] $($name $position)* $next $at);
        tuples!([$($name $position)* $next $at] $($later)*);
    };
    (@each $all:tt $($name:ident $position:tt)*) => { $(tuples!(@one $all $name $position);)* };
    (@one [$($all:ident)*] $name:ident $position:tt) => {
        impl<$($all),*> Nth<$position> for ($($all,)*) {
            type Item = $name;

            fn nth(self) -> $name {
                self.$position
            }
        }
    };
}

tuples!([] A 0 B 1 C 2 D 3 E 4 F 5 G 6 H 7 I 8 J 9 K 10 L 11);
