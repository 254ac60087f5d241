//! The cost of a label and a `u64`, beside raw channels and other session libraries.
//!
//! Every contestant runs once in each round, so that all meet the same noise, and each ratio is the median of the
//! rounds' own ratios to the first contestant. An argument picks the works whose names contain it.

mod dialectic_;
mod ours;
mod par_;
mod raw;
mod rumpsteak_;
mod session_types_;

use benchmarks::{median, seconds};

const ROUNDS: usize = 21;

/// It does the work so many times, and gives the sum of the numbers that arrived.
type Contestant = (&'static str, fn(u64) -> u64);

/// Runs `server` on another thread, and `client` on this one.
fn threads<T>(server: impl FnOnce() + Send, client: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        scope.spawn(server);
        client()
    })
}

/// Runs both as tasks of a tokio runtime with one thread.
fn tasks(server: impl Future<Output = ()> + Send + 'static, client: impl Future<Output = u64> + Send + 'static) -> u64 {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    runtime.spawn(server);
    runtime.block_on(runtime.spawn(client)).unwrap()
}

fn main() {
    let works: [(&str, u64, &[Contestant]); 5] = [
        (
            "stream, two threads",
            1_000_000,
            &[
                ("raw", raw::stream),
                ("ours", ours::stream),
                ("session_types", session_types_::stream),
                ("dialectic", dialectic_::stream),
                ("par", par_::stream),
                ("rumpsteak", rumpsteak_::stream),
            ],
        ),
        (
            "ping-pong, two threads",
            50_000,
            &[("raw", raw::ping_pong), ("ours", ours::ping_pong), ("session_types", session_types_::ping_pong)],
        ),
        (
            "ping-pong, two tasks on one thread",
            200_000,
            &[
                ("raw", raw::tasks),
                ("ours", ours::tasks),
                ("dialectic", dialectic_::tasks),
                ("par", par_::tasks),
                ("rumpsteak", rumpsteak_::tasks),
            ],
        ),
        (
            "create, one exchange, close",
            200_000,
            &[
                ("raw", raw::create),
                ("ours", ours::create),
                ("session_types", session_types_::create),
                ("dialectic", dialectic_::create),
                ("par", par_::create),
                ("rumpsteak", rumpsteak_::create),
            ],
        ),
        ("ping-pong over loopback TCP", 5_000, &[("raw", raw::tcp), ("ours", ours::tcp)]),
    ];
    let wanted = std::env::args().nth(1).unwrap_or_default();
    for (work, count, contestants) in works.into_iter().filter(|(work, ..)| work.contains(&wanted)) {
        let time = |(name, run): &Contestant| {
            seconds(|| assert_eq!(run(count), (0..count).sum::<u64>(), "{name}")) * 1e9 / count as f64
        };
        let rounds: Vec<Vec<f64>> = (0..ROUNDS).map(|_| contestants.iter().map(time).collect()).collect();
        println!("{work}");
        for (at, (name, _)) in contestants.iter().enumerate() {
            let (nanoseconds, ratio) =
                (median(rounds.iter().map(|r| r[at]).collect()), median(rounds.iter().map(|r| r[at] / r[0]).collect()));
            println!("  {name:14} {nanoseconds:8.0} ns  {ratio:5.2} x raw");
        }
    }
}

/// The two ends of a connection on loopback.
fn sockets() -> (std::net::TcpStream, std::net::TcpStream) {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let near = std::net::TcpStream::connect(listener.local_addr().unwrap()).unwrap();
    (near, listener.accept().unwrap().0)
}
