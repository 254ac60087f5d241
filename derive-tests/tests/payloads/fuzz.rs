//! Random values travel, and damaged bytes give values or errors. `FUZZ_RUNS` makes these longer.

use std::collections::BTreeMap;

use fastrand::Rng;
use serde::{Deserialize, Serialize};
use session_shades::Error;
use session_shades::wire::Options;
use session_shades::wire::format::{Cbor, Format, Json};

use crate::{decoded, received, sent};

payloads! {
    enum Tree {
        Leaf,
        Numbers(u8, i16, u64, i128, bool),
        Text { text: String, letter: char, bytes: Vec<u8> },
        Maybe(Option<Box<Tree>>),
        List(Vec<Tree>),
        Map(BTreeMap<u16, Tree>),
        Units(Vec<()>, [u8; 2]),
    }
}

fn tree(random: &mut Rng, depth: u8) -> Tree {
    let (length, shift) = (random.usize(..4), random.u8(..64));
    match random.u8(..if depth == 0 { 4 } else { 8 }) {
        0 => Tree::Leaf,
        1 => Tree::Numbers(random.u8(..), random.i16(..), random.u64(..) >> shift, random.i128(..), random.bool()),
        2 => Tree::Text { text: "añ".repeat(length), letter: random.char(..), bytes: vec![shift; length] },
        3 => Tree::Units(vec![(); length], [shift, 200]),
        4 => Tree::Maybe(random.bool().then(|| Box::new(tree(random, depth - 1)))),
        5 => Tree::Map((0..length).map(|_| (random.u16(..), tree(random, depth - 1))).collect()),
        _ => Tree::List((0..length).map(|_| tree(random, depth - 1)).collect()),
    }
}

fn damage(bytes: &mut Vec<u8>, random: &mut Rng) {
    for _ in 0..random.u8(1..3) {
        let at = random.usize(..bytes.len());
        match random.u8(..6) {
            0 => bytes.truncate(at + 1),
            1 => bytes.insert(at, random.u8(..)),
            2 => _ = bytes.splice(at..at, [random.u8(..), 0xff, 0xff, 0xff, 0x7f]),
            3 => _ = bytes.splice(at..at, bytes[at..][..2.min(bytes.len() - at)].repeat(150)),
            _ => bytes[at] ^= 1 << random.u8(..8),
        }
    }
}

fn trees() -> impl Iterator<Item = (Tree, Rng)> {
    let runs = std::env::var("FUZZ_RUNS").map_or(2000, |runs| runs.parse().unwrap());
    (0..runs).map(Rng::with_seed).map(|mut random| (tree(&mut random, 4), random))
}

const FRAME: usize = 1 << 14;

#[test]
fn postcard_is_written_and_read_as_its_own_crate_does() {
    let mut values = 0;
    for (tree, mut random) in trees() {
        let mut bytes = sent(tree.clone()).unwrap();
        assert_eq!(bytes, postcard::to_allocvec(&tree).unwrap());
        assert_eq!(received(&bytes, Options::new()), Ok(tree));
        damage(&mut bytes, &mut random);
        match received::<Tree>(&bytes, Options::new().max_frame(FRAME)) {
            // Postcard's own reader has no bounds.
            Err(Error::Decode(reason)) if reason.contains("`max_") => {}
            ours => {
                let theirs = postcard::take_from_bytes::<Tree>(&bytes).ok().filter(|(_, rest)| rest.is_empty());
                values += usize::from(theirs.is_some());
                assert_eq!(ours.ok(), theirs.map(|(tree, _)| tree), "{bytes:?}");
            }
        }
    }
    assert!(values > 0);
}

fn survives<F: Format>() {
    let (mut values, mut errors) = (0, 0);
    for (tree, mut random) in trees() {
        let mut bytes = Vec::new();
        F::encode(&tree, &mut bytes).unwrap();
        assert_eq!(decoded::<Tree, F>(&bytes, Options::new()), Ok(tree));
        damage(&mut bytes, &mut random);
        let counted =
            allocation_counter::measure(|| match decoded::<Tree, F>(&bytes, Options::new().max_frame(FRAME)) {
                Ok(_) => values += 1,
                Err(Error::Decode(_) | Error::FrameTooLarge { .. }) => errors += 1,
                Err(error) => panic!("{error}"),
            });
        // The rest is for the two sessions.
        assert!(counted.bytes_max as usize <= 2 * FRAME + 48 * bytes.len() + (64 << 10), "{bytes:?}");
    }
    assert!(values > 0 && errors > 0);
}

#[test]
fn damaged_cbor_gives_values_or_errors() {
    survives::<Cbor>();
}

#[test]
fn damaged_json_gives_values_or_errors() {
    survives::<Json>();
}
