use session_shades::{Chan, Dual, End, Error, Result, Ret, channel, session_types};

use crate::both;

session_types! {
    type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
    type Sum = Tree; !i64;
    type Server = Sum; Sum; end;
    type Header = ?u8; !u8;

    type Try<Good, Bad> = &{ deeper: Try<!u8.Good, Bad>, commit: Good, abort: Bad };
    type Start = Try<?String.end, !bool.end>;
    type Owing<K> = &{ inc: Owing<!u64.K>, dump: K };
}

fn sum<'k>(c: Chan<Tree<Ret<'k>>>) -> Result<(i64, Chan<Ret<'k>>)> {
    match c.offer()? {
        TreeChoice::Leaf(c) => Ok((0, c)),
        TreeChoice::Node(c) => {
            let (left, c) = c.call(sum)?;
            let (value, c) = c.recv()?;
            let (right, c) = sum(c)?;
            Ok((left + value + right, c))
        }
    }
}

/// A balanced tree of these values.
fn emit<'k>(values: std::ops::Range<i64>, c: Chan<Dual<Tree<Ret<'k>>>>) -> Result<((), Chan<Dual<Ret<'k>>>)> {
    if values.is_empty() {
        return Ok(((), c.select(TreeChoice::Leaf)?));
    }
    let middle = values.start.midpoint(values.end);
    let ((), c) = c.select(TreeChoice::Node)?.call(|c| emit(values.start..middle, c))?;
    emit(middle + 1..values.end, c.send(middle)?)
}

#[test]
fn a_tree_of_a_million_nodes_goes_through_call() {
    let (server, client) = channel::<Tree>();
    let serve = || server.call(sum).and_then(|(total, c)| c.close().map(|()| total));
    let (total, ()) = both(serve, || client.call(|c| emit(0..1_000_000, c))?.1.close());
    assert_eq!(total, (0..1_000_000).sum::<i64>());
}

#[test]
fn a_tree_100_000_deep_goes_through_enter() {
    let (server, client) = channel::<Tree>();
    let serve = || {
        let ((mut c, outermost), mut open, mut total, mut deepest) = (server.enter(), Vec::new(), 0, 0);
        loop {
            c = match c.offer()? {
                TreeChoice::Node(node) => {
                    let (left, rest) = node.enter();
                    open.push(rest);
                    deepest = deepest.max(open.len());
                    left
                }
                TreeChoice::Leaf(done) => {
                    let Some(rest) = open.pop() else {
                        return outermost.resume(done)?.close().map(|()| (total, deepest));
                    };
                    let (value, right) = rest.resume(done)?.recv()?;
                    total += value;
                    right
                }
            };
        }
    };
    let client = || {
        let ((mut c, outermost), mut open) = (client.enter(), Vec::new());
        for _ in 0..100_000 {
            let rest;
            (c, rest) = c.select(TreeChoice::Node)?.enter();
            open.push(rest);
        }
        while let Some(rest) = open.pop() {
            c = rest.resume(c.select(TreeChoice::Leaf)?)?.send(3)?;
        }
        outermost.resume(c.select(TreeChoice::Leaf)?)?.close()
    };
    assert_eq!(both(serve, client).0, (300_000, 100_000));
}

#[test]
fn resume_refuses_another_endpoint() -> Result<()> {
    let ((a, _a_peer), (b, _b_peer)) = (channel::<Dual<Tree>>(), channel::<Dual<Tree>>());
    let ((a, rest_of_a), (b, _rest_of_b)) = (a.enter(), b.enter());
    assert_eq!(rest_of_a.resume(b.select(TreeChoice::Leaf)?).unwrap_err(), Error::WrongEndpoint);

    // The same endpoint, at another depth, is refused too.
    let (outer, outer_rest) = a.select(TreeChoice::Node)?.enter();
    let (inner, _inner_rest) = outer.select(TreeChoice::Node)?.enter();
    assert_eq!(outer_rest.resume(inner.select(TreeChoice::Leaf)?).unwrap_err(), Error::WrongEndpoint);
    Ok(())
}

fn serve_sum<'k>(c: Chan<Sum<Ret<'k>>>) -> Result<((), Chan<Ret<'k>>)> {
    let (total, c) = c.call(sum)?;
    Ok(((), c.send(total)?))
}

fn ask<'k>(c: Chan<Dual<Sum<Ret<'k>>>>) -> Result<(i64, Chan<Dual<Ret<'k>>>)> {
    c.call(|c| emit(0..5, c))?.1.recv()
}

#[test]
fn a_sequence_is_one_part_where_something_follows_it() {
    let (server, client) = channel::<Server>();
    let serve = || server.call(serve_sum)?.1.whole().call(serve_sum)?.1.close();
    let client = || {
        let (first, c) = client.call(ask)?;
        let (second, c) = c.call(|c| emit(0..3, c))?.1.recv()?;
        c.close().map(|()| [first, second])
    };
    assert_eq!(both(serve, client).1, [10, 3]);
}

#[test]
fn a_function_can_be_generic_in_what_follows() -> Result<()> {
    fn answer<K>(c: Chan<Header<K>>) -> Result<Chan<K>> {
        let (value, c) = c.recv()?;
        c.send(value + 1)
    }
    fn question<K>(c: Chan<Dual<Header<K>>>) -> Result<(u8, Chan<Dual<K>>)> {
        c.send(1)?.recv()
    }
    let (server, client) = channel::<Header<Header<End>>>();
    let (_, values) =
        both(|| answer(answer(server)?)?.close(), || question(client).and_then(|(a, c)| Ok([a, question(c)?.0])));
    assert_eq!(values, [2, 2]);
    Ok(())
}

#[test]
fn call_passes_on_an_error_of_any_type() {
    let (c, _peer) = channel::<Tree>();
    assert_eq!(c.call(|_| Err::<((), _), _>("no")).unwrap_err(), "no");
}

#[test]
fn a_nested_type_leaves_by_either_of_two_exits() {
    fn serve(c: Chan<Start>) -> Result<String> {
        let ((mut c, outermost), mut open) = (c.enter(), Vec::new());
        loop {
            match c.offer()? {
                TryChoice::Deeper(deeper) => {
                    let rest;
                    (c, rest) = deeper.enter();
                    open.push(rest);
                }
                TryChoice::Commit(mut done) => {
                    while let Some(rest) = open.pop() {
                        done = rest.resume(done)?.send(open.len() as u8)?;
                    }
                    return Ok(outermost.resume(done)?.recv()?.0);
                }
                TryChoice::Abort(done) => {
                    let done: Chan<Ret<'static, 1>> =
                        open.into_iter().rev().try_fold(done, |done, rest| rest.resume(done))?;
                    return outermost.resume(done)?.send(false)?.close().map(|()| "aborted".to_owned());
                }
            }
        }
    }
    let (server, c) = channel::<Start>();
    let commit = || {
        let (a, c) = c.select(TryChoice::Deeper)?.select(TryChoice::Deeper)?.select(TryChoice::Commit)?.recv()?;
        let (b, c) = c.recv()?;
        c.send("done".to_owned())?.close().map(|()| [a, b])
    };
    assert_eq!(both(|| serve(server), commit), ("done".to_owned(), [1, 0]));
    let (server, c) = channel::<Start>();
    let abort = || Ok(c.select(TryChoice::Deeper)?.select(TryChoice::Abort)?.recv()?.0);
    assert_eq!(both(|| serve(server), abort), ("aborted".to_owned(), false));
}

#[test]
fn a_session_parameter_is_an_exit_for_call() {
    fn owe<'k>(c: Chan<Owing<Ret<'k>>>) -> Result<(u64, Chan<Ret<'k>>)> {
        match c.offer()? {
            OwingChoice::Dump(c) => Ok((0, c)),
            OwingChoice::Inc(c) => c.call(owe).and_then(|(depth, c)| Ok((depth + 1, c.send(depth)?))),
        }
    }
    let (server, c) = channel::<Owing<End>>();
    let client =
        || Ok(c.select(OwingChoice::Inc)?.select(OwingChoice::Inc)?.select(OwingChoice::Dump)?.recv()?.1.recv()?.0);
    assert_eq!(both(|| Ok(server.call(owe)?.0), client), (2, 1));
}
