//! Waiting for endpoints without taking a step.

use std::cell::Cell;
use std::hash::{BuildHasher, RandomState};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::Duration;

use super::Chan;
use crate::link::{Event, Link};
use crate::rt::park::{after, block_until};
use crate::rt::scheduler::cooperate;
use crate::rt::{Ticket, Wait, WaitMode};

impl<P> Chan<P> {
    /// Whether [`recv`](Chan::recv) or [`offer`](Chan::offer) would return at once, be it with an error.
    ///
    /// ```
    /// # use session_shades::{End, Input, channel};
    /// let (c, peer) = channel::<Input<u8, End>>();
    /// assert!(!c.is_ready());
    /// let peer = peer.send(1)?;
    /// assert!(c.is_ready());
    /// # Ok::<(), session_shades::Error>(())
    /// ```
    #[must_use]
    pub fn is_ready(&self) -> bool {
        self.link.watch(Event::Arrival, &mut None, None, WaitMode::Now)
    }

    /// Waits until the endpoint [is ready](Chan::is_ready), for at most `timeout`, and says whether it is.
    ///
    /// ```
    /// # use session_shades::{End, Input, channel};
    /// let (c, peer) = channel::<Input<u8, End>>();
    /// assert!(!c.ready_timeout(std::time::Duration::from_millis(1)));
    /// ```
    #[must_use]
    pub fn ready_timeout(&self, timeout: Duration) -> bool {
        wait_any_timeout(&[self], timeout).is_some()
    }

    /// A future that finishes when the endpoint [is ready](Chan::is_ready). It only borrows, so it is safe to cancel.
    ///
    /// While nothing has come it waits for ever. Once a frame has begun, the wire's `read_timeout` bounds the rest of it:
    /// the endpoint is then ready, and its step gives [`TimedOut`](crate::Error::TimedOut).
    ///
    /// ```
    /// # use session_shades::{Chan, End, Input, Result};
    /// async fn patiently(c: Chan<Input<u8, End>>) -> Result<u8> {
    ///     loop {
    ///         tokio::select! {
    ///             () = c.ready() => return Ok(c.recv_async().await?.0),
    ///             () = tokio::time::sleep(std::time::Duration::from_secs(1)) => println!("still waiting"),
    ///         }
    ///     }
    /// }
    /// ```
    pub fn ready(&self) -> Ready<'_> {
        Ready(Watcher::new(&self.link, Event::Arrival))
    }
}

/// The future of [`ready`](Chan::ready).
#[must_use = "nothing is waited for until this is awaited"]
pub struct Ready<'a>(Watcher<'a>);

impl Future for Ready<'_> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<()> {
        self.0.poll(context)
    }
}

/// A wait that borrows an endpoint.
pub(super) struct Watcher<'a> {
    link: &'a Link,
    event: Event,
    ticket: Option<Ticket>,
}

impl<'a> Watcher<'a> {
    pub fn new(link: &'a Link, event: Event) -> Self {
        Self { link, event, ticket: None }
    }

    pub fn poll(&mut self, context: &mut Context<'_>) -> Poll<()> {
        cooperate(context, |context| if self.watch(&Wait::task(context)) { Poll::Ready(()) } else { Poll::Pending })
    }

    fn watch(&mut self, wait: &Wait<'_>) -> bool {
        self.link.watch(self.event, &mut self.ticket, Some(wait.waker), wait.mode)
    }
}

impl Drop for Watcher<'_> {
    fn drop(&mut self) {
        if self.ticket.is_some() {
            self.link.unwatch(&mut self.ticket);
        }
    }
}

/// An endpoint in any state, for [`wait_any`]. Only [`Chan`] implements it.
///
/// ```
/// # use session_shades::{Chan, End, Input, Waitable, wait_any};
/// fn first_to_speak(clients: &[Chan<Input<u8, End>>]) -> usize {
///     let all: Vec<&dyn Waitable> = clients.iter().map(|c| c as &dyn Waitable).collect();
///     wait_any(&all)
/// }
/// ```
pub trait Waitable: sealed::Linked {}

impl<P> Waitable for Chan<P> {}

mod sealed {
    pub trait Linked {
        fn link(&self) -> &super::Link;
    }
}

impl<P> sealed::Linked for Chan<P> {
    fn link(&self) -> &Link {
        &self.link
    }
}

/// Waits until one of the endpoints [is ready](Chan::is_ready), and gives its position.
///
/// Pass only those whose next step is `recv` or `offer`: nothing arrives at one whose turn it is to send.
/// Their protocols and transports may differ. If several are ready it picks one at random, so none is starved.
///
/// # Panics
///
/// If there are no endpoints, or none is ready in a page, as it would wait for ever.
///
/// ```
/// # use session_shades::{End, Input, channel, wait_any};
/// let (numbers, quiet) = channel::<Input<u8, End>>();
/// let (words, talker) = channel::<Input<String, End>>();
/// talker.send("hello".to_owned())?.close()?;
/// assert_eq!(wait_any(&[&numbers, &words]), 1);
/// # Ok::<(), session_shades::Error>(())
/// ```
#[must_use]
pub fn wait_any(endpoints: &[&dyn Waitable]) -> usize {
    assert!(!endpoints.is_empty(), "`wait_any` needs at least one endpoint");
    wait(endpoints, None).expect("a page cannot wait; await `ready()`")
}

/// As [`wait_any`], for at most `timeout`. There may be no endpoints.
///
/// ```
/// # use session_shades::{End, Input, channel, wait_any_timeout};
/// let (c, peer) = channel::<Input<u8, End>>();
/// assert_eq!(wait_any_timeout(&[&c], std::time::Duration::from_millis(1)), None);
/// ```
#[must_use]
pub fn wait_any_timeout(endpoints: &[&dyn Waitable], timeout: Duration) -> Option<usize> {
    wait(endpoints, Some(timeout))
}

/// The first that is ready in a random order, which gives each that is ready the same chance.
fn wait(endpoints: &[&dyn Waitable], timeout: Option<Duration>) -> Option<usize> {
    let mut order: Vec<usize> = (0..endpoints.len()).collect();
    for at in 0..order.len() {
        order.swap(at, at + random_below(endpoints.len() - at));
        if endpoints[order[at]].link().watch(Event::Arrival, &mut None, None, WaitMode::Now) {
            return Some(order[at]);
        }
    }
    let mut watchers = Vec::from_iter(endpoints.iter().map(|endpoint| Watcher::new(endpoint.link(), Event::Arrival)));
    block_until(after(timeout), |waker| {
        order.iter().copied().find(|&at| watchers[at].watch(&Wait::parked(waker))).map_or(Poll::Pending, Poll::Ready)
    })
}

fn random_below(bound: usize) -> usize {
    thread_local!(static STATE: Cell<u64> = Cell::new(RandomState::new().hash_one(())));
    STATE.set(STATE.get().wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407));
    (STATE.get() >> 33) as usize % bound
}
