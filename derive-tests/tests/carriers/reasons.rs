//! Saying why a session ends.

use std::time::Duration;

use session_shades::{Chan, Dual, End, Error, Input, Output, Result, session_types};

use crate::carriers::Carrier;
use crate::setup::{Steps, everywhere, on_the_wire, spawn};

session_types! {
    #[session(wire)]
    type Upload = +{ chunk: !String.Upload, done: ?u8.end };
    #[session(wire)]
    type Feed = !u8.Feed;
}

fn aborted(reason: &str) -> Option<Error> {
    Some(Error::Aborted(reason.to_owned()))
}

#[test]
fn the_reason_comes_after_all_that_was_sent_and_is_cut_and_escaped() {
    let long = "é\n".repeat(1000);
    everywhere(|setup| {
        for (reason, heard) in [("", ""), ("\"\u{1b}[2J", "\"\u{1b}[2J"), (&long[..], &long[..1023])] {
            let (c, mut peer) = setup.open::<Feed>()?;
            peer.set_options(setup.options().max_frame(1));
            c.sends(7)?.abort(reason);
            let (number, peer) = peer.receives()?;
            let error = peer.receives().err();
            assert_eq!((number, &error), (7, &aborted(heard)));
            assert!(!error.unwrap().to_string().contains(char::is_control));
        }
        Ok(())
    });
}

#[test]
fn an_upload_stops_soon_after_it_is_refused() {
    everywhere(|setup| {
        let (c, server) = setup.open::<Upload>()?;
        let refusal = spawn(|| {
            let UploadChoice::Chunk(chunk) = server.offers()? else { panic!("another label") };
            chunk.receives().map(|(_, server)| server.abort("quota exceeded"))
        });
        let mut sent = 0;
        let error = (0..10_000).try_fold(c, |c, _| {
            // A channel without a bound would take them all before the server has started.
            if setup.carrier == Carrier::Local {
                std::thread::sleep(Duration::from_millis(1));
            }
            sent += 1;
            c.selects(UploadChoice::Chunk)?.sends("x".repeat(1000))
        });
        assert_eq!((error.err(), refusal.join().unwrap()), (aborted("quota exceeded"), Ok(())), "after {sent} chunks");
        Ok(())
    });
}

#[test]
fn close_gives_the_reason_only_if_something_may_be_lost() {
    everywhere(|setup| {
        let (c, peer) = setup.open::<Output<u8, End>>()?;
        let c = c.sends(1)?.flushes()?;
        peer.abort("too late");
        // A reader that cannot be looked into shows only what has been read.
        assert!(c.ready_timeout(Duration::MAX));
        assert_eq!(c.closes().err(), aborted("too late"));

        let (c, peer) = setup.open::<Input<u8, End>>()?;
        peer.sends(1)?.abort("for nothing");
        let c = c.receives()?.1;
        assert!(c.ready_timeout(Duration::MAX));
        c.closes()
    });
}

#[test]
fn an_abort_leaves_the_replies_readable() {
    everywhere(|setup| {
        let (c, server) = setup.open::<Upload>()?;
        let (reply, c) = c.selects(UploadChoice::Done)?.defer();
        c.abort("bye");
        let UploadChoice::Done(done) = server.offers()? else { panic!("another label") };
        let _done = done.sends(3)?.flushes()?;
        assert_eq!(reply.receives()?.0, 3);
        Ok(())
    });
}

#[test]
fn a_mistake_is_explained_only_if_the_options_say_so() {
    on_the_wire(|setup| {
        for (explains, defers) in [(false, false), (true, false), (true, true)] {
            let options = if explains { setup.options().explain_errors() } else { setup.options() };
            let (c, peer) = setup.open_with::<Input<String, Output<u8, End>>>(|_| options.max_frame(10))?;
            let peer = peer.sends("x".repeat(100))?.flushes()?;
            let error = if defers {
                let (reply, _c) = c.defer();
                reply.receives().unwrap_err()
            } else {
                c.receives().unwrap_err()
            };
            assert!(matches!(error, Error::FrameTooLarge { .. }));
            let heard = if explains { Error::Aborted(error.to_string()) } else { Error::Disconnected };
            assert_eq!(peer.receives().err(), Some(heard));
        }
        let (c, peer) =
            setup.open_with::<Dual<Feed>>(|options| options.explain_errors().read_timeout(Duration::ZERO))?;
        assert_eq!(c.receives().err(), Some(Error::TimedOut));
        assert!(peer.ready_timeout(Duration::MAX));
        let error = (0..1000).try_fold(peer, |peer: Chan<Feed>, _| peer.sends(0)?.flushes());
        assert_eq!(error.err(), aborted("timed out waiting for the peer"));
        Result::Ok(())
    });
}
