//! What replies give when their session goes wrong.

use std::time::Duration;

use session_shades::{Dual, Dyn, Error, Result, channel_at, session_types, wire};

use crate::each_carrier;
use crate::kinds::{Kind, pair};
use crate::orders::{Echo, EchoChoice, say, serve};

#[test]
fn each_reply_gives_what_had_arrived_and_then_the_error() -> Result<()> {
    for (c, mut server) in each_carrier::<Echo>()? {
        let served = std::thread::spawn(move || {
            for _ in 0..2 {
                let EchoChoice::Say(say) = server.offer()? else { panic!("another label") };
                server = say.recv().and_then(|(bytes, say)| say.send(bytes))?;
            }
            let EchoChoice::Say(say) = server.offer()? else { panic!("another label") };
            say.recv().map(drop)
        });
        let (first, c) = say(c, vec![1])?;
        let (second, c) = say(c, vec![2])?;
        let (third, _c) = say(c, vec![3])?;
        assert_eq!(third.recv().err(), Some(Error::Disconnected));
        assert_eq!((second.recv()?.0, first.recv()?.0, served.join().unwrap()), (vec![2], vec![1], Ok(())));
    }
    Ok(())
}

#[test]
fn a_drop_reaches_the_peer_and_leaves_the_replies_readable() -> Result<()> {
    for (c, server) in each_carrier::<Echo>()? {
        let served = std::thread::spawn(|| serve(server));
        let (reply, c) = say(c, vec![1])?;
        drop(c);
        assert_eq!((served.join().unwrap(), reply.recv()?.0), (Err(Error::Disconnected), vec![1]));
    }
    Ok(())
}

#[test]
fn unread_replies_have_a_limit() -> Result<()> {
    for (mut c, server) in each_carrier::<Echo>()? {
        std::thread::spawn(|| serve(server));
        c.set_max_deferred(50_000);
        let mut replies = Vec::new();
        let error = loop {
            match say(c, vec![7; 20_000]) {
                Ok((reply, _next)) if replies.len() == 20 => break reply.recv().unwrap_err(),
                Ok((reply, next)) => {
                    replies.push(reply);
                    c = next;
                }
                Err(error) => break error,
            }
        };
        assert!(matches!(error, Error::TooMuchDeferred { limit: 50_000, .. }), "{error}");
        let read: Vec<_> = replies.into_iter().map(|reply| reply.recv().map(|(bytes, _)| bytes.len())).collect();
        assert_eq!(read[..3], [Ok(20_000), Ok(20_000), Ok(20_000)]);
        assert!(read[3..].iter().all(|late| *late == Err(error.clone())));
    }
    Ok(())
}

#[test]
fn a_reply_that_times_out_is_skipped() -> Result<()> {
    let options = wire::Options::new();
    let (mut c, server) = pair::<Echo, Dual<Echo>>(Kind::Tcp, [options; 2])?;
    c.set_options(options.read_timeout(Duration::from_millis(10)));
    let (late, mut c) = say(c, vec![1])?;
    assert_eq!(late.recv().err(), Some(Error::TimedOut));
    std::thread::spawn(|| serve(server));
    c.set_options(options);
    assert_eq!(say(c, vec![2])?.0.recv()?.0, [2]);
    Ok(())
}

#[test]
fn branches_that_come_to_different_counts_fail_the_session() {
    session_types! {
        type Pick<N, M> = &{ first: Left<N>, second: Left<M> };
        type Left<N> = !u8.Left<N + 1>;
    }
    let outcome = |counts| {
        let (c, _peer) = channel_at::<Pick<Dyn, Dyn>>(counts);
        c.defer().1.send(1).map(drop)
    };
    assert_eq!((outcome((2, 2)), outcome((2, 3))), (Ok(()), Err(Error::WrongIndex)));
}

#[test]
fn a_session_whose_reply_has_failed_sends_no_more() -> Result<()> {
    let (mut c, server) = session_shades::channel::<Echo>();
    std::thread::spawn(|| serve(server));
    c.set_max_deferred(1000);
    let (large, c) = say(c, vec![1; 2000])?;
    let (small, c) = say(c, vec![2])?;
    let error = small.recv().unwrap_err();
    assert!(matches!(error, Error::TooMuchDeferred { .. }), "{error}");
    assert_eq!((c.select(EchoChoice::Say).err(), large.recv()?.0.len()), (Some(error), 2000));
    Ok(())
}

#[test]
fn close_waits_for_each_dropped_reply_and_says_if_one_never_comes() -> Result<()> {
    let options = wire::Options::new();
    for (answered, outcome) in [(12, Ok(())), (11, Err(Error::Disconnected))] {
        let patient = options.buffered().read_timeout(Duration::from_secs(1));
        let (mut c, mut server) = pair::<Echo, Dual<Echo>>(Kind::Tcp, [patient, options])?;
        let served = std::thread::spawn(move || {
            // Together they take longer than one may.
            for _ in 0..answered {
                let EchoChoice::Say(say) = server.offer()? else { panic!("another label") };
                std::thread::sleep(Duration::from_millis(100));
                server = say.recv().and_then(|(bytes, say)| say.send(bytes))?;
            }
            server.offer().map(drop)
        });
        for _ in 0..12 {
            c = say(c, vec![1])?.1;
        }
        assert_eq!((c.select(EchoChoice::Quit)?.close(), served.join().unwrap()), (outcome, Ok(())));
    }
    Ok(())
}
