//! A job queue in which every accepted job is owed exactly one result.
//!
//! The counter is the number of results owed. The server cannot send one too many, and neither side can finish while
//! one is missing: there is no such step in the type.

use std::sync::mpsc;
use std::thread;

use session_shades::{Chan, Dual, Dyn, Result, Z, channel, session_types};

/// A number whose smallest factor is wanted.
type Job = u64;
type Outcome = (Job, u64);

session_types! {
    /// The server's side, with `N` results owed.
    type Queue<0> = &{ submit: ?Job.Verdict<0>, finish: end };
    type Queue<N + 1> = &{ submit: ?Job.Verdict<N + 1>, collect: !Outcome.Queue<N> };
    type Verdict<N> = +{ accepted: Queue<N + 1>, rejected: !String.Queue<N> };
}

fn serve(c: Chan<Queue<Z>>) -> Result<()> {
    let (done, outcomes) = mpsc::channel();
    let consider = |(job, c): (Job, Chan<Verdict<Dyn>>)| {
        if job < 2 {
            return c.select(VerdictChoice::Rejected)?.send(format!("{job} has no prime factor"));
        }
        let done = done.clone();
        thread::spawn(move || done.send((job, (2..=job.isqrt()).find(|factor| job % factor == 0).unwrap_or(job))));
        Ok(c.select(VerdictChoice::Accepted)?.widen())
    };
    let mut c = c.widen();
    loop {
        c = match c.case()? {
            QueueCase::Zero(idle) => match idle.offer()? {
                QueueChoice::Submit(c) => consider(c.widen().recv()?)?,
                QueueChoice::Finish(c) => return c.close(),
            },
            QueueCase::Succ(busy) => match busy.offer()? {
                QueueChoice::Submit(c) => consider(c.widen().recv()?)?,
                QueueChoice::Collect(c) => c.send(outcomes.recv().expect("a job is running"))?,
            },
        };
    }
}

type Client = Chan<Dual<Queue<Dyn>>>;

fn submit(c: Client, job: Job) -> Result<Client> {
    let submitting = match c.case()? {
        QueueCase::Zero(c) => c.select(QueueChoice::Submit)?.widen(),
        QueueCase::Succ(c) => c.select(QueueChoice::Submit)?.widen(),
    };
    match submitting.send(job)?.offer()? {
        VerdictChoice::Accepted(c) => Ok(c.widen()),
        VerdictChoice::Rejected(c) => {
            let (reason, c) = c.recv()?;
            println!("rejected: {reason}");
            Ok(c)
        }
    }
}

/// The client keeps no count of its own: `finish` is on offer only when nothing is owed.
fn finish(mut c: Client) -> Result<Vec<Outcome>> {
    let mut outcomes = Vec::new();
    loop {
        match c.case()? {
            QueueCase::Zero(c) => return c.select(QueueChoice::Finish)?.close().map(|()| outcomes),
            QueueCase::Succ(owed) => {
                let (outcome, next) = owed.select(QueueChoice::Collect)?.recv()?;
                outcomes.push(outcome);
                c = next;
            }
        }
    }
}

fn main() -> Result<()> {
    let (server, client) = channel::<Queue<Z>>();
    let server = thread::spawn(|| serve(server));
    let mut outcomes = finish([1_000_003, 1, 221, 0, 49].into_iter().try_fold(client.widen(), submit)?)?;
    outcomes.sort_unstable();
    for (job, factor) in &outcomes {
        println!("the smallest factor of {job} is {factor}");
    }
    assert_eq!(outcomes, [(49, 7), (221, 13), (1_000_003, 1_000_003)]);
    server.join().expect("the server panicked")
}
