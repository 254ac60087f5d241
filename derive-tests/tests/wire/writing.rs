//! When frames are written, and how long that may take.

use std::io::{self, Cursor, Read, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_executor::block_on;
use session_shades::{Chan, Dual, End, Error, Output, Result, session_types, wait_any, wire};

use crate::kinds::{KINDS, Kind, pair};
use crate::{open, sockets};

session_types! {
    #[session(wire)]
    type Blobs = !Vec<u8>.Blobs;
    #[session(wire)]
    type Ask = +{ ask: !u8.?u8.Ask, quit: end };
}

const SOON: Duration = Duration::from_millis(50);

fn plain() -> wire::Options {
    wire::Options::new()
}

fn released_greeting() -> Vec<u8> {
    [&b"SHADES\0\x01"[..], &[0; 64]].concat()
}

#[test]
fn a_write_has_a_deadline() -> Result<()> {
    for (kind, is_async) in KINDS.into_iter().flat_map(|kind| [(kind, false), (kind, true)]) {
        let (c, _peer) =
            pair::<Blobs, Dual<Blobs>>(kind, [plain().write_timeout(SOON).open_timeout(Duration::MAX), plain()])?;
        let send = |c: Chan<Blobs>, _| {
            if is_async { block_on(c.send_async(vec![0; 1 << 20])) } else { c.send(vec![0; 1 << 20]) }
        };
        assert_eq!((0..1000).try_fold(c, send).err(), Some(Error::TimedOut), "{kind:?}");
    }
    Ok(())
}

#[test]
fn the_deadline_is_for_the_whole_write_and_may_be_the_sockets() {
    let trickle = |mut stream: std::net::TcpStream| {
        stream.write_all(&released_greeting()).unwrap();
        std::thread::spawn(move || {
            while stream.read_exact(&mut [0; 1 << 14]).is_ok() {
                std::thread::sleep(Duration::from_millis(5));
            }
        });
    };
    let send = |stream: std::net::TcpStream| {
        stream.set_write_timeout(Some(Duration::from_millis(300)))?;
        wire::tcp::<Output<String, End>>(stream)?.send("x".repeat(15 << 20)).map(drop)
    };
    assert_eq!(open(send, trickle).0, Err(Error::TimedOut));
}

#[test]
fn opening_has_a_deadline_though_it_is_the_write_that_waits() {
    struct Stuck(std::sync::mpsc::Receiver<()>);
    impl Write for Stuck {
        fn write(&mut self, _: &[u8]) -> io::Result<usize> {
            self.0.recv().map(|()| 0).map_err(io::Error::other)
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    for options in [plain().open_timeout(SOON), plain().read_timeout(SOON), plain().write_timeout(SOON)] {
        let (_release, stuck) = std::sync::mpsc::channel();
        let opened = options.over::<Blobs>(Cursor::new(released_greeting()), Stuck(stuck));
        assert_eq!(opened.err(), Some(Error::TimedOut));
    }
}

#[test]
fn a_send_that_has_room_does_not_wait_and_loses_nothing() -> Result<()> {
    for kind in KINDS {
        let (mut c, mut peer) = pair::<Blobs, Dual<Blobs>>(kind, [plain(), plain()])?;
        let mut sent = 0;
        while c.room_timeout(SOON) {
            c = c.send(vec![sent; 1 << 19])?;
            sent += 1;
        }
        assert!(!c.has_room(), "{kind:?}");
        let reader = std::thread::spawn(move || {
            for expected in 0..sent {
                let blob;
                (blob, peer) = peer.recv()?;
                assert_eq!(blob, vec![expected; 1 << 19]);
            }
            Ok(())
        });
        block_on(c.room());
        assert_eq!(reader.join().unwrap(), Result::<()>::Ok(()));
    }
    Ok(())
}

#[test]
fn held_frames_go_out_when_this_side_waits_flushes_closes_drops_or_is_full() -> Result<()> {
    for kind in KINDS {
        let buffered = || pair::<Ask, Dual<Ask>>(kind, [plain().buffered(), plain()]);
        let (c, peer) = buffered()?;
        let mut c = c.select(AskChoice::Ask)?;
        assert!(!peer.ready_timeout(Duration::from_millis(10)));
        c.flush()?;
        let AskChoice::Ask(peer) = peer.offer()? else { panic!("another label") };
        let c = c.send(7)?;
        assert!(!peer.ready_timeout(Duration::from_millis(10)) && !c.is_ready());
        let (number, peer) = peer.recv()?;
        let peer = peer.send(number)?;
        c.recv()?.1.select(AskChoice::Quit)?.close()?;
        assert!(matches!(peer.offer()?, AskChoice::Quit(_)));

        let (c, peer) = buffered()?;
        drop(c.select(AskChoice::Ask)?.send(9)?);
        let AskChoice::Ask(peer) = peer.offer()? else { panic!("another label") };
        assert_eq!(peer.recv()?.0, 9);

        let (c, peer) = pair::<Blobs, Dual<Blobs>>(kind, [plain().buffered(), plain()])?;
        let reader = std::thread::spawn(|| peer.recv().map(|(blob, _)| blob.len()));
        let _c = c.send_ref(&vec![1; 100_000])?;
        assert_eq!(reader.join().unwrap(), Ok(100_000));
    }
    Ok(())
}

#[test]
fn a_buffered_turn_is_one_write_of_the_same_bytes() -> Result<()> {
    #[derive(Clone, Default)]
    struct Writes(Arc<Mutex<Vec<Vec<u8>>>>);
    impl Write for Writes {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.lock().unwrap().push(bytes.to_vec());
            Ok(bytes.len())
        }
        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let writes = |options: wire::Options| {
        let writes = Writes::default();
        let c = options.over::<Ask>(Cursor::new(released_greeting()), writes.clone())?;
        let mut c = c.select(AskChoice::Ask)?.send(1)?;
        block_on(c.flush_async())?;
        Ok::<_, Error>(writes.0.lock().unwrap()[1..].to_vec())
    };
    let (each, together) = (writes(plain())?, writes(plain().buffered())?);
    assert_eq!((each.len(), together), (2, vec![each.concat()]));
    Ok(())
}

#[test]
fn the_peer_learns_of_a_drop_though_the_stream_stays_open() -> Result<()> {
    let (near, far) = sockets();
    let (_kept, far) = (near.try_clone()?, std::thread::spawn(|| wire::tcp::<Dual<Blobs>>(far)?.recv().map(drop)));
    drop(wire::over::<Blobs>(near.try_clone()?, near)?);
    assert_eq!(far.join().unwrap(), Err(Error::Disconnected));
    Ok(())
}

#[test]
fn frames_that_are_unread_at_close_are_an_error() -> Result<()> {
    let extra = [0, 0, 0, 1, 1, 7];
    for (tail, outcome) in [(&extra[..], Err(Error::Unread)), (&[0, 0, 0, 0, 2], Ok(())), (b"SHADES", Ok(()))] {
        // Once with the greeting, and once still in the socket.
        let stored = Cursor::new([&released_greeting(), tail].concat());
        assert_eq!(wire::over::<End>(stored, io::sink())?.close(), outcome);
        for is_async in [false, true] {
            let (near, mut far) = sockets();
            far.write_all(&released_greeting())?;
            let (watcher, c) = (near.try_clone()?, wire::tcp::<End>(near)?);
            far.write_all(tail)?;
            watcher.peek(&mut [0])?;
            assert_eq!(if is_async { block_on(c.close_async()) } else { c.close() }, outcome);
        }
    }
    Ok(())
}

#[test]
fn limits_can_change_during_a_session() -> Result<()> {
    let (c, peer) = pair::<Blobs, Dual<Blobs>>(Kind::Tcp, [plain(), plain().max_frame(10)])?;
    let _c = c.send(vec![1])?.send(vec![2; 100])?.send(vec![3; 100])?;
    let mut peer = peer.recv()?.1;
    assert!(peer.ready_timeout(Duration::MAX));
    peer.set_options(plain());
    let (blob, mut peer) = peer.recv()?;
    peer.set_options(plain().max_frame(10));
    assert!(blob == [2; 100] && matches!(peer.recv(), Err(Error::FrameTooLarge { limit: 10, .. })));
    Ok(())
}

#[test]
fn wait_any_sees_a_stream_beside_a_busy_local_endpoint() -> Result<()> {
    for kind in KINDS {
        let ((c, remote), (local, _)) =
            (pair::<Blobs, Dual<Blobs>>(kind, [plain(); 2])?, session_shades::channel::<Dual<Blobs>>());
        let _c = c.send(vec![1])?;
        assert!((0..1_000_000).any(|_| wait_any(&[&local, &remote]) == 1), "{kind:?}");
    }
    Ok(())
}

#[test]
fn a_payload_whose_serialize_panics_leaves_no_part_of_itself() -> Result<()> {
    #[derive(Debug, serde::Deserialize)]
    struct Fuse;

    impl serde::Serialize for Fuse {
        fn serialize<S: serde::Serializer>(&self, _: S) -> Result<S::Ok, S::Error> {
            // Unlike `panic!`, this prints nothing.
            std::panic::resume_unwind(Box::new(()))
        }
    }

    type Both = Output<u8, Output<(u8, Fuse), End>>;

    fn check(c: Chan<Both>, peer: Chan<Dual<Both>>) -> Result<()> {
        assert!(std::thread::spawn(|| c.send(1)?.send((2, Fuse))).join().is_err());
        let (first, peer) = peer.recv()?;
        assert_eq!((first, peer.recv().unwrap_err()), (1, Error::Disconnected));
        Ok(())
    }
    for kind in KINDS {
        pair(kind, [plain(); 2]).and_then(|(c, peer)| check(c, peer))?;
    }
    let json = plain().format(wire::format::Json);
    let (c, peer) = open(|socket| json.tcp(socket), |socket| json.tcp(socket));
    check(c?, peer?)
}
