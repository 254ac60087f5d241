//! Whether the peer's protocol fits ours.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::description::{Description, Node};
use super::search::{Outcome, search};
use super::{Own, alike, far};
use crate::link::lock;
use crate::{Error, Result};

/// A verdict that took more steps than this is kept for the next peer that says the same.
const QUICK: usize = 200;
/// How many are kept.
const KEPT: usize = 16;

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
    let is_slow = steps > QUICK || matches!(outcome, Outcome::Unsure);
    let verdict = match outcome {
        Outcome::Fits => Ok(()),
        Outcome::Misfit(error) => Err(error),
        Outcome::Unsure => far::search([ours, theirs]).map_err(|error| blame_starts([ours, theirs], error)),
    };
    if is_slow {
        let mut slow = lock(&SLOW);
        slow.truncate(KEPT - 1);
        slow.push_front((both.map(Box::from), verdict.clone()));
    }
    verdict
}

/// Where the two would fit if they started at the same indices, those say more than a long trace does.
fn blame_starts<'a>(sides: [&'a Description<'a>; 2], misfit: Error) -> Error {
    let (Error::NotDual(step) | Error::Incompatible { step, .. }) = misfit else { return misfit };
    let reason = match alike::fit_but_for(sides).first() {
        Some([Node::Counter { offset: ours, .. }, Node::Counter { offset: theirs, .. }]) => {
            format!("our counter starts at {ours}, and the peer's at {theirs}")
        }
        Some([Node::Stack { symbols: ours, .. }, Node::Stack { symbols: theirs, .. }]) => {
            let common = ours.iter().rev().zip(theirs.iter().rev()).take_while(|(own, other)| own == other).count();
            format!("our stack and the peer's start with only their top {common} symbols in common")
        }
        _ => return misfit,
    };
    Error::Incompatible { step, reason }
}
