//! Protocols that change: subtyping between threads, and upgrades of one side on the wire.

mod claims;
mod composed;
mod descriptions;
mod endpoints;
mod far;
mod refusals;
mod upgrades;

use std::net::{TcpListener, TcpStream};

use session_shades::Error;

/// Runs both ends of a connection on loopback at once.
fn over_tcp<A: Send, B>(near: impl FnOnce(TcpStream) -> A + Send, far: impl FnOnce(TcpStream) -> B) -> (A, B) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let stream = TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    std::thread::scope(|scope| {
        let (near, far) = (scope.spawn(|| near(stream)), far(listener.accept().unwrap().0));
        (near.join().unwrap(), far)
    })
}

/// What the first side makes of the opening, with which the second must agree.
macro_rules! opened {
    ($near:ty, $far:ty) => {
        opened!($near = (), $far = ())
    };
    ($near:ty = $ours:expr, $far:ty = $theirs:expr) => {{
        let (near, far) = crate::over_tcp(
            |stream| session_shades::wire::Options::new().at($ours).tcp::<$near>(stream),
            |stream| session_shades::wire::Options::new().at($theirs).tcp::<$far>(stream),
        );
        assert_eq!(near.as_ref().err(), far.as_ref().err());
        near.map(drop)
    }};
}
use opened;

fn reason(opened: Result<(), Error>) -> String {
    let Err(Error::Incompatible { reason, .. }) = opened else { panic!("{opened:?}") };
    reason
}
