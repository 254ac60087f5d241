//! When messages are written, and how long that may take.

use std::time::Duration;

use session_shades::{Chan, Error, session_types};

use crate::carriers::{Carrier, MORE_THAN_FITS, RUNTIME};
use crate::setup::{Steps, everywhere, on_the_wire, spawn};

session_types! {
    #[session(wire)]
    type Texts = !String.Texts;
    #[session(wire)]
    type Ask = +{ ask: !u8.?u8.Ask, quit: end };
}

const SOON: Duration = Duration::from_millis(30);
const PIECE: usize = MORE_THAN_FITS / 8;

#[test]
fn a_write_has_a_deadline() {
    on_the_wire(|setup| {
        let (c, _peer) = setup.open_with::<Texts>(|options| options.write_timeout(SOON))?;
        let error = (0..8).try_fold(c, |c, _| c.sends("x".repeat(PIECE))).err();
        assert_eq!(error, Some(Error::TimedOut));
        Ok(())
    });
}

#[test]
fn a_slow_reader_slows_the_writer_and_a_send_that_has_room_neither_waits_nor_loses_anything() {
    let piece = |number: u8| char::from(b'a' + number).to_string().repeat(PIECE);
    everywhere(|setup| {
        if setup.carrier == Carrier::Local {
            return Ok(());
        }
        let ((mut c, mut peer), mut sent) = (setup.open::<Texts>()?, 0);
        while c.room_timeout(SOON) {
            (c, sent) = (c.sends(piece(sent))?, sent + 1);
            // To wait for readiness must not read further than the first message.
            _ = peer.is_ready();
            assert!(sent <= 8, "more was taken than fits");
        }
        let reader = spawn(move || {
            for expected in 0..sent {
                let text;
                (text, peer) = peer.receives()?;
                assert!(text == piece(expected));
            }
            Ok(peer)
        });
        RUNTIME.block_on(c.room());
        reader.join().unwrap().map(drop)
    });
}

#[test]
fn held_frames_go_out_when_this_side_waits_flushes_closes_drops_or_is_full() {
    on_the_wire(|setup| {
        let is_held = |peer: &dyn session_shades::Waitable| {
            !setup.is_buffered || session_shades::wait_any_timeout(&[peer], Duration::from_millis(5)).is_none()
        };
        let (c, peer) = setup.open::<Ask>()?;
        let c = c.selects(AskChoice::Ask)?;
        assert!(is_held(&peer));
        let c = c.flushes()?;
        let AskChoice::Ask(peer) = peer.offers()? else { panic!("another label") };
        let c = c.sends(7)?;
        assert!(is_held(&peer));
        let served = spawn(|| {
            let (number, peer) = peer.receives()?;
            let AskChoice::Quit(peer) = peer.sends(number)?.offers()? else { panic!("another label") };
            peer.closes()
        });
        c.receives()?.1.selects(AskChoice::Quit)?.closes()?;
        served.join().unwrap()?;

        let (c, peer) = setup.open::<Ask>()?;
        drop(c.selects(AskChoice::Ask)?.sends(9)?);
        let AskChoice::Ask(peer) = peer.offers()? else { panic!("another label") };
        assert_eq!(peer.receives()?.0, 9);

        let (c, peer) = setup.open::<Texts>()?;
        let reader = spawn(|| peer.receives().map(|(text, _)| text.len()));
        let _c: Chan<Texts> = c.send_ref(&"x".repeat(100_000))?;
        assert_eq!(reader.join().unwrap(), Ok(100_000));
        Ok(())
    });
}

#[test]
fn limits_can_change_during_a_session() {
    on_the_wire(|setup| {
        let (c, mut peer) = setup.open::<Texts>()?;
        peer.set_options(setup.options().max_frame(10));
        let _c = c.sends("a".to_owned())?.sends("b".repeat(100))?.sends("c".repeat(100))?.flushes()?;
        let mut peer = peer.receives()?.1;
        assert!(peer.ready_timeout(Duration::MAX));
        peer.set_options(setup.options());
        let (text, mut peer) = peer.receives()?;
        peer.set_options(setup.options().max_frame(10));
        assert!(text.len() == 100 && matches!(peer.receives(), Err(Error::FrameTooLarge { limit: 10, .. })));
        Ok(())
    });
}
