//! The user's end of a stream.

use std::io;
use std::pin::Pin;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::sync::Notify;

use crate::flow::{Ending, Flow};

/// Bytes to and from one peer, for `wire::over_async`. They arrive whole and in
/// order, or there is an error.
///
/// Shutting it down, as `close_async` does, ends both directions, and waits until the peer has all that was written, or fails.
/// Dropping it does the same in the background, so a process that is about to exit should close it.
#[derive(Debug)]
pub struct Stream(pub(crate) Arc<Shared>);

/// What the stream shares with its driver.
#[derive(Debug)]
pub(crate) struct Shared {
    state: Mutex<State>,
    /// There may be something to publish.
    pub work: Notify,
}

#[derive(Debug)]
struct State {
    flow: Flow,
    has_driver: bool,
    reader: Option<Waker>,
    writer: Option<Waker>,
}

impl Shared {
    pub fn new(flow: Flow) -> Arc<Self> {
        Arc::new(Self {
            state: Mutex::new(State { flow, has_driver: true, reader: None, writer: None }),
            work: Notify::new(),
        })
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn lose_driver(&self) {
        self.lock().has_driver = false;
        // Any other reason has been given by now, and stands.
        self.change(|flow| flow.end(Ending::Broker("the runtime has shut down".to_owned())));
    }

    /// Changes the flow for the driver, and wakes whoever may now go on.
    pub fn change<R>(&self, change: impl FnOnce(&mut Flow) -> R) -> R {
        let mut state = self.lock();
        let result = change(&mut state.flow);
        let is_readable = !state.flow.unread().is_empty() || state.flow.ending().is_some();
        let wakers = [state.reader.take_if(|_| is_readable), state.writer.take()];
        drop(state);
        wakers.into_iter().flatten().for_each(Waker::wake);
        result
    }
}

fn wait<T>(place: &mut Option<Waker>, context: &Context<'_>) -> Poll<T> {
    *place = Some(context.waker().clone());
    Poll::Pending
}

impl AsyncRead for Stream {
    fn poll_read(self: Pin<&mut Self>, context: &mut Context<'_>, buffer: &mut ReadBuf<'_>) -> Poll<io::Result<()>> {
        let state = &mut *self.0.lock();
        match (state.flow.unread(), state.flow.ending()) {
            ([], None) => return wait(&mut state.reader, context),
            ([], Some(Ending::Closed)) => {}
            ([], Some(ending)) => return Poll::Ready(Err(ending.into())),
            (unread, _) => {
                let count = unread.len().min(buffer.remaining());
                buffer.put_slice(&unread[..count]);
                state.flow.consume(count);
                if state.flow.owes_credit() {
                    self.0.work.notify_one();
                }
            }
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Stream {
    fn poll_write(self: Pin<&mut Self>, context: &mut Context<'_>, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let mut state = self.0.lock();
        let count = state.flow.write(bytes)?;
        if count == 0 && !bytes.is_empty() {
            return wait(&mut state.writer, context);
        }
        drop(state);
        self.0.work.notify_one();
        Poll::Ready(Ok(count))
    }

    /// What has been written has credit, and is published without being asked for.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let state = &mut *self.0.lock();
        if state.flow.leave() {
            self.0.work.notify_one();
        }
        match state.flow.ending() {
            Some(Ending::Closed) if state.flow.has_loss() => Poll::Ready(Err(io::Error::new(
                io::ErrorKind::ConnectionAborted,
                "the peer has left without all that was written",
            ))),
            Some(Ending::Closed) if !state.has_driver => Poll::Ready(Ok(())),
            // The peer may be waiting for our goodbye, and this process about to exit.
            None | Some(Ending::Closed) => wait(&mut state.writer, context),
            Some(ending) => Poll::Ready(Err(ending.into())),
        }
    }
}

impl Drop for Stream {
    fn drop(&mut self) {
        self.0.lock().flow.leave();
        self.0.work.notify_one();
    }
}
