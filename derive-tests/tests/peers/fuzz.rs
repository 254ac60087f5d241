//! Damaged input gives values or errors, in bounded memory, and the same however it is cut up. `FUZZ_RUNS` makes these
//! longer.

use std::collections::HashSet;
use std::mem::discriminant;

use futures_executor::block_on;
use session_shades::wire::Options;
use session_shades::wire::format::Json;
use session_shades::wire::messages::join;
use session_shades::{Dual, Error, Result};

use crate::notes::{self, Notes};
use crate::{Desk, Recorder, both, serve, trickle};

const LINES: &str = r#"{"label":"add"}
{"value":-12}
{ "value": 30 }
{"label":"\u00fcbel"}
{"label":"echo"}
{"value":{"text":"a\n\ud83d\ude00","stars":3,"more":[[{}],1e3]}}
{"label":"quit"}
"#;

/// `run` takes the input and the size of its pieces. There must be at least `kinds` kinds of outcome.
fn fuzz(good: &[u8], kinds: usize, run: impl Fn(&[u8], usize) -> (Result<()>, String)) {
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

fn in_lines(bytes: &[u8], most: usize) -> (Result<()>, String) {
    let (said, options) = (Recorder::default(), Options::new().format(Json).max_frame(100));
    (options.over(trickle(bytes, most), said.clone()).and_then(serve), said.text())
}

#[test]
fn lines_of_json() {
    fuzz(format!("{{\"shades\":1}}\n{LINES}").as_bytes(), 8, in_lines);
}

#[test]
fn the_handshake_in_json() {
    struct Tee(Recorder, std::net::TcpStream);

    impl std::io::Write for Tee {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.1.write_all(bytes).and(self.0.write(bytes))
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }

    let (said, options) = (Recorder::default(), Options::new().format(Json));
    let client =
        |socket: std::net::TcpStream| options.over::<Dual<Desk>>(socket.try_clone()?, Tee(said.clone(), socket));
    let (_server, _client) = both(|socket| options.tcp::<Desk>(socket).unwrap(), |socket| client(socket).unwrap());
    assert!(said.text().lines().count() > 1);
    fuzz(format!("{}{{\"label\":\"quit\"}}\n", said.text()).as_bytes(), 7, in_lines);
}

/// A bar stands between messages, so that they can hold line breaks.
#[test]
fn messages_of_json() {
    fuzz(format!("{{\"shades\":1}}\n{LINES}").replace('\n', "|").as_bytes(), 7, |bytes, _| {
        let messages = Vec::from_iter(bytes.split(|&byte| byte == b'|').map(<[u8]>::to_vec));
        let socket = join(futures_util::sink::drain(), futures_util::stream::iter(messages));
        (block_on(Options::new().format(Json).max_frame(100).over_messages(socket)).and_then(serve), String::new())
    });
}

#[test]
fn a_dialect() {
    let good = b"blob\r\nopen\r\n\r\nblob\r\n12\r\nhello\r\nworldopen\r\npage\r\none\r\n..\r\n.\r\nrest\r\nof it";
    fuzz(good, 6, |bytes, most| {
        let (said, options) = (Recorder::default(), Options::new().max_frame(100).dialect(Notes::default()));
        (options.over(trickle(bytes, most), said.clone()).and_then(notes::serve), said.text())
    });
}
