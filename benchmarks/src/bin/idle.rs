//! An async round trip on the standard library's sockets, alone and beside many sessions that wait. The reactor wakes
//! all of them, so this shows whether its work grows with their number. It needs `ulimit -n 8192`.

use std::net::{TcpListener, TcpStream};
use std::pin::Pin;
use std::task::{Context, Waker};

use benchmarks::{median, rounds, seconds, threads};
use futures::executor::block_on;
use session_shades::{Chan, Dual, Result, session_types, wire};

const IDLE: usize = 2000;
const TRIPS: u64 = 1000;

session_types! {
    #[session(wire)]
    type Echo = ?u64.!u64.Echo;
}

fn open(listener: &TcpListener) -> Result<(Chan<Echo>, Chan<Dual<Echo>>)> {
    let (near, far) = (TcpStream::connect(listener.local_addr()?)?, listener.accept()?.0);
    let server = std::thread::spawn(|| wire::tcp(far));
    let client = wire::tcp(near)?;
    Ok((server.join().unwrap()?, client))
}

/// The microseconds for one round trip.
fn round_trip((mut server, mut client): (Chan<Echo>, Chan<Dual<Echo>>)) -> f64 {
    let serve = async move {
        while let Ok((number, asked)) = server.recv_async().await {
            server = asked.send_async(number).await.unwrap();
        }
    };
    let ask = async move {
        for number in 0..TRIPS {
            let echoed;
            (echoed, client) = client.send_async(number).await.unwrap().recv_async().await.unwrap();
            assert_eq!(echoed, number);
        }
    };
    threads(|| block_on(serve), || seconds(|| block_on(ask))) * 1e6 / TRIPS as f64
}

fn main() -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let mut times = Vec::new();
    for _ in 0..rounds() {
        let alone = round_trip(open(&listener)?);
        // They are opened anew in each round, as the reactor watches a session for as long as that lives.
        let mut idle = Vec::new();
        for _ in 0..IDLE {
            let (server, client) = open(&listener)?;
            let mut waiting = server.recv_async();
            assert!(Pin::new(&mut waiting).poll(&mut Context::from_waker(Waker::noop())).is_pending());
            idle.push((client, waiting));
        }
        times.push((alone, round_trip(open(&listener)?)));
    }
    let of = |figure: fn(&(f64, f64)) -> f64| median(times.iter().map(figure).collect());
    println!(
        "alone {:.0} µs, beside {IDLE} idle sessions {:.0} µs: {:.2} x",
        of(|t| t.0),
        of(|t| t.1),
        of(|t| t.1 / t.0)
    );
    Ok(())
}
