//! Between present peers, a value in postcard that would be misread is an error that says where the types part.

use std::io::{Cursor, sink};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use serde::{Deserialize, Serialize};
use session_shades::wire::Options;
use session_shades::{Chan, Dual, End, Error, Input, Output, Result, session_types};

use crate::{Payload, Record, assert_says, between};

session_types! {
    #[session(wire)]
    type Feed<T> = &{ item: ?T.Feed<T>, done: end };
}

fn read_as<B: Payload>(value: impl Payload) -> Result<B> {
    between(value, Options::new(), Options::new())
}

/// Two endpoints, and room between them for all that a test sends.
macro_rules! connected {
    ($sender:ty, $receiver:ty) => {{
        let (near, far) = tokio::io::duplex(1 << 20);
        let both = async { tokio::try_join!(Options::new().over_async(near), Options::new().over_async(far)) };
        let both: (Chan<$sender>, Chan<$receiver>) = futures_executor::block_on(both).unwrap();
        both
    }};
}

/// What becomes of each value in one session, up to the first error.
fn fed<B: Payload, A: Payload>(values: impl IntoIterator<Item = A>) -> Vec<Result<B>> {
    let (mut sender, receiver) = connected!(Dual<Feed<A>>, Feed<B>);
    let (mut receiver, mut outcomes) = (Some(receiver), Vec::new());
    for value in values {
        let Some(c) = receiver.take() else { break };
        sender = sender.select(FeedChoice::Item).unwrap().send(value).unwrap();
        let Ok(FeedChoice::Item(item)) = c.offer() else { panic!("an item was selected") };
        outcomes.push(item.recv().map(|(value, next)| (value, receiver = Some(next)).0));
    }
    outcomes
}

payloads! {
    struct Payment { from: u64, to: u64 }
    struct Swapped { to: u64, from: u64 }
    enum Kind { Charge, Refund }
}

#[test]
fn the_error_says_where_the_types_part() {
    payloads! {
        struct Signed { from: u64, to: i64 }
        struct Longer { from: u64, to: u64, fee: u8 }
        enum Inserted { Hold, Charge, Refund }
        enum Old { Pay { from: u8, to: u8 } }
        enum New { Pay { to: u8, from: u8 } }
    }
    let payment = || Payment { from: 1, to: 2 };
    assert_says(read_as::<Swapped>(payment()), &["`Payment.from` was sent, and `Swapped.to` is read there"]);
    assert_says(read_as::<Signed>(payment()), &["`Payment.to` (`u64`) was sent, and `Signed.to` (`i64`) is read"]);
    assert_says(read_as::<Longer>(payment()), &["nothing was sent, and `Longer.fee` (`u8`) is read there"]);
    assert_says(read_as::<Payment>(Longer { from: 1, to: 2, fee: 3 }), &["`Longer.fee` (`u8`) was sent, and nothing"]);
    assert_says(read_as::<i32>(7_u32), &["`u32` was sent, and `i32` is read there"]);
    assert_says(read_as::<Inserted>(Kind::Refund), &["`Kind::Refund` was sent, and `Inserted::Charge` is read there"]);
    assert_says(read_as::<Kind>(Inserted::Hold), &["`Inserted::Hold` was sent, and `Kind::Charge` is read there"]);
    assert_says(read_as::<New>(Old::Pay { from: 1, to: 2 }), &["`Pay.from` was sent, and `Pay.to` is read there"]);
}

#[test]
fn containers_stand_for_each_other_only_where_they_hold_the_same() {
    payloads! {
        enum Maybe { None, Some(u8) }
        enum Open { Charge, #[serde(other)] Unknown }
    }
    assert_eq!(read_as((1_u64, 2_u64)), Ok(Payment { from: 1, to: 2 }));
    assert_eq!(read_as(([1_u8, 2], 'é', "ab".to_owned())), Ok(((1_u8, 2_u8), "é".to_owned(), b"ab".to_vec())));
    assert_eq!(read_as((Some(1_u8), Maybe::None)), Ok((Maybe::Some(1), None::<u8>)));
    assert_eq!(read_as(Kind::Refund), Ok(Open::Unknown));
    assert_eq!(read_as(vec![(); 100_000]), Ok(vec![(); 100_000]));
    assert_says(read_as::<Result<u8, u8>>(Some(1_u8)), &["`Option::Some` was sent, and `Result::Err` is read"]);
    assert_says(read_as::<Vec<(u8, u8)>>((vec![1_u8], 2_u8)), &["was sent"]);
    assert_says(read_as::<Option<(u8, u8)>>((Some(1_u8), 2_u8)), &["was sent"]);
    assert_says(read_as::<Vec<u32>>("ab".to_owned()), &["was sent"]);
    assert_says(read_as::<String>(vec![97_u32]), &["was sent"]);
    assert_says(read_as::<(u8, u8)>(vec![1_u8]), &["a list of bytes was sent"]);
    assert_says(read_as::<(u32, i32)>([2_u32, 2]), &["`u32` was sent, and `i32`"]);
}

#[test]
fn a_type_that_was_right_in_one_place_is_checked_in_another() {
    payloads! {
        struct Chain { value: Option<u32>, next: Option<Box<Chain>> }
        struct Link<T, Next> { value: Option<T>, next: Option<Next> }
    }
    let outcomes = fed::<(Option<u32>, Option<i32>), _>([(Some(2_u32), None), (None, None), (None, Some(2_u32))]);
    assert!(matches!(outcomes[..], [Ok(_), Ok(_), Err(Error::Decode(_))]), "{outcomes:?}");

    let link = |value, next: Option<Chain>| Chain { value, next: next.map(Box::new) };
    let chain = |last| link(Some(2), Some(link(Some(2), Some(link(last, None)))));
    let outcomes = fed::<Link<u32, Link<u32, Link<i32, ()>>>, _>([chain(None), chain(None), chain(Some(2))]);
    assert!(matches!(outcomes[..], [Ok(_), Ok(_), Err(Error::Decode(_))]), "{outcomes:?}");

    let (sender, receiver) = connected!(Output<u32, Output<u32, End>>, Input<u32, Input<i32, End>>);
    let _end = sender.send(2).unwrap().send(2).unwrap();
    assert_says(receiver.recv().unwrap().1.recv().map(drop), &["`u32` was sent"]);
}

#[test]
fn a_reply_that_was_dropped_still_announces_its_shape() {
    session_types! {
        #[session(wire)]
        type Asking<T> = +{ ask: ?T.Asking<T> };
    }
    let (mut server, client) = connected!(Dual<Asking<Payment>>, Asking<Swapped>);
    let (first, client) = client.select(AskingChoice::Ask).unwrap().defer();
    let (second, _client) = client.select(AskingChoice::Ask).unwrap().defer();
    drop(first);
    for _ in 0..2 {
        let AskingChoice::Ask(reply) = server.offer().unwrap();
        server = reply.send(Payment { from: 1, to: 2 }).unwrap();
    }
    assert_says(second.recv().map(drop), &["`Payment.from` was sent"]);
}

#[test]
fn what_has_no_one_shape_is_let_through() {
    fn as_byte<S: serde::Serializer>(flag: &bool, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u8((*flag).into())
    }
    payloads! {
        #[serde(untagged)]
        enum Either { Byte(u8), Wide(u32) }
        struct Flag(#[serde(serialize_with = "as_byte")] bool);
    }
    assert_eq!(fed([Either::Byte(1), Either::Wide(300), Either::Byte(2)]), [Ok(1_u32), Ok(300), Ok(2)]);
    assert_eq!(fed([Flag(true), Flag(false)]), [Ok(Flag(true)), Ok(Flag(false))]);
}

#[test]
fn a_value_is_written_once_and_an_enum_may_read_its_variant_by_hand() {
    static WRITES: AtomicUsize = AtomicUsize::new(0);
    fn counted<S: serde::Serializer>(number: &u32, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u32(*number + WRITES.fetch_add(1, Relaxed) as u32)
    }
    payloads! {
        struct Ticket(#[serde(serialize_with = "counted")] u32);
    }
    assert_eq!(fed([Ticket(0), Ticket(0)]), [Ok(0_u32), Ok(1)]);

    #[derive(Debug, PartialEq, Serialize)]
    struct ByHand(Kind);

    impl<'de> Deserialize<'de> for ByHand {
        fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
            deserializer.deserialize_enum("ByHand", &["Charge", "Refund"], ByHand(Kind::Charge))
        }
    }

    impl<'de> serde::de::Visitor<'de> for ByHand {
        type Value = Self;

        fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
            f.write_str("a kind")
        }

        fn visit_enum<A: serde::de::EnumAccess<'de>>(self, access: A) -> Result<Self, A::Error> {
            let (kind, content) = access.variant()?;
            serde::de::VariantAccess::unit_variant(content).map(|()| Self(kind))
        }
    }
    assert_eq!(read_as(Kind::Refund), Ok(ByHand(Kind::Refund)));
}

/// Receives a `T` from a present peer that sends these frames.
fn forged<T: Payload>(frames: &[(u8, &[u8])]) -> Result<T> {
    let sent = |said: &[u8], is_sender| {
        let (record, said) = (Record::default(), Cursor::new(said.to_vec()));
        match is_sender {
            true => _ = Options::new().over::<Output<u8, End>>(said, record.clone()).map(std::mem::forget),
            false => _ = Options::new().over::<Input<u8, End>>(said, record.clone()).map(std::mem::forget),
        }
        record.0.lock().unwrap().clone()
    };
    let mut bytes = (0..3).fold(Vec::new(), |said, _| sent(&sent(&said, false), true));
    for &(kind, body) in frames {
        bytes.extend([&(body.len() as u32).to_be_bytes()[..], &[kind], body].concat());
    }
    Ok(Options::new().over::<Input<T, End>>(Cursor::new(bytes), sink())?.recv()?.0)
}

/// Shape 0: a struct `P` of one field, and a `u32`; and the edge between them, which is named `a`.
const SHAPE: &[u8] = b"\0\x02\x20\x01\x01P\x0d\0\0\0\x01\x01a";

#[test]
fn the_format_is_as_documented() {
    assert_eq!(forged(&[(3, SHAPE), (16, &[7])]), Ok(7_u32));
    assert_eq!(forged(&[(1, &[7])]), Ok(-4_i32));
    for kind in [1, 16] {
        assert_says(forged::<i32>(&[(3, SHAPE), (kind, &[7])]), &["`P.a` (`u32`) was sent"]);
    }
}

#[test]
fn a_peers_shape_is_not_trusted() {
    let is_unexpected = |frames: &[(u8, &[u8])]| matches!(forged::<u32>(frames), Err(Error::Unexpected { .. }));
    assert!(is_unexpected(&[(16, &[7])]) && is_unexpected(&[(3, SHAPE), (17, &[7])]));
    assert!(is_unexpected(&[(3, SHAPE), (3, SHAPE), (16, &[7])]));
    assert!(is_unexpected(&[(3, &[SHAPE, b"\0\0\0\0"].concat()), (16, &[7])]));
    assert!(is_unexpected(&[(3, &vec![0; 129 << 10]), (16, &[7])]));

    // A struct that holds itself, and then 2^100 units.
    assert_says(forged::<u32>(&[(3, b"\0\x01\x20\x01\0\0\0\0\0"), (16, &[7])]), &["too many parts"]);
    let nodes = [b"\x20\x02\0".repeat(100), b"\x20\0\0".to_vec()].concat();
    let edges = Vec::from_iter((0..100).flat_map(|node| [node, 0, node + 1, 0, node, 1, node + 1, 0]));
    assert_says(forged::<u32>(&[(3, &[&[0, 101], &nodes[..], &edges].concat()), (16, &[7])]), &["too many parts"]);
}

#[test]
fn no_shape_makes_the_receiver_panic() {
    type Varied = (Vec<Option<Swapped>>, std::collections::BTreeMap<String, Kind>, Vec<u8>, [i8; 2]);
    let runs = std::env::var("FUZZ_RUNS").map_or(2000, |runs| runs.parse().unwrap());
    let (mut random, mut checked) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..runs {
        let count = random.u8(1..6);
        let mut shape = vec![0, count];
        for _ in 0..count {
            match random.choice([2, 3, 6, 11, 14, 16, 17, 17, 18, 19, 32, 32, 33]).unwrap() {
                19 => shape.extend(b"\x13\0\x01\x06Refund\0"),
                form @ 32.. => shape.extend([form, random.u8(..5), 0]),
                form => shape.extend([form, 0]),
            }
        }
        for (parent, slot) in (0..count).flat_map(|parent| (0..4).map(move |slot| (parent, slot))) {
            shape.extend([parent, slot, random.u8(..count)]);
            shape.extend(random.choice([&b"\0"[..], b"\x02to", b"\x04from"]).unwrap());
        }
        let body = Vec::from_iter((0..random.usize(..12)).map(|_| random.choice([0, 0, 1, 1, 2, 255]).unwrap()));
        let outcome = forged::<Varied>(&[(3, &shape), (16, &body)]);
        checked += usize::from(outcome.is_err_and(|error| error.to_string().contains("was sent")));
    }
    assert!(checked > runs / 4);
}
