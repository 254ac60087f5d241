//! Each operation on an endpoint goes to a local channel, or else to the driver.

use std::any::Any;
use std::task::{Context, Poll, Waker};

use super::carrier::{Carrier, DONE};
use super::driver::{Driver, Event, Policy};
use super::local::{End, Local};
use super::pipeline::Lane;
use crate::protocol::{self, Expected, Farewell, Labels, ReplyCursor};
use crate::rt::scheduler::CoopBudget;
use crate::rt::{Ticket, Wait, WaitMode, finished};
use crate::{Error, Result};

/// The untyped part of an endpoint. Generated code passes it on, and can do nothing else with it.
///
/// Every step moves it, so it is one word, which stays in a register. It is empty if it began as ended.
pub struct Link(Option<Box<Parts>>);

// Nothing in a link is ever pinned, and a step that panics takes the endpoint with it.
impl Unpin for Link {}
impl std::panic::UnwindSafe for Link {}
impl std::panic::RefUnwindSafe for Link {}

struct Parts {
    route: Route,
    note: Note,
    session: SessionId,
    budget: CoopBudget,
}

impl Parts {
    #[inline(always)]
    fn new(session: SessionId, route: Route) -> Self {
        Self { route, note: None, session, budget: CoopBudget::default() }
    }
}

// A tag of its own is quicker to test than one in a niche.
#[repr(u8)]
enum Route {
    Local(Local),
    Driven(Driver),
}

/// Tells the sessions of this process apart in traces.
#[derive(Clone, Copy)]
struct SessionId(#[cfg(feature = "tracing")] u64);

impl SessionId {
    #[inline]
    fn new() -> Self {
        #[cfg(feature = "tracing")]
        static NEXT: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(1);
        Self(
            #[cfg(feature = "tracing")]
            NEXT.fetch_add(1, std::sync::atomic::Ordering::Relaxed),
        )
    }
}

/// Whatever the typed endpoint wants to keep here.
type Note = Option<Box<dyn Any + Send + Sync>>;

impl Link {
    /// It allocates first, so that the parts are written in place.
    pub(crate) fn pair(capacity: Option<usize>) -> (Self, Self) {
        let (places, session) = ((Box::new_uninit(), Box::new_uninit()), SessionId::new());
        let [left, right] = End::pair(capacity);
        let parts = |end| Parts::new(session, Route::Local(Local(end)));
        (Self(Some(Box::write(places.0, parts(left)))), Self(Some(Box::write(places.1, parts(right)))))
    }

    #[inline]
    pub(crate) fn ended() -> Self {
        Self(None)
    }

    fn driven(session: SessionId, carrier: Box<dyn Carrier>, policy: Policy) -> Self {
        Self(Some(Box::new(Parts::new(session, Route::Driven(Driver::new(carrier, policy))))))
    }

    #[inline(always)]
    fn route(&mut self) -> Option<&mut Route> {
        self.0.as_deref_mut().map(|parts| &mut parts.route)
    }

    /// Only a link with a driver has anything to flush.
    #[inline(always)]
    fn driver(&mut self) -> Option<&mut Driver> {
        if let Route::Driven(driver) = self.route()? { Some(driver) } else { None }
    }

    /// Both ends of a session within this process have the same, and so do its replies.
    #[cfg(feature = "tracing")]
    pub(crate) fn session(&self) -> Option<u64> {
        self.0.as_deref().map(|parts| parts.session.0)
    }

    pub(crate) fn note(&self) -> Option<&Note> {
        self.0.as_deref().map(|parts| &parts.note)
    }

    #[inline]
    pub(crate) fn note_mut(&mut self) -> Option<&mut Note> {
        self.0.as_deref_mut().map(|parts| &mut parts.note)
    }

    /// For an async step that would not wait: ready unless its task should first let others run.
    #[inline(always)]
    pub(crate) fn poll_budget(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.0.as_deref_mut().map_or(Poll::Ready(()), |parts| parts.budget.poll_spend(context))
    }
}

/// To send is to wait for capacity, to put the message, and to wait until it is sent.
impl Link {
    #[inline(always)]
    pub(crate) fn wait_for_capacity(&mut self) -> Result<()> {
        match self.route() {
            Some(Route::Local(local)) => local.wait_for_capacity()?,
            Some(Route::Driven(driver)) => finished(driver.poll_capacity(&Wait::BLOCKING))?,
            None => {}
        }
        Ok(())
    }

    #[inline(always)]
    pub(crate) fn poll_capacity(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        match self.route() {
            Some(Route::Local(local)) => local.0.poll_room(Some(context.waker())).map(Ok),
            Some(Route::Driven(driver)) => driver.poll_capacity(&Wait::task(context)),
            None => DONE,
        }
    }

    /// Ready when the next send will not wait at all.
    pub(crate) fn poll_room(&mut self, wait: &Wait<'_>) -> Poll<()> {
        match self.route() {
            Some(Route::Local(local)) => local.0.poll_room(Some(wait.waker)),
            Some(Route::Driven(driver)) => driver.poll_room(wait),
            None => Poll::Ready(()),
        }
    }

    #[inline(always)]
    pub(crate) fn put_label(&mut self, hash: u32, among: Labels) -> Result<()> {
        match self.route() {
            Some(Route::Local(local)) => local.send_label(hash),
            Some(Route::Driven(driver)) => driver.put_label(hash, among),
            None => Err(Error::Disconnected),
        }
    }

    #[inline(always)]
    pub(crate) fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        match self.route() {
            Some(Route::Local(local)) => local.send_value(|| protocol::value(value)),
            Some(Route::Driven(driver)) => driver.put_value(value),
            None => Err(Error::Disconnected),
        }
    }

    /// Only a peer in this process needs a value of its own.
    #[inline]
    pub(crate) fn put_borrowed<T: Clone + Send + 'static>(&mut self, value: &T) -> Result<()> {
        if let Some(driver) = self.driver() { driver.put_borrowed(value) } else { self.put_value(value.clone()) }
    }

    #[inline(always)]
    pub(crate) fn poll_sent(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.driver().map_or(DONE, |driver| driver.poll_sent(wait))
    }

    pub(crate) fn poll_flush(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        self.driver().map_or(DONE, |driver| driver.poll_flush_checked(wait))
    }

    /// A wait that only borrowed the endpoint is over or given up, and the session goes on.
    pub(crate) fn forget_wait(&mut self) {
        self.driver().map(Driver::forget_wait);
    }
}

/// Ending. The link is dropped after each of these.
impl Link {
    #[inline(always)]
    pub(crate) fn poll_close(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        match self.route() {
            Some(Route::Local(local)) => Poll::Ready(local.check_nothing_lost()),
            Some(Route::Driven(driver)) => driver.poll_close(wait),
            None => DONE,
        }
    }

    pub(crate) fn abort(mut self, reason: &dyn std::fmt::Display) {
        match self.route() {
            Some(Route::Local(local)) => local.0.set_reason(Farewell::because(reason).reason),
            Some(Route::Driven(driver)) => driver.set_farewell(Farewell::because(reason)),
            None => {}
        }
    }

    /// A step has failed to receive. The peer is told why, if the session's options say so.
    pub(crate) fn explain(&mut self, error: &Error) {
        if let Some(driver) = self.driver() {
            driver.explain(error);
        }
    }
}

/// Taking a message blocks until it has arrived, so an async step polls for the arrival first.
impl Link {
    #[inline(always)]
    pub(crate) fn take_label(&mut self, offered: Labels) -> Result<u32> {
        match self.route() {
            Some(Route::Local(local)) => local.take_label(),
            Some(Route::Driven(driver)) => driver.take_label(offered),
            None => Err(Error::Disconnected),
        }
    }

    #[inline(always)]
    pub(crate) fn take_value<T: 'static>(&mut self) -> Result<T> {
        match self.route() {
            Some(Route::Local(local)) => local.take_value::<T, Self>(),
            Some(Route::Driven(driver)) => driver.take_value(),
            None => Err(Error::Disconnected),
        }
    }

    /// Ready when taking would not wait, or with the reason that it never can be.
    #[inline(always)]
    pub(crate) fn poll_arrival(&mut self, context: &Context<'_>, expected: fn() -> Expected) -> Poll<Result<()>> {
        match self.route() {
            Some(Route::Local(local)) => local.0.poll_arrival(Some(context.waker())).map(Ok),
            Some(Route::Driven(driver)) => driver.poll_arrival(context, expected),
            None => DONE,
        }
    }

    /// For a borrower: whether the event is known to have happened. If not, `waker` is woken when that may have changed.
    /// It replaces whatever was registered under `ticket`.
    pub(crate) fn watch(
        &self,
        event: Event,
        ticket: &mut Option<Ticket>,
        waker: Option<&Waker>,
        mode: WaitMode,
    ) -> bool {
        self.0.as_deref().is_none_or(|parts| match (&parts.route, event) {
            (Route::Local(local), Event::Arrival) => local.0.watch(ticket, waker),
            (Route::Local(local), Event::Departure) => local.0.watch_departure(ticket, waker),
            (Route::Driven(driver), _) => driver.watch(event, ticket, waker, mode),
        })
    }

    pub(crate) fn unwatch(&self, ticket: &mut Option<Ticket>) {
        match self.0.as_deref().map(|parts| &parts.route) {
            Some(Route::Local(local)) => _ = local.0.watch(ticket, None),
            Some(Route::Driven(driver)) => driver.unwatch(ticket),
            None => {}
        }
    }
}

/// Deferring.
impl Link {
    /// Splits off the messages of a reply, as a link of their own. If `verdict` is an error, the session fails with it.
    pub(crate) fn defer(&mut self, cursor: ReplyCursor, verdict: Result<()>) -> Self {
        let Some(reply) = self.pipelined().map(|lane| lane.defer(cursor, verdict)) else { return Self::ended() };
        let Some(Parts { session, route: Route::Driven(driver), .. }) = self.0.as_deref_mut() else {
            return Self::ended();
        };
        // Now it is the reply that shows whether the peer has all.
        driver.has_sent_last = false;
        Self::driven(*session, Box::new(reply), driver.policy)
    }

    pub(crate) fn limit_deferred(&mut self, bytes: usize) {
        self.pipelined().inspect(|lane| lane.set_limit(bytes));
    }

    /// The session's own lane, if it has deferred a reply.
    fn lane(&mut self) -> Option<&Lane> {
        let carrier: &dyn Any = self.driver()?.carrier().ok()?;
        carrier.downcast_ref().filter(|lane: &&Lane| lane.is_session())
    }

    /// The same, after putting a pipeline round the carrier if there is none.
    fn pipelined(&mut self) -> Option<&Lane> {
        if self.lane().is_none() {
            let mut parts = self.0.take()?;
            let mut driver = match parts.route {
                Route::Local(local) => Driver::new(Box::new(local), Policy::default()),
                Route::Driven(driver) => driver,
            };
            let policy = driver.policy;
            driver.wrap_carrier(|carrier| Box::new(Lane::new(carrier, policy)));
            parts.route = Route::Driven(driver);
            self.0 = Some(parts);
        }
        self.lane()
    }
}

#[cfg(feature = "wire")]
impl Link {
    pub(crate) fn remote(transport: impl super::transport::Transport, policy: Policy) -> Self {
        Self::driven(SessionId::new(), Box::new(super::remote::Remote::new(transport)), policy)
    }

    /// If the session has a transport: sets its policy, and calls `change` with the transport.
    pub(crate) fn configure(&mut self, policy: Policy, change: &mut dyn FnMut(&mut dyn Any)) {
        let Some(driver) = self.driver() else { return };
        let mut is_remote = false;
        if let Ok(carrier) = driver.carrier() {
            carrier.with_transport(&mut |transport| {
                is_remote = true;
                change(transport);
            });
        }
        if is_remote {
            driver.policy = policy;
            self.lane().inspect(|lane| lane.set_policy(policy));
        }
    }

    /// Ends a session that has been flushed, without a word to the peer. First `take` is called with the transport, if
    /// there is one and no reply needs it.
    pub(crate) fn take_apart(mut self, take: &mut dyn FnMut(&mut dyn Any)) {
        if !self.lane().is_some_and(Lane::has_outstanding_replies)
            && let Some(Route::Driven(mut driver)) = self.0.map(|parts| parts.route)
        {
            _ = driver.carrier().map(|carrier| carrier.with_transport(take));
            driver.end(super::carrier::Ending::Abandoned);
        }
    }
}
