//! Driving the handshake. It reads while it writes, as a stream may hold less than the two sides have to say.

use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use super::connection::Pipe;
use super::handshake::Heard;
use crate::chan::POLLED_AGAIN;
use crate::link::{Link, Manner, Owned, Policy, Remote, Route, Timer, Wait, block, cooperate};
use crate::{Chan, Error, Result};

/// Any socket or pipe takes so much without a reader.
const NEVER_WAITS: usize = 512;

/// Makes the transport, once the peers agree.
pub(super) type Finish = Box<dyn FnOnce(Pipe) -> Route + Send>;

/// One side of a handshake, in whichever form it travels.
pub(super) trait Greeter: Send {
    /// See [`Handshake::hear`](super::handshake::Handshake::hear).
    fn hear(&mut self, bytes: &[u8], out: &mut Vec<u8>) -> Result<Heard>;
}

pub(super) struct Greeting {
    /// What this side says first is in it already.
    pipe: Pipe,
    greeter: Box<dyn Greeter>,
    finish: Finish,
    verdict: Option<Result<()>>,
    write_failure: Option<Error>,
}

impl Greeting {
    pub fn new(pipe: Pipe, greeter: impl Greeter + 'static, finish: Finish) -> Self {
        Self { pipe, greeter: Box::new(greeter), finish, verdict: None, write_failure: None }
    }

    fn poll(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        loop {
            self.hear();
            let must_not_block =
                matches!(wait.manner, Manner::Blocking(_)) && self.pipe.outbound.unsent() > NEVER_WAITS;
            let wait = &if must_not_block { Wait { manner: Manner::Parked, ..*wait } } else { *wait };
            let is_written = self.write_failure.is_some()
                || self.pipe.poll_flush(wait).map(|written| self.write_failure = written.err()).is_ready();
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
                (Some(_), _) => self.pipe.inbound.consume(self.pipe.inbound.bytes().len()),
            }
            // A read that blocks would not notice that a write on another thread has finished.
            let is_writing = !is_written && matches!(wait.manner, Manner::Blocking(_));
            let wait = &if is_writing { Wait { manner: Manner::Parked, ..*wait } } else { *wait };
            if let Err(error) = ready!(self.pipe.poll_fill(wait)) {
                return Poll::Ready(self.verdict.take().unwrap_or(Err(error)));
            }
        }
    }

    fn hear(&mut self) {
        while self.verdict.is_none() {
            match self.greeter.hear(self.pipe.inbound.bytes(), &mut self.pipe.outbound.bytes) {
                Ok(Heard::TooLittle) => return,
                Ok(Heard::Part(length)) => self.pipe.inbound.consume(length),
                Ok(Heard::All(length)) => {
                    self.pipe.inbound.consume(length);
                    self.verdict = Some(Ok(()));
                }
                Err(error) => self.verdict = Some(Err(error)),
            }
        }
    }
}

/// The future of `over_async` and `over_messages`.
#[must_use = "nothing is opened until this is awaited"]
pub struct Opening<P> {
    parts: Option<(Owned<Greeting>, P)>,
    policy: Policy,
    timeout: Option<Duration>,
    timer: Timer,
}

impl<P> Opening<P> {
    pub(super) fn new(greeting: Greeting, state: P, policy: Policy, timeout: Option<Duration>) -> Self {
        Self { parts: Some((Owned::new(greeting), state)), policy, timeout, timer: Timer::default() }
    }

    /// Opens on this thread.
    pub(super) fn wait(mut self) -> Result<Chan<P>> {
        let outcome = block(self.timeout, |wait| self.greeting().poll(wait));
        self.finish(outcome)
    }

    fn greeting(&mut self) -> &mut Greeting {
        self.parts.as_mut().expect(POLLED_AGAIN).0.get()
    }

    fn finish(&mut self, outcome: Result<()>) -> Result<Chan<P>> {
        let (greeting, state) = self.parts.take().expect(POLLED_AGAIN);
        let Greeting { pipe, finish, .. } = greeting.into_inner();
        outcome.map(|()| Chan::new(Link::remote(Remote::new(finish(pipe), self.policy)), state))
    }
}

impl<P> Unpin for Opening<P> {}

impl<P> Future for Opening<P> {
    type Output = Result<Chan<P>>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        cooperate(context, |context| {
            let (polled, timeout) = (self.greeting().poll(&Wait::task(context)), self.timeout);
            self.timer.limit(polled, timeout, context).map(|outcome| self.finish(outcome))
        })
    }
}
