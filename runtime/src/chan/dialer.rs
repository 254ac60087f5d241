//! Opening sessions from many threads and tasks, through one endpoint.

use std::fmt;
use std::future::poll_fn;
use std::sync::Arc;
use std::task::{Poll, Waker, ready};

use super::{Chan, Protocol, Sends, channel};
use crate::rt::park::block_until;
use crate::rt::scheduler::cooperate;
use crate::rt::{ExclusiveMutex, Signal, Ticket, Wait};
use crate::{Error, Result};

/// Gives each caller a session of its own, by sending its other end through an endpoint that does nothing else.
///
/// It is cheap to clone. That endpoint is dropped with the last clone, and the sessions go on without it.
///
/// ```
/// use session_shades::{Chan, Dialer, Dual, Result, channel, session_types};
///
/// session_types! {
///     type Call = ?u32.!u32.end;
///     type Calls = !Call.Calls;
/// }
///
/// fn serve(mut c: Chan<Dual<Calls>>) -> Result<()> {
///     loop {
///         let call;
///         (call, c) = c.recv()?;
///         std::thread::spawn(|| call.recv().and_then(|(n, call)| call.send(2 * n)?.close()));
///     }
/// }
///
/// let (calls, server) = channel::<Calls>(); // Or the two sides of a connection.
/// std::thread::spawn(|| serve(server));
/// let dialer = Dialer::new(calls);
/// assert_eq!(dialer.open()?.send(21)?.recv()?.0, 42);
/// # Ok::<(), session_shades::Error>(())
/// ```
pub struct Dialer<P>(Arc<Shared<P>>);

struct Shared<P> {
    endpoint: ExclusiveMutex<Box<dyn Dials<P>>>,
    /// An endpoint keeps one waker, so callers are woken through this.
    signal: Arc<Signal>,
    relay: Waker,
}

/// The endpoint without its type, or the error that has ended it.
trait Dials<P>: Send {
    fn poll_room(&mut self, wait: &Wait<'_>) -> Poll<Result<()>>;

    fn put(&mut self, session: Chan<P>) -> Result<()>;
}

impl<P, D: Sends<Chan<P>, Next = D> + Send> Dials<P> for Result<Chan<D>> {
    fn poll_room(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        let link = &mut self.as_mut().map_err(|error| error.clone())?.link;
        let room = ready!(link.poll_room_for_endpoint(wait));
        if let Some(error) = room.as_ref().err().filter(|&error| *error != Error::BlockingStep) {
            *self = Err(error.clone());
        }
        Poll::Ready(room)
    }

    fn put(&mut self, session: Chan<P>) -> Result<()> {
        *self = std::mem::replace(self, Err(Error::Disconnected)).and_then(|c| c.put_value(session));
        self.as_ref().map(drop).map_err(Error::clone)
    }
}

/// One caller's place among those who wait.
struct Caller<'a, P>(&'a Shared<P>, Option<Ticket>);

impl<P: Protocol> Caller<'_, P> {
    fn poll(&mut self, wait: &Wait<'_>) -> Poll<Result<Chan<P::Peer>>> {
        let (Shared { endpoint, signal, relay }, ticket) = (self.0, &mut self.1);
        let (mut endpoint, relayed) = (endpoint.lock(), Wait { waker: relay, ..*wait });
        if endpoint.poll_room(&relayed)?.is_pending() {
            signal.watch(ticket, Some(wait.waker));
            ready!(endpoint.poll_room(&relayed))?;
        }
        let (theirs, ours) = channel::<P>();
        Poll::Ready(endpoint.put(theirs).map(|()| ours))
    }
}

impl<P> Drop for Caller<'_, P> {
    fn drop(&mut self) {
        if self.1.is_some() {
            // It may have finished the wait that would have woken the others.
            self.0.signal.watch(&mut self.1, None);
            self.0.signal.notify();
        }
    }
}

impl<P: Protocol> Dialer<P> {
    /// A dialer over `endpoint`, whose protocol is to send one `P` after another. Its peer may be local or remote.
    pub fn new<D: Sends<Chan<P>, Next = D> + Send + 'static>(endpoint: Chan<D>) -> Self {
        let signal = Arc::new(Signal::default());
        let endpoint = ExclusiveMutex::new(Box::new(Result::<Chan<D>>::Ok(endpoint)) as _);
        Self(Arc::new(Shared { endpoint, relay: signal.clone().into(), signal }))
    }

    /// A new session, whose other end is on its way to the peer. It waits only while the peer is far behind.
    ///
    /// # Errors
    ///
    /// As for [`send`](Chan::send). Each later call then gives the same.
    pub fn open(&self) -> Result<Chan<P::Peer>> {
        let mut caller = Caller(&self.0, None);
        block_until(None, |waker| caller.poll(&Wait::parked(waker))).unwrap_or(Err(Error::BlockingStep))
    }

    /// [`open`](Dialer::open), as a future. It is safe to cancel.
    ///
    /// # Errors
    ///
    /// As for [`open`](Dialer::open).
    pub async fn open_async(&self) -> Result<Chan<P::Peer>> {
        let mut caller = Caller(&self.0, None);
        poll_fn(|context| cooperate(context, |context| caller.poll(&Wait::task(context)))).await
    }
}

impl<P> Clone for Dialer<P> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<P> fmt::Debug for Dialer<P> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Dialer").finish_non_exhaustive()
    }
}
