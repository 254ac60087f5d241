//! What a session leaves behind. It counts for the whole process, so it is the only test in it.

#![cfg(target_os = "linux")]

#[allow(dead_code)]
#[path = "../carriers/carriers.rs"]
mod carriers;
mod interruptions;
#[path = "../carriers/raw.rs"]
mod raw;
#[allow(dead_code)]
#[path = "../carriers/setup.rs"]
mod setup;

use std::time::Duration;

use carriers::{Carrier, RUNTIME, open};
use session_shades::{Result, session_types, wire};

session_types! {
    #[session(wire)]
    type Push = !String.?u8.end;
    #[session(wire)]
    type Later = ?u8.Push;
}

fn threads_and_descriptors() -> [usize; 2] {
    ["task", "fd"].map(|what| std::fs::read_dir(format!("/proc/self/{what}")).unwrap().count())
}

const SOON: Duration = Duration::from_millis(10);

fn is_cancelled(step: impl Future) -> bool {
    RUNTIME.block_on(async { tokio::time::timeout(SOON, step).await }).is_err()
}

#[test]
fn a_cancelled_or_interrupted_session_leaves_nothing_and_dropped_ones_share_one_thread() -> Result<()> {
    let options = wire::Options::new().read_timeout(Duration::from_secs(600));
    // The runtime has its threads from here on, and the client of NATS its socket.
    assert!(is_cancelled(std::future::pending::<()>()));
    if Carrier::Nats.is_available() {
        drop(carriers::open_beside_raw::<Push>(Carrier::Nats)?);
    }
    let (before, mut peers, mut peers_descriptors) = (threads_and_descriptors(), Vec::new(), 0);
    let mut silent = Vec::new();
    interruptions::at_every_byte_on_every_carrier()?;
    for (carrier, descriptors) in [(Carrier::Tcp, 1), (Carrier::TcpInBuffers, 2), (Carrier::Pipes, 2)] {
        let (c, peer) = open::<Push>(carrier, [options; 2])?;
        assert!(is_cancelled(c.send_async("x".repeat(1 << 20))));
        let (c, other) = open::<Push>(carrier, [options; 2])?;
        assert!(is_cancelled(c.send(String::new())?.recv_async()));
        peers.extend([peer, other]);
        peers_descriptors += 2 * descriptors;
        for has_replied in [false, true] {
            let (c, peer) = open::<Later>(carrier, [options; 2])?;
            let (reply, c) = c.defer();
            if has_replied {
                peers.push(peer.send(1)?);
                RUNTIME.block_on(reply.recv_async())?.1.close()?;
            } else {
                silent.push(peer);
            }
            assert!(is_cancelled(c.send_async("x".repeat(1 << 20))));
            peers_descriptors += descriptors;
        }
    }
    let expected = [before[0], before[1] + peers_descriptors];
    for _ in 0..500 {
        if threads_and_descriptors() == expected {
            break;
        }
        std::thread::sleep(SOON);
    }
    assert_eq!(threads_and_descriptors(), expected);

    // Each of these is dropped with frames that its peer has no room for, and so has work left to do.
    for _ in 0..20 {
        let (mut c, peer) = open::<Push>(Carrier::Pipes, [options; 2])?;
        assert!(c.has_room());
        drop(RUNTIME.block_on(c.send_async("x".repeat(1 << 20)))?);
        peers.push(peer);
    }
    assert_eq!(threads_and_descriptors()[0], before[0] + 1);
    for peer in peers.split_off(peers.len() - 20) {
        assert_eq!(peer.recv()?.0.len(), 1 << 20);
    }
    Ok(())
}
