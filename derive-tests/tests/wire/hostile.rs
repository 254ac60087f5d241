//! Whatever the peer sends gives a value or an error.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, sink};

use futures_executor::block_on;
use serde::{Deserialize, Serialize};
use session_shades::{Chan, End, Error, Input, Result, session_types, wire};

#[derive(Debug, Serialize, Deserialize)]
enum Json {
    Null,
    Text(String),
    List(Vec<Json>),
    Map(BTreeMap<u8, Option<Box<Json>>>),
}

session_types! {
    #[session(wire)]
    type Service = &{ number: ?u32.Service, json: ?Json.Service, units: ?Vec<()>.Service, quit: end };
}

/// A greeting that says nothing of its protocol, and so passes.
fn greeting() -> Vec<u8> {
    [&b"SHADES\0\x01"[..], &[0; 64]].concat()
}

fn frame(kind: u8, body: &[u8]) -> Vec<u8> {
    [&(body.len() as u32).to_be_bytes()[..], &[kind], body].concat()
}

fn label(name: &str) -> Vec<u8> {
    frame(
        0,
        &name.bytes().fold(0x811c_9dc5_u32, |hash, b| (hash ^ u32::from(b)).wrapping_mul(0x0100_0193)).to_be_bytes(),
    )
}

fn serve(mut c: Chan<Service>) -> Result<()> {
    loop {
        c = match c.offer()? {
            ServiceChoice::Number(c) => c.recv()?.1,
            ServiceChoice::Json(c) => c.recv()?.1,
            ServiceChoice::Units(c) => c.recv()?.1,
            ServiceChoice::Quit(c) => return c.close(),
        };
    }
}

/// What a server makes of `bytes`, which must not cost it much memory.
fn outcome(bytes: Vec<u8>, options: wire::Options) -> Result<()> {
    let (length, mut outcome) = (bytes.len() as u64, Ok(()));
    let counted = allocation_counter::measure(|| outcome = options.over(Cursor::new(bytes), sink()).and_then(serve));
    assert!(counted.bytes_max < (4 << 20) + 64 * length, "{} bytes were allocated", counted.bytes_max);
    outcome
}

/// Gives a byte at a time, so that no frame is there before its step waits for it.
struct Trickle(Cursor<Vec<u8>>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        self.0.by_ref().take(1).read(buffer)
    }
}

fn error(frames: &[Vec<u8>]) -> Error {
    outcome([greeting(), frames.concat()].concat(), wire::Options::new()).unwrap_err()
}

#[test]
fn each_fault_is_named() {
    let decode = |frames: &[Vec<u8>], reason: &str| {
        let found = error(frames);
        assert!(matches!(&found, Error::Decode(text) if text.contains(reason)), "{found}");
    };
    assert_eq!(error(&[frame(0, &[0, 0, 0, 9])]), Error::UnknownLabel(9));
    assert!(matches!(error(&[frame(1, &[1])]), Error::Unexpected { expected: "a label", found: "a payload", .. }));
    assert!(matches!(error(&[label("number"), label("quit")]), Error::Unexpected { found: "a label", .. }));
    assert!(matches!(error(&[frame(7, &[])]), Error::Unexpected { found: "a frame of an unknown kind", .. }));
    assert!(matches!(error(&[frame(0, &[1, 2])]), Error::Unexpected { found: "one of another length", .. }));
    decode(&[label("number"), frame(1, &[1, 2, 3])], "2 bytes are left over");
    decode(&[label("number"), frame(1, &[])], "`u32`");
    decode(&[label("json"), frame(1, &[1, 2, 0xff, 0xff])], "Json");
    assert_eq!(error(&[label("number")]), Error::Disconnected);
    assert_eq!(error(&[label("number"), frame(1, &[0x80, 1])[..6].to_vec()]), Error::Truncated);
    assert_eq!(outcome(greeting()[..40].to_vec(), wire::Options::new()), Err(Error::Truncated));
    assert!(matches!(error(&[vec![1, 0, 0, 1]]), Error::FrameTooLarge { length: 0x0100_0001, limit: 0x0100_0000, .. }));
    // A length within the limit reserves nothing until its bytes come.
    assert_eq!(error(&[label("json"), vec![1, 0, 0, 0, 1, 0]]), Error::Truncated);
}

#[test]
fn a_payload_cannot_exhaust_the_stack_the_memory_or_the_clock() {
    let deep = [[2, 1].repeat(200_000), vec![0]].concat();
    assert!(error(&[label("json"), frame(1, &deep)]).to_string().contains("max_depth"));
    let endless = [vec![0xff; 9], vec![1]].concat();
    let small = wire::Options::new().max_frame(1 << 16);
    let found = outcome([greeting(), label("units"), frame(1, &endless)].concat(), small).unwrap_err();
    assert!(found.to_string().contains("memory"), "{found}");

    let shallow = [greeting(), label("json"), frame(1, &[2, 1, 2, 1, 0]), label("quit")].concat();
    assert_eq!(outcome(shallow.clone(), wire::Options::new().max_depth(5)), Ok(()));
    assert!(outcome(shallow, wire::Options::new().max_depth(4)).is_err());
}

#[test]
fn the_limit_is_exact_and_holds_both_ways() -> Result<()> {
    let options = wire::Options::new().max_frame(3);
    let receive = |body: &[u8]| {
        options.over::<Input<Vec<u8>, End>>(Cursor::new([greeting(), frame(1, body)].concat()), sink())?.recv()
    };
    assert_eq!(receive(&[2, 7, 8])?.0, [7, 8]);
    assert!(matches!(receive(&[3, 7, 8, 9]), Err(Error::FrameTooLarge { length: 4, limit: 3, .. })));
    let sender = options.over::<session_shades::Output<Vec<u8>, End>>(Cursor::new(greeting()), sink())?;
    assert!(matches!(sender.send(vec![7, 8, 9]), Err(Error::FrameTooLarge { length: 4, limit: 3, .. })));
    Ok(())
}

/// A frame that has been read ahead is taken by other code than one that is waited for.
#[test]
fn it_makes_no_difference_whether_a_frame_has_been_read_ahead() {
    macro_rules! receive_all {
        ($offer:ident, $recv:ident $($await:tt)*) => {
            async |mut c: Chan<Service>, log: &mut Vec<String>| loop {
                let value;
                (value, c) = match c.$offer()$($await)*? {
                    ServiceChoice::Number(c) => c.$recv()$($await)*.map(|(value, c)| (format!("{value:?}"), c))?,
                    ServiceChoice::Json(c) => c.$recv()$($await)*.map(|(value, c)| (format!("{value:?}"), c))?,
                    ServiceChoice::Units(c) => c.$recv()$($await)*.map(|(value, c)| (format!("{value:?}"), c))?,
                    ServiceChoice::Quit(_) => return Ok::<_, Error>(()),
                };
                log.push(value);
            }
        };
    }
    let good = [("number", &[5][..]), ("number", &[0x80, 1]), ("json", &[1, 2, b'h', b'i']), ("units", &[2])];
    let mut bad = vec![label("quit"), label("other"), label("number"), frame(2, &[]), frame(3, &[0; 4])];
    bad.extend([frame(0, &[0; 5]), frame(1, &[0; 4]), frame(1, &[]), frame(1, &[1, 3, b'a', b'b', b'c'])]);
    let (options, mut endings) = (wire::Options::new().max_frame(4), std::collections::HashSet::new());
    for seed in 0..400 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut frames = Vec::from_iter(
            (0..6).map(|_| good[random.usize(..good.len())]).flat_map(|(name, body)| [label(name), frame(1, body)]),
        );
        frames[random.usize(..12)] = bad[random.usize(..bad.len())].clone();
        let bytes = Cursor::new([greeting(), frames.concat()].concat());
        let [at_once, in_a_task, slowly] = &mut [const { Vec::new() }; 3];
        let open = || options.over(bytes.clone(), sink()).unwrap();
        let ending = block_on(receive_all!(offer, recv)(options.over(Trickle(bytes.clone()), sink()).unwrap(), slowly));
        assert_eq!(block_on(receive_all!(offer, recv)(open(), at_once)), ending, "seed {seed}");
        assert_eq!(block_on(receive_all!(offer_async, recv_async.await)(open(), in_a_task)), ending, "seed {seed}");
        assert!(at_once == slowly && in_a_task == slowly, "seed {seed}");
        endings.insert(ending.err().as_ref().map(std::mem::discriminant));
    }
    assert_eq!(endings.len(), 6);
}

/// `FUZZ_RUNS` makes it longer.
#[test]
fn damaged_streams_give_values_or_errors() {
    let json = [3, 2, 1, 1, 1, 2, b'h', b'i', 2, 1, 2, 2, 0, 0];
    let good = [
        greeting(),
        label("number"),
        frame(1, &[5]),
        label("json"),
        frame(1, &json),
        label("units"),
        frame(1, &[9]),
        label("quit"),
    ]
    .concat();
    let options = wire::Options::new().max_frame(4096);
    assert_eq!(outcome(good.clone(), options), Ok(()));
    let mut kinds = std::collections::HashSet::new();
    for seed in 0..std::env::var("FUZZ_RUNS").map_or(5000, |runs| runs.parse().unwrap()) {
        let (mut random, mut bytes) = (fastrand::Rng::with_seed(seed), good.clone());
        for _ in 0..random.u8(1..4) {
            let at = if random.u8(..10) == 0 {
                random.usize(..bytes.len())
            } else {
                random.usize(bytes.len().min(72) - 1..bytes.len())
            };
            match random.u8(..6) {
                0 => bytes.truncate(at + 1),
                1 => bytes.insert(at, random.u8(..)),
                2 => bytes[at] = 0xff,
                3 => bytes[at] = random.u8(..4),
                _ => bytes[at] ^= 1 << random.u8(..8),
            }
        }
        kinds.insert(outcome(bytes, options).err().as_ref().map(std::mem::discriminant));
    }
    assert!(kinds.len() >= 9, "only {} kinds of outcome", kinds.len());
}
