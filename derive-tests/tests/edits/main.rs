//! Values go between types that differ by one edit. Each arrives just if plain postcard would have kept its meaning.

#![cfg(unix)]

mod samples;

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::os::unix::net::UnixStream;

use fastrand::Rng;
use session_shades::{Dual, Error, Result, session_types, wire};

use self::samples::*;

session_types! {
    #[session(wire)]
    type Feed<T> = &{ item: ?T.Feed<T>, done: end };
}

/// A value's meaning, and its bytes in plain postcard.
type Sent = (String, Vec<u8>);

fn send<A: Sample>(socket: UnixStream, random: &mut Rng) -> Vec<Sent> {
    let mut c = wire::Options::new().buffered().over::<Dual<Feed<A>>>(socket.try_clone().unwrap(), socket).unwrap();
    let mut sent = Vec::new();
    for size in 0..12 {
        // The first values are small, so that later ones show more of the type.
        let value = A::draw(random, size);
        sent.push((value.meaning(), postcard::to_allocvec(&value).unwrap()));
        c = c.select(FeedChoice::Item).unwrap().send(value).unwrap();
    }
    _ = c.select(FeedChoice::Done).unwrap().close();
    sent
}

fn receive<B: Sample>(socket: UnixStream, received: &mut Vec<String>) -> Result<()> {
    let mut c = wire::over::<Feed<B>>(socket.try_clone()?, socket)?;
    while let FeedChoice::Item(item) = c.offer()? {
        let value;
        (value, c) = item.recv()?;
        received.push(value.meaning());
    }
    Ok(())
}

fn read_plainly<B: Sample>(bytes: &[u8]) -> Option<String> {
    let Ok((value, [])) = postcard::take_from_bytes::<B>(bytes) else { return None };
    Some(value.meaning())
}

struct Pair {
    name: &'static str,
    send: fn(UnixStream, &mut Rng) -> Vec<Sent>,
    receive: fn(UnixStream, &mut Vec<String>) -> Result<()>,
    read_plainly: fn(&[u8]) -> Option<String>,
}

macro_rules! pairs {
    ($($a:ty => $b:ty,)*) => {
        [$(pairs!($a, $b: Plain Vec Option Between Keyed Varied Tree Twice)),*].into_iter().flatten()
    };
    ($a:ty, $b:ty: $($context:ident)*) => {[$(Pair {
        name: stringify!($context: $a => $b),
        send: send::<$context<$a>>,
        receive: receive::<$context<$b>>,
        read_plainly: read_plainly::<$context<$b>>,
    }),*]};
}

#[test]
fn a_value_arrives_just_if_its_meaning_does() {
    let pairs = pairs! {
        u32 => u32, u32 => u64, u64 => u32, u32 => i32, i32 => i64, i32 => u32, u8 => u32, u32 => u8, u8 => i8,
        u32 => Id, Id => u32, u32 => f32, f32 => u32, u8 => bool, String => u32, u32 => Kind, Kind => u32,
        Payment => Payment, Payment => Renamed, Payment => Swapped, Payment => Aliased, Aliased => Payment,
        Payment => AliasedAndSwapped, Payment => Shifted, Payment => Marked, Marked => Payment, Payment => Wrapped,
        Wrapped => Payment, Wrapped => Swapped, Payment => Longer, Longer => Payment, Payment => Signed,
        Kind => Kind, Kind => Appended, Appended => Kind, Kind => Inserted, Inserted => Kind, Kind => Reordered,
        Kind => Respelt, Kind => KindWithAlias, KindWithAlias => Kind,
        Vec<u32> => VecDeque<u64>, Vec<u32> => Vec<u8>, Vec<u8> => Vec<u32>, Vec<u32> => Option<u32>,
        BTreeMap<u8, u32> => Vec<(u8, u32)>,
    };
    let (mut refusals, mut misreadings) = (BTreeSet::new(), 0);
    for (pair, seed) in pairs.flat_map(|pair| (0..4).map(move |seed| (Pair { ..pair }, seed))) {
        let ((near, far), mut received) = (UnixStream::pair().unwrap(), Vec::new());
        let sender = std::thread::spawn(move || (pair.send)(near, &mut Rng::with_seed(seed)));
        let outcome = (pair.receive)(far, &mut received);
        let sent = sender.join().unwrap();
        let kept = sent.iter().take_while(|(meaning, bytes)| (pair.read_plainly)(bytes).as_ref() == Some(meaning));
        let kept = Vec::from_iter(kept.map(|(meaning, _)| meaning.clone()));
        assert_eq!(received, kept, "{}, with seed {seed}: {outcome:?}", pair.name);
        if let Some((_, bytes)) = sent.get(kept.len()) {
            assert!(matches!(outcome, Err(Error::Decode(_))), "{}: {outcome:?}", pair.name);
            misreadings += usize::from((pair.read_plainly)(bytes).is_some());
            refusals.insert(pair.name);
        }
    }
    assert!(refusals.len() > 150 && misreadings > 300, "{} pairs differ, {misreadings} times silently", refusals.len());
}
