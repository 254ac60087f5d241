//! The steps of a protocol, blocking the thread.

use std::marker::PhantomData;

use super::Chan;
use super::failure::Receive;
use super::trace::StepEvent;
use crate::Result;
use crate::protocol::Labels;
use crate::rt::{Wait, finished};
use crate::types::choice::{Choice, Pick};
use crate::types::side::Same;
use crate::types::states::Mention;
use crate::types::turn::{self, Allows, Payload, method};
use crate::types::unfold::{Step, Unfold};

/// Each step is in two halves, so that the async one can wait between them. These are the halves that never wait.
impl<P> Chan<P> {
    #[inline(always)]
    pub(super) fn put_value<H, T>(mut self, value: T) -> Result<Chan<H::Next>>
    where
        P: Step<H>,
        H: Allows<method::Send, Part: Payload<Value = T>>,
    {
        let event = StepEvent::before::<P>(&self.link);
        let next = turn::put(self.state.step(), &mut self.link, value)?;
        event.emit("send", None);
        Ok(Chan::new(self.link, next))
    }

    #[inline]
    pub(super) fn put_borrowed<H, T: Clone + Send + 'static>(mut self, value: &T) -> Result<Chan<H::Next>>
    where
        P: Step<H>,
        H: Allows<method::Send, Part = Mention<T>>,
    {
        let event = StepEvent::before::<P>(&self.link);
        self.link.put_borrowed(value)?;
        event.emit("send", None);
        Ok(Chan::new(self.link, self.state.step().split().1))
    }

    #[inline(always)]
    pub(super) fn put_label<H, W, L>(mut self) -> Result<Chan<<H::Next as Pick<L, W>>::Next>>
    where
        P: Step<H>,
        H: Allows<method::Select, Next: Choice<W> + Pick<L, W>>,
    {
        let (hash, next) = self.state.step().split().1.pick();
        let event = StepEvent::before::<P>(&self.link);
        self.link.put_label(hash, Labels(H::Next::LABELS))?;
        event.emit("select", Some((hash, Labels(H::Next::LABELS))));
        Ok(Chan::new(self.link, next))
    }

    #[inline(always)]
    fn sent(mut self) -> Result<Self> {
        finished(self.link.poll_sent(&Wait::BLOCKING))?;
        Ok(self)
    }
}

impl<P: Unfold<Same, Head: Allows<method::Send>>> Chan<P> {
    /// Sends a value, at `!T`. The value is moved, and a session payload `A` is a `Chan<A>`.
    ///
    /// It waits only if the channel is bounded and full, or the socket is.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::Error::Disconnected) if the peer is gone, and
    /// [`WrongIndex`](crate::Error::WrongIndex) for an endpoint whose `Dyn` index is not the protocol's.
    ///
    /// ```
    /// # use session_shades::{channel, session_types};
    /// session_types! { type Greeting = !String.end; }
    /// let (c, peer) = channel::<Greeting>();
    /// c.send("hello".to_owned())?.close()?;
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[inline]
    pub fn send<H, T>(mut self, value: T) -> Result<Chan<H::Next>>
    where
        P: Step<H>,
        H: Allows<method::Send, Part: Payload<Value = T>>,
    {
        self.link.wait_for_capacity()?;
        self.put_value(value)?.sent()
    }
}

impl<P: Unfold<Same, Head: Allows<method::Recv>>> Chan<P> {
    /// Waits for a value, at `?T`.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::Error::Disconnected) if the peer is gone without having sent it.
    ///
    /// ```
    /// # use session_shades::{channel, session_types};
    /// session_types! { type Reading = ?f64.end; }
    /// let (c, peer) = channel::<Reading>();
    /// peer.send(21.5)?.close()?;
    /// let (degrees, c) = c.recv()?;
    /// assert_eq!(degrees, 21.5);
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[inline]
    pub fn recv<H, T>(mut self) -> Result<(T, Chan<H::Next>)>
    where
        P: Step<H>,
        H: Allows<method::Recv, Part: Payload<Value = T>>,
    {
        let event = StepEvent::before::<P>(&self.link);
        let (value, next) = match turn::take(self.state.step(), &mut self.link) {
            Ok(taken) => taken,
            Err(error) => return Err(Receive::of_payload::<P, T>().failed(&mut self.link, error)),
        };
        event.emit("recv", None);
        Ok((value, Chan::new(self.link, next)))
    }
}

impl<P: Unfold<Same, Head: Allows<method::Select>>> Chan<P> {
    /// Picks a label, at `+{ .. }`. The label is a variant of the definition's `Choice` enum, with no arguments.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::Error::Disconnected) if the peer is gone.
    ///
    /// ```
    /// # use session_shades::{channel, session_types};
    /// session_types! { type Vote = +{ yes: end, no: !String.end }; }
    /// let (c, peer) = channel::<Vote>();
    /// c.select(VoteChoice::Yes)?.close()?;
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[inline]
    pub fn select<H, W, C, L>(mut self, _label: impl FnOnce(L) -> C::Labels) -> Result<Chan<C::Next>>
    where
        P: Step<H>,
        H: Allows<method::Select, Part = PhantomData<W>, Next = C>,
        C: Choice<W> + Pick<L, W>,
    {
        self.link.wait_for_capacity()?;
        self.put_label()?.sent()
    }
}

impl<P: Unfold<Same, Head: Allows<method::Offer>>> Chan<P> {
    /// Waits for the peer to pick a label, at `&{ .. }`. It gives the definition's `Choice` enum, to `match` on.
    ///
    /// A label that the definition has only in other choices needs no arm.
    ///
    /// # Errors
    ///
    /// [`Disconnected`](crate::Error::Disconnected) if the peer is gone without having picked one.
    ///
    /// ```
    /// # use session_shades::{channel, session_types};
    /// session_types! { type Poll = &{ yes: end, no: ?String.end }; }
    /// let (c, peer) = channel::<Poll>();
    /// peer.select(PollChoice::Yes)?.close()?;
    /// match c.offer()? {
    ///     PollChoice::Yes(c) => c.close()?,
    ///     PollChoice::No(c) => panic!("{}", c.recv()?.0),
    /// }
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[inline]
    pub fn offer<H, W, C>(mut self) -> Result<C::Arms>
    where
        P: Step<H>,
        H: Allows<method::Offer, Part = PhantomData<W>, Next = C>,
        C: Choice<W>,
    {
        let event = StepEvent::before::<P>(&self.link);
        let hash = match self.link.take_label(Labels(C::LABELS)) {
            Ok(hash) => hash,
            Err(error) => return Err(Receive::of_label::<P>(Labels(C::LABELS)).failed(&mut self.link, error)),
        };
        event.emit("offer", Some((hash, Labels(C::LABELS))));
        self.state.step().split().1.arm(hash, self.link)
    }
}

impl<P: Unfold<Same, Head: Allows<method::Close>>> Chan<P> {
    /// Finishes the session, at `end`. A peer that has finished is no error. It does not wait for the peer, except over
    /// the wire for [deferred](Chan::defer) replies that were dropped.
    ///
    /// # Errors
    ///
    /// If this side knows that something was lost: frames that were held back cannot be written, or the peer has
    /// [aborted](Chan::abort) and may not have had all. Over the wire, [`Unread`](crate::Error::Unread) if the peer has sent
    /// more than was received.
    ///
    /// ```
    /// let (c, peer) = session_shades::channel::<session_shades::End>();
    /// peer.close()?;
    /// c.close()?;
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[inline]
    pub fn close<H>(mut self) -> Result<()>
    where
        P: Step<H>,
        H: Allows<method::Close>,
    {
        StepEvent::before::<P>(&self.link).emit("close", None);
        finished(self.link.poll_close(&Wait::BLOCKING))
    }
}

impl<P: Unfold<Same, Head: Allows<method::Send>>> Chan<P> {
    /// [`send`](Chan::send), for a value that you keep. The wire serialises it where it is; a peer in this process gets
    /// a clone.
    ///
    /// # Errors
    ///
    /// As for [`send`](Chan::send).
    ///
    /// ```
    /// # use session_shades::{channel, session_types};
    /// session_types! { type Twice = !Vec<u8>.!Vec<u8>.end; }
    /// let ((c, peer), image) = (channel::<Twice>(), vec![0; 1 << 20]);
    /// c.send_ref(&image)?.send_ref(&image)?.close()?;
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[inline]
    pub fn send_ref<H, T: Clone + Send + 'static>(mut self, value: &T) -> Result<Chan<H::Next>>
    where
        P: Step<H>,
        H: Allows<method::Send, Part = Mention<T>>,
    {
        self.link.wait_for_capacity()?;
        self.put_borrowed(value)?.sent()
    }
}
