//! Whether the peer's protocol fits ours.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::description::{Description, Node};
use super::search::{Outcome, search};
use super::{Own, alike};
use crate::link::lock;
use crate::{Error, Result};

/// A verdict that took more steps than this is kept for the next peer that says the same.
const QUICK: usize = 200;
/// How many are kept.
const KEPT: usize = 16;

/// A search is taken to have seen what comes of an index if it went so many steps deep for each unit of it.
const STEPS_FOR_A_UNIT: u64 = 8;

const MALFORMED: Error = Error::Unexpected { expected: "a description of a protocol", found: "a malformed one" };

/// Our description and the peer's, as bytes.
type Descriptions = [Box<[u8]>; 2];

pub(super) fn of(own: &Own, bytes: &[u8]) -> Result<()> {
    static SLOW: Mutex<VecDeque<(Descriptions, Result<()>)>> = Mutex::new(VecDeque::new());
    let both = [&own.bytes[..], bytes];
    if let Some((_, verdict)) = lock(&SLOW).iter().find(|([ours, theirs], _)| [&ours[..], &theirs[..]] == both) {
        return verdict.clone();
    }
    let (ours, theirs) = (&own.description, &Description::decode(bytes).ok_or(MALFORMED)?);
    if alike::fit([ours, theirs]) {
        return Ok(());
    }
    let (outcome, steps) = search(ours, theirs);
    let verdict = match outcome {
        Outcome::Fits => Ok(()),
        Outcome::Misfit(error) => Err(error),
        Outcome::Unsure(levels) => {
            alike::fit_but_for([ours, theirs]).into_iter().try_for_each(|indices| check_starts(indices, levels))
        }
    };
    if steps > QUICK {
        let mut slow = lock(&SLOW);
        slow.truncate(KEPT - 1);
        slow.push_front((both.map(Box::from), verdict.clone()));
    }
    verdict
}

/// Refuses two indices that first differ further down than a search of so many levels can have seen.
fn check_starts(indices: [&Node<'_>; 2], levels: usize) -> Result<()> {
    let (common, starts) = match indices {
        [Node::Counter { offset: ours, .. }, Node::Counter { offset: theirs, .. }] => {
            (*ours.min(theirs), format!("our counter starts at {ours}, and the peer's at {theirs}"))
        }
        [Node::Stack { symbols: ours, .. }, Node::Stack { symbols: theirs, .. }] => {
            let common = ours.iter().rev().zip(theirs.iter().rev()).take_while(|(own, other)| own == other).count();
            (common as u64, format!("our stack and the peer's start with only their top {common} symbols in common"))
        }
        _ => return Ok(()),
    };
    if common.saturating_mul(STEPS_FOR_A_UNIT) < levels as u64 {
        return Ok(());
    }
    Err(Error::Incompatible { step: levels + 1, reason: starts })
}
