//! What replies give when their session goes wrong.

use std::time::Duration;

use session_shades::{Dyn, Error, Result, channel_at, session_types};

use super::orders::{Echo, EchoChoice, say, serve};
use crate::carriers::{Carrier, RUNTIME, open};
use crate::setup::{Steps, everywhere, on_the_wire, spawn};
use session_shades::wire::Options;

#[test]
fn each_reply_gives_what_had_arrived_and_then_the_error() {
    everywhere(|setup| {
        let (c, mut server) = setup.open::<Echo>()?;
        let served = spawn(move || {
            for _ in 0..2 {
                let EchoChoice::Say(say) = server.offers()? else { panic!("another label") };
                server = say.receives().and_then(|(bytes, say)| say.sends(bytes))?;
            }
            let EchoChoice::Say(say) = server.offers()? else { panic!("another label") };
            say.receives().map(drop)
        });
        let (first, c) = say(c, vec![1])?;
        let (second, c) = say(c, vec![2])?;
        let (third, _c) = say(c, vec![3])?;
        assert_eq!(third.receives().err(), Some(Error::Disconnected));
        assert_eq!((second.receives()?.0, first.receives()?.0, served.join().unwrap()), (vec![2], vec![1], Ok(())));
        Ok(())
    });
}

#[test]
fn a_drop_reaches_the_peer_and_leaves_the_replies_readable() {
    everywhere(|setup| {
        let (c, server) = setup.open::<Echo>()?;
        let served = spawn(|| serve(server));
        let (reply, c) = say(c, vec![1])?;
        drop(c);
        assert_eq!((served.join().unwrap(), reply.receives()?.0), (Err(Error::Disconnected), vec![1]));
        Ok(())
    });
}

#[test]
fn unread_replies_have_a_limit() {
    everywhere(|setup| {
        let (mut c, server) = setup.open::<Echo>()?;
        spawn(|| serve(server));
        c.set_max_deferred(5_000);
        let mut replies = Vec::new();
        let error = loop {
            match say(c, vec![7; 2_000]) {
                Ok((reply, _next)) if replies.len() == 20 => break reply.receives().unwrap_err(),
                Ok((reply, next)) => {
                    replies.push(reply);
                    c = next;
                }
                Err(error) => break error,
            }
        };
        assert!(matches!(error, Error::TooMuchDeferred { limit: 5_000, .. }), "{error}");
        let read: Vec<_> = replies.into_iter().map(|reply| reply.receives().map(|(bytes, _)| bytes.len())).collect();
        // How many fit depends on the format.
        let kept = read.iter().take_while(|early| **early == Ok(2_000)).count();
        assert!((2..=3).contains(&kept) && read[kept..].iter().all(|late| *late == Err(error.clone())), "{read:?}");
        Ok(())
    });
}

#[test]
fn a_reply_that_times_out_is_skipped() {
    on_the_wire(|setup| {
        let (c, server) = setup.open_with::<Echo>(|options| options.read_timeout(Duration::from_millis(10)))?;
        let (late, mut c) = say(c, vec![1])?;
        assert_eq!(late.receives().err(), Some(Error::TimedOut));
        spawn(|| serve(server));
        c.set_options(setup.options());
        assert_eq!(say(c, vec![2])?.0.receives()?.0, [2]);
        Ok(())
    });
}

#[test]
fn branches_that_come_to_different_counts_fail_the_session() {
    session_types! {
        type Pick<N, M> = &{ first: Left<N>, second: Left<M> };
        type Left<N> = !u8.Left<N + 1>;
    }
    let outcome = |counts| {
        let (c, _peer) = channel_at::<Pick<Dyn, Dyn>>(counts);
        c.defer().1.sends(1).map(drop)
    };
    assert_eq!((outcome((2, 2)), outcome((2, 3))), (Ok(()), Err(Error::WrongIndex)));
}

#[test]
fn a_session_whose_reply_has_failed_sends_no_more() -> Result<()> {
    let (mut c, server) = session_shades::channel::<Echo>();
    spawn(|| serve(server));
    c.set_max_deferred(1000);
    let (large, c) = say(c, vec![1; 2000])?;
    let (small, c) = say(c, vec![2])?;
    let error = small.receives().unwrap_err();
    assert!(matches!(error, Error::TooMuchDeferred { .. }), "{error}");
    assert_eq!((c.selects(EchoChoice::Say).err(), large.receives()?.0.len()), (Some(error), 2000));
    Ok(())
}

#[test]
fn close_waits_for_each_dropped_reply_and_says_if_one_never_comes() {
    on_the_wire(|setup| {
        for (answered, outcome) in [(3, Ok(())), (2, Err(Error::Disconnected))] {
            let (mut c, mut server) = setup.open::<Echo>()?;
            let served = spawn(move || {
                for _ in 0..answered {
                    let EchoChoice::Say(say) = server.offers()? else { panic!("another label") };
                    server = say.receives().and_then(|(bytes, say)| say.sends(bytes))?;
                }
                match server.offers()? {
                    EchoChoice::Say(unanswered) => unanswered.receives().map(drop),
                    EchoChoice::Quit(done) => done.closes(),
                }
            });
            for _ in 0..3 {
                c = say(c, vec![1])?.1;
            }
            assert_eq!(
                (c.selects(EchoChoice::Quit).and_then(Steps::closes), served.join().unwrap()),
                (outcome, Ok(()))
            );
        }
        Ok(())
    });
}

#[test]
fn each_frame_of_the_replies_has_its_own_deadline() -> Result<()> {
    session_types! { #[session(wire)] type Slow = +{ ask: ?u8.?u8.?u8.?u8.Slow, quit: end }; }
    let run = |closes: bool, is_async: bool| {
        let patient = Options::new().read_timeout(Duration::from_secs(1));
        let (mut c, mut server) = open::<Slow>(Carrier::Tcp, [patient, Options::new()])?;
        let pause = || std::thread::sleep(Duration::from_millis(300));
        spawn(move || {
            while let SlowChoice::Ask(ask) = server.offers()? {
                // Together they take longer than one may.
                let ask = ask.sends(1).inspect(|_| pause())?.sends(2).inspect(|_| pause())?;
                server = ask.sends(3).inspect(|_| pause())?.sends(4).inspect(|_| pause())?;
            }
            Result::<()>::Ok(())
        });
        c = c.selects(SlowChoice::Ask)?.defer().1;
        match (closes, is_async) {
            (true, _) => c.select(SlowChoice::Ask)?.defer().1.select(SlowChoice::Quit)?.close(),
            (_, false) => c.select(SlowChoice::Ask)?.recv().map(drop),
            (_, true) => RUNTIME.block_on(c.select(SlowChoice::Ask)?.recv_async()).map(drop),
        }
    };
    let runs =
        [(true, false), (false, false), (false, true)].map(|(closes, is_async)| spawn(move || run(closes, is_async)));
    runs.into_iter().try_for_each(|run| run.join().unwrap())
}

#[test]
fn the_limit_counts_what_a_reply_decodes_to() {
    type Rows = Vec<Option<[u64; 32]>>;
    session_types! { #[session(wire)] type Ask = !u8.?Rows.Ask; }
    on_the_wire(|setup| {
        let (mut c, server) = setup.open::<Ask>()?;
        spawn(|| (0..2).try_fold(server, |server, _| server.receives()?.1.sends(vec![None; 500])));
        c.set_max_deferred(100_000);
        let (_kept, c) = c.sends(0)?.defer();
        assert!(matches!(c.sends(0).and_then(Steps::receives), Err(Error::TooMuchDeferred { .. })));
        Ok(())
    });
}

#[test]
fn a_dropped_reply_is_not_decoded() {
    #[derive(serde::Serialize)]
    struct Unreadable;

    impl<'de> serde::Deserialize<'de> for Unreadable {
        fn deserialize<D: serde::Deserializer<'de>>(_: D) -> Result<Self, D::Error> {
            Err(serde::de::Error::custom("it was decoded"))
        }
    }

    session_types! { #[session(wire)] type Ask = +{ put: ?Unreadable.Ask, count: ?u8.Ask }; }
    on_the_wire(|setup| {
        let (c, server) = setup.open::<Ask>()?;
        let c = c.selects(AskChoice::Put)?.defer().1.selects(AskChoice::Count)?.flushes()?;
        let AskChoice::Put(put) = server.offers()? else { panic!("another label") };
        let AskChoice::Count(count) = put.sends(Unreadable)?.offers()? else { panic!("another label") };
        drop(count.sends(7)?);
        assert_eq!(c.receives()?.0, 7);
        Ok(())
    });
}
