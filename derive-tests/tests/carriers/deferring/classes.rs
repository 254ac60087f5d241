//! A reply of each class. Each is deferred twice and the second is read first, so the link must find where the first ends.

use session_shades::{Chan, Dual, Error, Reply, Result, Ret, channel, session_types};

use crate::setup::{Steps, converse};

/// Sends a number twice, and checks what `$read` makes of the replies that `$answer` gives.
macro_rules! twice {
    ($protocol:ty, |$reply:ident| $read:expr, |$c:ident, $n:ident| $answer:expr) => {
        for drops_first in [false, true] {
            let client = |c: Chan<$protocol>| {
                let (first, c) = c.sends(3)?.defer();
                let (second, c): (_, Chan<$protocol>) = c.sends(5)?.defer();
                let first = (!drops_first).then_some(first);
                for ($reply, expected) in [(Some(second), 5), (first, 3)].into_iter().filter_map(|(r, n)| Some((r?, n)))
                {
                    assert_eq!($read, expected);
                }
                drop(c);
                Ok(())
            };
            let server = |mut server: Chan<<$protocol as session_shades::Protocol>::Peer>| loop {
                match server.receives() {
                    Ok(($n, $c)) => server = $answer,
                    Err(error) => return if error == Error::Disconnected { Ok(()) } else { Err(error) },
                }
            };
            converse::<$protocol>(client, server);
        }
    };
}

#[test]
fn a_choice() {
    session_types! { #[session(wire)] type Get = !u32.&{ small: Get, large: ?u32.?String.Get }; }
    twice!(
        Get,
        |reply| match reply.offers()? {
            GetChoice::Small(done) => done.closes().map(|()| 3)?,
            GetChoice::Large(large) => large.receives().and_then(|(n, rest)| rest.receives().map(|_| n))?,
        },
        |c, n| if n == 3 {
            c.selects(GetChoice::Small)?
        } else {
            c.selects(GetChoice::Large)?.sends(n)?.sends(String::new())?
        }
    );
}

#[test]
fn a_loop_with_generic_payloads_from_the_other_side() {
    session_types! {
        #[session(wire)]
        type Query<T> = ?u32.Rows<Vec<T>, T>;
        type Rows<R, T> = +{ row: !R.Rows<R, T>, done: Query<T> };
    }
    twice!(
        Dual<Query<u8>>,
        |reply| {
            let (mut rows, mut count) = (reply, 0);
            while let RowsChoice::Row(row) = rows.offers()? {
                (rows, count) = (row.receives()?.1, count + 1);
            }
            count
        },
        |c, n| (0..n).try_fold(c, |c, _| c.selects(RowsChoice::Row)?.sends(vec![1]))?.selects(RowsChoice::Done)?
    );
}

#[test]
fn a_count_and_then_as_many() {
    session_types! {
        #[session(wire)]
        type Fetch = !u32.?(N: u32).Items<N>;
        type Items<0> = Fetch;
        type Items<N + 1> = ?u8.Items<N>;
    }
    twice!(
        Fetch,
        |reply| {
            let ((_, mut items), mut count) = (reply.receives()?, 0);
            while let ItemsCase::Succ(item) = items.case()? {
                (items, count) = (item.receives()?.1, count + 1);
            }
            count
        },
        |c, n| {
            let mut items = c.sends(n)?;
            loop {
                match items.case()? {
                    ItemsCase::Succ(item) => items = item.sends(0)?,
                    ItemsCase::Zero(next) => break next,
                }
            }
        }
    );
}

session_types! {
    #[session(wire)]
    type Grow = !u32; Tree; Grow;
    type Tree = &{ leaf: skip, node: Tree; ?u8; Tree };
}

fn nodes<'k>(c: Chan<Tree<Ret<'k>>>) -> Result<(u32, Chan<Ret<'k>>)> {
    match c.offers()? {
        TreeChoice::Leaf(c) => Ok((0, c)),
        TreeChoice::Node(c) => {
            let (left, c) = c.call(nodes)?;
            let (right, c) = nodes(c.receives()?.1)?;
            Ok((left + 1 + right, c))
        }
    }
}

/// A tree that leans to the left, which takes no recursion to send.
fn lean(c: Chan<Dual<Tree<Grow>>>, depth: u32) -> Result<Chan<Dual<Grow>>> {
    let ((mut c, outermost), mut open) = (c.enter(), Vec::new());
    for _ in 0..depth {
        let (inner, rest) = c.selects(TreeChoice::Node)?.enter();
        open.push(rest);
        c = inner;
    }
    let mut done = c.selects(TreeChoice::Leaf)?;
    while let Some(rest) = open.pop() {
        done = rest.resume(done)?.sends(0)?.selects(TreeChoice::Leaf)?;
    }
    outermost.resume(done)
}

#[test]
fn a_tree_is_read_by_the_function_that_reads_one_at_once() {
    twice!(Grow, |reply| reply.call(nodes).and_then(|(count, done)| done.closes().map(|()| count))?, |c, n| lean(
        c, n
    )?);
}

#[test]
fn a_skipped_reply_may_be_nested_deeper_than_the_stack() -> Result<()> {
    let (c, peer) = channel::<Grow>();
    let (_, c) = c.sends(0)?.defer();
    let (reply, _c): (Chan<Reply<Tree<Grow>>>, _) = c.sends(0)?.defer();
    let (mut peer, _rest) = lean(peer.receives()?.1, 100_000)?.receives()?.1.enter();
    for _ in 0..100_000 {
        peer = peer.selects(TreeChoice::Node)?.enter().0;
    }
    drop(peer);
    let (mut reply, mut depth) = (reply.enter().0, 0);
    while let Ok(TreeChoice::Node(node)) = reply.offers() {
        (reply, depth) = (node.enter().0, depth + 1);
    }
    assert_eq!(depth, 100_000);
    Ok(())
}

#[test]
fn a_stack() {
    session_types! {
        #[session(wire)]
        type Brackets = !u32.Open<[]>;
        type Open<[]> = &{ open: Open<[A]>, stop: Brackets };
        type Open<[A, ..S]> = &{ open: Open<[A, A, ..S]>, close: Open<S> };
    }
    twice!(
        Brackets,
        |reply| {
            let (mut reply, mut count) = (reply.widen(), 0);
            loop {
                (reply, count) = match reply.case()? {
                    OpenCase::Empty(c) => match c.offers()? {
                        OpenChoice::Open(c) => (c.widen(), count + 1),
                        OpenChoice::Stop(done) => break done.closes().map(|()| count)?,
                    },
                    OpenCase::A(c) => match c.offers()? {
                        OpenChoice::Open(c) => (c.widen(), count + 1),
                        OpenChoice::Close(c) => (c.widen(), count),
                    },
                };
            }
        },
        |c, n| {
            let c = c.selects(OpenChoice::Open)?.selects(OpenChoice::Open)?.selects(OpenChoice::Close)?;
            let once =
                |c: Chan<Dual<Open<session_shades::Nil>>>, _| c.selects(OpenChoice::Open)?.selects(OpenChoice::Close);
            (2..n).try_fold(c.selects(OpenChoice::Close)?, once)?.selects(OpenChoice::Stop)?
        }
    );
}

mod library {
    session_shades::session_types! {
        #[session(wire)]
        pub type List<P> = &{ cons: P; List<P>, nil: skip };
    }
}

#[test]
fn an_imported_list_of_parts() {
    use library::ListChoice;
    session_types! {
        use library::List;
        #[session(wire)]
        type Pairs = !u32; List<?u8.?bool>; Pairs;
    }
    twice!(
        Pairs,
        |reply| {
            let (mut list, mut count) = (reply, 0);
            while let ListChoice::Cons(pair) = list.offers()? {
                (list, count) = (pair.receives()?.1.receives()?.1, count + 1);
            }
            count
        },
        |c, n| (0..n)
            .try_fold(c, |c, _| c.selects(ListChoice::Cons)?.sends(1)?.sends(true))?
            .selects(ListChoice::Nil)?
    );
}

#[test]
fn a_counter_goes_on_past_the_reply_and_a_reply_may_be_an_endpoint() -> Result<()> {
    session_types! {
        type Lend<0> = end;
        type Lend<N + 1> = !u8.?(!u8.end).Lend<N>;
    }
    let (c, peer) = channel::<Lend<session_shades::S<session_shades::Z>>>();
    let (reply, c) = c.sends(1)?.defer();
    c.closes()?;
    let (lent, lender) = channel();
    peer.receives()?.1.sends(lent)?.closes()?;
    reply.receives()?.0.sends(9)?.closes()?;
    assert_eq!(lender.receives()?.0, 9);
    Ok(())
}

#[test]
fn both_sides_may_defer() -> Result<()> {
    session_types! { type Swap = !u8.?u8.end; }
    let (c, peer) = channel::<Swap>();
    let (question, peer) = peer.defer();
    peer.sends(2)?.closes()?;
    let (answer, c) = c.sends(1)?.defer();
    c.closes()?;
    assert_eq!((question.receives()?.0, answer.receives()?.0), (1, 2));
    Ok(())
}

#[test]
fn a_reply_may_be_longer_than_rustc_could_follow() -> Result<()> {
    session_types! {
        type Long = ?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.
            ?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.
            ?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.?u8.!bool.end;
    }
    let (c, peer) = channel::<Long>();
    let (reply, c) = c.defer();
    c.sends(true)?.closes()?;
    let _peer = peer.sends(1)?.sends(2)?;
    assert_eq!(reply.receives()?.1.receives()?.0, 2);
    Ok(())
}
