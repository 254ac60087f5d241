//! The steps of a protocol, for async code on any executor.
//!
//! The futures are plain structs, so that whether one is `Send` never depends on a trait of the protocol. Rustc quotes
//! the line of a `self` that has moved an endpoint, so a comment there is a part of the error.

#![allow(non_camel_case_types, reason = "rustc shows a future's name where it has not been awaited")]

use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use super::failure::Receive;
use super::trace::StepEvent;
use super::{Chan, POLLED_AGAIN};
use crate::Result;
use crate::link::Link;
use crate::protocol::{Expected, Labels};
use crate::rt::Wait;
use crate::rt::scheduler::cooperate;
use crate::types::choice::{Choice, Pick};
use crate::types::side::Same;
use crate::types::states::Mention;
use crate::types::turn::{Allows, Payload, method};
use crate::types::unfold::{Step, Unfold};

impl<P: Unfold<Same, Head: Allows<method::Send>>> Chan<P> {
    /// [`send`](Chan::send), as a future.
    ///
    /// Like every step it owns the endpoint, so to drop it ends the session.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Greeting = !String.end; }
    ///
    /// async fn greet(c: Chan<Greeting>) -> Result<()> {
    ///     c.send_async("hello".to_owned()).await?.close_async().await
    /// }
    /// ```
    #[inline]
    pub fn send_async<H, T>(self, value: T) -> Sending<P, T, H::Next>
    where
        P: Step<H>,
        H: Allows<method::Send, Part: Payload<Value = T>>,
    {
        Sending { stage: Stage::Waiting(self, value), put: Self::put_value }
    }

    /// [`send_ref`](Chan::send_ref), as a future.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Download = !Vec<u8>.end; }
    ///
    /// async fn serve(c: Chan<Download>, cached: &Vec<u8>) -> Result<()> {
    ///     c.send_ref_async(cached).await?.close_async().await
    /// }
    /// ```
    #[inline]
    pub fn send_ref_async<H, T: Clone + Send + 'static>(self, value: &T) -> Sending<P, &T, H::Next>
    where
        P: Step<H>,
        H: Allows<method::Send, Part = Mention<T>>,
    {
        Sending { stage: Stage::Waiting(self, value), put: Self::put_borrowed }
    }
}

impl<P: Unfold<Same, Head: Allows<method::Recv>>> Chan<P> {
    /// [`recv`](Chan::recv), as a future.
    ///
    /// It owns the endpoint, so to drop it ends the session. To race it against something, await
    /// [`ready`](Chan::ready) first.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Reading = ?f64.end; }
    ///
    /// async fn read(c: Chan<Reading>) -> Result<f64> {
    ///     let (degrees, c) = c.recv_async().await?;
    ///     c.close_async().await.map(|()| degrees)
    /// }
    /// ```
    #[inline]
    pub fn recv_async<H, T>(
        self, // In a `select!` loop, race `c.ready()`, and take the step in its arm.
    ) -> Receiving<P, (T, Chan<H::Next>)>
    where
        P: Step<H>,
        H: Allows<method::Recv, Part: Payload<Value = T>>,
    {
        Receiving {
            endpoint: Some(self),
            expected: H::Part::expected,
            step: Receive::of_payload::<P, T>,
            take: Self::recv,
        }
    }
}

impl<P: Unfold<Same, Head: Allows<method::Select>>> Chan<P> {
    /// [`select`](Chan::select), as a future.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Vote = +{ yes: end, no: end }; }
    ///
    /// async fn agree(c: Chan<Vote>) -> Result<()> {
    ///     c.select_async(VoteChoice::Yes).await?.close_async().await
    /// }
    /// ```
    #[inline]
    pub fn select_async<H, W, C, L>(self, _label: impl FnOnce(L) -> C::Labels) -> Sending<P, (), C::Next>
    where
        P: Step<H>,
        H: Allows<method::Select, Part = PhantomData<W>, Next = C>,
        C: Choice<W> + Pick<L, W>,
    {
        Sending { stage: Stage::Waiting(self, ()), put: |endpoint, ()| endpoint.put_label() }
    }
}

impl<P: Unfold<Same, Head: Allows<method::Offer>>> Chan<P> {
    /// [`offer`](Chan::offer), as a future.
    ///
    /// ```
    /// # use session_shades::{Chan, Result, session_types};
    /// session_types! { type Poll = &{ yes: end, no: end }; }
    ///
    /// async fn count(c: Chan<Poll>) -> Result<u32> {
    ///     match c.offer_async().await? {
    ///         PollChoice::Yes(c) => c.close_async().await.map(|()| 1),
    ///         PollChoice::No(c) => c.close_async().await.map(|()| 0),
    ///     }
    /// }
    /// ```
    #[inline]
    pub fn offer_async<H, W, C>(
        self, // In a `select!` loop, race `c.ready()`, and take the step in its arm.
    ) -> Receiving<P, C::Arms>
    where
        P: Step<H>,
        H: Allows<method::Offer, Part = PhantomData<W>, Next = C>,
        C: Choice<W>,
    {
        Receiving {
            endpoint: Some(self),
            expected: || Expected::Label(Labels(C::LABELS)),
            step: || Receive::of_label::<P>(Labels(C::LABELS)),
            take: Self::offer,
        }
    }
}

impl<P: Unfold<Same, Head: Allows<method::Close>>> Chan<P> {
    /// [`close`](Chan::close), as a future. It also waits for an async stream to shut down, as TLS needs.
    ///
    /// ```
    /// # use session_shades::{Chan, End, Result};
    /// async fn finish(c: Chan<End>) -> Result<()> {
    ///     c.close_async().await
    /// }
    /// ```
    #[inline]
    pub fn close_async<H>(self) -> Closing
    where
        P: Step<H>,
        H: Allows<method::Close>,
    {
        StepEvent::before::<P>(&self.link).emit("close", None);
        Closing_needs_await(self.link)
    }
}

/// The future of [`send_async`](Chan::send_async), [`send_ref_async`](Chan::send_ref_async) and
/// [`select_async`](Chan::select_async). It sends a `T` in the state `P`, and gives a `Chan<K>`. For a label, `T` is `()`.
pub type Sending<P, T, K> = Sending_needs_await<P, T, K>;

#[must_use = "nothing is sent until this is awaited"]
pub struct Sending_needs_await<P, T, K> {
    stage: Stage<P, T, K>,
    put: fn(Chan<P>, T) -> Result<Chan<K>>,
}

enum Stage<P, T, K> {
    Waiting(Chan<P>, T),
    Flushing(Chan<K>),
    Done,
}

impl<P, T, K> Unpin for Sending<P, T, K> {}

impl<P, T, K> Future for Sending<P, T, K> {
    type Output = Result<Chan<K>>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        if let Stage::Waiting(endpoint, _) = &mut self.stage {
            if let Err(error) = ready!(endpoint.link.poll_capacity(context)) {
                self.stage = Stage::Done;
                return Poll::Ready(Err(error));
            }
            ready!(endpoint.link.poll_budget(context));
        }
        let mut next = match std::mem::replace(&mut self.stage, Stage::Done) {
            Stage::Waiting(endpoint, value) => (self.put)(endpoint, value)?,
            Stage::Flushing(next) => next,
            Stage::Done => panic!("{POLLED_AGAIN}"),
        };
        if next.link.poll_sent(&Wait::task(context))?.is_ready() {
            return Poll::Ready(Ok(next));
        }
        self.stage = Stage::Flushing(next);
        Poll::Pending
    }
}

/// The future of [`recv_async`](Chan::recv_async) and [`offer_async`](Chan::offer_async) in the state `P`. It gives an `O`.
pub type Receiving<P, O> = Receiving_needs_await<P, O>;

#[must_use = "nothing is received until this is awaited"]
pub struct Receiving_needs_await<P, O> {
    endpoint: Option<Chan<P>>,
    expected: fn() -> Expected,
    step: fn() -> Receive,
    take: fn(Chan<P>) -> Result<O>,
}

impl<P, O> Unpin for Receiving<P, O> {}

impl<P, O> Future for Receiving<P, O> {
    type Output = Result<O>;

    #[inline]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<O>> {
        let (expected, step) = (self.expected, self.step);
        let link = &mut self.endpoint.as_mut().expect(POLLED_AGAIN).link;
        if let Err(error) = ready!(link.poll_arrival(context, expected)) {
            let error = step().failed(link, error);
            self.endpoint = None;
            return Poll::Ready(Err(error));
        }
        // A task that has to wait yields anyway, and a message that has arrived will still be there.
        ready!(link.poll_budget(context));
        let endpoint = self.endpoint.take().expect(POLLED_AGAIN);
        let taken = (self.take)(endpoint)?;
        Poll::Ready(Ok(taken))
    }
}

/// The future of [`close_async`](Chan::close_async).
pub type Closing = Closing_needs_await;

#[must_use = "the session is not closed until this is awaited"]
pub struct Closing_needs_await(Link);

impl Future for Closing {
    type Output = Result<()>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Result<()>> {
        let closed = ready!(cooperate(context, |context| self.0.poll_close(&Wait::task(context))));
        self.0 = Link::ended();
        Poll::Ready(closed)
    }
}
