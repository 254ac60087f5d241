//! A peer built from a release and a present one understand each other, whichever of them serves.
//!
//! The modules in `side!` are compiled once over each library. In a test, its own side serves and `other` is the client.
//!
//! A cargo feature here says that the release has it. Descriptions, counts and `defer` have no feature of their own, so
//! they go by `json`, which came in the same release.

#[cfg(not(feature = "json"))]
mod first_release;

use std::collections::BTreeMap;
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Calls a method of `Options`, with a `Format` and the library of the module that says so.
macro_rules! open {
    ($format:expr, $($call:tt)*) => {{
        let options = super::library::wire::Options::new();
        match $format {
            crate::Format::Postcard => options.$($call)*,
            #[cfg(feature = "cbor")]
            crate::Format::Cbor => options.format(super::library::wire::format::Cbor).$($call)*,
            #[cfg(feature = "json")]
            crate::Format::Json => options.format(super::library::wire::format::Json).$($call)*,
        }
    }};
}

macro_rules! side {
    ($name:ident, $library:ident, $nats:ident, $other:ident) => {
        #[path = "."]
        mod $name {
            pub(crate) use ::$library as library;
            #[cfg(feature = "nats")]
            use ::$nats as nats_library;

            use crate::$other as other;

            pub mod frames;
            #[cfg(feature = "json")]
            pub mod handshake;
            #[cfg(feature = "websocket")]
            pub mod messages;
            #[cfg(feature = "nats")]
            pub mod nats;
            #[cfg(feature = "json")]
            pub mod pipelines;
        }
    };
}

side!(old, released, released_nats, new);
side!(new, present, present_nats, old);

#[cfg(feature = "json")]
#[path = "."]
mod gained {
    use present as library;

    mod endpoints;
}

#[derive(Clone, Copy, Debug)]
enum Format {
    Postcard,
    #[cfg(feature = "cbor")]
    Cbor,
    #[cfg(feature = "json")]
    Json,
}

const FORMATS: &[Format] = &[
    Format::Postcard,
    #[cfg(feature = "cbor")]
    Format::Cbor,
    #[cfg(feature = "json")]
    Format::Json,
];

/// Generous, as it only ends a test that has failed.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
enum Item {
    Nothing,
    Numbers(u8, i64, u128, f64),
    File { name: String, data: Vec<u8> },
    Folder(BTreeMap<String, Option<Item>>),
}

/// It is longer than one binary message, and than what `buffered` holds back.
fn folder() -> Item {
    Item::Folder([("a".into(), Some(file(100_000))), ("b".into(), None)].into())
}

fn file(length: usize) -> Item {
    Item::File { name: "größe\n\"1\"".into(), data: (0..length).map(|at| (at % 251) as u8).collect() }
}

fn items() -> [Item; 4] {
    [Item::Nothing, Item::Numbers(200, -5, u128::MAX, 0.1), file(3), folder()]
}

fn sockets() -> [TcpStream; 2] {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let sockets = [TcpStream::connect(listener.local_addr().unwrap()).unwrap(), listener.accept().unwrap().0];
    for socket in &sockets {
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.set_write_timeout(Some(PATIENCE)).unwrap();
    }
    sockets
}

fn together<A: Send, B>(server: impl FnOnce() -> A + Send, client: impl FnOnce() -> B) -> (A, B) {
    std::thread::scope(|scope| {
        let (server, client) = (scope.spawn(server), client());
        (server.join().unwrap(), client)
    })
}

fn connect<A: Send, B>(server: impl FnOnce(TcpStream) -> A + Send, client: impl FnOnce(TcpStream) -> B) -> (A, B) {
    let [near, far] = sockets();
    together(|| server(far), || client(near))
}

fn block_on<T>(work: impl Future<Output = T>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    runtime.block_on(async { tokio::time::timeout(PATIENCE, work).await.expect("it hangs") })
}

fn on_tokio(socket: TcpStream) -> tokio::net::TcpStream {
    socket.set_nonblocking(true).unwrap();
    tokio::net::TcpStream::from_std(socket).unwrap()
}
