//! Three worker processes, one of which is killed.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use session_shades::{Error, Result};
use session_shades_nats::{Nats, async_nats};
use tokio::task::JoinSet;

use crate::{Broker, EchoChoice, Process, echo, open, serve, soon};

const NAME: &str = "workers::only_the_sessions_of_a_worker_that_is_killed_fail";
/// This makes the test a worker, and gives the broker's address.
const BROKER: &str = "WORKER_OF";

fn start_worker(broker: &Broker) -> Process {
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args([NAME, "--exact", "--ignored", "--nocapture"]).env(BROKER, broker.address()).stdout(Stdio::piped());
    let mut worker = Process(command.spawn().unwrap());
    let mut lines = BufReader::new(worker.0.stdout.as_mut().unwrap()).lines();
    assert!(lines.any(|line| line.unwrap().ends_with("listening")));
    worker
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs nats-server"]
async fn only_the_sessions_of_a_worker_that_is_killed_fail() -> Result<()> {
    if let Ok(address) = std::env::var(BROKER) {
        let listener = Nats::new(async_nats::connect(address).await.unwrap()).listen("echo", "workers").await?;
        println!("listening");
        serve(listener).await;
        return Ok(());
    }
    let broker = Broker::start();
    let (nats, mut workers) = (broker.nats().await, Vec::from_iter((0..3).map(|_| start_worker(&broker))));

    let first_halves = JoinSet::from_iter((0..1000).map(|_| {
        let nats = nats.clone();
        async move { open(&nats).await?.select_async(EchoChoice::Who).await?.recv_async().await }
    }));
    let halfway = soon(first_halves.join_all()).await.into_iter().collect::<Result<Vec<_>>>()?;
    let killed = workers.pop().unwrap().0.id();

    let second_halves = JoinSet::from_iter(halfway.into_iter().zip(0_u32..).map(|((worker, c), number)| async move {
        let finish = async { echo(c, &number.to_be_bytes()).await?.select_async(EchoChoice::Quit).await };
        (worker, async { finish.await?.close_async().await }.await)
    }));
    let (of_killed, of_others): (Vec<_>, Vec<_>) =
        soon(second_halves.join_all()).await.into_iter().partition(|(worker, _)| *worker == killed);
    assert!(of_killed.len() > 100 && of_others.len() > 200);
    assert!(of_killed.iter().all(|(_, outcome)| matches!(outcome, Err(Error::Io { .. } | Error::TimedOut))));
    assert_eq!(of_others.iter().find(|(_, outcome)| outcome.is_err()), None);
    // The group goes on with those that are left.
    for _ in 0..20 {
        drop(echo(open(&nats).await?, b"later").await?);
    }
    Ok(())
}
