//! The cost of a label and a `u64`, beside raw channels and other session libraries.

mod dialectic_;
mod ours;
mod par_;
mod raw;
mod rumpsteak_;
mod session_types_;

use benchmarks::{Contestant, compare, threads};

/// Runs both as tasks of a tokio runtime with one thread.
fn tasks(server: impl Future<Output = ()> + Send + 'static, client: impl Future<Output = u64> + Send + 'static) -> u64 {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    runtime.spawn(server);
    runtime.block_on(runtime.spawn(client)).unwrap()
}

fn main() {
    let works: [(&str, u64, &[Contestant]); 4] = [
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
    ];
    compare(&works);
}
