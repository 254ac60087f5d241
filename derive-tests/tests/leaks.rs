//! What a session leaves behind. It counts for the whole process, so it is the only test in it.

#![cfg(target_os = "linux")]

#[allow(dead_code)]
#[path = "wire/kinds.rs"]
mod kinds;

use std::time::Duration;

use kinds::{Kind, pair};
use session_shades::{Dual, Result, session_types, wire};

session_types! {
    #[session(wire)]
    type Push = !String.?u8.end;
    #[session(wire)]
    type Later = ?u8.Push;
}

fn threads_and_descriptors() -> [usize; 2] {
    ["task", "fd"].map(|what| std::fs::read_dir(format!("/proc/self/{what}")).unwrap().count())
}

#[tokio::test]
async fn a_cancelled_session_leaves_no_thread_and_no_descriptor() -> Result<()> {
    let (soon, options) = (Duration::from_millis(10), wire::Options::new().read_timeout(Duration::from_secs(600)));
    let (before, mut peers, mut peers_descriptors) = (threads_and_descriptors(), Vec::new(), 0);
    let mut silent = Vec::new();
    for (kind, descriptors) in [(Kind::Tcp, 1), (Kind::BufferedTcp, 2), (Kind::Pipes, 2)] {
        let (c, peer) = pair::<Push, Dual<Push>>(kind, [options; 2])?;
        assert!(tokio::time::timeout(soon, c.send_async("x".repeat(15 << 20))).await.is_err());
        let (c, other) = pair::<Push, Dual<Push>>(kind, [options; 2])?;
        assert!(tokio::time::timeout(soon, c.send(String::new())?.recv_async()).await.is_err());
        peers.extend([peer, other]);
        peers_descriptors += 2 * descriptors;
        for has_replied in [false, true] {
            let (c, peer) = pair::<Later, Dual<Later>>(kind, [options; 2])?;
            let (reply, c) = c.defer();
            if has_replied {
                peers.push(peer.send(1)?);
                reply.recv_async().await?.1.close()?;
            } else {
                silent.push(peer);
            }
            assert!(tokio::time::timeout(soon, c.send_async("x".repeat(15 << 20))).await.is_err());
            peers_descriptors += descriptors;
        }
    }
    let expected = [before[0], before[1] + peers_descriptors];
    for _ in 0..500 {
        if threads_and_descriptors() == expected {
            break;
        }
        tokio::time::sleep(soon).await;
    }
    assert_eq!(threads_and_descriptors(), expected);
    Ok(())
}
