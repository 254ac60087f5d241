//! What the benchmarks share.

use std::time::Instant;

/// The seconds that `work` takes.
pub fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// How often each contestant runs.
pub fn rounds() -> usize {
    std::env::var("ROUNDS").map_or(21, |rounds| rounds.parse().expect("a number of rounds"))
}

pub fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// A line of `/proc/self/status`, in KiB: `VmRSS` for the memory in use, `VmHWM` for the most so far. Linux only.
pub fn memory(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find(|line| line.starts_with(field));
    line.and_then(|line| line.split_whitespace().nth(1)?.parse().ok()).unwrap_or(f64::NAN)
}

/// It does the work so many times, and gives the sum of the numbers that arrived, which count up from 0.
pub type Contestant = (&'static str, fn(u64) -> u64);

/// Times each work, which is a name, a count and its contestants. An argument picks those whose names contain it, and a
/// second one picks a contestant, for a profiler.
///
/// Every contestant runs once in each round, so that all meet the same noise, and each ratio is the median of the
/// rounds' own ratios to the first contestant.
pub fn compare(works: &[(&str, u64, &[Contestant])]) {
    let wanted = std::env::args().nth(1).unwrap_or_default();
    for &(work, count, contestants) in works.iter().filter(|(work, ..)| work.contains(&wanted)) {
        let only = std::env::args().nth(2);
        let contestants = Vec::from_iter(
            contestants.iter().filter(|(name, _)| only.as_ref().is_none_or(|only| only == name)).copied(),
        );
        let time = |(name, run): &Contestant| {
            seconds(|| assert_eq!(run(count), (0..count).sum::<u64>(), "{name}")) * 1e9 / count as f64
        };
        let rounds: Vec<Vec<f64>> = (0..rounds()).map(|_| contestants.iter().map(time).collect()).collect();
        println!("{work}");
        for (at, (name, _)) in contestants.iter().enumerate() {
            let (nanoseconds, ratio) =
                (median(rounds.iter().map(|r| r[at]).collect()), median(rounds.iter().map(|r| r[at] / r[0]).collect()));
            println!("  {name:16} {nanoseconds:8.0} ns  {ratio:6.3} x {}", contestants[0].0);
        }
    }
}

/// Runs `server` on another thread, and `client` on this one.
pub fn threads<T>(server: impl FnOnce() + Send, client: impl FnOnce() -> T) -> T {
    std::thread::scope(|scope| {
        scope.spawn(server);
        client()
    })
}
