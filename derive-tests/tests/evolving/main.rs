//! Protocols that change: subtyping between threads, and upgrades of one side on the wire.

mod claims;
mod descriptions;
mod refusals;
mod upgrades;

use std::net::{TcpListener, TcpStream};

/// Runs both ends of a connection on loopback at once.
fn over_tcp<A: Send, B>(near: impl FnOnce(TcpStream) -> A + Send, far: impl FnOnce(TcpStream) -> B) -> (A, B) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let stream = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    std::thread::scope(|scope| {
        let (near, far) = (scope.spawn(|| near(stream)), far(listener.accept().unwrap().0));
        (near.join().unwrap(), far)
    })
}
