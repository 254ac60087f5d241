use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use session_shades::{
    Chan, Dual, Result, Waitable, channel, channel_bounded, session_types, wait_any, wait_any_timeout,
};

use crate::both;

session_types! {
    type Numbers = ?usize.Numbers;
    type Bell = &{ ring: Bell };
}

#[test]
fn readiness_follows_messages_and_disconnection() -> Result<()> {
    let (mut c, mut peer) = channel::<Numbers>();
    for number in 0..6 {
        assert!(!c.is_ready() && !c.ready_timeout(Duration::from_millis(1)));
        peer = peer.send(number)?;
        assert!(c.is_ready() && c.ready_timeout(Duration::ZERO) && c.ready_timeout(Duration::MAX));
        c = c.recv()?.1;
    }
    drop(peer);
    assert!(c.is_ready());
    Ok(())
}

#[test]
fn a_bounded_sender_is_never_more_than_the_bound_ahead() {
    for capacity in [0, 1, 2, 5] {
        let ((mut c, peer), sent) = (channel_bounded::<Numbers>(capacity), &AtomicUsize::new(0));
        let produce =
            || (0..5000).try_fold(peer, |peer, n| peer.send(n).inspect(|_| _ = sent.fetch_add(1, Ordering::SeqCst)));
        let (_peer, ()) = both(produce, move || {
            for expected in 0..5000 {
                assert!(sent.load(Ordering::SeqCst) <= expected + capacity.max(1));
                let number;
                (number, c) = c.recv()?;
                assert_eq!(number, expected);
            }
            Ok(())
        });
    }
}

#[test]
fn wait_any_misses_nothing_and_starves_nobody() {
    let ((mut numbers, numbers_peer), (mut bell, bell_peer)) = (channel::<Numbers>(), channel::<Bell>());
    let talk = || {
        let step = |(numbers, bell): (Chan<Dual<Numbers>>, Chan<Dual<Bell>>), number| {
            Ok((numbers.send(number)?, bell.select(BellChoice::Ring)?))
        };
        (0..20_000).try_fold((numbers_peer, bell_peer), step)
    };
    let (_peers, ()) = both(talk, move || {
        let mut counts = [0, 0];
        while counts != [20_000; 2] {
            let ready = wait_any(&[&numbers, &bell]);
            counts[ready] += 1;
            match ready {
                0 => numbers = numbers.recv()?.1,
                _ => BellChoice::Ring(bell) = bell.offer()?,
            }
        }
        assert_eq!(wait_any_timeout(&[&numbers, &bell], Duration::from_millis(1)), None);
        Ok(())
    });

    let closed: Vec<Chan<Numbers>> = (0..4).map(|_| channel::<Numbers>().0).collect();
    let all: Vec<&dyn Waitable> = closed.iter().map(|c| c as &dyn Waitable).collect();
    assert_eq!(std::collections::BTreeSet::from_iter((0..200).map(|_| wait_any(&all))).len(), 4);
}
