//! Each operation on an endpoint goes to a local channel, or else to the driver.

use std::any::Any;
use std::task::{Context, Poll, Waker, ready};

use super::carrier::{Carrier, DONE, Payload};
use super::driver::{Driver, Event, Policy};
use super::local::{End, Gone, Local};
use super::pipeline::Lane;
use super::relocation::{self, Relocatable};
use crate::protocol::{self, Expected, Farewell, Labels, ReplyCursor, Value};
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

    /// The route, after going on in the successor of a peer that is known to have moved.
    #[inline(always)]
    fn present_route(&mut self) -> Option<&mut Route> {
        if matches!(self.route()?, Route::Local(local) if local.0.has_peer_moved()) {
            _ = self.successor();
        }
        self.route()
    }

    /// For a local link whose peer is gone: goes on in the peer's successor, or else gives the step's error.
    #[cold]
    #[inline(never)]
    fn successor(&mut self) -> Result<&mut Driver> {
        if let Some(Route::Local(local)) = self.route() {
            let successor = local.take_successor().ok_or_else(|| local.gone())?;
            let is_drained = local.0.poll_arrival(None).is_ready() && local.0.has_read_all();
            self.drive(|local| match successor.policy {
                _ if is_drained => successor,
                policy => Driver::succeeding(Box::new(Relocatable::new(local, Some(successor))), policy),
            });
        }
        self.driver().ok_or(Error::Disconnected)
    }

    /// Replaces a local route by a driver.
    fn drive(&mut self, driver: impl FnOnce(Local) -> Driver) {
        if let Some(mut parts) = self.0.take() {
            parts.route = match parts.route {
                Route::Local(local) => Route::Driven(driver(local)),
                driven => driven,
            };
            self.0 = Some(parts);
        }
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
        match self.present_route() {
            Some(Route::Local(local)) => local.0.poll_room(Some(wait.waker)),
            Some(Route::Driven(driver)) => driver.poll_room(wait),
            None => Poll::Ready(()),
        }
    }

    /// Ready when an endpoint may be put, by one who will not wait until it is sent.
    pub(crate) fn poll_room_for_endpoint(&mut self, wait: &Wait<'_>) -> Poll<Result<()>> {
        match self.present_route() {
            Some(Route::Driven(driver)) => driver.poll_room_for_endpoint(wait),
            _ => self.poll_room(wait).map(Ok),
        }
    }

    #[inline(always)]
    pub(crate) fn put_label(&mut self, hash: u32, among: Labels) -> Result<()> {
        match self.route() {
            Some(Route::Local(local)) => match local.0.send_label(hash) {
                Ok(()) => Ok(()),
                Err(Gone) => self.put_label_in_successor(hash, among),
            },
            Some(Route::Driven(driver)) => driver.put_label(hash, among),
            None => Err(Error::Disconnected),
        }
    }

    #[inline(always)]
    pub(crate) fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        match self.route() {
            Some(Route::Local(local)) => match local.0.try_send_value(|| protocol::value(value)) {
                Ok(()) => Ok(()),
                Err(value) => self.put_value_in_successor(value()),
            },
            Some(Route::Driven(driver)) => driver.put_value(value),
            None => Err(Error::Disconnected),
        }
    }

    #[cold]
    fn put_label_in_successor(&mut self, hash: u32, among: Labels) -> Result<()> {
        self.successor()?.put_label(hash, among)
    }

    #[cold]
    fn put_value_in_successor(&mut self, value: Value) -> Result<()> {
        self.successor()?.put_owned(value)
    }

    pub(crate) fn put_endpoint(&mut self, endpoint: Self) -> Result<()> {
        let mut endpoint = Some(protocol::value(endpoint));
        let put = match self.route() {
            Some(Route::Local(local)) => local.put_payload(Payload::Owned(&mut endpoint)).map(drop),
            Some(Route::Driven(driver)) => driver.carrier()?.put_endpoint_locally(&mut endpoint),
            None => Err(Error::Disconnected),
        };
        // It has not been taken if the peer is remote, or has just become so.
        let Some(Ok(end)) = endpoint.map(Self::into_local_end) else { return put };
        match self.successor() {
            Ok(driver) => {
                if driver.is_remote() {
                    relocation::send(driver, end?, Self::into_local_end)
                } else {
                    put
                }
            }
            Err(_) => put,
        }
    }

    fn into_local_end(value: Value) -> Result<Result<Option<Local>>, Value> {
        Ok(match value.downcast::<Self>()?.into_inner().0.map(|parts| parts.route) {
            None => Ok(None),
            Some(Route::Local(local)) if local.successor().is_none() => Ok(Some(local)),
            Some(_) => Err(relocation::refusal()),
        })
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
        if let Some(Route::Driven(driver)) = self.present_route() { driver.poll_flush_checked(wait) } else { DONE }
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
        match self.present_route() {
            Some(Route::Local(local)) => Poll::Ready(local.check_nothing_lost()),
            Some(Route::Driven(driver)) => driver.poll_close(wait),
            None => DONE,
        }
    }

    pub(crate) fn abort(mut self, reason: &dyn std::fmt::Display) {
        let farewell = Farewell::because(reason);
        if let Some(Route::Local(local)) = self.route() {
            // A peer that moves after this takes the reason with it.
            local.0.set_reason(farewell.reason.clone());
        }
        _ = self.successor().map(|driver| driver.set_farewell(farewell));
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
            Some(Route::Local(local)) => match local.take_label() {
                Some(label) => label,
                None => self.take_label_from_successor(offered),
            },
            Some(Route::Driven(driver)) => driver.take_label(offered),
            None => Err(Error::Disconnected),
        }
    }

    #[inline(always)]
    pub(crate) fn take_value<T: 'static>(&mut self) -> Result<T> {
        match self.route() {
            Some(Route::Local(local)) => match local.take_value::<T, Self>() {
                Some(value) => value,
                None => self.successor()?.take_value(),
            },
            Some(Route::Driven(driver)) => driver.take_value(),
            None => Err(Error::Disconnected),
        }
    }

    #[cold]
    fn take_label_from_successor(&mut self, offered: Labels) -> Result<u32> {
        self.successor()?.take_label(offered)
    }

    #[cold]
    fn poll_successor(&mut self, context: &Context<'_>, expected: fn() -> Expected) -> Poll<Result<()>> {
        self.successor().map_or(DONE, |driver| driver.poll_arrival(context, expected))
    }

    /// Ready when taking would not wait, or with the reason that it never can be.
    #[inline(always)]
    pub(crate) fn poll_arrival(&mut self, context: &Context<'_>, expected: fn() -> Expected) -> Poll<Result<()>> {
        match self.route() {
            Some(Route::Local(local)) => {
                ready!(local.0.poll_arrival(Some(context.waker())));
                if local.0.has_read_all() { self.poll_successor(context, expected) } else { DONE }
            }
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
        let local = match self.0.as_deref().map(|parts| &parts.route) {
            Some(Route::Local(local)) => local,
            Some(Route::Driven(driver)) => return driver.watch(event, ticket, waker, mode),
            None => return true,
        };
        let is_in_successor = || local.0.has_peer_moved() && local.0.has_nothing_unread();
        if !is_in_successor() {
            let has_happened = match event {
                Event::Arrival => local.0.watch(ticket, waker),
                Event::Departure => local.0.watch_departure(ticket, waker),
            };
            if !(has_happened && is_in_successor()) {
                return has_happened;
            }
        }
        let Some(successor) = local.successor() else { return true };
        successor.lock().as_ref().is_none_or(|driver| driver.watch(event, ticket, waker, mode))
    }

    pub(crate) fn unwatch(&self, ticket: &mut Option<Ticket>) {
        match self.0.as_deref().map(|parts| &parts.route) {
            Some(Route::Local(local)) => match local.0.has_peer_moved().then(|| local.successor()).flatten() {
                Some(successor) => successor.lock().iter().for_each(|driver| driver.unwatch(ticket)),
                None => _ = local.0.watch(ticket, None),
            },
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
            self.present_route();
            self.drive(|local| Driver::new(Box::new(Relocatable::new(local, None)), Policy::default()));
            let driver = self.driver()?;
            let policy = driver.policy;
            driver.wrap_carrier(|carrier| Box::new(Lane::new(carrier, policy)));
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
        let Some(Route::Driven(driver)) = self.present_route() else { return };
        driver.follow_carrier();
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
