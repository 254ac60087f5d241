//! Input that is cut up or damaged. The tests of the examples use it too.

use std::collections::HashSet;
use std::io::{Read, Write};
use std::mem::discriminant;
use std::sync::{Arc, Mutex};

use session_shades::{Error, Result};

/// `run` takes the input and the size of its pieces. There must be at least `kinds` kinds of outcome.
pub fn fuzz(good: &[u8], kinds: usize, run: impl Fn(&[u8], usize) -> (Result<()>, String)) {
    assert_eq!(run(good, 7).0, Ok(()));
    let mut seen = HashSet::new();
    for seed in 0..std::env::var("FUZZ_RUNS").map_or(1000, |runs| runs.parse().unwrap()) {
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), good.to_vec());
        for _ in 0..random.u8(1..4) {
            let (at, from) = (random.usize(..bytes.len()), random.usize(..good.len()));
            match random.u8(..7) {
                0 => bytes.truncate(at + 1),
                1 => bytes.insert(at, random.u8(..)),
                2 => bytes[at] = *random.choice(b"{}[]\"\\:,.-09 \r\n").unwrap(),
                3 => drop(bytes.splice(at..at, good[from..].iter().copied().take(random.usize(..40)))),
                4 => drop(bytes.splice(at..at, vec![good[from]; random.usize(..2000)])),
                5 => drop(bytes.drain(at + 1..bytes.len().min(at + random.usize(1..20)))),
                _ => bytes[at] ^= 1 << random.u8(..8),
            }
        }
        let mut outcomes = Vec::new();
        let counted = allocation_counter::measure(|| {
            outcomes.extend([usize::MAX, random.usize(1..30)].map(|most| run(&bytes, most)));
        });
        assert!(counted.bytes_max < 1 << 20, "seed {seed} took {} bytes", counted.bytes_max);
        // Whether `close` sees what is left over depends on whether that has arrived.
        let kind = |outcome: &Result<()>| outcome.as_ref().err().filter(|&e| *e != Error::Unread).map(discriminant);
        let [whole, cut] = [0, 1].map(|at| (kind(&outcomes[at].0), &outcomes[at].1));
        assert_eq!(whole, cut, "seed {seed}: {outcomes:?}");
        seen.insert(whole.0);
    }
    assert!(seen.len() >= kinds, "only {} kinds of outcome", seen.len());
}

/// Gives its bytes at most so many at a time.
pub struct Trickle(std::io::Cursor<Vec<u8>>, usize);

pub fn trickle(bytes: impl AsRef<[u8]>, most: usize) -> Trickle {
    Trickle(std::io::Cursor::new(bytes.as_ref().to_vec()), most)
}

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        (&mut self.0).take(self.1 as u64).read(buffer)
    }
}

/// Keeps what is written.
#[derive(Clone, Default)]
pub struct Recorder(Arc<Mutex<Vec<u8>>>);

impl Recorder {
    /// Waits for the session to let go of its clone, as a helper thread may still be writing the farewell.
    pub fn text(self) -> String {
        while Arc::strong_count(&self.0) > 1 {
            std::thread::yield_now();
        }
        String::from_utf8_lossy(&self.0.lock().unwrap()).into_owned()
    }
}

impl Write for Recorder {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}
