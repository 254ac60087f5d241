//! The sender reads its own bytes, as only it can know that they would give another value.

use std::any::Any;
use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};

use serde::Serialize;

use super::digest::{Digest, Hashing, Member, Settings, View};
use super::fault::Fault;
use super::guard::{Budget, Exceeded, MOST_COPIES};
use crate::rt::threads;

/// What reading back may take of the caller's stack.
const STACK_IN_PLACE: usize = 256 << 10;
const FIRST_THREAD: usize = 16 << 20;
const LAST_THREAD: usize = 1 << 30;
/// So many copies of a set of two all have the order that it has not, about once in four billion times.
const COPIES_FOR_ORDER: usize = 32;

/// Fills an `Option` of the type, and says whether it could.
type Fill<'a> = &'a mut dyn FnMut(&mut dyn Any) -> bool;
type Show<'a> = &'a mut dyn FnMut(&dyn Any);
type Decode<'a> = &'a (dyn Fn(&Budget, &mut dyn Any) -> bool + Sync);

/// Makes and compares copies of one type. Little here is generic, as each payload type would pay to compile it.
pub struct Copier {
    size: usize,
    copy: fn(Fill<'_>, Show<'_>) -> bool,
    hash: fn(&dyn Any, &Hashing) -> Result<u64, Fault>,
}

fn copy<T: 'static>(fill: Fill<'_>, then: Show<'_>) -> bool {
    let mut slot = None::<T>;
    let (true, Some(copy)) = (fill(&mut slot), &slot) else { return false };
    then(copy);
    true
}

fn hash<T: Serialize + 'static>(value: &dyn Any, hashing: &Hashing) -> Result<u64, Fault> {
    if let Some(value) = value.downcast_ref::<T>() { value.serialize(hashing) } else { Err(Fault::unlisted()) }
}

/// How reading back ended.
pub enum Read {
    Succeeded,
    /// A peer with this type gets the same error. One with another type may well read the bytes.
    Failed,
    /// As a type that is only ever sent may have `unimplemented!()` for its `Deserialize`.
    Panicked,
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

impl Copier {
    pub fn of<T: Serialize + 'static>() -> Self {
        Self { size: size_of::<T>(), copy: copy::<T>, hash: hash::<T> }
    }

    /// Shows `then` the value that `fill` makes, if it makes one.
    #[inline]
    pub fn copy(&self, fill: Fill<'_>, then: Show<'_>) -> bool {
        (self.copy)(fill, then)
    }

    /// Runs `read`, which makes a copy from `frame` bytes and drops it. If that needs much stack, it gets a thread.
    #[inline]
    pub fn run(&self, frame: usize, read: &mut (dyn FnMut(&Budget) -> bool + Send)) -> Result<Read, Fault> {
        let mut within = |stack: usize| {
            let budget = Budget::own(frame, stack);
            let read = match catch_unwind(AssertUnwindSafe(|| read(&budget))) {
                Ok(true) => Read::Succeeded,
                Ok(false) => Read::Failed,
                Err(_) => Read::Panicked,
            };
            (budget.exceeded() != Some(Exceeded::Stack)).then_some(read)
        };
        // The first frames are on the stack before the budget is asked.
        let least = self.size.saturating_mul(MOST_COPIES);
        let mut outcome = (least <= STACK_IN_PLACE).then(|| within(STACK_IN_PLACE)).flatten();
        let mut stack = FIRST_THREAD.max(least.saturating_mul(4));
        while outcome.is_none() && stack <= LAST_THREAD {
            threads::with_stack(stack, &mut || outcome = within(stack / 2))
                .map_err(|error| Fault::new(format_args!("no thread could be started to check it: {error}")))?;
            stack = stack.saturating_mul(4);
        }
        outcome.ok_or_else(|| Fault::new("it is nested too deeply for any stack"))
    }

    #[inline]
    fn digest(&self, value: &dyn Any, settings: Settings) -> Result<Digest, Fault> {
        let hashing = Hashing::new(settings);
        (self.hash)(value, &hashing).map(|hash| hashing.finish(hash))
    }

    #[inline]
    fn digest_of_copy(&self, frame: usize, decode: Decode<'_>, settings: Settings) -> Result<Option<Digest>, Fault> {
        let mut digest = None;
        self.run(frame, &mut |budget| {
            digest = None;
            self.copy(&mut |slot| decode(budget, slot), &mut |copy| {
                digest = self.digest(copy, settings).ok();
            })
        })?;
        Ok(digest)
    }

    /// Compares `value` with what `decode` makes of its `frame` bytes.
    pub fn compare(&self, value: &dyn Any, frame: usize, view: View, decode: Decode<'_>) -> Result<RoundTrip, Fault> {
        let exact = Settings { view, has_places: false, is_text_ordered: true };
        let original = |settings| self.digest(value, settings);
        let copy = |settings| self.digest_of_copy(frame, decode, settings);
        let sent = match original(exact) {
            // A value may have a compact form and no readable one, as with a year of five digits.
            Err(_) if view == View::Readable => return self.compare(value, frame, View::Compact, decode),
            sent => sent?,
        };
        let first = match copy(exact)? {
            Some(copy) if copy.hash == sent.hash => return Ok(RoundTrip::Same),
            Some(copy) => copy.hash,
            None => return Ok(RoundTrip::Unreadable { is_not_finite: sent.is_not_finite }),
        };
        // One that is written differently each time, with a nonce or the time of day, cannot be compared.
        if original(exact)?.hash != sent.hash {
            return Ok(RoundTrip::Same);
        }
        let mut settings = Settings { has_places: true, is_text_ordered: false, ..exact };
        if copy(settings)?.map(|copy| copy.hash) == Some(original(settings)?.hash) {
            // Copies that differ from each other show that the order means nothing, as in a hash set that is one string.
            for _ in 1..COPIES_FOR_ORDER {
                if copy(exact)?.is_some_and(|copy| copy.hash != first) {
                    return Ok(RoundTrip::Same);
                }
            }
            settings.is_text_ordered = true;
        }
        let kept = HashSet::<_>::from_iter(copy(settings)?.into_iter().flat_map(|copy| copy.places));
        let changed = original(settings)?.places.into_iter().find(|place| !kept.contains(place));
        Ok(RoundTrip::Changed(changed.map(|(place, _)| place)))
    }
}

/// The start of the error for a value that would arrive changed.
pub fn changed(place: Option<Member>) -> String {
    place.map_or_else(|| "it would arrive changed".to_owned(), |place| format!("{place} would arrive changed"))
}
