//! No order of use deadlocks, or gives one request another's reply.

use std::time::Duration;

use futures_executor::block_on;
use session_shades::{Chan, Dual, Input, Reply, Result, channel, session_types, wait_any};

use crate::{each_carrier, everywhere};

session_types! {
    #[session(wire)]
    pub type Echo = +{ say: !Vec<u8>.?Vec<u8>.Echo, quit: end };
}

pub type Answer = Chan<Reply<Input<Vec<u8>, Echo>>>;

pub fn serve(mut c: Chan<Dual<Echo>>) -> Result<()> {
    loop {
        match c.offer()? {
            EchoChoice::Say(say) => c = say.recv().and_then(|(bytes, say)| say.send(bytes))?,
            EchoChoice::Quit(quit) => return quit.close(),
        }
    }
}

pub fn say(c: Chan<Echo>, bytes: Vec<u8>) -> Result<(Answer, Chan<Echo>)> {
    Ok(c.select(EchoChoice::Say)?.send(bytes)?.defer())
}

#[test]
fn any_mixture_of_asking_reading_and_dropping_gives_each_its_own() {
    for seed in 0..8 {
        let client = |mut c: Chan<Echo>| {
            let (mut random, mut open) = (fastrand::Rng::with_seed(seed), Vec::<(u8, Answer)>::new());
            for number in 0..100 {
                if random.u8(..5) == 0 {
                    let echoed;
                    (echoed, c) = c.select(EchoChoice::Say)?.send(vec![number])?.recv()?;
                    assert_eq!(echoed, [number]);
                } else {
                    let reply;
                    (reply, c) = say(c, vec![number])?;
                    open.push((number, reply));
                }
                while !open.is_empty() && random.u8(..3) == 0 {
                    let (number, reply) = open.swap_remove(random.usize(..open.len()));
                    match random.u8(..4) {
                        0 => drop(reply),
                        1 => assert_eq!(block_on(reply.recv_async())?.0, [number]),
                        2 => assert!(wait_any(&[&reply]) == 0 && reply.is_ready() && reply.recv()?.0 == [number]),
                        _ => assert_eq!(reply.recv()?.0, [number]),
                    }
                }
            }
            c.select(EchoChoice::Quit)?.close()?;
            open.into_iter().rev().try_for_each(|(number, reply)| {
                let (echoed, done) = reply.recv()?;
                assert_eq!(echoed, [number]);
                done.close()
            })
        };
        everywhere::<Echo>(client, serve);
    }
}

#[test]
fn a_write_that_waits_takes_in_replies() {
    for is_async in [false, true] {
        let client = |mut c: Chan<Echo>| {
            let mut replies = Vec::new();
            // Far more than any socket holds, each way.
            for number in 0..24 {
                let (c_say, bytes) = (c.select(EchoChoice::Say)?, vec![number; 1 << 20]);
                let (reply, next) =
                    if is_async { block_on(c_say.send_async(bytes)) } else { c_say.send(bytes) }?.defer();
                replies.push(reply);
                c = next;
            }
            for (number, reply) in (0..24).zip(replies) {
                assert!(reply.recv()?.0 == vec![number; 1 << 20]);
            }
            c.select(EchoChoice::Quit)?.close()
        };
        everywhere::<Echo>(client, serve);
    }
}

#[test]
fn replies_can_be_read_by_other_threads_while_more_are_asked_for() {
    let client = |mut c: Chan<Echo>| {
        let mut readers = Vec::new();
        for number in 0..40 {
            let (reply, next) = say(c, vec![number; 3000])?;
            readers.push(std::thread::spawn(move || reply.recv().map(|(echoed, _)| echoed == [number; 3000])));
            c = next;
        }
        // They send what is held back.
        assert!(readers.into_iter().all(|reader| reader.join().unwrap() == Ok(true)));
        c.select(EchoChoice::Quit)?.close()
    };
    everywhere::<Echo>(client, serve);
}

#[test]
fn the_peer_finishes_though_every_reply_is_dropped() {
    for closes_first in [false, true] {
        let client = |mut c: Chan<Echo>| {
            let mut kept = Vec::new();
            for _ in 0..300 {
                let (reply, next) = say(c, vec![1; 100])?;
                kept.extend(closes_first.then_some(reply));
                c = next;
            }
            c.select(EchoChoice::Quit)?.close()
        };
        everywhere::<Echo>(client, serve);
    }
}

#[test]
fn one_thread_can_be_both_sides() -> Result<()> {
    let (c, server) = channel::<Echo>();
    let (skipped, c) = say(c, vec![1])?;
    drop(skipped);
    let (reply, c) = say(c, vec![2])?;
    c.select(EchoChoice::Quit)?.close()?;
    assert!(!reply.is_ready());
    serve(server)?;
    assert_eq!(reply.recv()?.0, [2]);
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_call_that_times_out_does_not_end_the_session() -> Result<()> {
    for (c, server) in each_carrier::<Echo>()?.into_iter().skip(2) {
        let (late, c) = c.select_async(EchoChoice::Say).await?.send_async(vec![1]).await?.defer();
        assert!(tokio::time::timeout(Duration::from_millis(5), late.recv_async()).await.is_err());
        let served = std::thread::spawn(|| serve(server));
        let (reply, c) = c.select_async(EchoChoice::Say).await?.send_async(vec![2]).await?.defer();
        assert_eq!(tokio::spawn(reply.recv_async()).await.unwrap()?.0, [2]);
        c.select_async(EchoChoice::Quit).await?.close_async().await?;
        served.join().unwrap()?;
    }
    Ok(())
}

#[tokio::test]
async fn a_reply_outlives_a_write_that_is_cancelled() -> Result<()> {
    let ((near, far), options) = (tokio::io::duplex(64), session_shades::wire::Options::new().buffered());
    let (c, server) = tokio::try_join!(options.over_async::<Echo>(near), options.over_async::<Dual<Echo>>(far))?;
    let (reply, c) = c.select_async(EchoChoice::Say).await?.send_async(vec![1; 1000]).await?.defer();
    let stuck = c.select_async(EchoChoice::Say).await?.send_async(vec![2; 1 << 17]);
    assert!(tokio::time::timeout(Duration::from_millis(5), stuck).await.is_err());
    let served = tokio::task::spawn_blocking(|| serve(server));
    assert_eq!(reply.recv_async().await?.0, [1; 1000]);
    assert!(served.await.unwrap().is_err());
    Ok(())
}

#[tokio::test]
async fn many_tasks_wait_on_one_tokio_stream() -> Result<()> {
    let ((near, far), options) = (tokio::io::duplex(64), session_shades::wire::Options::new().buffered());
    let (mut c, server) = tokio::try_join!(options.over_async::<Echo>(near), options.over_async::<Dual<Echo>>(far))?;
    let (served, mut readers) = (tokio::task::spawn_blocking(|| serve(server)), Vec::new());
    for number in 0..200 {
        let (reply, next) = c.select_async(EchoChoice::Say).await?.send_async(vec![number; 1000]).await?.defer();
        readers.push(tokio::spawn(async move { reply.recv_async().await.map(|(echoed, _)| echoed == [number; 1000]) }));
        c = next;
    }
    c.select_async(EchoChoice::Quit).await?.close_async().await?;
    for reader in readers {
        assert!(reader.await.unwrap()?);
    }
    served.await.unwrap()
}
