//! Waits that only borrow the endpoint. There may be many at once.

use std::sync::Arc;
use std::task::{Poll, Waker};

use super::Driver;
use crate::link::carrier::{Carrier, Effort, Presence};
use crate::protocol::Expected;
use crate::rt::{Deadline, ExclusiveMutex, Signal, Ticket, Wait, WaitMode};

/// What a borrower waits for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Event {
    /// A message or an error has arrived.
    Arrival,
    /// The peer has gone, and nothing is left to receive.
    Departure,
}

#[derive(Default)]
pub(super) struct Borrowers {
    /// A carrier keeps one waker, so they are woken through this.
    signal: Arc<Signal>,
    partial: ExclusiveMutex<Option<PartialFrame>>,
}

/// A frame that a borrower has seen begin. Its deadline outlasts that borrower, as a `select!` makes a new one each time.
struct PartialFrame {
    position: u64,
    deadline: Deadline,
    is_late: bool,
}

impl Driver {
    /// Whether the event has happened. If not, `waker` is woken when it may have.
    pub fn watch(&self, event: Event, ticket: &mut Option<Ticket>, waker: Option<&Waker>, mode: WaitMode) -> bool {
        let borrowers = self.borrowers.get_or_init(Box::default);
        borrowers.signal.watch(ticket, waker);
        let wait = Wait { waker: &Waker::from(borrowers.signal.clone()), mode };
        let has_happened = self.carrier.lock().as_deref_mut().is_none_or(|carrier| match event {
            Event::Arrival => self.has_arrived(carrier, borrowers, &wait),
            Event::Departure => {
                _ = carrier.poll_flush(&wait);
                matches!(
                    carrier.poll_presence(&wait, Effort::Any),
                    Poll::Ready(Presence::Silent(_) | Presence::Gone(_))
                )
            }
        });
        if has_happened {
            // This borrower may have read the very bytes that would have woken the others.
            borrowers.signal.watch(ticket, None);
            borrowers.signal.notify();
        }
        has_happened
    }

    pub fn unwatch(&self, ticket: &mut Option<Ticket>) {
        self.borrowers.get().inspect(|borrowers| borrowers.signal.watch(ticket, None));
    }

    fn has_arrived(&self, carrier: &mut dyn Carrier, borrowers: &Borrowers, wait: &Wait<'_>) -> bool {
        let mut partial = borrowers.partial.lock();
        if carrier.poll_arrival(&wait.buffered(), Expected::Anything).is_ready()
            || (!carrier.flushes_as_it_reads() && matches!(carrier.poll_flush(wait), Poll::Ready(Err(_))))
            || carrier.poll_arrival(wait, Expected::Anything).is_ready()
        {
            *partial = None;
            return true;
        }
        let position = self.policy.read_timeout.and_then(|_| carrier.partial_frame());
        if position != partial.as_ref().map(|frame| frame.position) {
            *partial =
                position.map(|position| PartialFrame { position, deadline: Deadline::default(), is_late: false });
        }
        partial.as_mut().is_some_and(|frame| {
            frame.is_late = frame.deadline.poll_passed(wait, self.policy.read_timeout).is_ready();
            frame.is_late
        })
    }

    /// Whether a borrower has already waited out the `read_timeout` for the frame that comes next.
    pub(super) fn has_stalled(&mut self) -> bool {
        let partial = self.borrowers.get_mut().and_then(|borrowers| borrowers.partial.get().as_ref());
        let Some(position) = partial.filter(|frame| frame.is_late).map(|frame| frame.position) else { return false };
        self.carrier().is_ok_and(|carrier| carrier.partial_frame() == Some(position))
    }
}
