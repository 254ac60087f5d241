//! Sessions over byte streams.

#[cfg(unix)]
mod descriptors;
mod handshake;
mod hostile;
mod indices;
mod runtimes;
mod streams;
mod tasks;
mod transport;
mod writing;

use std::net::{TcpListener, TcpStream};

/// The two ends of a connection on loopback.
fn sockets() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let near = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    (near, listener.accept().unwrap().0)
}

/// Opens both ends at once, as each waits for the other's greeting.
fn open<A: Send, B>(near: impl FnOnce(TcpStream) -> A + Send, far: impl FnOnce(TcpStream) -> B) -> (A, B) {
    let (a, b) = sockets();
    std::thread::scope(|scope| {
        let (near, far) = (scope.spawn(|| near(a)), far(b));
        (near.join().unwrap(), far)
    })
}

/// Both ends of a session over TCP.
macro_rules! over_tcp {
    ($near:ty, $far:ty) => {{
        let (near, far) = crate::open(session_shades::wire::tcp::<$near>, session_shades::wire::tcp::<$far>);
        near.and_then(|near| Ok((near, far?)))
    }};
}
use over_tcp;
