//! Writing, as a peer that is only a socket sees it.

use std::io::{self, Cursor, Read, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures_executor::block_on;
use session_shades::{Dual, End, Error, Output, Result, session_types, wire};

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
