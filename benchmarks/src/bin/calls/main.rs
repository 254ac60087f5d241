//! Many sessions on one connection over loopback TCP, beside tarpc and remoc, and beside a connection with one session.

mod ours;
mod remoc_;
mod tarpc_;

use std::time::Duration;

use benchmarks::{Contestant, compare, threads};
use tokio::net::{TcpListener, TcpStream};
use tokio::runtime::Builder;

const BULK: usize = 1 << 20;
/// A call with this number takes the server [`SLOW_CALL`].
const SLOW: u64 = u64::MAX;
const SLOW_CALL: Duration = Duration::from_secs(60);

/// A client that many tasks share.
trait Client: Clone + Send + Sync + 'static {
    fn connect(socket: TcpStream) -> impl Future<Output = Self>;
    /// It echoes each number, until the connection ends.
    fn serve(socket: TcpStream) -> impl Future<Output = ()> + Send + 'static;
    fn call(&self, number: u64) -> impl Future<Output = u64> + Send;
}

async fn answer(number: u64) -> u64 {
    if number == SLOW {
        tokio::time::sleep(SLOW_CALL).await;
    }
    number
}

/// Each side has a thread with a runtime of its own, unless they share one with two workers.
fn sides<F: Future<Output = ()> + Send + 'static>(
    is_shared: bool,
    server: fn(TcpStream) -> F,
    client: impl AsyncFnOnce(TcpStream) -> u64,
) -> u64 {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    listener.set_nonblocking(true).unwrap();
    let quick = |socket: TcpStream| socket.set_nodelay(true).map(|()| socket).unwrap();
    let serve = async move { server(quick(TcpListener::from_std(listener).unwrap().accept().await.unwrap().0)).await };
    let ask = async { client(quick(TcpStream::connect(address).await.unwrap())).await };
    if is_shared {
        let runtime = Builder::new_multi_thread().worker_threads(2).enable_all().build().unwrap();
        runtime.spawn(serve);
        return runtime.block_on(ask);
    }
    let runtime = || Builder::new_current_thread().enable_all().build().unwrap();
    threads(|| runtime().block_on(serve), || runtime().block_on(ask))
}

fn calls<C: Client, const CALLERS: u64, const IS_SHARED: bool, const IS_BEHIND_SLOW: bool>(count: u64) -> u64 {
    sides(IS_SHARED, C::serve, async |socket| {
        let client = C::connect(socket).await;
        let caller = |numbers: std::iter::StepBy<std::ops::Range<u64>>| {
            let client = client.clone();
            tokio::spawn(async move {
                let mut total = 0;
                for number in numbers {
                    total += client.call(number).await;
                }
                total
            })
        };
        let slow =
            IS_BEHIND_SLOW.then(|| client.clone()).map(|client| tokio::spawn(async move { client.call(SLOW).await }));
        let mut total = 0;
        for caller in Vec::from_iter((0..CALLERS).map(|first| caller((first..count).step_by(CALLERS as usize)))) {
            total += caller.await.unwrap();
        }
        if let Some(slow) = slow {
            // The server hears that it is cancelled before the connection ends.
            slow.abort();
            _ = slow.await;
            client.call(0).await;
        }
        total
    })
}

const fn contestants<const CALLERS: u64, const IS_SHARED: bool, const IS_BEHIND_SLOW: bool>() -> [Contestant; 4] {
    [
        ("tarpc", calls::<tarpc_::EchoClient, CALLERS, IS_SHARED, IS_BEHIND_SLOW>),
        ("remoc", calls::<remoc_::Caller, CALLERS, IS_SHARED, IS_BEHIND_SLOW>),
        ("ours", calls::<ours::Caller<true>, CALLERS, IS_SHARED, IS_BEHIND_SLOW>),
        ("ours, unbuffered", calls::<ours::Caller<false>, CALLERS, IS_SHARED, IS_BEHIND_SLOW>),
    ]
}

fn main() {
    compare(&[
        ("one caller", 2_000, &contestants::<1, false, false>()),
        ("64 callers", 10_000, &contestants::<64, false, false>()),
        ("one caller, shared runtime", 2_000, &contestants::<1, true, false>()),
        ("64 callers, shared runtime", 10_000, &contestants::<64, true, false>()),
        ("behind a slow call", 2_000, &contestants::<1, false, true>()),
        ("stream, tokio", 2_000_000, &[("plain", ours::stream::<false>), ("sent", ours::stream::<true>)]),
        ("bulk, tokio", 200, &[("plain", ours::bulk::<false>), ("sent", ours::bulk::<true>)]),
        (
            "stream, blocking",
            2_000_000,
            &[("plain", ours::blocking_stream::<false>), ("sent", ours::blocking_stream::<true>)],
        ),
        ("bulk, blocking", 200, &[("plain", ours::blocking_bulk::<false>), ("sent", ours::blocking_bulk::<true>)]),
    ]);
}
