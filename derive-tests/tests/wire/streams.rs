use std::io::{self, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use futures_executor::block_on;
use session_shades::{Chan, Dual, Error, Result, channel, session_types, wait_any, wire};

use crate::kinds::{KINDS, Kind, Opaque, pair};
use crate::{open, over_tcp};

session_types! {
    #[session(wire)]
    type Blobs = ?Vec<u8>.Blobs;
}

type Ends = (Chan<Blobs>, Chan<Dual<Blobs>>);

fn each_stream() -> Result<Vec<Ends>> {
    KINDS.into_iter().map(|kind| pair(kind, [wire::Options::new(); 2])).collect()
}

#[test]
fn readiness_and_wait_any_work_beside_local_endpoints() -> Result<()> {
    for (mut c, mut peer) in each_stream()? {
        let (local, _quiet) = channel::<Blobs>();
        for round in 0..200 {
            assert!(round % 50 != 0 || !(c.is_ready() || c.ready_timeout(Duration::from_millis(1))));
            peer = peer.send(vec![round])?;
            assert!(round % 3 == 0 || (wait_any(&[&local, &c]) == 1 && c.is_ready()));
            let blob;
            (blob, c) = c.recv()?;
            assert_eq!(blob, [round]);
        }
        drop(peer);
        assert_eq!(wait_any(&[&local, &c]), 1);
        assert_eq!(c.recv().err(), Some(Error::Disconnected));
    }
    Ok(())
}

#[test]
fn the_peer_learns_of_a_drop_while_a_helper_is_reading() -> Result<()> {
    session_types! { #[session(wire)] type Reply = !u8.end; }
    let ((near_reader, far_writer), (far_reader, near_writer)) = (io::pipe()?, io::pipe()?);
    let far = std::thread::spawn(|| wire::over::<Dual<Reply>>(far_reader, far_writer)?.recv().map(drop));
    let (near, (socket, socket_peer)) =
        (wire::over::<Reply>(Opaque(near_reader), Opaque(near_writer))?, over_tcp!(Reply, Dual<Reply>)?);
    assert!(!near.ready_timeout(Duration::from_millis(1)) && !socket.ready_timeout(Duration::from_millis(1)));
    drop((near, socket));
    assert_eq!(
        [far.join().unwrap(), socket_peer.recv().map(drop)],
        [Err(Error::Disconnected), Err(Error::Disconnected)]
    );
    Ok(())
}

#[test]
fn a_socket_opens_beside_a_writer_of_another_type() -> Result<()> {
    struct Slow(std::net::TcpStream);
    impl Write for Slow {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            std::thread::sleep(Duration::from_millis(20));
            self.0.write(bytes)
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }
    let listener = std::net::TcpListener::bind("127.0.0.1:0")?;
    let (near, far) = (std::net::TcpStream::connect(listener.local_addr()?)?, listener.accept()?.0);
    let options = wire::Options::new().read_timeout(Duration::from_secs(20));
    let far = std::thread::spawn(move || options.over::<Dual<Blobs>>(far.try_clone()?, Slow(far))?.send(vec![7]));
    let near = options.over::<Blobs>(near.try_clone()?, Slow(near))?;
    assert_eq!(near.recv()?.0, [7]);
    far.join().unwrap().map(drop)
}

#[test]
fn reads_can_have_a_deadline() -> Result<()> {
    let options = wire::Options::new().read_timeout(Duration::from_millis(300));
    let (silent, _stream) = open(|stream| options.tcp::<Blobs>(stream), |stream| stream);
    assert_eq!(silent.err(), Some(Error::TimedOut));
    for is_async in [false, true] {
        let (socket, socket_peer) = open(|stream| options.tcp::<Blobs>(stream), wire::tcp::<Dual<Blobs>>);
        for (c, peer) in
            [(socket?, socket_peer?), pair(Kind::Pipes, [options; 2])?, pair(Kind::OpaquePipes, [options; 2])?]
        {
            let _peer = peer.send(vec![1])?;
            let c = c.recv()?.1;
            assert_eq!(if is_async { block_on(c.recv_async()) } else { c.recv() }.err(), Some(Error::TimedOut));
        }
    }
    Ok(())
}

#[test]
fn a_deadline_is_for_the_whole_frame() {
    let options = wire::Options::new().read_timeout(Duration::from_millis(200));
    let drip = |mut stream: std::net::TcpStream| {
        let mut sent = stream.write_all(&[&b"SHADES\0\x01"[..], &[0; 64], &[0, 0, 3, 232, 1]].concat());
        for _ in 0..1000 {
            sent = sent.and_then(|()| stream.write_all(&[0])).map(|()| std::thread::sleep(Duration::from_millis(10)));
        }
    };
    assert_eq!(open(|stream| options.tcp::<Blobs>(stream)?.recv().map(drop), drip).0, Err(Error::TimedOut));
}

#[test]
fn a_slow_reader_slows_the_writer() -> Result<()> {
    for (mut c, peer) in each_stream()? {
        let (sent, count) = (Arc::new(AtomicUsize::new(0)), 300);
        let counter = sent.clone();
        let send = move |peer: Chan<Dual<Blobs>>, _| {
            peer.send(vec![0; 1 << 16]).inspect(|_| _ = counter.fetch_add(1, Ordering::SeqCst))
        };
        let writer = std::thread::spawn(move || (0..count).try_fold(peer, send).map(drop));
        // Waiting for readiness must not read ahead either.
        assert!(c.ready_timeout(Duration::MAX));
        let mut seen = usize::MAX;
        while std::mem::replace(&mut seen, sent.load(Ordering::SeqCst)) != seen {
            std::thread::sleep(Duration::from_millis(200));
        }
        assert!(seen < count, "all 19 MB were taken without a reader");
        for _ in 0..count {
            c = c.recv()?.1;
        }
        writer.join().unwrap()?;
    }
    Ok(())
}

#[test]
fn async_steps_on_a_blocking_stream_do_not_block_the_executor() -> Result<()> {
    for (c, peer) in each_stream()? {
        // On one thread, with more than the stream holds.
        let (sent, received) = block_on(async { tokio::join!(peer.send_async(vec![7; 8 << 20]), c.recv_async()) });
        assert_eq!((sent.is_ok(), received?.0.len()), (true, 8 << 20));
    }
    Ok(())
}

#[cfg(unix)]
#[test]
fn a_unix_socket_carries_a_session() -> Result<()> {
    let (near, far) = std::os::unix::net::UnixStream::pair()?;
    let far = std::thread::spawn(|| wire::over::<Dual<Blobs>>(far.try_clone()?, far)?.send(vec![1, 2]).map(drop));
    let (blob, c) = wire::over::<Blobs>(near.try_clone()?, near)?.recv()?;
    assert_eq!((blob, c.recv().err()), (vec![1, 2], Some(Error::Disconnected)));
    far.join().unwrap()
}

#[cfg(unix)]
#[test]
fn a_silent_peer_does_not_keep_a_socket_that_has_timed_out() -> Result<()> {
    session_types! { #[session(wire)] type Request = ?u8.end; }
    let (near, far) = std::os::unix::net::UnixStream::pair()?;
    let far = std::thread::spawn(|| wire::over::<Dual<Request>>(far.try_clone()?, far));
    let near = wire::over::<Request>(near.try_clone()?, near)?;
    let far = far.join().unwrap()?;
    assert!(!near.ready_timeout(Duration::from_millis(1)));
    drop(near);
    assert_eq!(far.send(1).map(drop), Err(Error::Disconnected));
    Ok(())
}
