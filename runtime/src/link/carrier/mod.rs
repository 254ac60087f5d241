//! Each operation on an endpoint, for whatever carries its messages.

use std::any::Any;
use std::task::{Context, Poll, Waker, ready};

pub(super) use self::pipelined::Medium;
use self::receive::receive;
use super::discard::discard;
use super::label::{Expected, Labels};
use super::lane::Lane;
use super::local::Local;
use super::message::{self, Value};
use super::outline::{NodeId, Outline};
use super::park::{self, Pace};
#[cfg(feature = "wire")]
use super::remote::Remote;
use super::scheduler::Fare;
use super::wait::{Manner, Wait};
use super::waiters::Ticket;
use super::walk::Walk;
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
    carrier: Carrier,
    note: Note,
    session: Session,
    fare: Fare,
}

impl Parts {
    #[inline(always)]
    fn new(session: Session, carrier: Carrier) -> Self {
        Self { carrier, note: None, session, fare: Fare::default() }
    }
}

/// Tells the sessions of this process apart in traces.
#[derive(Clone, Copy)]
struct Session(#[cfg(feature = "tracing")] u64);

impl Session {
    #[inline]
    fn fresh() -> Self {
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

// A tag of its own is quicker to test than one in a niche.
#[repr(u8)]
enum Carrier {
    Local(Local<Value>),
    #[cfg(feature = "wire")]
    Remote(Box<Remote>),
    /// Once a reply has been deferred.
    Lane(Lane),
}

/// A `match` on the carrier, which can be remote only with the feature `wire`. One arm may serve that and a lane.
macro_rules! by_carrier {
    ($carrier:expr, $local:pat => $on_local:expr, $other:pat => $on_other:expr, _ => $on_ended:expr $(,)?) => {
        by_carrier!($carrier, $local => $on_local, $other => $on_other, $other => $on_other, _ => $on_ended)
    };
    (
        $carrier:expr, $local:pat => $on_local:expr, $remote:pat => $on_remote:expr, $lane:pat => $on_lane:expr,
        _ => $on_ended:expr $(,)?
    ) => {
        match $carrier {
            Some(Carrier::Local($local)) => $on_local,
            #[cfg(feature = "wire")]
            Some(Carrier::Remote($remote)) => $on_remote,
            Some(Carrier::Lane($lane)) => $on_lane,
            None => $on_ended,
        }
    };
}

// After the macro, which they use.
mod pipelined;
mod receive;

const DONE: Poll<Result<()>> = Poll::Ready(Ok(()));

impl Link {
    fn new(session: Session, carrier: Carrier) -> Self {
        Self(Some(Box::new(Parts::new(session, carrier))))
    }

    /// It allocates first, so that the parts are written in place.
    pub(crate) fn pair(capacity: Option<usize>) -> (Self, Self) {
        let (places, session) = ((Box::new_uninit(), Box::new_uninit()), Session::fresh());
        let [left, right] = Local::pair(capacity);
        let parts = |local| Parts::new(session, Carrier::Local(local));
        (Self(Some(Box::write(places.0, parts(left)))), Self(Some(Box::write(places.1, parts(right)))))
    }

    #[inline]
    pub(crate) fn ended() -> Self {
        Self(None)
    }

    #[cfg(feature = "wire")]
    pub(crate) fn remote(remote: Remote) -> Self {
        Self::new(Session::fresh(), Carrier::Remote(Box::new(remote)))
    }

    #[cfg(feature = "wire")]
    pub(crate) fn with_remote(&mut self, change: &mut dyn FnMut(&mut Remote)) {
        by_carrier!(self.carrier(), _ => (), remote => change(remote), lane => {
            let policy = lane.with_link(|link| {
                link.with_remote(change);
                Ok(link.policy())
            });
            lane.policy = policy.unwrap_or(lane.policy);
        }, _ => ());
    }

    /// Ends the session without a word to the peer. Call it when all has been flushed.
    #[cfg(feature = "wire")]
    pub(crate) fn take_transport(&mut self) -> Option<Box<dyn Any>> {
        by_carrier!(
            self.carrier(),
            _ => None,
            remote => remote.take_transport(),
            lane => if lane.has_outstanding_replies() { None } else { lane.with_link(|link| Ok(link.take_transport())).ok()? },
            _ => None,
        )
    }

    #[inline(always)]
    fn carrier(&mut self) -> Option<&mut Carrier> {
        self.0.as_deref_mut().map(|parts| &mut parts.carrier)
    }

    fn borrowed(&self) -> Option<&Carrier> {
        self.0.as_deref().map(|parts| &parts.carrier)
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
    pub(crate) fn poll_fare(&mut self, context: &mut Context<'_>) -> Poll<()> {
        self.0.as_deref_mut().map_or(Poll::Ready(()), |parts| parts.fare.poll_pay(context))
    }

    /// To send is to wait for room, to put, and to settle. Only the first and the last can wait.
    #[inline(always)]
    pub(crate) fn wait_for_room(&mut self) -> Result<()> {
        match self.carrier() {
            Some(Carrier::Local(local)) if local.is_bounded() => {
                park::wait(Pace::BackingOff, |waker| local.poll_room(waker));
                Ok(())
            }
            Some(Carrier::Lane(lane)) => lane.wait_for_room(),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    pub(crate) fn poll_room(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        by_carrier!(
            self.carrier(),
            local => local.poll_room(Some(context.waker())).map(Ok),
            _ => DONE,
            lane => lane.poll_room(context),
            _ => DONE,
        )
    }

    /// Ready when the next send will not wait at all. If not, `waker` is woken when that may have changed.
    pub(crate) fn reserve(&mut self, waker: &Waker, manner: Manner) -> Poll<()> {
        by_carrier!(
            self.carrier(),
            local => local.poll_room(Some(waker)),
            other => other.reserve(&Wait { waker, manner }),
            _ => Poll::Ready(()),
        )
    }

    #[inline(always)]
    pub(crate) fn put_label(&mut self, hash: u32, among: Labels) -> Result<()> {
        by_carrier!(
            self.carrier(),
            local => local.send_label(hash).map_err(|_| Error::Disconnected),
            other => other.put_label(hash, among),
            _ => Err(Error::Disconnected),
        )
    }

    #[inline(always)]
    pub(crate) fn put_value<T: Send + 'static>(&mut self, value: T) -> Result<()> {
        by_carrier!(
            self.carrier(),
            local => local.send_value(|| message::value(value)).map_err(|_| Error::Disconnected),
            other => other.put_value(value),
            _ => Err(Error::Disconnected),
        )
    }

    /// Only a peer in this process needs a value of its own.
    #[inline]
    pub(crate) fn put_borrowed<T: Clone + Send + 'static>(&mut self, value: &T) -> Result<()> {
        by_carrier!(
            self.carrier(),
            _ => self.put_value(value.clone()),
            other => other.put_borrowed(value),
            _ => Err(Error::Disconnected),
        )
    }

    /// Flushes, unless what has been put may be held back.
    #[inline(always)]
    pub(crate) fn settle(&mut self) -> Result<()> {
        by_carrier!(self.carrier(), _ => Ok(()), other => other.settle(), _ => Ok(()))
    }

    #[inline(always)]
    pub(crate) fn poll_settle(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), _ => DONE, other => other.poll_settle(context), _ => DONE)
    }

    pub(crate) fn flush(&mut self) -> Result<()> {
        by_carrier!(self.carrier(), _ => Ok(()), other => other.flush(), _ => Ok(()))
    }

    pub(crate) fn poll_flush(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), _ => DONE, other => other.poll_flush(context), _ => DONE)
    }

    /// A flush that only borrowed the endpoint is over or given up, and the session goes on.
    pub(crate) fn forget_flush(&mut self) {
        by_carrier!(self.carrier(), _ => (), other => other.forget_flush(), _ => ());
    }

    #[inline(always)]
    pub(crate) fn take_label(&mut self, offered: Labels) -> Result<u32> {
        by_carrier!(
            self.carrier(),
            local => receive(local, #[inline(always)] |message| message.into_label()),
            other => other.take_label(offered),
            _ => Err(Error::Disconnected),
        )
    }

    #[inline(always)]
    pub(crate) fn take_value<T: 'static>(&mut self) -> Result<T> {
        by_carrier!(
            self.carrier(),
            local => receive(local, #[inline(always)] |message| message.into_value()),
            other => other.take_value(),
            _ => Err(Error::Disconnected),
        )
    }

    /// Ready when taking would not wait, or with the reason that it never can be.
    #[inline(always)]
    pub(crate) fn poll_arrival(&mut self, context: &Context<'_>, expected: fn() -> Expected) -> Poll<Result<()>> {
        by_carrier!(
            self.carrier(),
            local => local.poll_arrival(Some(context.waker())).map(Ok),
            other => other.poll_arrival(context, expected),
            _ => DONE,
        )
    }

    /// Whether taking is known not to wait. If not, `waker` is woken when that may have changed.
    /// It replaces whatever was registered under `ticket`.
    pub(crate) fn watch(&self, ticket: &mut Option<Ticket>, waker: Option<&Waker>, manner: Manner) -> bool {
        by_carrier!(self.borrowed(), local => local.watch(ticket, waker), other => other.watch(ticket, waker, manner), _ => true)
    }

    pub(crate) fn unwatch(&self, ticket: &mut Option<Ticket>) {
        by_carrier!(self.borrowed(), local => _ = local.watch(ticket, None), other => other.unwatch(ticket), _ => ());
    }

    #[inline(always)]
    pub(crate) fn close(mut self) -> Result<()> {
        by_carrier!(self.carrier(), _ => Ok(()), other => other.close(), _ => Ok(()))
    }

    #[inline]
    pub(crate) fn poll_close(&mut self, context: &Context<'_>) -> Poll<Result<()>> {
        by_carrier!(self.carrier(), _ => DONE, remote => remote.poll_close(context), lane => {
            *self = ready!(lane.poll_leave(context))?;
            self.poll_close(context)
        }, _ => DONE)
    }

    /// Splits off the messages of a reply, as a link of their own. If `verdict` is an error, the session fails with it.
    pub(crate) fn defer(&mut self, outline: Outline, start: NodeId, verdict: Result<()>) -> Self {
        let Some((lane, session)) = self.lane() else { return Self::ended() };
        _ = lane.written(verdict);
        Self::new(session, Carrier::Lane(lane.defer(Walk::new(outline, start))))
    }

    pub(crate) fn limit_deferred(&mut self, bytes: usize) {
        self.lane().inspect(|(lane, _)| lane.set_limit(bytes));
    }

    /// Makes this the lane of a pipeline, unless it is one.
    fn lane(&mut self) -> Option<(&Lane, Session)> {
        let session = self.0.as_deref()?.session;
        if !matches!(self.borrowed()?, Carrier::Lane(lane) if !lane.is_reply()) {
            let note = self.note_mut()?.take();
            let lane = Lane::new(std::mem::replace(self, Self::ended()));
            self.0 = Some(Box::new(Parts { note, ..Parts::new(session, Carrier::Lane(lane)) }));
        }
        if let Carrier::Lane(lane) = self.borrowed()? { Some((lane, session)) } else { None }
    }
}

impl Drop for Carrier {
    fn drop(&mut self) {
        let unread = by_carrier!(Some(self), local => local.close(), _ => None, _ => None);
        if let Some(unread) = unread {
            discard(unread);
        }
    }
}
