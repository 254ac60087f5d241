//! Counts in messages.

use std::sync::atomic::AtomicI64;
use std::sync::atomic::Ordering::Relaxed;

use futures_executor::block_on;
use session_shades::{Chan, Dual, Dyn, Error, Result, Ret, Sends, Z, channel, channel_at, connect, session_types};
use session_shades_testing::Peer;

session_types! {
    type Items<0> = end;
    type Items<N + 1> = ?u8.Items<N>;
    type Fetch = ?(N: u32).Items<N>;
    type Wide = ?(N: u128).Items<N>;
    type Longer = ?(N: u64).Items<N + 1>;
    type Area = ?(N: u8).?(M: usize).+{ both: Items<N + M>, first: Items<N> };
    type Doubled<N> = +{ double: Doubled<N + N>, stop: Items<N> };

    type Pairs<0> = end;
    type Pairs<1> = !u8.end;
    type Pairs<N + 2> = !u8.!u8.Pairs<N>;
    type Put = !(N: u32).Pairs<N>;
    assert dual(Fetch, Put);

    type Source<0> = ?(M: u64).Source<M>;
    type Source<N + 1> = +{ item: !u8.Source<N>, ask: ?(M: u64).Source<N + M + 1>, done: end };

    type Value = &{ number: ?i64, array: ?(N: u16).Values<N> };
    type Values<0> = skip;
    type Values<N + 1> = Value; Values<N>;
}

async fn drain(mut c: Chan<Items<Dyn>>) -> Result<Vec<u8>> {
    let mut items = Vec::new();
    loop {
        match c.case()? {
            ItemsCase::Succ(next) => c = next.recv_async().await.map(|(item, c)| (items.push(item), c).1)?,
            ItemsCase::Zero(done) => return done.close_async().await.map(|()| items),
        }
    }
}

fn fill(mut c: Chan<Dual<Items<Dyn>>>) -> Result<u8> {
    for item in 0.. {
        match c.case()? {
            ItemsCase::Succ(next) => c = next.send(item)?,
            ItemsCase::Zero(done) => return done.close().map(|()| item),
        }
    }
    unreachable!("the counts here are small")
}

#[test]
fn a_number_and_then_that_many() -> Result<()> {
    for count in [0, 1, 3] {
        let (c, peer) = channel::<Fetch>();
        assert_eq!(u32::from(fill(block_on(peer.send_async(count))?)?), count);
        let (received, c) = c.recv()?;
        assert_eq!(format!("{c:?}"), format!("Chan<Items<{count}>>"));
        assert_eq!((received, block_on(drain(c))?), (count, Vec::from_iter(0..count as u8)));
    }
    Ok(())
}

#[test]
fn each_side_counts_in_its_own_way() -> Result<()> {
    fn announce<P: Sends<u32>>(c: Chan<P>) -> Result<Chan<P::Next>> {
        c.send(3)
    }
    let (c, put) = connect::<Fetch, Put>();
    let PairsCase::AtLeast2(put) = announce(put)?.case()? else { panic!("3 is at least 2") };
    let PairsCase::Is1(put) = put.send(7)?.send(8)?.case()? else { panic!("1 is left") };
    put.send(9)?.close()?;
    assert_eq!(block_on(async { drain(c.recv_async().await?.1).await })?, [7, 8, 9]);
    Ok(())
}

#[test]
fn counts_are_added() -> Result<()> {
    let (c, peer) = channel::<Area>();
    let peer = peer.send(2)?.send(3)?;
    let c = c.recv()?.1.recv()?.1.select(AreaChoice::Both)?;
    let AreaChoice::Both(peer) = peer.offer()? else { panic!("`both` was selected") };
    assert_eq!((fill(peer)?, block_on(drain(c))?.len()), (5, 5));
    Ok(())
}

#[test]
fn credit_is_spent_and_granted() {
    let produce = |c: Chan<Source<Z>>| {
        let (mut c, mut credit, mut items) = (c.widen(), 0, 0..20);
        loop {
            let granted;
            (granted, c) = match (c.case()?, items.next()) {
                (SourceCase::Zero(c), _) => c.recv().inspect(|_| assert_eq!(credit, 0))?,
                (SourceCase::Succ(c), None) => return c.select(SourceChoice::Done)?.close(),
                (SourceCase::Succ(c), Some(10)) => c.select(SourceChoice::Ask)?.recv().map(|(n, c)| (n, c.widen()))?,
                (SourceCase::Succ(c), Some(item)) => {
                    credit -= 1;
                    (0, c.select(SourceChoice::Item)?.send(item)?)
                }
            };
            credit += granted;
        }
    };
    let coverage = Peer::<Source<Z>>::new().check(produce);
    assert!(coverage.is_complete(), "{coverage}");
}

#[test]
fn counts_nest() {
    fn sum<'k>(c: Chan<Value<Ret<'k>>>) -> Result<(i64, Chan<Ret<'k>>)> {
        let (mut c, mut total) = match c.offer()? {
            ValueChoice::Number(c) => return c.recv(),
            ValueChoice::Array(c) => (c.recv()?.1, 0),
        };
        loop {
            match c.case()? {
                ValuesCase::Succ(next) => c = next.call(sum).map(|(value, c)| (total += value, c).1)?,
                ValuesCase::Zero(done) => return Ok((total, done)),
            }
        }
    }
    static SENT: AtomicI64 = AtomicI64::new(0);
    let peer = Peer::<Value>::new()
        .payload(|_| {
            SENT.fetch_add(1, Relaxed);
            Ok(1_i64)
        })
        .runs(30);
    let coverage = peer.check(|c| c.call(sum).map(|(total, _)| assert_eq!(total, SENT.swap(0, Relaxed))));
    assert!(coverage.is_complete(), "{coverage}");
}

#[test]
fn a_huge_count_costs_nothing_until_the_items_come() -> Result<()> {
    let (c, peer) = channel::<Wide>();
    let ItemsCase::Succ(peer) = peer.send(u64::MAX.into())?.case()? else { panic!("the count is not 0") };
    drop(peer.send(1)?);
    assert_eq!(block_on(drain(c.recv()?.1)), Err(Error::Disconnected));
    Ok(())
}

#[test]
fn an_overflow_is_an_error() -> Result<()> {
    let (c, peer) = channel::<Wide>();
    assert_eq!(peer.send(u128::from(u64::MAX) + 1).unwrap_err(), Error::Overflow);
    assert_eq!(c.recv().unwrap_err(), Error::Disconnected, "the count was not sent");

    let (source, sink) = channel_at::<Source<Dyn>>(u64::MAX);
    let (SourceCase::Succ(source), SourceCase::Succ(sink)) = (source.case()?, sink.case()?) else {
        panic!("there is credit")
    };
    let _source = source.select(SourceChoice::Ask)?;
    let SourceChoice::Ask(sink) = sink.offer()? else { panic!("`ask` was selected") };
    assert_eq!(sink.send(1).unwrap_err(), Error::Overflow);

    // Where no message makes the sum, it is found when it is to decide something.
    let (c, peer) = channel::<Longer>();
    let _peer = peer.send(u64::MAX)?;
    assert_eq!(c.recv()?.1.case().unwrap_err(), Error::Overflow);
    let (mut c, _peer) = channel_at::<Doubled<Dyn>>(1);
    for _ in 0..200 {
        c = c.select(DoubledChoice::Double)?;
    }
    assert_eq!(c.select(DoubledChoice::Stop)?.case().unwrap_err(), Error::Overflow);
    Ok(())
}
