//! The sender reads its own bytes, as only it can know that they would give another value.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Serialize;

use super::digest::{Digest, Member};
use super::fault::Fault;
use super::guard::{Budget, Exceeded, MOST_COPIES};
use crate::rt::threads;

/// What reading back may take of the caller's stack.
const STACK_IN_PLACE: usize = 256 << 10;
const FIRST_THREAD: usize = 16 << 20;
const LAST_THREAD: usize = 1 << 30;

/// How reading back ended.
pub enum Read<R> {
    Gave(R),
    /// A peer with this type gets the same error. One with another type may well read the bytes.
    Failed,
    /// As a type that is only ever sent may have `unimplemented!()` for its `Deserialize`.
    Panicked,
}

/// Runs `read`, which decodes a `T` from `frame` bytes and drops it. If that needs much stack, it gets a thread.
pub fn run<T, R: Send>(frame: usize, read: impl Fn(&Budget) -> Option<R> + Sync) -> Result<Read<R>, Fault> {
    let mut gave = None;
    let has_returned = run_with_stack(frame, size_of::<T>(), &mut |budget| gave = read(budget))?;
    Ok(if has_returned { gave.map_or(Read::Failed, Read::Gave) } else { Read::Panicked })
}

/// Says whether `read` returned, and did not panic. It is not generic, as each payload type would pay to compile it.
fn run_with_stack(frame: usize, size: usize, read: &mut (dyn FnMut(&Budget) + Send)) -> Result<bool, Fault> {
    let mut within = |stack: usize| {
        let budget = Budget::own(frame, stack);
        let has_returned = catch_unwind(AssertUnwindSafe(|| read(&budget))).is_ok();
        (budget.exceeded() != Some(Exceeded::Stack)).then_some(has_returned)
    };
    // The first frames are on the stack before the budget is asked.
    let least = size.saturating_mul(MOST_COPIES);
    let mut outcome = (least <= STACK_IN_PLACE).then(|| within(STACK_IN_PLACE)).flatten();
    let mut stack = FIRST_THREAD.max(least.saturating_mul(4));
    while outcome.is_none() && stack <= LAST_THREAD {
        threads::with_stack(stack, &mut || outcome = within(stack / 2))
            .map_err(|error| Fault::new(format_args!("no thread could be started to check it: {error}")))?;
        stack = stack.saturating_mul(4);
    }
    outcome.ok_or_else(|| Fault::new("it is nested too deeply for any stack"))
}

/// What a peer with the same type would get.
pub enum RoundTrip {
    Same,
    /// Another value, which differs within this place.
    Changed(Option<Member>),
    Unreadable {
        is_not_finite: bool,
    },
}

/// Compares `value` with what `read` makes of its `frame` bytes.
pub fn compare<T: Serialize>(
    value: &T,
    frame: usize,
    read: impl Fn(&Budget) -> Option<T> + Sync,
) -> Result<RoundTrip, Fault> {
    let copy = |with_places| run::<T, _>(frame, |budget| Digest::of(&read(budget)?, with_places).ok());
    let sent = Digest::of(value, false)?;
    match copy(false)? {
        Read::Gave(copy) if copy.hash == sent.hash => return Ok(RoundTrip::Same),
        Read::Gave(_) => {}
        Read::Failed | Read::Panicked => return Ok(RoundTrip::Unreadable { is_not_finite: sent.is_not_finite }),
    }
    let again = Digest::of(value, true)?;
    // One that is written differently each time, with a nonce or the time of day, cannot be compared.
    if again.hash != sent.hash {
        return Ok(RoundTrip::Same);
    }
    let kept = if let Read::Gave(copy) = copy(true)? { HashSet::from_iter(copy.places) } else { HashSet::<_>::new() };
    Ok(RoundTrip::Changed(again.places.into_iter().find(|place| !kept.contains(place)).map(|(place, _)| place)))
}

/// The start of the error for a value that would arrive changed.
pub fn changed(place: Option<Member>) -> String {
    place.map_or_else(|| "it would arrive changed".to_owned(), |place| format!("{place} would arrive changed"))
}
