//! The wire over loopback TCP, beside hand-written code: one buffered frame for each request, flushed when the turn
//! changes. Each side has a thread, and on tokio a runtime of its own.

mod by_hand;
mod formats;
mod ours;

use std::net::{TcpListener, TcpStream};

use benchmarks::{Contestant, compare, threads};

const BUFFER: usize = 64 << 10;
const BULK: usize = 1 << 20;
const DEPTH: u64 = 100;

fn main() {
    let works: [(&str, u64, &[Contestant]); 11] = [
        (
            "request and reply, blocking",
            4_000,
            &[("by hand", by_hand::ask), ("ours", ours::ask::<true>), ("ours, unbuffered", ours::ask::<false>)],
        ),
        ("request and reply, tokio", 4_000, &[("by hand", by_hand::ask_async), ("ours", ours::ask_async)]),
        ("stream, blocking", 2_000_000, &[("by hand", by_hand::stream), ("ours", ours::stream)]),
        ("stream, tokio", 2_000_000, &[("by hand", by_hand::stream_async), ("ours", ours::stream_async)]),
        ("structs, postcard", 300_000, &formats::POSTCARD),
        ("structs, JSON", 300_000, &formats::JSON),
        ("structs, CBOR", 300_000, &formats::CBOR),
        ("bulk, blocking", 200, &[("by hand", by_hand::bulk), ("ours", ours::bulk)]),
        ("bulk, tokio", 200, &[("by hand", by_hand::bulk_async), ("ours", ours::bulk_async)]),
        ("pipelining, blocking", 10_000, &[("100 deep", ours::pipeline), ("one at a time", ours::ask::<true>)]),
        ("pipelining, tokio", 10_000, &[("100 deep", ours::pipeline_async), ("one at a time", ours::ask_async)]),
    ];
    compare(&works);
}

/// Runs the two sides of a connection, and gives what the second does.
fn sides(other: impl FnOnce(TcpStream) + Send, own: impl FnOnce(TcpStream) -> u64) -> u64 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (near, far) = (TcpStream::connect(listener.local_addr().unwrap()).unwrap(), listener.accept().unwrap().0);
    near.set_nodelay(true).and(far.set_nodelay(true)).unwrap();
    threads(|| other(far), || own(near))
}

fn async_sides(
    other: impl AsyncFnOnce(tokio::net::TcpStream) + Send,
    own: impl AsyncFnOnce(tokio::net::TcpStream) -> u64,
) -> u64 {
    fn run<T>(socket: TcpStream, side: impl AsyncFnOnce(tokio::net::TcpStream) -> T) -> T {
        socket.set_nonblocking(true).unwrap();
        let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
        runtime.block_on(async { side(tokio::net::TcpStream::from_std(socket).unwrap()).await })
    }
    sides(|socket| run(socket, other), |socket| run(socket, own))
}

/// Bytes that start with a number.
fn number_bulk(bulk: &mut [u8], number: u64) {
    bulk[..8].copy_from_slice(&number.to_le_bytes());
}

fn number_of(bulk: &[u8]) -> u64 {
    assert_eq!(bulk.len(), BULK);
    u64::from_le_bytes(*bulk.first_chunk().unwrap())
}
