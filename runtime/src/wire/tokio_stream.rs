//! Tokio's streams. They are polled by whichever task or thread takes a step, so no task is spawned.

use std::future::poll_fn;
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex};
use std::task::{Context, Poll, Wake, Waker, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use super::Remote;
use super::frames::Inbound;
use super::signal::Signal;
use super::stream::Stream;
use crate::link::{Link, block_on, lock};
use crate::{Chan, Error, Result};

pub(super) trait Duplex: AsyncRead + AsyncWrite + Send {}

impl<S: AsyncRead + AsyncWrite + Send> Duplex for S {}

pub(super) struct TokioStream {
    inner: Mutex<Inner>,
    /// A stream keeps one waker, so borrowers, who may be many, are woken through this.
    relay: Arc<Relay>,
}

struct Inner {
    stream: Pin<Box<dyn Duplex>>,
    inbound: Inbound,
    /// How much of the frame in hand has been written.
    written: usize,
}

struct Relay(Signal);

impl Wake for Relay {
    fn wake(self: Arc<Self>) {
        self.0.notify();
    }
}

/// Polls outside tokio's budget for a task, which would otherwise say "not yet" until the task yields.
fn unconstrained<T>(context: &mut Context<'_>, poll: impl FnMut(&mut Context<'_>) -> Poll<T>) -> Poll<T> {
    pin!(tokio::task::unconstrained(poll_fn(poll))).poll(context)
}

impl TokioStream {
    pub fn new(stream: Pin<Box<dyn Duplex>>, limit: usize) -> Self {
        let inner = Mutex::new(Inner { stream, inbound: Inbound::new(limit), written: 0 });
        Self { inner, relay: Arc::new(Relay(Signal::default())) }
    }
}

impl Inner {
    fn poll_arrival(&mut self, context: &mut Context<'_>) -> Poll<()> {
        while !self.inbound.is_ready() {
            let mut buffer = ReadBuf::new(self.inbound.spare());
            let read = ready!(self.stream.as_mut().poll_read(context, &mut buffer)).map(|()| buffer.filled().len());
            self.inbound.note(read);
        }
        Poll::Ready(())
    }
}

impl Stream for TokioStream {
    fn has_arrived(&self) -> bool {
        let waker = Waker::from(self.relay.clone());
        unconstrained(&mut Context::from_waker(&waker), |context| lock(&self.inner).poll_arrival(context)).is_ready()
    }

    /// `has_arrived` has seen to it.
    fn expect_arrival(&self) {}

    fn signal(&self) -> &Signal {
        &self.relay.0
    }

    fn poll_arrival(&mut self, context: &mut Context<'_>) -> Poll<()> {
        lock(&self.inner).poll_arrival(context)
    }

    fn receive(&mut self, timeout: Option<Duration>, take: &mut dyn FnMut(&mut Inbound) -> Result<()>) -> Result<()> {
        let mut inner = lock(&self.inner);
        if !inner.inbound.is_ready() {
            block_on(timeout, |context| unconstrained(context, |context| inner.poll_arrival(context)))
                .ok_or(Error::TimedOut)?;
        }
        take(&mut inner.inbound)
    }

    fn write(&mut self, bytes: &mut Vec<u8>) -> Result<()> {
        block_on(None, |context| unconstrained(context, |context| self.poll_write(context, bytes))).unwrap_or(Ok(()))
    }

    fn poll_write(&mut self, context: &mut Context<'_>, bytes: &mut Vec<u8>) -> Poll<Result<()>> {
        let Inner { stream, written, .. } = &mut *lock(&self.inner);
        while *written < bytes.len() {
            match ready!(stream.as_mut().poll_write(context, &bytes[*written..]))? {
                0 => return Poll::Ready(Err(Error::Disconnected)),
                count => *written += count,
            }
        }
        ready!(stream.as_mut().poll_flush(context))?;
        *written = 0;
        Poll::Ready(Ok(()))
    }

    fn poll_close(&mut self, context: &mut Context<'_>) -> Poll<()> {
        lock(&self.inner).stream.as_mut().poll_shutdown(context).map(drop)
    }
}

/// The future of `over_async`. It reads while it writes, as the stream may hold less than a greeting.
#[must_use = "nothing is opened until this is awaited"]
pub struct Opening<P> {
    parts: Option<(Remote, P)>,
    written: Option<Result<()>>,
    read: Option<Result<()>>,
}

impl<P> Opening<P> {
    pub(super) fn new(parts: (Remote, P)) -> Self {
        Self { parts: Some(parts), written: None, read: None }
    }
}

impl<P> Unpin for Opening<P> {}

impl<P> Future for Opening<P> {
    type Output = Result<Chan<P>>;

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        let Self { parts, written, read } = &mut *self;
        let (remote, _) = parts.as_mut().expect("a future was polled after it had finished");
        if written.is_none()
            && let Poll::Ready(outcome) = remote.poll_flush(context)
        {
            *written = Some(outcome);
        }
        if read.is_none() {
            *read = Some(ready!(remote.poll_arrival(context)).and_then(|()| remote.check_greeting()));
        }
        let outcome = match (read.clone(), written.clone()) {
            (Some(read), Some(written)) => read.and(written),
            // A peer with another protocol is left time to learn that too.
            (Some(Err(error)), None) if !matches!(error, Error::NotDual(_)) => Err(error),
            _ => return Poll::Pending,
        };
        let endpoint = parts.take().map(|(remote, state)| Chan::new(Link::wire(remote), state));
        Poll::Ready(outcome.and(endpoint.ok_or(Error::Disconnected)))
    }
}
