//! Parts as parameters.

use futures_executor::block_on;
use session_shades::{
    Chan, Closed, Dual, Dyn, End, Output, Part, Result, Ret, Then, channel, channel_at, connect, session_types,
};

use crate::both;

mod library {
    session_shades::session_types! {
        pub type List<P> = +{ cons: P; List<P>, nil: skip };
        pub type Rpc<A, B> = !A.?B;
        pub type Retry<P> = +{ go: P, again: Retry<P> };
    }
}

use library::{List, ListChoice, RetryChoice, Rpc};

session_types! {
    use library::{List, Retry, Rpc};

    type Calls = List<Rpc<u8, bool>>;
    type Answers = List<dual Rpc<u8, bool>>;
    type Rows = List<List<!u8>>;
    type Mixed = List<+{ one: !u8, none: skip, abort: end }>; ?bool; end;
    type Rose = !u8; List<Rose>;
    type Retried = Retry<!u8>; ?bool; end;

    type Twice<P> = P; P;
    type Mirror<P> = P; dual P;
    type Framed<P> = List<(!u8; P; !u8)>;
    type Loop = +{ twice: dual Twice<!u8>; Loop, mirror: Mirror<Rpc<u8, bool>>; Loop, quit: end };
    type Once = Twice<!u8.end>;
    type Times<0, P> = skip;
    type Times<N + 1, P> = P; Times<N, P>;
    type Grid = Twice<Times<40, !u8>>;
    type Hand<P> = !P; P;

    type Flat = &{ cons: ?u8.!bool.Flat, nil: skip };
    assert dual(Calls, Flat);
    type Unrolled<P> = +{ cons: P; +{ cons: P; Unrolled<P>, nil: skip }, nil: skip };
    assert for<P> equiv(List<P>, Unrolled<P>);
}

fn send_list<P: Part, K, T>(
    mut c: Chan<List<P, K>>,
    items: impl IntoIterator<Item = T>,
    mut send: impl FnMut(Chan<Then<P, List<P, K>>>, T) -> Result<Chan<List<P, K>>>,
) -> Result<Chan<K>> {
    for item in items {
        c = send(c.select(ListChoice::Cons)?, item)?;
    }
    c.select(ListChoice::Nil)
}

async fn receive_list<P: Part, K, T>(
    mut c: Chan<Dual<List<P, K>>>,
    mut receive: impl AsyncFnMut(Chan<Dual<Then<P, List<P, K>>>>) -> Result<(T, Chan<Dual<List<P, K>>>)>,
) -> Result<(Vec<T>, Chan<Dual<K>>)> {
    let mut items = Vec::new();
    loop {
        match c.offer_async().await? {
            ListChoice::Cons(next) => {
                let (item, rest) = receive(next).await?;
                items.push(item);
                c = rest;
            }
            ListChoice::Nil(done) => return Ok((items, done)),
        }
    }
}

fn ask<'k>(c: Chan<Rpc<u8, bool, Ret<'k>>>, n: u8) -> Result<(bool, Chan<Ret<'k>>)> {
    c.send(n)?.recv()
}

#[test]
fn a_plain_loop_keeps_one_type() {
    let (mut c, mut flat) = connect::<Calls, Flat>();
    let serve = move || loop {
        match flat.offer()? {
            FlatChoice::Cons(call) => flat = call.recv().and_then(|(n, c)| c.send(n % 2 == 0))?,
            FlatChoice::Nil(done) => return done.close(),
        }
    };
    both(serve, move || {
        for n in 0..4 {
            let (by_steps, next) = c.select(ListChoice::Cons)?.send(n)?.recv()?;
            let (by_call, next) = next.select(ListChoice::Cons)?.call(|c| ask(c, n))?;
            assert_eq!([by_steps, by_call], [n % 2 == 0; 2]);
            c = next;
        }
        c.select(ListChoice::Nil)?.close()
    });
}

#[test]
fn one_function_runs_a_list_of_any_part() -> Result<()> {
    let rows = vec![vec![1, 2], vec![], vec![3]];
    let (c, peer) = channel::<Rows>();
    send_list(c, rows.clone(), |c, row| send_list(c, row, |c, n| c.send(n)))?.close()?;
    let (received, peer) =
        block_on(receive_list(peer, async |c| receive_list(c, async |c| c.recv_async().await).await))?;
    assert_eq!(received, rows);
    peer.close()?;

    let (c, peer) = channel::<Answers>();
    let ((), (answers, _)) = both(
        || send_list(c, [true, false], |c, answer| c.recv()?.1.send(answer))?.close(),
        || block_on(receive_list(peer, async |c| c.send(1)?.recv_async().await)),
    );
    assert_eq!(answers, [true, false]);
    Ok(())
}

#[test]
fn a_part_may_choose_and_may_end() -> Result<()> {
    let (c, peer) = channel::<Mixed>();
    let c = c.select(ListChoice::Cons)?.select(MixedChoice::One)?.send(1)?;
    let c = c.select(ListChoice::Cons)?.select(MixedChoice::None)?;
    c.select(ListChoice::Cons)?.select(MixedChoice::Abort)?.close()?;
    let ListChoice::Cons(peer) = peer.offer()? else { panic!("`cons` was selected") };
    assert!(matches!(peer.offer()?, MixedChoice::One(_)));

    let (c, peer) = channel::<Once>();
    let c: Chan<Twice<Closed<Output<u8, End>>>> = c;
    c.send(2)?.close()?;
    let (n, peer) = peer.recv()?;
    assert_eq!(n, 2);
    peer.close()
}

#[test]
fn a_definition_may_be_its_own_part() -> Result<()> {
    fn plant<'k>(c: Chan<Rose<Ret<'k>>>, depth: u8) -> Result<((), Chan<Ret<'k>>)> {
        Ok(((), send_list(c.send(depth)?, 0..depth, |c, below| Ok(c.call(|c| plant(c, below))?.1))?))
    }
    fn count<'k>(c: Chan<Dual<Rose<Ret<'k>>>>) -> Result<(usize, Chan<Dual<Ret<'k>>>)> {
        let (mut c, mut nodes) = (c.recv()?.1, 1);
        loop {
            match c.offer()? {
                ListChoice::Cons(child) => c = child.call(count).map(|(more, c)| (nodes += more, c).1)?,
                ListChoice::Nil(done) => return Ok((nodes, done)),
            }
        }
    }
    let (c, peer) = channel::<Rose>();
    c.call(|c| plant(c, 4))?.1.close()?;
    assert_eq!(peer.call(count)?.0, 16);
    Ok(())
}

#[test]
fn duals_of_parts_come_back_to_the_loop() {
    let (mut c, mut peer) = channel::<Loop>();
    let serve = move || loop {
        peer = match peer.offer()? {
            LoopChoice::Twice(c) => c.send(1)?.send(2)?,
            LoopChoice::Mirror(c) => c.recv().and_then(|(n, c)| c.send(true)?.send(n + 1))?.recv()?.1,
            LoopChoice::Quit(c) => return c.close(),
        };
    };
    both(serve, move || {
        for n in 0..3 {
            let (second, next) = c.select(LoopChoice::Twice)?.recv()?.1.recv()?;
            let (more, next) = next.select(LoopChoice::Mirror)?.send(n)?.recv()?.1.recv()?;
            assert_eq!((second, more), (2, n + 1));
            c = next.send(false)?;
        }
        c.select(LoopChoice::Quit)?.close()
    });
}

#[test]
fn parts_are_made_of_parts() -> Result<()> {
    fn frame<P: Part>(c: Chan<Framed<P>>) -> Result<Chan<End>> {
        send_list(c, [(); 0], |_, ()| unreachable!("there are no items"))
    }
    let (c, peer) = channel::<Framed<Output<bool, End>>>();
    frame(c.select(ListChoice::Cons)?.send(1)?.send(true)?.send(2)?)?.close()?;
    let ListChoice::Cons(peer) = peer.offer()? else { panic!("`cons` was selected") };
    assert_eq!(peer.recv()?.1.recv()?.1.recv()?.0, 2);
    Ok(())
}

#[test]
fn a_part_is_counted() -> Result<()> {
    let (mut c, peer) = channel_at::<Times<Dyn, Output<u8, End>>>(3);
    let mut sent = 0;
    while let TimesCase::Succ(next) = c.case()? {
        sent += 1;
        c = next.send(sent)?;
    }
    assert_eq!(sent, 3);
    drop(peer);
    assert!(matches!(channel::<Grid>().0.case()?, TimesCase::Succ(_)));
    Ok(())
}

#[test]
fn a_part_that_is_sent_is_a_whole_protocol() -> Result<()> {
    let ((c, peer), (given, other)) = (channel::<Hand<Output<u8, End>>>(), channel::<Output<u8, End>>());
    c.send(given)?.send(1)?.close()?;
    peer.recv()?.0.send(2)?.close()?;
    assert_eq!(other.recv()?.0, 2);
    Ok(())
}

#[test]
fn an_imported_definition_that_only_ends_with_its_argument_takes_a_part() -> Result<()> {
    let (c, peer) = channel::<Retried>();
    let c = c.select(RetryChoice::Again)?.select(RetryChoice::Go)?.send(1)?;
    let RetryChoice::Again(peer) = peer.offer()? else { panic!("`again` was selected") };
    let RetryChoice::Go(peer) = peer.offer()? else { panic!("`go` was selected") };
    peer.recv()?.1.send(true)?.close()?;
    assert!(c.recv()?.0);
    Ok(())
}

#[test]
fn a_claim_for_every_part_casts() -> Result<()> {
    fn unrolled<P: Part>(c: Chan<List<P>>) -> Chan<Unrolled<P>> {
        c.cast()
    }
    let (c, peer) = channel::<Calls>();
    drop(unrolled(c).select(UnrolledChoice::Cons)?.send(9)?);
    let ListChoice::Cons(peer) = peer.offer()? else { panic!("`cons` was selected") };
    assert_eq!(peer.recv()?.0, 9);
    Ok(())
}

/// A reply that starts with a count comes to these parts with their arguments put in.
#[test]
fn a_part_after_a_count_may_have_counters_and_choices() -> Result<()> {
    session_types! {
        type Once<0, P> = skip;
        type Once<N + 1, P> = ?u8; P; ?bool;
        type Sized<N> = !u8;
        type Counted<N> = ?(M: u8).Once<N, (?u8; Sized<N>)>;
        type Chosen = &{ again: Once<1, ?(M: u8).skip>; Chosen, done: Once<1, &{ ok: skip }> };
        type Both = Counted<0>; Chosen;
    }
    let (c, peer) = channel::<Both>();
    peer.send(7)?.select(ChosenChoice::Done)?.send(1)?.select(ChosenChoice::Ok)?.send(true)?.close()?;
    let (count, c) = c.recv()?;
    let ChosenChoice::Done(c) = c.offer()? else { panic!("it was done") };
    let ChosenChoice::Ok(c) = c.recv()?.1.offer()?;
    assert_eq!((count, c.recv()?.0), (7, true));
    Ok(())
}
