//! Whether the peer's protocol fits ours.
//!
//! It is enough that their equations are written `alike`. If they are not, a `search` runs the two against each other,
//! and where that cannot finish, a second one looks `far` off.

mod alike;
mod far;
mod search;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use self::search::{Outcome, search};
use super::description::{Description, Node};
use crate::{Error, Result};

/// A verdict that took more steps than this is kept for the next peer that says the same.
const QUICK: usize = 200;
/// How many are kept.
const KEPT: usize = 16;

const MALFORMED: Error = Error::unexpected("a description of a protocol", "a malformed one");

/// Our description and the peer's, as bytes.
type Descriptions = [Box<[u8]>; 2];

/// `both` is our description as bytes, and the peer's.
pub(crate) fn check(ours: &Description<'_>, both: [&[u8]; 2]) -> Result<()> {
    static SLOW: Mutex<VecDeque<(Descriptions, Result<()>)>> = Mutex::new(VecDeque::new());
    let slow = || SLOW.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some((_, verdict)) = slow().iter().find(|([ours, theirs], _)| [&ours[..], &theirs[..]] == both) {
        return verdict.clone();
    }
    let theirs = &Description::decode(both[1]).ok_or(MALFORMED)?;
    if alike::fit([ours, theirs]) {
        return Ok(());
    }
    let (outcome, steps) = search(ours, theirs);
    let is_slow = steps > QUICK || matches!(outcome, Outcome::Unsure);
    let verdict = match outcome {
        Outcome::Fits => Ok(()),
        Outcome::Mismatch(error) => Err(error),
        Outcome::Unsure => far::search([ours, theirs]).map_err(|error| explain_by_starts([ours, theirs], error)),
    };
    if is_slow {
        let mut slow = slow();
        slow.truncate(KEPT - 1);
        slow.push_front((both.map(Box::from), verdict.clone()));
    }
    verdict
}

/// Where the two would fit if they started at the same indices, those say more than a long trace does.
fn explain_by_starts<'a>(sides: [&'a Description<'a>; 2], mismatch: Error) -> Error {
    let (Error::NotDual(step) | Error::Incompatible { step, .. }) = mismatch else { return mismatch };
    let reason = match alike::differing_starts(sides).first() {
        Some([Node::Counter { offset: ours, .. }, Node::Counter { offset: theirs, .. }]) => {
            format!("our counter starts at {ours}, and the peer's at {theirs}")
        }
        Some([Node::Stack { symbols: ours, .. }, Node::Stack { symbols: theirs, .. }]) => {
            let common = ours.iter().rev().zip(theirs.iter().rev()).take_while(|(own, other)| own == other).count();
            format!("our stack and the peer's start with only their top {common} symbols in common")
        }
        _ => return mismatch,
    };
    Error::Incompatible { step, reason }
}

/// A name from the peer, made fit for a log.
pub(crate) fn printable(name: &str) -> String {
    name.chars().take(100).flat_map(char::escape_debug).collect()
}
