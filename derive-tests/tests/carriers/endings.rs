//! How a session ends: the rules of `docs/endings.md`.

use std::time::Duration;

use session_shades::{Chan, Dual, End, Error, Output, Result, session_types};

use crate::carriers::{Carrier, MORE_THAN_FITS, RUNTIME};
use crate::setup::{Steps, everywhere, on_the_wire, spawn};

session_types! {
    #[session(wire)]
    type Round = !u8.?u8.+{ go: &{ go: Round } };
    #[session(wire)]
    type Reply = !u8.end;
    #[session(wire)]
    type Fetch = +{ get: ?String.Fetch };
    #[session(wire)]
    type Feed = !String.Feed;
}

/// Takes `count` steps, and then leaves.
fn peer(mut c: Chan<Dual<Round>>, mut count: usize, panics: bool) -> Result<()> {
    macro_rules! step {
        ($step:expr) => {{
            if count == 0 {
                return if panics { std::panic::resume_unwind(Box::new(())) } else { Ok(()) };
            }
            count -= 1;
            $step
        }};
    }
    loop {
        let sending = step!(c.receives()?.1);
        let offering = step!(sending.sends(0)?);
        let RoundChoice::Go(selecting) = step!(offering.offers()?);
        c = step!(selecting.selects(RoundChoice::Go)?);
    }
}

#[test]
fn a_peer_that_drops_or_panics_at_any_step_is_an_error_after_all_that_it_sent() {
    everywhere(|setup| {
        for (count, panics) in (0..6).flat_map(|count| [(count, false), (count, true)]) {
            let (c, other) = setup.open::<Round>()?;
            let (other, mut received) = (spawn(move || peer(other, count, panics)), 0);
            let error = (0..).try_fold(c, |c, _| {
                let c = c.sends(0)?.receives()?.1;
                received += 1;
                let RoundChoice::Go(c) = c.selects(RoundChoice::Go)?.offers()?;
                received += 1;
                Ok::<_, Error>(c)
            });
            assert_eq!((error.unwrap_err(), received), (Error::Disconnected, count / 2), "after {count} steps");
            assert_eq!(other.join().is_err(), panics);
        }
        Ok(())
    });
}

#[test]
fn the_peer_learns_of_a_drop_that_follows_a_wait() {
    everywhere(|setup| {
        let (c, peer) = setup.open::<Reply>()?;
        assert!(!c.ready_timeout(Duration::from_millis(1)));
        drop(c);
        assert_eq!(peer.receives().err(), Some(Error::Disconnected));
        Ok(())
    });
}

#[test]
fn a_payload_whose_serialize_panics_leaves_no_part_of_itself() {
    #[derive(Debug, serde::Deserialize)]
    struct Fuse;

    impl serde::Serialize for Fuse {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            // Unlike `panic!`, this prints nothing.
            std::panic::resume_unwind(Box::new(()))
        }
    }

    on_the_wire(|setup| {
        let (c, peer) = setup.open::<Output<u8, Output<(u8, Fuse), End>>>()?;
        assert!(spawn(|| c.sends(1)?.sends((2, Fuse))).join().is_err());
        let (first, peer) = peer.receives()?;
        assert_eq!((first, peer.receives().unwrap_err()), (1, Error::Disconnected));
        Ok(())
    });
}

const PAUSE: Duration = Duration::from_millis(30);

#[test]
fn what_was_sent_arrives_though_the_peer_sends_more_after_the_end() {
    // It is more than the reader's socket holds, and less than the two sockets hold together.
    const LENGTH: usize = 150_000;
    everywhere(|setup| {
        let (c, server) = setup.open::<Fetch>()?;
        let served = spawn(|| {
            let FetchChoice::Get(get) = server.offers()?;
            get.sends("x".repeat(LENGTH)).map(drop)
        });
        let (first, c) = c.selects(FetchChoice::Get)?.flushes()?.defer();
        std::thread::sleep(PAUSE);
        let _second = c.selects(FetchChoice::Get).and_then(Steps::flushes).map(Chan::defer);
        assert_eq!((first.receives()?.0.len(), served.join().unwrap()), (LENGTH, Ok(())));
        Ok(())
    });
}

#[test]
fn what_was_held_back_arrives_though_a_later_send_is_cancelled_or_times_out() {
    on_the_wire(|setup| {
        for is_cancelled in [true, false] {
            let (mut c, mut peer) = setup.open::<Feed>()?;
            // The last of these returns at once, though the stream is full.
            let mut sent = 0;
            while c.room_timeout(PAUSE) {
                (c, sent) = (c.sends("a".repeat(MORE_THAN_FITS / 4))?, sent + 1);
            }
            if is_cancelled {
                assert!(
                    RUNTIME.block_on(async { tokio::time::timeout(PAUSE, c.send_async("b".into())).await }).is_err()
                );
            } else {
                c.set_options(setup.options().write_timeout(PAUSE * 30));
                assert_eq!(c.sends("b".into()).err(), Some(Error::TimedOut));
            }
            for _ in 0..sent {
                let text;
                (text, peer) = peer.receives()?;
                assert_eq!(text.len(), MORE_THAN_FITS / 4);
            }
            assert_eq!(peer.receives().err(), Some(Error::Disconnected));
            // The time-out takes a second, so one setup of each carrier will do.
            if setup.is_async || setup.is_buffered || setup.is_pipelined {
                break;
            }
        }
        Ok(())
    });
}

#[test]
fn close_fails_if_what_was_held_back_can_no_longer_arrive() {
    on_the_wire(|setup| {
        let (c, peer) = setup.open::<Reply>()?;
        let c = c.sends(1)?;
        drop(peer);
        std::thread::sleep(PAUSE * 3);
        assert!(!setup.is_buffered || c.closes() == Err(Error::Disconnected));
        Ok(())
    });
}

#[test]
fn a_side_that_only_sends_learns_soon_that_its_peer_has_gone() {
    everywhere(|setup| {
        let (c, peer) = setup.open::<Feed>()?;
        let c = c.sends(String::new())?.flushes()?;
        drop(peer);
        // Such a reader is not looked at unasked, so only a write can fail.
        let is_flushed = setup.carrier == Carrier::AnyReaderAndWriter;
        let error = (0..150).try_fold(c, |c, _| {
            std::thread::sleep(Duration::from_millis(5));
            c.sends(String::new()).and_then(|c| if is_flushed { c.flushes() } else { Ok(c) })
        });
        assert_eq!(error.err(), Some(Error::Disconnected));
        Ok(())
    });
}

#[test]
fn what_has_arrived_is_received_though_a_write_has_failed() {
    session_types! { #[session(wire)] type Echo = !u32.?u32.Echo; }
    everywhere(|setup| {
        let (mut c, mut server) = setup.open::<Echo>()?;
        let served = spawn(move || {
            for _ in 0..20 {
                server = server.receives().and_then(|(number, server)| server.sends(number))?;
            }
            Ok(())
        });
        let mut replies = Vec::new();
        for number in 0..20 {
            let reply;
            (reply, c) = c.sends(number)?.flushes()?.defer();
            replies.push(reply);
        }
        // Where the stream is small, the server finishes only as its replies are taken in.
        RUNTIME.block_on(c.closed());
        assert_eq!(served.join().unwrap(), Result::<()>::Ok(()));
        assert_eq!((0..1000).try_fold(c, |c, _| Ok(c.sends(0)?.flushes()?.defer().1)).err(), Some(Error::Disconnected));
        assert_eq!(
            replies.into_iter().map(|reply| Ok(reply.receives()?.0)).collect::<Result<Vec<_>>>()?,
            Vec::from_iter(0..20)
        );
        Ok(())
    });
}

#[test]
fn an_endpoint_is_closed_once_its_peer_has_gone_and_all_is_received() {
    everywhere(|setup| {
        let (peer, c) = setup.open::<Feed>()?;
        let is_closed_soon =
            |c: &Chan<_>| RUNTIME.block_on(async { tokio::time::timeout(PAUSE / 3, c.closed()).await }).is_ok();
        assert!(!c.is_closed() && !is_closed_soon(&c));
        drop(peer.sends("last".into())?);
        assert!(!is_closed_soon(&c) && !c.is_closed());
        let (text, c) = c.receives()?;
        RUNTIME.block_on(c.closed());
        assert!(text == "last" && c.is_closed() && c.is_ready());
        Ok(())
    });
}

#[test]
fn a_peer_that_still_waits_for_a_reply_has_not_gone() {
    everywhere(|setup| {
        let (c, server) = setup.open::<Fetch>()?;
        let (reply, c) = c.selects(FetchChoice::Get)?.defer();
        drop(c);
        let FetchChoice::Get(get) = server.offers()?;
        std::thread::sleep(PAUSE);
        assert!(!get.is_closed());
        let server = get.sends("late".into())?.flushes()?;
        assert_eq!(reply.receives()?.0, "late");
        RUNTIME.block_on(server.closed());
        Ok(())
    });
}

#[test]
fn a_drop_among_a_threads_locals_does_not_panic_or_lose_anything() {
    thread_local!(static KEPT: std::cell::Cell<Option<Chan<Feed>>> = const { std::cell::Cell::new(None) });
    everywhere(|setup| {
        let (c, peer) = setup.open::<Feed>()?;
        let kept = spawn(|| {
            // Locals are dropped in reverse, so those of the runtimes go first.
            KEPT.set(None);
            c.sends("last".into()).map(|c| KEPT.set(Some(c)))
        });
        let (text, peer) = peer.receives()?;
        assert_eq!((&*text, peer.receives().err(), kept.join().unwrap()), ("last", Some(Error::Disconnected), Ok(())));
        Ok(())
    });
}
