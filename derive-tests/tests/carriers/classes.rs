//! A session of each class.

use serde::{Deserialize, Serialize};
use session_shades::{Chan, End, Nil, Output, Result, Ret, Z, session_types};

use crate::setup::{Steps, converse};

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
fn a_loop_with_a_type_parameter() {
    fn points() -> Vec<Point> {
        vec![Point { x: -4, name: Some("é".to_owned()) }]
    }
    converse::<Feed<Point>>(
        |c| c.selects(FeedChoice::Item)?.sends(points())?.selects(FeedChoice::Done)?.closes(),
        |peer| {
            let FeedChoice::Item(peer) = peer.offers()? else { panic!("another label") };
            let (received, peer) = peer.receives()?;
            assert_eq!(received, points());
            let FeedChoice::Done(peer) = peer.offers()? else { panic!("another label") };
            peer.closes()
        },
    );
}

#[test]
fn a_counter() {
    converse::<Counter<Z>>(
        |c| {
            let CounterChoice::Inc(c) = c.widen().offers()? else { panic!("another label") };
            let CounterChoice::Dump(c) = c.offers()? else { panic!("another label") };
            let DumpCase::Zero(done) = c.sends(5)?.case()? else { panic!("another equation") };
            done.closes()
        },
        |peer| {
            let (number, done) = peer.selects(CounterChoice::Inc)?.selects(CounterChoice::Dump)?.receives()?;
            assert_eq!(number, 5);
            done.closes()
        },
    );
}

#[test]
fn a_tree() {
    fn depth<'k>(c: Chan<Tree<Ret<'k>>>) -> Result<(i64, Chan<Ret<'k>>)> {
        match c.offers()? {
            TreeChoice::Leaf(c) => Ok((0, c)),
            TreeChoice::Node(c) => depth(c.call(depth)?.1.receives()?.1).map(|(right, c)| (right + 1, c)),
        }
    }
    converse::<Tree<Output<i64, End>>>(
        |c| c.call(depth).and_then(|(found, c)| c.sends(found)?.closes()),
        |peer| {
            let peer =
                peer.selects(TreeChoice::Node)?.selects(TreeChoice::Leaf)?.sends(3)?.selects(TreeChoice::Leaf)?;
            peer.receives().map(|(found, _)| assert_eq!(found, 1))
        },
    );
}

#[test]
fn a_stack() {
    converse::<Meta<Nil>>(
        |c| {
            let MetaChoice::Give(c) = c.offers()? else { panic!("another label") };
            let MetaChoice::Pop(c) = c.offers()? else { panic!("another label") };
            c.sends('x').map(drop)
        },
        |peer| {
            peer.selects(MetaChoice::Give)?.selects(MetaChoice::Pop)?.receives().map(|(top, _)| assert_eq!(top, 'x'))
        },
    );
}

#[test]
fn a_nested_type() {
    converse::<Owing<End>>(
        |c| {
            let OwingChoice::Inc(c) = c.offers()? else { panic!("another label") };
            let OwingChoice::Dump(c) = c.offers()? else { panic!("another label") };
            c.sends(5)?.closes()
        },
        |peer| peer.selects(OwingChoice::Inc)?.selects(OwingChoice::Dump)?.receives().map(|(n, _)| assert_eq!(n, 5)),
    );
}

#[test]
fn two_counters() {
    converse::<Iter<Z, Z>>(
        |c| c.receives()?.1.sends(300).map(drop),
        |peer| peer.sends(1)?.receives().map(|(number, _)| assert_eq!(number, 300)),
    );
}
