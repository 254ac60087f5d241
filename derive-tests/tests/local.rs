//! Faults of the local link that take a whole thread, or many trials, to show.

use std::cell::RefCell;

use session_shades::{Chan, Waitable, channel, session_types, wait_any};

session_types! {
    type Next = ?Next.end;
    type Numbers = ?u8.Numbers;
}

fn chain(length: usize) -> Chan<Next> {
    (0..length).fold(channel::<Next>().0, |tail, _| {
        let (head, peer) = channel::<Next>();
        peer.send(tail).unwrap().close().unwrap();
        head
    })
}

#[test]
fn a_long_chain_of_unread_endpoints_can_be_dropped_with_a_threads_locals() {
    thread_local!(static HEAD: RefCell<Option<Chan<Next>>> = const { RefCell::new(None) });
    let thread = std::thread::spawn(|| {
        HEAD.set(Some(chain(100_000)));
        drop(chain(2));
    });
    assert!(thread.join().is_ok());
}

#[test]
fn wait_any_gives_neighbours_the_same_chance() {
    let (ends, mut peers): (Vec<_>, Vec<_>) = (0..100).map(|_| channel::<Numbers>()).unzip();
    drop(peers.drain(40..42));
    let all: Vec<&dyn Waitable> = ends.iter().map(|c| c as &dyn Waitable).collect();
    // Eleven standard deviations.
    let firsts = (0..2000).filter(|_| wait_any(&all) == 40).count();
    assert!((750..1250).contains(&firsts), "{firsts} of 2000");
}
