//! A thousand sessions, shared by three worker processes through NATS.
//!
//! Start `nats-server`, and run this with its address, such as `127.0.0.1:4222`.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use session_shades::{Chan, Dual, Result, session_types, wire};
use session_shades_nats::{Nats, Stream, async_nats};
use tokio::task::JoinSet;

session_types! {
    /// A worker gives its process id, and then keeps a total for this one session.
    #[session(wire)]
    type Worker = !u32.Adding;
    type Adding = &{ add: ?u64.Adding, total: !u64.end };
}

const WORKERS: usize = 3;
const SESSIONS: u64 = 1000;
/// This makes the program a worker, and gives its subject.
const SUBJECT: &str = "NATS_WORKERS_SUBJECT";

type Failure = Box<dyn std::error::Error>;

#[tokio::main]
async fn main() -> Result<(), Failure> {
    let address = std::env::args().nth(1).ok_or("give the address of a NATS server, such as 127.0.0.1:4222")?;
    let nats = Nats::new(async_nats::connect(&address).await?);
    match std::env::var(SUBJECT) {
        Ok(subject) => work(&nats, &subject).await,
        Err(_) => hand_out(&nats, &address).await,
    }
}

async fn work(nats: &Nats, subject: &str) -> Result<(), Failure> {
    let mut listener = nats.listen(subject, "workers").await?;
    println!("listening");
    // Standard input ends when the parent does, however that happens.
    std::thread::spawn(|| {
        _ = std::io::stdin().read(&mut [0]);
        std::process::exit(0)
    });
    loop {
        let stream = listener.accept().await?;
        tokio::spawn(async { serve(stream).await.inspect_err(|error| eprintln!("a session failed: {error}")) });
    }
}

async fn serve(stream: Stream) -> Result<()> {
    let c = wire::Options::new().buffered().max_frame(64).over_async::<Worker>(stream).await?;
    let (mut c, mut total) = (c.send_async(std::process::id()).await?, 0_u64);
    loop {
        match c.offer_async().await? {
            AddingChoice::Add(add) => {
                let (number, next) = add.recv_async().await?;
                (c, total) = (next, total.saturating_add(number));
            }
            AddingChoice::Total(c) => return c.send_async(total).await?.close_async().await,
        }
    }
}

async fn hand_out(nats: &Nats, address: &str) -> Result<(), Failure> {
    let subject = format!("sums.{}", std::process::id());
    let workers = (0..WORKERS).map(|_| start_worker(address, &subject)).collect::<Result<Vec<_>, _>>()?;

    let mut sessions = JoinSet::new();
    for first in 0..SESSIONS {
        let (nats, subject) = (nats.clone(), subject.clone());
        sessions.spawn(async move { ask(&nats, &subject, first).await.map(|answer| (first, answer)) });
    }
    let mut served = BTreeMap::<u32, u64>::new();
    for outcome in sessions.join_all().await {
        let (first, (worker, total)) = outcome?;
        assert_eq!(total, (first..first + 10).sum::<u64>());
        *served.entry(worker).or_default() += 1;
    }
    served.iter().for_each(|(worker, count)| println!("worker {worker} served {count} sessions"));
    println!("all {SESSIONS} sessions gave the right total");

    // `wait` closes a worker's standard input first.
    Ok(workers.into_iter().try_for_each(|mut worker| worker.wait().map(drop))?)
}

fn start_worker(address: &str, subject: &str) -> Result<Child, Failure> {
    let mut command = Command::new(std::env::current_exe()?);
    let mut worker = command.arg(address).env(SUBJECT, subject).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    BufReader::new(worker.stdout.as_mut().expect("it is piped")).lines().next().ok_or("a worker did not start")??;
    Ok(worker)
}

/// Has a worker add up ten numbers. Gives its process id, and the total.
async fn ask(nats: &Nats, subject: &str, first: u64) -> Result<(u32, u64)> {
    let c: Chan<Dual<Worker>> = wire::Options::new().buffered().over_async(nats.connect(subject).await?).await?;
    let (worker, mut c) = c.recv_async().await?;
    for number in first..first + 10 {
        c = c.select_async(AddingChoice::Add).await?.send_async(number).await?;
    }
    let (total, c) = c.select_async(AddingChoice::Total).await?.recv_async().await?;
    c.close_async().await.map(|()| (worker, total))
}
