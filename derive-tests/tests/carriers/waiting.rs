//! Waiting for the peer.

use std::sync::Arc;
use std::time::Duration;

use session_shades::{Dual, Error, channel, session_types, wait_any};

use crate::carriers::{MORE_THAN_FITS, RUNTIME};
use crate::setup::{Steps, everywhere, on_the_wire, spawn};

session_types! {
    #[session(wire)]
    type Numbers = ?u32.Numbers;
    #[session(wire)]
    type Texts = ?String.Texts;
}

#[test]
fn readiness_follows_messages_and_the_disconnection_beside_a_local_endpoint() {
    everywhere(|setup| {
        let ((mut c, mut peer), (local, _quiet)) = (setup.open::<Numbers>()?, channel::<Numbers>());
        for round in 0..30 {
            assert!(round % 10 != 0 || !(c.is_ready() || c.ready_timeout(Duration::from_millis(1))));
            peer = peer.sends(round)?.flushes()?;
            assert!(
                round % 3 == 0 || (wait_any(&[&local, &c]) == 1 && c.is_ready() && c.ready_timeout(Duration::ZERO))
            );
            let number;
            (number, c) = c.receives()?;
            assert_eq!(number, round);
        }
        drop(peer);
        assert_eq!(wait_any(&[&local, &c]), 1);
        assert_eq!(c.receives().err(), Some(Error::Disconnected));
        Ok(())
    });
}

#[test]
fn wait_any_sees_an_endpoint_beside_one_that_is_always_ready() {
    everywhere(|setup| {
        let ((c, peer), (ended, _)) = (setup.open::<Numbers>()?, channel::<Numbers>());
        let _peer = peer.sends(1)?.flushes()?;
        while wait_any(&[&ended, &c]) != 1 {
            std::thread::yield_now();
        }
        assert_eq!(c.receives()?.0, 1);
        Ok(())
    });
}

#[test]
fn cancelling_ready_loses_nothing() {
    everywhere(|setup| {
        let (mut c, peer) = setup.open::<Numbers>()?;
        let producer = spawn(|| (0..100).try_fold(peer, |peer, number| peer.sends(number)).map(drop));
        for expected in 0..100 {
            let race = async {
                tokio::select! { () = c.ready() => true, () = tokio::task::yield_now() => false }
            };
            RUNTIME.block_on(race);
            let number;
            (number, c) = c.receives()?;
            assert_eq!(number, expected);
        }
        producer.join().unwrap()
    });
}

#[test]
fn every_task_that_waits_on_one_endpoint_is_woken() {
    everywhere(|setup| {
        let (c, peer) = setup.open::<Numbers>()?;
        let c = Arc::new(c);
        let waiters = [(); 5].map(|()| c.clone()).map(|c| RUNTIME.spawn(async move { c.ready().await }));
        assert!(!c.ready_timeout(Duration::from_millis(5)));
        let _peer = peer.sends(1)?.flushes()?;
        // This may take the bytes before the others are woken for them.
        _ = c.is_ready();
        waiters.into_iter().for_each(|waiter| RUNTIME.block_on(waiter).unwrap());
        assert!(c.is_ready());
        Ok(())
    });
}

#[test]
fn a_read_has_a_deadline() {
    on_the_wire(|setup| {
        let (c, peer) = setup.open::<Numbers>()?;
        let (_peer, mut c) = (peer.sends(1)?.flushes()?, c.receives()?.1);
        c.set_options(setup.options().read_timeout(Duration::from_millis(20)));
        assert_eq!(c.receives().err(), Some(Error::TimedOut));
        Ok(())
    });
}

#[test]
fn async_steps_do_not_block_their_thread() {
    everywhere(|setup| {
        let (peer, c) = setup.open::<Dual<Texts>>()?;
        let both = async { tokio::join!(peer.send_async("x".repeat(MORE_THAN_FITS)), c.recv_async()) };
        let (sent, received) = futures_executor::block_on(both);
        assert_eq!((sent.is_ok(), received?.0.len()), (true, MORE_THAN_FITS));
        Ok(())
    });
}
