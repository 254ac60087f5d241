use serde::{Deserialize, Serialize};
use session_shades::{Chan, Dual, Dyn, End, Nil, Output, Result, Ret, Z, channel, session_types, wire};

use crate::{open, over_tcp};

#[derive(Debug, PartialEq, Serialize, Deserialize)]
struct Point {
    x: i32,
    name: Option<String>,
}

session_types! {
    #[session(wire)]
    type Feed<T> = +{ item: !Vec<T>.Feed<T>, done: end };

    #[session(wire)]
    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    #[session(wire)]
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;

    #[session(wire)]
    type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };

    #[session(wire)]
    type Start = Meta<[]>;
    type Meta<[]> = &{ give: Meta<[Give]>, quit: end };
    type Meta<[Give, ..S]> = &{ give: Meta<[Give, Give, ..S]>, pop: !char.Meta<S> };

    #[session(wire)]
    type Owing<K> = &{ inc: Owing<!u64.K>, dump: K };

    #[session(wire)]
    type Iter<0, M> = ?u8.Refill<0, M + 1>;
    type Iter<N + 1, M> = !u16.Iter<N, M + 1>;
    type Refill<N, 0> = Iter<N, 0>;
    type Refill<N, M + 1> = Refill<N + 1, M>;
}

#[test]
fn one_function_serves_threads_and_sockets() -> Result<()> {
    let exchange = |(c, peer): (Chan<Feed<Point>>, Chan<Dual<Feed<Point>>>)| {
        let points = || vec![Point { x: -4, name: Some("é".to_owned()) }];
        c.select(FeedChoice::Item)?.send(points())?.select(FeedChoice::Done)?.close()?;
        let FeedChoice::Item(peer) = peer.offer()? else { panic!("another label") };
        let (received, peer) = peer.recv()?;
        assert_eq!(received, points());
        let FeedChoice::Done(peer) = peer.offer()? else { panic!("another label") };
        peer.close()
    };
    exchange(channel::<Feed<Point>>()).and(exchange(over_tcp!(Feed<Point>, Dual<Feed<Point>>)?))
}

#[test]
fn a_counter_meets_a_nested_type() -> Result<()> {
    let (server, client) = over_tcp!(Counter<Z>, Dual<Owing<End>>)?;
    let client = client.select(OwingChoice::Inc)?.select(OwingChoice::Dump)?;
    let CounterChoice::Inc(server) = server.widen().offer()? else { panic!("another label") };
    let CounterChoice::Dump(server) = server.offer()? else { panic!("another label") };
    assert!(matches!(server.send(5)?.case()?, DumpCase::Zero(_)));
    assert_eq!(client.recv()?.0, 5);
    Ok(())
}

#[test]
fn a_session_starts_at_a_run_time_index() -> Result<()> {
    let options = wire::Options::new().at(1000);
    let (sender, receiver) = open(|s| options.tcp::<Dump<Dyn>>(s), |s| options.tcp::<Dual<Dump<Dyn>>>(s));
    let (mut sender, mut receiver, mut count) = (sender?, receiver?, 0);
    while let (DumpCase::Succ(a), DumpCase::Succ(b)) = (sender.case()?, receiver.case()?) {
        (sender, (count, receiver)) = (a.send(count + 1)?, b.recv()?);
    }
    assert_eq!(count, 1000);
    Ok(())
}

#[test]
fn trees_stacks_and_two_counters() -> Result<()> {
    fn depth<'k>(c: Chan<Tree<Ret<'k>>>) -> Result<(i64, Chan<Ret<'k>>)> {
        match c.offer()? {
            TreeChoice::Leaf(c) => Ok((0, c)),
            TreeChoice::Node(c) => depth(c.call(depth)?.1.recv()?.1).map(|(right, c)| (right + 1, c)),
        }
    }
    let (server, client) = over_tcp!(Tree<Output<bool, End>>, Dual<Tree<Output<bool, End>>>)?;
    let client = client.select(TreeChoice::Node)?.select(TreeChoice::Leaf)?.send(3)?.select(TreeChoice::Leaf)?;
    let (found, server) = server.call(depth)?;
    server.send(found == 1)?.close()?;
    assert!(client.recv()?.0);

    let (server, client) = over_tcp!(Start, Dual<Meta<Nil>>)?;
    let client = client.select(MetaChoice::Give)?.select(MetaChoice::Pop)?;
    let MetaChoice::Give(server) = server.offer()? else { panic!("another label") };
    let MetaChoice::Pop(server) = server.offer()? else { panic!("another label") };
    let _server = server.send('x')?;
    assert_eq!(client.recv()?.0, 'x');

    let (server, client) = over_tcp!(Iter<Z, Z>, Dual<Iter<Z, Z>>)?;
    let client = client.send(1)?;
    let _server = server.recv()?.1.send(300)?;
    assert_eq!(client.recv()?.0, 300);
    Ok(())
}

#[test]
fn an_option_may_be_conditional() -> session_shades::Result<()> {
    session_shades::session_types! {
        #[cfg_attr(test, doc = "Sends a byte.", session(wire))]
        #[cfg_attr(not(test), session(class = "finite"))]
        type Bytes = !u8.Bytes;
    }
    let (c, peer) = crate::over_tcp!(Bytes, session_shades::Dual<Bytes>)?;
    let _open = c.send(7)?;
    assert_eq!(peer.recv()?.0, 7);
    Ok(())
}
