//! Driving the handshake. It reads while it writes, as a stream may hold less than the two sides have to say.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use super::connection::BufferedStream;
use super::handshake::{Negotiator, Progress, Terms};
use crate::chan::POLLED_AGAIN;
use crate::codec::Peer;
use crate::link::Link;
use crate::rt::scheduler::cooperate;
use crate::rt::{Deadline, ExclusiveMutex, Wait, finished};
use crate::{Chan, Error, Result};

/// Any socket or pipe takes so much without a reader.
const NEVER_WAITS: usize = 512;

/// Makes the link, once the peers agree.
pub(super) type Finish = Box<dyn FnOnce(BufferedStream, Peer, Option<Terms>) -> Link + Send>;

pub(super) struct Negotiation {
    /// What this side says first is in it already.
    io: BufferedStream,
    negotiator: Box<dyn Negotiator>,
    finish: Finish,
    explains_errors: bool,
    verdict: Option<Result<()>>,
    write_failure: Option<Error>,
}

impl Negotiation {
    pub fn new(io: BufferedStream, negotiator: Box<dyn Negotiator>, finish: Finish, explains_errors: bool) -> Self {
        Self { io, negotiator, finish, explains_errors, verdict: None, write_failure: None }
    }

    fn poll(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        loop {
            self.receive();
            let may_fill_stream = self.io.buffers.outbound.unwritten().len() > NEVER_WAITS;
            let wait = &if may_fill_stream { wait.without_blocking() } else { *wait };
            let is_written = self.write_failure.is_some()
                || self.io.poll_flush(wait).map(|written| self.write_failure = written.err()).is_ready();
            match (&self.verdict, &self.write_failure) {
                // What the peer said before it hung up tells more than that it did.
                (None, None | Some(Error::Disconnected)) => {}
                (None | Some(Ok(())), Some(failure)) => return Poll::Ready(Err(failure.clone())),
                (Some(Ok(())), None) if !is_written => return Poll::Pending,
                (Some(verdict), _) if is_written => return Poll::Ready(verdict.clone()),
                (Some(Err(error @ (Error::Stranger | Error::Version(_)))), _) => {
                    return Poll::Ready(Err(error.clone()));
                }
                // A peer that is refused is left time to learn that too, and may have to finish speaking first.
                (Some(_), _) => self.io.buffers.inbound.consume(self.io.buffers.inbound.bytes().len()),
            }
            // A read that blocks would not notice that a write on another thread has finished.
            let wait = &if is_written { *wait } else { wait.without_blocking() };
            if let Err(error) = ready!(self.io.poll_fill(wait)) {
                return Poll::Ready(self.verdict.take().unwrap_or(Err(error)));
            }
        }
    }

    fn receive(&mut self) {
        while self.verdict.is_none() {
            match self.negotiator.receive(self.io.buffers.inbound.bytes(), &mut self.io.buffers.outbound.bytes) {
                Ok(Progress::NeedsMore) => return,
                Ok(Progress::Partial(length)) => self.io.buffers.inbound.consume(length),
                Ok(Progress::Done(length)) => {
                    self.io.buffers.inbound.consume(length);
                    self.verdict = Some(Ok(()));
                }
                Err(error) => {
                    if self.explains_errors && matches!(error, Error::Stranger | Error::Version(_)) {
                        self.negotiator.explain(&error, &mut self.io.buffers.outbound.bytes);
                    }
                    self.verdict = Some(Err(error));
                }
            }
        }
    }
}

/// The future of `over_async` and `over_messages`.
#[must_use = "nothing is opened until this is awaited"]
pub struct Opening<P> {
    /// Until it is finished.
    state: Option<P>,
    link: OpeningLink,
}

/// All of an opening that does not depend on the protocol's type.
struct OpeningLink {
    negotiation: ExclusiveMutex<Option<Negotiation>>,
    timeout: Option<Duration>,
    deadline: Deadline,
}

impl OpeningLink {
    fn poll(&mut self, wait: &Wait<'_>) -> Poll<Result<Link>> {
        let negotiation = self.negotiation.get().as_mut().expect(POLLED_AGAIN);
        let outcome = ready!(self.deadline.wait(wait, self.timeout, &mut |wait| negotiation.poll(wait)));
        let Negotiation { io, finish, negotiator, .. } = self.negotiation.get().take().expect(POLLED_AGAIN);
        Poll::Ready(outcome.map(|()| finish(io, negotiator.peer(), negotiator.terms())))
    }
}

impl<P> Opening<P> {
    pub(super) fn new(negotiation: Negotiation, state: P, timeout: Option<Duration>) -> Self {
        let negotiation = ExclusiveMutex::new(Some(negotiation));
        Self { state: Some(state), link: OpeningLink { negotiation, timeout, deadline: Deadline::default() } }
    }

    /// Opens on this thread.
    pub(super) fn wait(mut self) -> Result<Chan<P>> {
        finished(self.poll_open(&Wait::BLOCKING))
    }

    fn poll_open(&mut self, wait: &Wait<'_>) -> Poll<Result<Chan<P>>> {
        self.link.poll(wait).map_ok(|link| Chan::new(link, self.state.take().expect(POLLED_AGAIN)))
    }
}

impl<P> Unpin for Opening<P> {}

impl<P> Future for Opening<P> {
    type Output = Result<Chan<P>>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        cooperate(context, |context| self.poll_open(&Wait::task(context)))
    }
}
