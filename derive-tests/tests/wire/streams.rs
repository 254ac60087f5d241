//! What is particular to the standard library's streams.

use std::io::{self, Write};
use std::time::Duration;

use session_shades::{Dual, Error, Result, session_types, wire};

use crate::open;

session_types! {
    #[session(wire)]
    type Blobs = ?Vec<u8>.Blobs;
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
fn opening_has_a_deadline() {
    let options = wire::Options::new().read_timeout(Duration::from_millis(50));
    let (silent, _stream) = open(|stream| options.tcp::<Blobs>(stream), |stream| stream);
    assert_eq!(silent.err(), Some(Error::TimedOut));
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

/// Most of them wait for TCP's congestion window, and a reset would discard those.
#[test]
#[cfg(unix)]
fn many_small_writes_arrive_though_input_is_unread() -> Result<()> {
    let (sender, (receiver, mut socket)) = open(
        |socket| wire::over::<Dual<Blobs>>(socket.try_clone()?, socket),
        |socket| (wire::over::<Blobs>(socket.try_clone().unwrap(), socket.try_clone().unwrap()), socket),
    );
    // It is more than a sender takes when it looks at its input.
    socket.write_all(&[b'\n'; 8 << 10])?;
    drop((0..200).try_fold(sender?, |c, byte| c.send(vec![byte]))?);
    let mut c = receiver?;
    for byte in 0..200 {
        let blob;
        (blob, c) = c.recv()?;
        assert_eq!(blob, [byte]);
    }
    Ok(())
}
