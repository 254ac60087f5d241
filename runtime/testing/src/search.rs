//! Many runs, until one fails.

use std::collections::HashSet;

use session_shades::__private::testing::{Mark, Side};

use crate::conversation::Conversation;
use crate::failure::Cause;
use crate::random::Rng;
use crate::run::{Record, Runner};
use crate::script::Script;
use crate::shrink::shrink;
use crate::tape::{self, Fault, Move};
use crate::{Coverage, Failure};

/// Unless the number of runs is given, there are so many, or as many as have so many steps in all.
const RUNS: usize = 256;
const STEPS: usize = 200_000;

/// Up to this step of a session, a fault is tried at each. Later ones are grouped by powers of two.
const EARLY: usize = 64;

#[derive(Clone, Copy, Default)]
pub(crate) struct Settings {
    pub seed: u64,
    pub runs: Option<usize>,
    pub has_faults: bool,
}

/// A step at which faults have been tried: where it and the step before it are written, and how late it came.
type Site = (Option<Mark>, Option<Mark>, usize);

pub(crate) async fn search(mut runner: Runner<'_>, settings: Settings) -> Result<Coverage, Failure> {
    let (mut seed, mut tried, mut work, mut long_runs) = (settings.seed, HashSet::new(), 0, Vec::new());
    for _ in 0..settings.runs.unwrap_or(RUNS) {
        let before = runner.work;
        let record = runner.run(Script::random(seed)).await;
        work += runner.work - before;
        let record = verdict(&mut runner, record, Some(seed)).await?;
        match settings.has_faults {
            true if record.steps <= EARLY => with_faults(&mut runner, &record, seed, &mut tried).await?,
            // Their faults take long, so those are tried last.
            true => long_runs.push(seed),
            false => {}
        }
        if settings.runs.is_none() && work > STEPS {
            break;
        }
        seed = Rng(!seed).next();
    }
    for seed in long_runs {
        let record = runner.run(Script::random(seed)).await;
        let record = verdict(&mut runner, record, Some(seed)).await?;
        with_faults(&mut runner, &record, seed, &mut tried).await?;
    }
    if let Some(text) = runner.terms.types.needless_generator() {
        return Err(Failure { cause: Cause::Setup(text), conversation: Conversation::default(), seed: None });
    }
    Ok(Coverage::new(&runner.course, &runner.taken))
}

/// One run, by a fuzzer's bytes.
pub(crate) async fn run_bytes(mut runner: Runner<'_>, bytes: &[u8], settings: Settings) -> Result<(), Failure> {
    let record = runner.run(Script::Raw { bytes: bytes.to_vec().into(), has_faults: settings.has_faults }).await;
    verdict(&mut runner, record, None).await.map(drop)
}

/// Gives a run back if it has passed, and otherwise shrinks it.
async fn verdict(runner: &mut Runner<'_>, record: Record, seed: Option<u64>) -> Result<Record, Failure> {
    let Some(cause) = record.cause.clone() else { return Ok(record) };
    let Record { cause: least, conversation, .. } = shrink(runner, record, &cause).await;
    Err(Failure { cause: least.unwrap_or(cause), conversation, seed })
}

/// Plays a run that has passed again, with each fault at each step.
async fn with_faults(
    runner: &mut Runner<'_>,
    passed: &Record,
    seed: u64,
    tried: &mut HashSet<Site>,
) -> Result<(), Failure> {
    for (path, places) in &passed.places {
        for (position, &(place, due)) in places.iter().enumerate() {
            let lateness = if position < EARLY { position } else { EARLY + position.ilog2() as usize };
            if !tried.insert((position.checked_sub(1).and_then(|before| places[before].0), place, lateness)) {
                continue;
            }
            for fault in
                Fault::ALL.into_iter().filter(|&fault| fault != Fault::Rubbish || due.side() == Some(Side::Peer))
            {
                let mut edited = passed.tape.clone();
                let session = tape::at(&mut edited, path).expect("the path is of this tape");
                session.splice(position.., [Move::Fault(fault)]);
                let record = runner.run(Script::replay(edited)).await;
                verdict(runner, record, Some(seed)).await?;
            }
        }
    }
    Ok(())
}
