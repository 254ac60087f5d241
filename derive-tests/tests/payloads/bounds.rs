//! No frame overflows the stack, or takes memory past the bound.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::io::sink;
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};
use session_shades::wire::Options;
use session_shades::{End, Input, Result};

use crate::{Payload, assert_says, on_a_thread, received, stream, trip};

#[derive(Clone, Serialize, Deserialize)]
#[expect(clippy::large_enum_variant, reason = "one byte is to stand for many")]
enum Event {
    Tick,
    Matrix([[f64; 16]; 16]),
}

/// What receiving `body` gives, and the most heap that it takes beside the frame.
fn measured<T: Payload>(body: &[u8], options: Options) -> (Result<()>, usize) {
    fn peak<T: Payload>(body: &[u8], options: Options) -> (Result<()>, usize) {
        let (c, mut outcome) = (options.over::<Input<T, End>>(stream(body), sink()).unwrap(), Ok(()));
        let counted = allocation_counter::measure(|| outcome = c.recv().map(drop));
        (outcome, counted.bytes_max as usize)
    }
    let (outcome, both) = peak::<T>(body, options);
    // The buffer has grown to the frame's size at least, by the time that decoding starts.
    (outcome, both.saturating_sub(2 * body.len() + 1024))
}

/// The account is never less than what is allocated, and never much more.
#[track_caller]
fn is_accounted_for<T: Payload>(value: T) {
    let body = postcard::to_allocvec(&value).unwrap();
    let (outcome, needed) = measured::<T>(&body, Options::new().max_memory(usize::MAX));
    assert_eq!(outcome, Ok(()));
    for bound in [needed / 10, needed / 2, needed * 9 / 10] {
        let (outcome, used) = measured::<T>(&body, Options::new().max_memory(bound));
        assert!(used <= bound, "{used} bytes were taken, of {bound}");
        assert!(outcome.is_ok() || outcome.unwrap_err().to_string().contains("`max_memory`"));
    }
    let enough = 3 * (needed + 2 * body.len());
    assert_eq!(measured::<T>(&body, Options::new().max_memory(enough)).0, Ok(()), "{needed} bytes are needed");
}

#[test]
fn boxes_are_paid_for() {
    #[derive(Clone, Serialize, Deserialize)]
    struct Wrapped(Option<Box<Event>>, u8);

    is_accounted_for(vec![Box::new(Event::Tick); 3000]);
    is_accounted_for(vec![Wrapped(Some(Box::new(Event::Tick)), 0); 3000]);
    is_accounted_for(Vec::from_iter((0..3000).map(|_| Arc::new(Mutex::new(Event::Tick)))));
    is_accounted_for(Vec::from_iter((0..30_000).map(|_| Arc::new(1_u8))));
    is_accounted_for(vec![Box::<[Event]>::from([Event::Tick]); 3000]);
    is_accounted_for(vec![Ok::<_, ()>((0_u8, Box::new(None::<Event>))); 3000]);
}

#[test]
fn collections_are_paid_for() {
    for (outer, inner) in [(3000, 1), (300, 12), (100, 29), (1, 4097)] {
        let keys = || 0..inner as u16;
        is_accounted_for(vec![vec![Event::Tick; inner]; outer]);
        is_accounted_for(vec![VecDeque::from(vec![String::new(); inner]); outer]);
        is_accounted_for(vec![BinaryHeap::from(vec![0_u128; inner]); outer]);
        is_accounted_for(vec![LinkedList::from_iter(keys()); outer]);
        is_accounted_for(vec![BTreeMap::from_iter(keys().map(|key| (key, String::new()))); outer]);
        is_accounted_for(vec![BTreeSet::from_iter(keys().map(u128::from)); outer]);
        is_accounted_for(vec![HashMap::<_, _>::from_iter(keys().map(|key| (key, Event::Tick))); outer]);
        is_accounted_for(vec![HashSet::<_>::from_iter(keys().map(u128::from)); outer]);
    }
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[expect(clippy::large_enum_variant, reason = "each level is to take much stack")]
enum Scene<T> {
    Empty,
    Group(Vec<Scene<T>>),
    Named(HashMap<u8, Scene<T>>),
    Tile(T),
    Pad([[u32; 32]; 2]),
}

type Tile = [[u32; 32]; 32];

#[test]
fn a_length_that_is_only_claimed_reserves_little() {
    for variant in [1, 2] {
        // Each level claims 16,383 elements, and the padding makes that credible.
        let level = [&[variant, 0xff, 0x7f][..], &[0][..usize::from(variant - 1)]].concat();
        let body = [level.repeat(100), vec![9; 17_000]].concat();
        for frame in [20_000, 2 << 20] {
            let (outcome, used) = measured::<Scene<Tile>>(&body, Options::new().max_frame(frame));
            assert!(outcome.is_err() && used <= 2 * frame + 48 * body.len(), "{used} bytes were taken");
        }
    }
}

#[test]
fn ordinary_payloads_fit_in_a_frame_of_their_own_size() {
    #[track_caller]
    fn fits<T: Payload>(value: T) {
        let body = postcard::to_allocvec(&value).unwrap();
        assert_eq!(received::<T>(&body, Options::new().max_frame(body.len())).map(drop), Ok(()));
    }
    fits(vec![None::<String>; 140_000]);
    fits(vec![vec![String::from("a")]; 1000]);
    fits(HashMap::<_, _>::from_iter((0..15_000_u32).map(|key| (key, key.to_string()))));
    fits(vec![BTreeMap::from([("name".to_owned(), "Ada Lovelace".to_owned())]); 1000]);
    fits(vec![Box::new(0_u64); 100_000]);
}

#[test]
fn no_depth_overflows_a_thread_of_two_mebibytes() {
    fn at_each_depth<T: Payload>(tile: usize) {
        let outcomes = (0..140).map(|depth| {
            let body = [[1, 1].repeat(depth), vec![3], vec![0; tile]].concat();
            on_a_thread(2 << 20, || received::<Scene<T>>(&body, Options::new()).map(drop))
        });
        let (values, errors): (Vec<_>, Vec<_>) = outcomes.partition(Result::is_ok);
        assert!(!values.is_empty() && !errors.is_empty());
        errors.into_iter().for_each(|error| assert_says(error, &["Scene", "max_depth"]));
    }
    at_each_depth::<u8>(1);
    at_each_depth::<Tile>(1 << 10);
    at_each_depth::<[Tile; 8]>(8 << 10);
    at_each_depth::<Box<[Tile; 8]>>(8 << 10);
}

#[test]
fn the_stack_is_bounded_whatever_max_depth_is() {
    #[derive(Serialize, Deserialize)]
    struct Fork(Option<Box<Fork>>, Option<Box<Fork>>);

    let options = Options::new().max_depth(usize::MAX);
    let receive = |body: Vec<u8>| on_a_thread(2 << 20, || received::<Fork>(&body, options).map(drop));
    assert_says(receive(vec![1; 1 << 20]), &["max_stack"]);
    // The first branch is whole, and must be dropped when the second fails.
    let branch = [vec![1; 150], vec![0; 152]].concat();
    assert_eq!(receive(branch.clone()), Ok(()));
    assert_says(receive([vec![1], branch, vec![1; 1 << 20]].concat()), &["max_stack"]);
}

#[test]
fn max_stack_lets_a_larger_thread_go_deeper() {
    let body = [[1, 1].repeat(120), vec![0]].concat();
    let receive = |options| on_a_thread(64 << 20, || received::<Scene<Tile>>(&body, options).map(drop));
    assert_says(receive(Options::new()), &["max_stack"]);
    assert_eq!(receive(Options::new().max_stack(32 << 20)), Ok(()));
}

#[test]
fn a_large_type_that_is_not_recursive_is_the_users_own_affair() {
    let block = || vec![Box::new([[[1_u64; 32]; 32]; 32])];
    assert!(on_a_thread(64 << 20, || trip(block()) == Ok(block())));
}
