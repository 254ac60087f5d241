//! How a session ends.

use std::time::Duration;

use session_shades::{Chan, Dual, End, Error, Output, Result, session_types};

use crate::setup::{Steps, everywhere, on_the_wire, spawn};

session_types! {
    #[session(wire)]
    type Round = !u8.?u8.+{ go: &{ go: Round } };
    #[session(wire)]
    type Reply = !u8.end;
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
