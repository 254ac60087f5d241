//! Running a part of a protocol, and then going on with the rest.

use std::fmt;
use std::marker::PhantomData;

use super::Chan;
use crate::types::frame::{Enter, Exit, Frame, FrameId, OneExit, Ret, Whole};
use crate::types::side::{Same, Side, Wrap};
use crate::types::unfold::Step;
use crate::{Error, Result};

/// A function that runs the first part of `P`, and gives an `R` or an `E`. See [`call`](Chan::call).
#[diagnostic::on_unimplemented(
    message = "this function cannot run the first part of `{P}`",
    label = "it must give `Ok((result, c))`, where `c` has come to `Ret<'k>`",
    note = "in async code, use `enter`"
)]
pub trait Runs<'k, P: Enter<Same>, R, E>: FnOnce(Entered<'k, P>) -> Result<(R, Finished<'k, P>), E> {}

#[diagnostic::do_not_recommend]
impl<'k, P: Enter<Same>, R, E, F> Runs<'k, P, R, E> for F where
    F: FnOnce(Entered<'k, P>) -> Result<(R, Finished<'k, P>), E>
{
}

type Part<P> = <P as Enter<Same>>::Part;
type Faced<P, Q> = <<P as Enter<Same>>::Side as Side>::Of<Q>;
type Entered<'k, P> = Chan<Faced<P, <Part<P> as Frame>::Inner<'k>>>;
type Finished<'k, P> = Chan<Faced<P, Ret<'k>>>;

impl<P> Chan<P> {
    /// Runs the first part of the protocol with `part`, and goes on with what follows it.
    ///
    /// At `Tree; Rest`, `part` gets a `Chan<Tree<Ret<'k>>>` and must give back the `Chan<Ret<'k>>` that it comes to.
    /// It need not know what follows, so it can call itself to any depth. On the dual side both are in `Dual<..>`.
    ///
    /// A definition such as `Request = Tree; !i64` is one part where something follows it. Where nothing does, the
    /// part is `Tree`, unless you ask for the [`whole`](Chan::whole).
    ///
    /// # Errors
    ///
    /// Whatever `part` returns.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, Ret, session_types};
    /// session_types! { type Tree = &{ leaf: skip, node: Tree; ?i64; Tree }; }
    ///
    /// fn sum<'k>(c: Chan<Tree<Ret<'k>>>) -> Result<(i64, Chan<Ret<'k>>)> {
    ///     match c.offer()? {
    ///         TreeChoice::Leaf(c) => Ok((0, c)),
    ///         TreeChoice::Node(c) => {
    ///             let (left, c) = c.call(sum)?;
    ///             let (value, c) = c.recv()?;
    ///             let (right, c) = sum(c)?;
    ///             Ok((left + value + right, c))
    ///         }
    ///     }
    /// }
    /// ```
    pub fn call<R, E, K>(self, part: impl for<'k> Runs<'k, P, R, E>) -> Result<(R, Chan<K>), E>
    where
        P: Enter<Same>,
        <Part<P> as Frame>::Exits: OneExit<P::Side, <Part<P> as Frame>::How, Next = K>,
    {
        let (inner, exits) = self.state.part().split(FrameId::UNCHECKED);
        let (result, done) = part(Chan::new(self.link, P::Side::wrap(inner)))?;
        Ok((result, Chan::with_unknown_indices(done.link, exits.next())))
    }

    /// As [`call`](Chan::call), without a closure: gives the first part, and a [`Rest`] to resume when that is finished.
    ///
    /// It serves loops with a stack of their own, async code, and definitions with several session parameters.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Nest = &{ open: Nest; ?u8, close: skip }; }
    ///
    /// fn depth(c: Chan<Nest>) -> Result<usize> {
    ///     let ((mut c, outermost), mut open) = (c.enter(), Vec::new());
    ///     let mut done = loop {
    ///         match c.offer()? {
    ///             NestChoice::Open(nested) => {
    ///                 let (inner, rest) = nested.enter();
    ///                 open.push(rest);
    ///                 c = inner;
    ///             }
    ///             NestChoice::Close(done) => break done,
    ///         }
    ///     };
    ///     let depth = open.len();
    ///     while let Some(rest) = open.pop() {
    ///         done = rest.resume(done)?.recv()?.1;
    ///     }
    ///     outermost.resume(done)?.close().map(|()| depth)
    /// }
    /// ```
    pub fn enter<Inner, Exits, How>(self) -> (Chan<Inner>, Rest<Exits, How>)
    where
        P: Enter<Same, Part: Frame<Exits = Exits>>,
        P::Side: Side<Of<<Part<P> as Frame>::Inner<'static>> = Inner, Flips<<Part<P> as Frame>::How> = How>,
    {
        let frame = FrameId::fresh();
        let (inner, exits) = self.state.part().split(frame);
        (Chan::new(self.link, P::Side::wrap(inner)), Rest { frame, exits, how: PhantomData })
    }

    /// Makes the next [`call`](Chan::call) or [`enter`](Chan::enter) run all of this definition as one part.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, Ret, session_types};
    /// session_types! {
    ///     type Point = ?f32; ?f32;
    ///     type Line = Point; Point;
    /// }
    /// # fn line<'k>(c: Chan<Line<Ret<'k>>>) -> Result<(f32, Chan<Ret<'k>>)> {
    /// #     let c = c.recv()?.1.recv()?.1.recv()?.1;
    /// #     c.recv()
    /// # }
    ///
    /// fn serve(c: Chan<Line>) -> Result<f32> {
    ///     let (length, c) = c.whole().call(line)?;
    ///     c.close().map(|()| length)
    /// }
    /// ```
    pub fn whole(self) -> Chan<Whole<P>> {
        Chan::new(self.link, Whole(self.state))
    }
}

/// What follows a part that was [`enter`](Chan::enter)ed. `Exits` is a tuple, with a state for each exit.
///
/// ```
/// # use session_shades::{End, Rest, channel, session_types};
/// session_types! { type Header = !u8; }
/// let (c, peer) = channel::<Header>();
/// let (header, rest): (_, Rest<(End,)>) = c.enter();
/// rest.resume(header.send(1)?)?.close()?;
/// # Ok::<(), session_shades::Error>(())
/// ```
#[must_use = "the session cannot go on without this"]
pub struct Rest<Exits, How = Wrap> {
    frame: FrameId,
    exits: Exits,
    how: PhantomData<How>,
}

impl<Exits, How> Rest<Exits, How> {
    /// Goes on after the part, from the exit that `done` has come to.
    ///
    /// # Errors
    ///
    /// [`Error::WrongEndpoint`] if `done` is not the endpoint that was entered along with this.
    pub fn resume<P: Step<H>, H: Exit<Exits, How>>(self, done: Chan<P>) -> Result<Chan<H::Next>> {
        let (frame, next) = done.state.step().leave(self.exits);
        if frame == self.frame { Ok(Chan::with_unknown_indices(done.link, next)) } else { Err(Error::WrongEndpoint) }
    }
}

impl<Exits, How> fmt::Debug for Rest<Exits, How> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Rest<{}>", super::debug::notation(std::any::type_name::<Exits>(), None))
    }
}
