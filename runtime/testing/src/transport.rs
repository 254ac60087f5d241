//! The transport under an endpoint of the code under test.

use std::any::{Any, TypeId};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Poll, ready};

use session_shades::__private::testing::{self, Due, Effort, NewSession, Presence, Timeout};
use session_shades::wire::transport::{Expected, Label, Labels, Outgoing, Place, Transport, Wait};
use session_shades::{Error, Result};

use crate::conversation::SessionId;
use crate::panics;
use crate::session::{Message, Sessions};
use crate::tape::Fault;

#[derive(Clone)]
pub(crate) struct Shared(Arc<Mutex<Sessions>>);

impl Shared {
    pub fn new(sessions: Sessions) -> Self {
        Self(Arc::new(Mutex::new(sessions)))
    }

    /// A user's generator may have panicked under it. That is reported like any other panic.
    pub fn lock(&self) -> MutexGuard<'_, Sessions> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn transport(&self, id: SessionId) -> ToPeer {
        ToPeer { shared: self.clone(), id, idle: Timeout::default() }
    }
}

pub(crate) struct ToPeer {
    shared: Shared,
    id: SessionId,
    /// It runs while the code waits for the peer to leave.
    idle: Timeout,
}

impl ToPeer {
    fn for_step(&mut self) -> (MutexGuard<'_, Sessions>, SessionId) {
        self.idle = Timeout::default();
        let sessions = self.shared.lock();
        panics::silence(&sessions.terms.silence);
        (sessions, self.id)
    }
}

impl Sessions {
    pub fn register<T>(&mut self, waker: &std::task::Waker) -> Poll<T> {
        if !self.wakers.iter().any(|other| other.will_wake(waker)) {
            self.wakers.push(waker.clone());
        }
        Poll::Pending
    }
}

impl Transport for ToPeer {
    fn put(&mut self, message: Outgoing<'_>) -> Result<usize> {
        let (mut sessions, id) = self.for_step();
        match message {
            Outgoing::Label(label) => sessions.hear_label(id, label)?,
            Outgoing::Payload(value) => sessions.hear_payload(id, value)?,
            // Deferred replies may still be read, so it is the drop that is judged.
            _ => {}
        }
        Ok(0)
    }

    fn put_abort(&mut self, reason: &str) -> Result<usize> {
        let (mut sessions, id) = self.for_step();
        sessions.conversation.push(id, format_args!("abort({reason:?})"));
        sessions.finish(id);
        Ok(0)
    }

    fn put_endpoint(&mut self, session: &mut Option<NewSession>) -> Result<usize> {
        let inner = {
            let (mut sessions, id) = self.for_step();
            sessions.hear_endpoint(id)?
        };
        *session = Some(testing::session(self.shared.transport(inner)));
        Ok(0)
    }

    fn adopt_endpoint(&mut self, endpoint: &mut dyn Any) -> Result<bool> {
        let mut returned = None;
        testing::visit_transport(endpoint, &mut |transport| {
            let ours = transport.downcast_ref::<Self>().filter(|other| Arc::ptr_eq(&other.shared.0, &self.shared.0));
            returned = ours.map(|other| other.id);
        });
        let (mut sessions, id) = self.for_step();
        returned.map_or(Ok(false), |returned| sessions.hear_return(id, returned).map(|()| true))
    }

    fn poll_flush(&mut self, _: &Wait<'_>) -> Poll<Result<()>> {
        Poll::Ready(Ok(()))
    }

    fn poll_arrival(&mut self, wait: &Wait<'_>, _: Expected) -> Poll<Result<()>> {
        let (mut sessions, id) = (self.shared.lock(), self.id);
        if sessions.has_message(id) {
            Poll::Ready(Ok(()))
        } else if sessions.all[id.0].fault.is_some() || sessions.all[id.0].walk.due() == Due::Nothing {
            Poll::Ready(Err(sessions.error(id)))
        } else {
            sessions.register(wait.context().waker())
        }
    }

    fn take_label(&mut self, offered: Labels) -> Result<Label> {
        let (mut sessions, id) = self.for_step();
        let Message::Label(label) = sessions.receive(id)? else { return Err(Error::Disconnected) };
        sessions.conversation.push(id, format_args!("&{label}"));
        offered.require(label)
    }

    fn take_payload(&mut self, place: Place<'_>) -> Result<usize> {
        let shared = self.shared.clone();
        let (mut sessions, id) = self.for_step();
        match sessions.receive(id)? {
            Message::Payload(position) => sessions.draw(id, position, place.payload())?.fill(place)?,
            Message::Count(count) => {
                sessions.conversation.push(id, format_args!("?{count}"));
                fill_count(place, count)?;
            }
            Message::Endpoint(inner) => {
                sessions.conversation.push(id, format_args!("?{inner}"));
                drop(sessions);
                place.fill(testing::link(shared.transport(inner)))?;
            }
            Message::Label(_) => return Err(Error::Disconnected),
        }
        Ok(0)
    }

    fn poll_close(&mut self, _: &Wait<'_>) -> Poll<Result<()>> {
        self.shared.lock().finish(self.id);
        Poll::Ready(Ok(()))
    }

    fn poll_presence(&mut self, wait: &Wait<'_>, effort: Effort) -> Poll<Presence> {
        // The runtime takes such looks by the clock, so they must change nothing.
        if effort == Effort::Harmless {
            return Poll::Pending;
        }
        let (mut sessions, id) = (self.shared.lock(), self.id);
        if sessions.has_message(id) {
            return Poll::Ready(Presence::Unread);
        }
        sessions.begin(id);
        let session = &sessions.all[id.0];
        if session.fault != Some(Fault::Leave) && session.walk.due() != Due::Nothing {
            _ = sessions.register::<()>(wait.context().waker());
            ready!(self.idle.poll(&wait.context(), sessions.terms.patience));
            sessions.strike(id, Fault::Leave);
            sessions.has_waited = true;
        }
        Poll::Ready(Presence::Gone(sessions.error(id)))
    }
}

impl Drop for ToPeer {
    fn drop(&mut self) {
        self.shared.lock().lose(self.id);
    }
}

fn fill_count(place: Place<'_>, count: u64) -> Result<()> {
    macro_rules! first_of {
        ($($type:ty),*) => {$(
            if place.payload() == TypeId::of::<$type>() {
                return place.fill(count as $type);
            }
        )*};
    }
    first_of!(u8, u16, u32, u128, usize);
    place.fill(count)
}
