use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use session_shades::{Error, Result, channel, channel_bounded, session_types};

/// Counts its drops.
#[derive(Debug)]
struct Token(Arc<AtomicUsize>);

impl Drop for Token {
    fn drop(&mut self) {
        self.0.fetch_add(1, Ordering::SeqCst);
    }
}

session_types! {
    type Small = !Token.Small;
    type Large = !(Token, [u64; 16]).Large;
    type Outer = !(dual Small).end;
}

#[test]
fn each_step_fails_once_the_peer_is_gone() {
    session_types! {
        type Sends = !u8.end;
        type Selects = +{ a: end };
    }
    let ((sends, _), (_, receives)) = (channel::<Sends>(), channel::<Sends>());
    let ((selects, _), (_, offers)) = (channel::<Selects>(), channel::<Selects>());
    let errors =
        [sends.send(1).err(), receives.recv().err(), selects.select(SelectsChoice::A).err(), offers.offer().err()];
    assert_eq!(errors.to_vec(), vec![Some(Error::Disconnected); 4]);
}

#[test]
fn each_unread_payload_is_dropped_exactly_once() -> Result<()> {
    for (sent, read) in [(1, 0), (2, 1), (3, 0), (3, 2), (4, 3), (100, 0), (100, 40)] {
        let drops = Arc::new(AtomicUsize::new(0));
        let ((mut small, mut small_peer), (mut large, large_peer)) = (channel::<Small>(), channel::<Large>());
        for _ in 0..sent {
            (small, large) = (small.send(Token(drops.clone()))?, large.send((Token(drops.clone()), [0; 16]))?);
        }
        for _ in 0..read {
            small_peer = small_peer.recv()?.1;
        }
        assert_eq!(drops.load(Ordering::SeqCst), read);
        // One of the two is dropped while it is itself an unread payload.
        let (outer, outer_peer) = channel::<Outer>();
        outer.send(small_peer)?.close()?;
        drop((outer_peer, large_peer));
        assert_eq!(drops.load(Ordering::SeqCst), 2 * sent, "they go with the receiver, though the sender lives");
        assert_eq!(small.send(Token(drops.clone())).unwrap_err(), Error::Disconnected);
        assert_eq!((drops.load(Ordering::SeqCst), Arc::strong_count(&drops)), (2 * sent + 1, 1));
    }
    Ok(())
}

#[test]
fn a_sender_that_waits_for_room_learns_that_the_peer_is_gone() -> Result<()> {
    let (drops, (c, peer)) = (Arc::new(AtomicUsize::new(0)), channel_bounded::<Small>(1));
    let (c, token) = (c.send(Token(drops.clone()))?, Token(drops.clone()));
    let sender = thread::spawn(|| c.send(token).err());
    drop(peer);
    assert_eq!((sender.join().unwrap(), drops.load(Ordering::SeqCst)), (Some(Error::Disconnected), 2));
    Ok(())
}
