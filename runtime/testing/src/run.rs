//! One run of the code under test.

use std::collections::HashSet;
use std::future::poll_fn;
use std::mem::take;
use std::sync::{Arc, Weak};
use std::task::{Poll, ready};
use std::time::Duration;

use session_shades::__private::testing::{Course, Due, Mark, Timeout, Walk};

use crate::conversation::{Conversation, SessionId};
use crate::failure::Cause;
use crate::script::Script;
use crate::session::{Session, Sessions, Terms};
use crate::subject::Subject;
use crate::tape::{self, Fault, Path, Tape};
use crate::transport::Shared;
use crate::values::Types;

/// The code may choose to go on for ever, so after so many steps the peer leaves.
const MOST_STEPS: usize = 200_000;

/// How long the peer waits for code that takes no step. Once that was in vain, it will mostly be so in each run.
const PATIENCE: Duration = Duration::from_secs(1);
const LATER_PATIENCE: Duration = Duration::from_millis(20);
/// Such a wait is as much work as so many steps.
const WAIT: usize = 2_000;

pub(crate) struct Runner<'a> {
    pub course: Arc<Course>,
    pub terms: Terms,
    subject: Subject<'a>,
    /// The labels and equations that any run has taken.
    pub taken: HashSet<Mark>,
    /// How many steps all runs have had. A search is bounded by this, as time differs between machines.
    pub work: usize,
}

/// What has happened in a run.
pub(crate) struct Record {
    pub cause: Option<Cause>,
    pub tape: Tape,
    pub steps: usize,
    /// For each session, the step of each move.
    pub places: Vec<(Path, Places)>,
    pub conversation: Conversation,
}

pub(crate) type Places = Vec<(Option<Mark>, Due)>;

impl<'a> Runner<'a> {
    pub fn new(course: Course, types: Types, subject: Subject<'a>) -> Self {
        let terms = Terms { types: Arc::new(types), most_steps: MOST_STEPS, patience: PATIENCE, silence: Weak::new() };
        Self { course: Arc::new(course), terms, subject, taken: HashSet::new(), work: 0 }
    }

    pub async fn run(&mut self, script: Script) -> Record {
        let shared = Shared::new(Sessions::new(self.terms.clone(), Walk::new(self.course.clone()), script));
        let mut outcome = self.subject.call(shared.transport(SessionId::FIRST)).await.err();
        outcome.take_if(|cause| matches!(cause, Cause::Error(_)) && shared.lock().has_faulted);
        if outcome.is_none() {
            wait_for_the_rest(&shared).await;
        }
        let mut sessions = shared.lock();
        let cause = match sessions.flaw.take() {
            Some(cause @ Cause::Setup(_)) => Some(cause),
            flaw => outcome.or(flaw).filter(|_| !sessions.has_given_up),
        };
        let (steps, conversation) = (sessions.steps, take(&mut sessions.conversation));
        let mut record = Record { cause, tape: Tape::new(), steps, places: Vec::new(), conversation };
        for session in &mut sessions.all {
            *tape::at(&mut record.tape, &session.path).expect("a session comes after its parent") =
                session.tape.clone();
            record.places.push((session.path.clone(), take(&mut session.places)));
        }
        self.taken.extend(sessions.taken.drain());
        self.work += 1 + steps;
        if sessions.has_waited {
            (self.work, self.terms.patience) = (self.work + WAIT, LATER_PATIENCE);
        }
        // Whoever still has an endpoint must not wait for ever.
        (0..sessions.all.len()).for_each(|id| sessions.strike(SessionId(id), Fault::Leave));
        record
    }
}

/// Endpoints may have been handed to other threads or tasks. Those that can finish get the time to.
async fn wait_for_the_rest(shared: &Shared) {
    let (mut timeout, mut steps) = (Timeout::default(), 0);
    let is_awaited = |session: &Session| {
        !session.is_finished() && session.fault.is_none() && (session.path.is_empty() || session.walk.can_end())
    };
    poll_fn(|context| {
        let mut sessions = shared.lock();
        if sessions.flaw.is_none() && sessions.all.iter().any(is_awaited) {
            if std::mem::replace(&mut steps, sessions.steps) != sessions.steps {
                timeout = Timeout::default();
            }
            _ = sessions.register::<()>(context.waker());
            // An endpoint that was sent may well be kept, for another client's sake.
            let is_first_kept = is_awaited(&sessions.all[0]) && !sessions.has_faulted;
            ready!(timeout.poll(context, if is_first_kept { PATIENCE } else { sessions.terms.patience }));
            sessions.flaw = is_first_kept.then_some(Cause::Kept);
            sessions.has_waited = true;
        }
        Poll::Ready(())
    })
    .await;
}
