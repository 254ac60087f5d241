//! No order of use deadlocks, or gives one request another's reply.

use std::time::Duration;

use session_shades::{Chan, Dual, Input, Reply, Result, channel, session_types, wait_any};

use crate::carriers::{MORE_THAN_FITS, RUNTIME};
use crate::setup::{Steps, converse, on_the_wire, spawn};

session_types! {
    #[session(wire)]
    pub type Echo = +{ say: !Vec<u8>.?Vec<u8>.Echo, quit: end };
}

pub type Answer = Chan<Reply<Input<Vec<u8>, Echo>>>;

pub fn serve(mut c: Chan<Dual<Echo>>) -> Result<()> {
    loop {
        match c.offers()? {
            EchoChoice::Say(say) => c = say.receives().and_then(|(bytes, say)| say.sends(bytes))?,
            EchoChoice::Quit(quit) => return quit.closes(),
        }
    }
}

pub fn say(c: Chan<Echo>, bytes: Vec<u8>) -> Result<(Answer, Chan<Echo>)> {
    Ok(c.selects(EchoChoice::Say)?.sends(bytes)?.defer())
}

#[test]
fn any_mixture_of_asking_reading_and_dropping_gives_each_its_own() {
    for seed in 0..2 {
        let client = |mut c: Chan<Echo>| {
            let (mut random, mut open) = (fastrand::Rng::with_seed(seed), Vec::<(u8, Answer)>::new());
            for number in 0..100 {
                if random.u8(..5) == 0 {
                    let echoed;
                    (echoed, c) = c.selects(EchoChoice::Say)?.sends(vec![number])?.receives()?;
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
                        1 => assert_eq!(RUNTIME.block_on(reply.recv_async())?.0, [number]),
                        2 => assert!(wait_any(&[&reply]) == 0 && reply.is_ready() && reply.receives()?.0 == [number]),
                        _ => assert_eq!(reply.receives()?.0, [number]),
                    }
                }
            }
            c.selects(EchoChoice::Quit)?.closes()?;
            open.into_iter().rev().try_for_each(|(number, reply)| {
                let (echoed, done) = reply.receives()?;
                assert_eq!(echoed, [number]);
                done.closes()
            })
        };
        converse::<Echo>(client, serve);
    }
}

#[test]
fn a_write_that_waits_takes_in_replies() {
    session_types! { #[session(wire)] type Texts = !String.?String.Texts; }
    fn text(number: u8) -> String {
        char::from(b'a' + number).to_string().repeat(MORE_THAN_FITS / 8)
    }
    converse::<Texts>(
        |mut c| {
            let mut replies = Vec::new();
            for number in 0..8 {
                let reply;
                (reply, c) = c.sends(text(number))?.defer();
                replies.push(reply);
            }
            (0..)
                .zip(replies)
                .try_for_each(|(number, reply)| reply.receives().map(|(echo, _)| assert!(echo == text(number))))
        },
        |peer| {
            (0..8)
                .try_fold(peer, |peer, _| peer.receives().and_then(|(text, peer)| peer.sends(text)))?
                .flushes()
                .map(drop)
        },
    );
}

#[test]
fn a_call_that_is_cancelled_does_not_end_the_session() {
    on_the_wire(|setup| {
        let (c, server) = setup.open::<Echo>()?;
        let (late, c) = say(c, vec![1])?;
        assert!(
            RUNTIME
                .block_on(async { tokio::time::timeout(Duration::from_millis(5), late.recv_async()).await })
                .is_err()
        );
        let served = spawn(|| serve(server));
        let (reply, c) = say(c, vec![2])?;
        assert_eq!(RUNTIME.block_on(RUNTIME.spawn(reply.recv_async())).unwrap()?.0, [2]);
        c.selects(EchoChoice::Quit)?.closes()?;
        served.join().unwrap()
    });
}

#[test]
fn replies_can_be_read_by_other_threads_while_more_are_asked_for() {
    let client = |mut c: Chan<Echo>| {
        let mut readers = Vec::new();
        for number in 0..40 {
            let (reply, next) = say(c, vec![number; 300])?;
            readers.push(spawn(move || reply.receives().map(|(echoed, _)| echoed == [number; 300])));
            c = next;
        }
        // They send what is held back.
        assert!(readers.into_iter().all(|reader| reader.join().unwrap() == Ok(true)));
        c.selects(EchoChoice::Quit)?.closes()
    };
    converse::<Echo>(client, serve);
}

#[test]
fn the_peer_finishes_though_every_reply_is_dropped() {
    for closes_first in [false, true] {
        let client = |mut c: Chan<Echo>| {
            let mut kept = Vec::new();
            for _ in 0..100 {
                let (reply, next) = say(c, vec![1; 100])?;
                kept.extend(closes_first.then_some(reply));
                c = next;
            }
            c.selects(EchoChoice::Quit)?.closes()
        };
        converse::<Echo>(client, serve);
    }
}

#[test]
fn one_thread_can_be_both_sides() -> Result<()> {
    let (c, server) = channel::<Echo>();
    let (skipped, c) = say(c, vec![1])?;
    drop(skipped);
    let (reply, c) = say(c, vec![2])?;
    c.selects(EchoChoice::Quit)?.closes()?;
    assert!(!reply.is_ready());
    serve(server)?;
    assert_eq!(reply.receives()?.0, [2]);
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
