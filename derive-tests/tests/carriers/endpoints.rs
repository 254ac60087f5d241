//! Endpoints as payloads, and so many sessions on one connection.

use std::time::Duration;

use session_shades::{
    Chan, Dialer, Dual, Dyn, End, Error, Result, channel, channel_at, channel_bounded, session_types,
};

use crate::carriers::{MORE_THAN_FITS, RUNTIME, open};
use crate::setup::{Setup, Steps, everywhere, on_the_wire, spawn};

session_types! {
    #[session(wire)]
    type Hand<P> = !(dual (dual P)).Hand<P>;
    #[session(wire)]
    type Swap<P> = !(dual (dual P)).?P.Swap<P>;
    #[session(wire)]
    type Talk = +{ say: !u32.Talk, listen: ?u32.Talk, pass: !Talk.Talk, quit: end };
    #[session(wire)]
    type Texts = ?String.Texts;
    #[session(wire)]
    type Call = ?u32.!u32.end;
    #[session(wire)]
    type Chain = ?Chain.end;
    #[session(wire)]
    type Counted = !(N: u8).!Dump<N>.end;
    type Dump<0> = end;
    type Dump<N + 1> = ?u64.Dump<N>;
    #[session(wire)]
    type Fetch = +{ get: ?Call.Fetch };
}

const PAUSE: Duration = Duration::from_millis(30);

/// To send on a session that was sent adds nothing to most of these tests.
fn on_first_sessions(test: impl Fn(Setup) -> Result<()> + Sync) {
    on_the_wire(|setup| if setup.is_sent { Ok(()) } else { test(setup) });
}

fn heard(c: Chan<Dual<Talk>>) -> Result<(u32, Chan<Dual<Talk>>)> {
    let TalkChoice::Say(c) = c.offers()? else { panic!("another label") };
    c.receives()
}

#[test]
fn messages_that_wait_in_either_end_arrive_in_order_with_the_endpoints_among_them() {
    everywhere(|setup| {
        let (c, peer) = setup.open::<Hand<Dual<Talk>>>()?;
        let receiver = spawn(|| peer.receives());
        let ((ours, theirs), (inner, inner_peer)) = (channel::<Talk>(), channel::<Talk>());
        let mut ours = ours.selects(TalkChoice::Listen)?;
        let TalkChoice::Listen(theirs) = theirs.offers()? else { panic!("another label") };
        let _c = c.sends(theirs.sends(1)?)?;
        let (theirs, _peer) = receiver.join().unwrap()?;
        ours.set_options(setup.options());
        assert!(ours.is_ready());
        let (one, ours) = ours.receives()?;
        assert!(!ours.is_ready() && !ours.is_closed());
        let _ours = ours.selects(TalkChoice::Pass)?.sends(inner.selects(TalkChoice::Say)?.sends(2)?)?;
        let TalkChoice::Pass(theirs) = theirs.offers()? else { panic!("another label") };
        theirs.receives()?.0.selects(TalkChoice::Say)?.sends(3)?.abort("enough");
        let (two, inner_peer) = heard(inner_peer)?;
        let (three, inner_peer) = heard(inner_peer)?;
        assert_eq!(([one, two, three], heard(inner_peer).err()), ([1, 2, 3], Some(Error::Aborted("enough".into()))));
        Ok(())
    });
}

#[test]
fn what_an_end_has_sent_before_it_left_arrives_with_its_reason() {
    on_first_sessions(|setup| {
        let ((c, peer), (ours, theirs)) = (setup.open::<Hand<Dual<Talk>>>()?, channel::<Talk>());
        // They are more than the session has credit for.
        (0..20_000).try_fold(ours, |c, n| c.select(TalkChoice::Say)?.send(n))?.abort("done");
        let _c = c.sends(theirs)?;
        let mut theirs = peer.receives()?.0;
        for expected in 0..20_000 {
            let TalkChoice::Say(say) = theirs.offer()? else { panic!("another label") };
            let number;
            (number, theirs) = say.recv()?;
            assert_eq!(number, expected);
        }
        assert_eq!(heard(theirs).err(), Some(Error::Aborted("done".into())));
        Ok(())
    });
}

#[test]
fn the_end_that_stays_may_be_in_the_midst_of_any_step() {
    on_first_sessions(|setup| {
        let (mut c, mut peer) = setup.open::<Hand<Dual<Talk>>>()?;
        for round in 0..12 {
            let (mut ours, theirs) = if round % 2 == 0 { channel::<Talk>() } else { channel_bounded::<Talk>(2) };
            let talker = spawn(move || {
                for number in 0..round * 20 {
                    ours = ours.selects(TalkChoice::Say)?.sends(number)?;
                }
                let ours = ours.selects(TalkChoice::Listen)?;
                let answer = match round % 3 {
                    0 => ours.receives()?.0,
                    1 => (RUNTIME.block_on(ours.ready()), ours.receives()?.0).1,
                    _ => ours.defer().0.receives()?.0,
                };
                Ok::<_, Error>(answer)
            });
            std::thread::sleep(Duration::from_micros(u64::from(round % 4) * 200));
            c = c.sends(theirs)?;
            let mut theirs;
            (theirs, peer) = peer.receives()?;
            for expected in 0..round * 20 {
                let number;
                (number, theirs) = heard(theirs)?;
                assert_eq!(number, expected);
            }
            let TalkChoice::Listen(theirs) = theirs.offers()? else { panic!("another label") };
            let _theirs = theirs.sends(round)?.flushes()?;
            assert_eq!(talker.join().unwrap(), Ok(round));
        }
        Ok(())
    });
}

#[test]
fn an_endpoint_may_have_a_count_or_be_in_a_deferred_reply() {
    on_first_sessions(|setup| {
        let ((c, peer), (theirs, ours)) = (setup.open::<Counted>()?, channel_at::<Dump<Dyn>>(1));
        c.sends(1)?.sends(theirs)?.closes()?;
        let (DumpCase::Succ(ours), DumpCase::Succ(theirs)) = (ours.case()?, peer.receives()?.1.receives()?.0.case()?)
        else {
            panic!("another equation")
        };
        drop(ours.sends(9)?);
        assert_eq!(theirs.receives()?.0, 9);

        let (c, mut server) = setup.open::<Fetch>()?;
        let (dropped, c) = c.selects(FetchChoice::Get)?.defer();
        let (kept, _c) = c.selects(FetchChoice::Get)?.flushes()?.defer();
        drop(dropped);
        let mut callers = Vec::new();
        for _ in 0..2 {
            let (FetchChoice::Get(get), (call, caller)) = (server.offers()?, channel::<Call>());
            server = get.sends(call)?;
            callers.push(caller.sends(4)?.flushes()?);
        }
        kept.receives()?.0.receives()?.1.sends(5)?.closes()?;
        let answers = Vec::from_iter(callers.into_iter().map(|caller| caller.receives().map(|(answer, _)| answer)));
        assert_eq!(answers, [Err(Error::Disconnected), Ok(5)]);
        Ok(())
    });
}

#[test]
fn a_session_that_is_not_read_holds_back_only_its_sender_and_full_directions_do_not_deadlock() {
    on_first_sessions(|setup| {
        let (c, peer) = setup.open::<Swap<Texts>>()?;
        let ([a, b, quick], mut writers) = ([(); 3].map(|()| channel::<Texts>()), Vec::new());
        let c = c.sends(a.0)?;
        let (a_far, peer) = peer.receives()?;
        let peer = peer.sends(b.0)?;
        let (b_near, c) = c.receives()?;
        for writer in [a.1, b.1] {
            writers.push(spawn(|| writer.sends("é".repeat(MORE_THAN_FITS / 2)).map(drop)));
        }
        std::thread::sleep(PAUSE);
        let (_c, _quick) = (c.sends(quick.0)?, quick.1.sends("hello".to_owned())?.flushes()?);
        assert_eq!(peer.receives()?.0.receives()?.0, "hello");
        assert!(writers.iter().all(|writer| !writer.is_finished()));
        let reader = spawn(|| a_far.receives().map(|(text, _)| text));
        assert!(
            b_near.receives()?.0 == "é".repeat(MORE_THAN_FITS / 2) && reader.join().unwrap()?.len() == MORE_THAN_FITS
        );
        writers.into_iter().try_for_each(|writer| writer.join().unwrap())
    });
}

#[test]
fn a_failure_ends_one_session_and_so_does_one_too_many() {
    on_first_sessions(|setup| {
        let options = setup.options().max_sessions(2).max_frame(10).explain_errors();
        let (c, mut server) = open::<Hand<Texts>>(setup.carrier, [setup.options(), options])?;
        let (dialer, mut texts) = (Dialer::new(c), ["a", "much too long", "b", "c"].into_iter());
        let mut call = || {
            let (caller, callee) = (dialer.open()?, replace(&mut server)?);
            Ok::<_, Error>((caller.sends(texts.next().unwrap().to_owned()).and_then(Steps::flushes), callee))
        };
        let (first, second, third) = (call()?, call()?, call()?);
        let refusal = third.1.receives().unwrap_err();
        assert!(matches!(refusal, Error::TooManySessions { limit: 2, .. }));
        assert_eq!(last_error(third.0), Error::Aborted(refusal.to_string()));
        let mistake = second.1.receives().unwrap_err();
        assert_eq!(last_error(second.0), Error::Aborted(mistake.to_string()));
        assert_eq!([call()?.1.receives()?.0, first.1.receives()?.0], ["c", "a"]);
        Ok(())
    });

    fn replace(server: &mut Chan<Dual<Hand<Texts>>>) -> Result<Chan<Texts>> {
        let (callee, next) = std::mem::replace(server, channel::<Hand<Texts>>().1).receives()?;
        *server = next;
        Ok(callee)
    }

    fn last_error(c: Result<Chan<Dual<Texts>>>) -> Error {
        c.and_then(|c| (RUNTIME.block_on(c.closed()), c).1.sends(String::new())?.flushes()).unwrap_err()
    }
}

#[test]
fn a_dialer_serves_many_callers_and_its_sessions_outlive_it() {
    everywhere(|setup| {
        let (c, mut server) = setup.open::<Hand<Call>>()?;
        let served = spawn(move || -> Result<()> {
            loop {
                let call;
                (call, server) = server.receives()?;
                RUNTIME.spawn(async {
                    let (number, call) = call.recv_async().await?;
                    call.send_async(2 * number).await?.close_async().await
                });
            }
        });
        let (dialer, ask) = (Dialer::new(c), |call: Chan<Dual<Call>>, number| call.sends(number)?.receives());
        let callers = [0, 100, 200].map(|first| (first, dialer.clone())).map(|(first, dialer)| {
            spawn(move || {
                (first..first + 20).try_for_each(|number| {
                    let call = if setup.is_async { RUNTIME.block_on(dialer.open_async()) } else { dialer.open() };
                    ask(call?, number).and_then(|(double, call)| (assert_eq!(double, 2 * number), call.closes()).1)
                })
            })
        });
        let last = dialer.open()?;
        drop(dialer);
        callers.into_iter().try_for_each(|caller| caller.join().unwrap())?;
        assert_eq!((served.join().unwrap(), ask(last, 4)?.0), (Err(Error::Disconnected), 8));
        Ok(())
    });
}

#[test]
fn endpoints_that_are_never_received_are_ended_however_deep_they_lie() {
    on_first_sessions(|setup| {
        if setup.is_pipelined || setup.is_async {
            return Ok(());
        }
        let (c, peer) = open::<Hand<Chain>>(setup.carrier, [setup.options().max_sessions(usize::MAX); 2])?;
        let (mut chain, innermost) = channel::<Chain>();
        for _ in 0..3000 {
            let (outer, sender) = channel::<Chain>();
            sender.send(chain)?.close()?;
            chain = outer;
        }
        let _c = c.sends(chain)?;
        assert!(!innermost.ready_timeout(PAUSE));
        drop(peer);
        RUNTIME.block_on(innermost.closed());
        Ok(())
    });
}

#[test]
fn an_endpoint_that_cannot_cross_says_why() {
    on_first_sessions(|setup| {
        let (c, peer) = setup.open::<Swap<Texts>>()?;
        let (theirs, _ours) = channel::<Texts>();
        let _c = c.sends(theirs)?;
        let error = peer.receives().and_then(|(remote, peer)| peer.sends(remote)).unwrap_err();
        assert!(matches!(&error, Error::Encode(reason) if reason.contains("peer is in this process")), "{error}");

        let ((c, _peer), (theirs, ours)) = (setup.open_with::<Hand<Texts>>(|o| o.max_frame(1))?, channel::<Texts>());
        let ours = ours.sends("waiting".to_owned())?;
        assert!(matches!(c.sends(theirs), Err(Error::FrameTooLarge { .. })));
        assert_eq!(ours.sends(String::new()).err(), Some(Error::Disconnected));

        let (c, peer) = setup.open::<Hand<End>>()?;
        drop(c.sends(Chan::ended())?);
        peer.receives()?.0.closes()
    });
}
