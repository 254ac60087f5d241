//! The trait under an endpoint whose peer is not in this process.

use std::any::Any;
use std::task::Poll;

use super::carrier::{Carrier, Effort, Presence};
use crate::codec::FrameBuffers;
use crate::protocol::{Expected, Farewell, Label, Labels, Outgoing, Place};
use crate::rt::Wait;
use crate::{Error, Result};

/// Carries one endpoint's labels and payloads, in order. [`Options::transport`](crate::wire::Options::transport) makes
/// an endpoint of one.
///
/// No method may wait: one that cannot finish is `Pending`, and wakes [`Wait::context`] later. From that the endpoint
/// makes blocking and async steps, deadlines, buffering and `defer`.
///
/// A payload is a `dyn Any`, as `send` asks nothing of it. To speak a protocol over a byte stream, a dialect is less
/// work, and has rustc check its payloads.
pub trait Transport: Any + Send {
    /// Takes a message, to send by the end of the next flush. Gives about how many bytes it holds for it.
    ///
    /// # Errors
    ///
    /// If it cannot carry the message.
    fn put(&mut self, message: Outgoing<'_>) -> Result<usize>;

    /// As [`put`](Self::put), for the farewell of an endpoint that has a reason, as from [`abort`](crate::Chan::abort).
    /// The peer's transport should give it as [`Aborted`](crate::Error::Aborted).
    ///
    /// # Errors
    ///
    /// If it cannot carry the message.
    fn put_abort(&mut self, _reason: &str) -> Result<usize> {
        self.put(Outgoing::Farewell)
    }

    /// Sends all that has been put.
    fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>>;

    /// Ready when the next message can be taken, or with the reason that it never can be.
    fn poll_arrival(&mut self, wait: &Wait<'_>, expected: Expected) -> Poll<Result<()>>;

    /// The message that has arrived, as one of the labels on offer.
    ///
    /// # Errors
    ///
    /// If it is anything else.
    fn take_label(&mut self, offered: Labels) -> Result<Label>;

    /// Puts the message that has arrived in `place`. Gives about how many bytes it took.
    ///
    /// # Errors
    ///
    /// If it is no payload of that type.
    fn take_payload(&mut self, place: Place<'_>) -> Result<usize>;

    /// Ends a session that has come to its end. All has been flushed, and only an async close polls again.
    fn poll_close(&mut self, _wait: &Wait<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// A stream of small messages would spend most of its time in calls to the methods above. So where a transport
    /// speaks our own frames, a step that needs only their buffers uses those directly.
    #[doc(hidden)]
    fn frames(&mut self) -> Option<FrameBuffers<'_>> {
        None
    }

    // The rest are those of the `Carrier`, which only our own transport can do better.

    #[doc(hidden)]
    fn put_farewell(&mut self, farewell: &Farewell) -> Result<usize> {
        match &farewell.reason {
            Some(reason) => self.put_abort(reason),
            None => self.put(Outgoing::Farewell),
        }
    }

    #[doc(hidden)]
    fn put_endpoint(&mut self, _session: &mut Option<NewSession>) -> Result<usize> {
        Err(Error::Encode("this connection carries no endpoints: its transport or its peer takes none".to_owned()))
    }

    /// Whether it has sent an endpoint that could not cross the wire. Only a peer in this process can.
    #[doc(hidden)]
    fn adopt_endpoint(&mut self, _endpoint: &mut dyn Any) -> Result<bool> {
        Ok(false)
    }

    #[doc(hidden)]
    fn release(&mut self) {}

    #[doc(hidden)]
    fn flushes_as_it_reads(&self) -> bool {
        false
    }

    /// Whether all that was put is known to have gone out, though nobody has flushed it.
    #[doc(hidden)]
    fn has_sent_all(&mut self) -> bool {
        false
    }

    #[doc(hidden)]
    fn poll_delivery(&mut self, _wait: &Wait<'_>) -> Poll<()> {
        Poll::Ready(())
    }

    #[doc(hidden)]
    fn retract(&mut self) {}

    #[doc(hidden)]
    fn poll_skip_payload(&mut self, _wait: &Wait<'_>) -> Poll<Result<bool>> {
        Poll::Ready(Ok(false))
    }

    #[doc(hidden)]
    fn partial_frame(&self) -> Option<u64> {
        None
    }

    #[doc(hidden)]
    fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence> {
        match effort {
            Effort::Harmless => Poll::Pending,
            Effort::Any => self.poll_arrival(wait, Expected::Anything).map(Presence::after),
        }
    }
}

/// The session that goes on in place of an endpoint which a transport has sent.
pub struct NewSession(pub(super) Box<dyn Carrier>);
