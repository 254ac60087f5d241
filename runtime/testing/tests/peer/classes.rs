//! In each class, sound code passes and comes to `end`, and a fault is found and shrunk.

use session_shades::{Chan, Dual, Dyn, DynStack, End, Input, Nil, Result, Ret, Z, session_types};
use session_shades_testing::Peer;

use self::parts::{List, ListChoice};
use crate::{assert_complete, conversation};

mod parts {
    session_shades::session_types! {
        pub type List<P> = &{ item: P; List<P>, done: skip };
        pub type Forever<P> = P; Forever<P>;
    }
}

session_types! {
    use parts::{Forever, List as Listed};

    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    type Dump<0> = end;
    type Dump<N + 1> = !u8.Dump<N>;

    type Tree = &{ node: Tree; ?u8; Tree, leaf: skip };

    type Brackets<[]> = &{ open: Brackets<[Round]>, quit: end };
    type Brackets<[Round, ..S]> = &{ open: Brackets<[Round, Round, ..S]>, shut: !u8.!u8.Brackets<S> };

    type Nest = &{ open: Within<Nest>, quit: end };
    type Within<K> = &{ open: Within<Within<K>>, shut: K };

    type Pairs<0, M> = &{ swap: Pairs<M, 0>, more: Pairs<0, M + 1>, quit: end };
    type Pairs<N + 1, M> = &{ more: Pairs<N + 1, M + 1>, less: Pairs<N, M> };

    type Batch = ?(N: u8).dual Dump<N>;
    type Words = Listed<?String>; !usize;
    type Echo = Forever<?u8.!u8>;
}

/// Each server fails once something has come to `limit`.
const NEVER: u32 = u32::MAX;

fn count(c: Chan<Counter<Z>>, limit: u32) -> Result<()> {
    let (mut c, mut count) = (c.widen(), 0);
    loop {
        assert!(count < limit);
        match c.offer()? {
            CounterChoice::Inc(next) => (c, count) = (next.widen(), count + 1),
            CounterChoice::Dump(c) => return dump(c),
        }
    }
}

fn dump(mut c: Chan<Dump<Dyn>>) -> Result<()> {
    loop {
        match c.case()? {
            DumpCase::Succ(more) => c = more.send(7)?,
            DumpCase::Zero(done) => return done.close(),
        }
    }
}

#[test]
fn one_counter() {
    assert_complete(&Peer::<Counter<Z>>::new().check(|c| count(c, NEVER)));
    for limit in [20, 256] {
        let failure = Peer::<Counter<Z>>::new().run(|c| count(c, limit)).unwrap_err();
        assert_eq!(failure.conversation(), vec!["&inc"; limit as usize]);
        assert!(failure.to_string().contains(&format!("\n    &inc  ({limit} times)\n")), "{failure}");
    }
}

#[test]
fn a_run_time_index() {
    let sends_two = |c: Chan<Dump<Dyn>>| {
        let DumpCase::Succ(c) = c.case()? else { panic!("it is 0") };
        c.send(1).map(drop)
    };
    assert_complete(&Peer::<Dump<Dyn>>::new().at(1).check(sends_two));
    assert_eq!(conversation(Peer::<Dump<Dyn>>::new().at(2).run(sends_two)), "!1");
    assert_eq!(Peer::<Dump<Dyn>>::new().at(0).check(dump).untaken_equations(), ["Dump<N + 1>"]);
}

fn tree<'k>(c: Chan<Tree<Ret<'k>>>, room: u32) -> Result<((), Chan<Ret<'k>>)> {
    match c.offer()? {
        TreeChoice::Leaf(c) => Ok(((), c)),
        TreeChoice::Node(c) => tree(c.call(|c| tree(c, room.checked_sub(1).unwrap()))?.1.recv()?.1, room),
    }
}

#[test]
fn context_free() {
    let serve = |limit| move |c: Chan<Tree>| c.call(|c| tree(c, limit))?.1.close();
    assert_complete(&Peer::<Tree>::new().runs(40).check(serve(NEVER)));
    assert_eq!(conversation(Peer::<Tree>::new().run(serve(3))), "&node, &node, &node, &node");
}

fn brackets(mut c: Chan<Brackets<DynStack>>, mut limit: u32) -> Result<()> {
    loop {
        c = match c.case()? {
            BracketsCase::Empty(c) => match c.offer()? {
                BracketsChoice::Open(c) => c.widen(),
                BracketsChoice::Quit(c) => return c.close(),
            },
            BracketsCase::Round(c) => match c.offer()? {
                BracketsChoice::Open(c) => c.widen(),
                BracketsChoice::Shut(c) => {
                    limit = limit.checked_sub(1).unwrap();
                    c.send(1)?.send(2)?
                }
            },
        };
    }
}

#[test]
fn pushdown() {
    let peer = Peer::<Brackets<Nil>>::new().runs(40);
    assert_complete(&peer.check(|c| brackets(c.widen(), NEVER).unwrap()));
    assert_eq!(peer.run(|c| brackets(c.widen(), 1)).unwrap_err().conversation().len(), 6);
}

#[test]
fn nested() {
    fn within<'k>(mut c: Chan<Within<Ret<'k>>>, room: u32) -> Result<((), Chan<Ret<'k>>)> {
        loop {
            match c.offer()? {
                WithinChoice::Open(inner) => c = inner.call(|c| within(c, room.checked_sub(1).unwrap()))?.1,
                WithinChoice::Shut(c) => return Ok(((), c)),
            }
        }
    }
    let serve = |mut c: Chan<Nest>, limit| loop {
        match c.offer()? {
            NestChoice::Open(inner) => c = inner.call(|c| within(c, limit))?.1,
            NestChoice::Quit(c) => return c.close(),
        }
    };
    assert_complete(&Peer::<Nest>::new().runs(40).check(|c| serve(c, NEVER).unwrap()));
    assert_eq!(conversation(Peer::<Nest>::new().run(|c| serve(c, 1))), "&open, &open, &open");
}

#[test]
fn two_counters() {
    let serve = |c: Chan<Pairs<Z, Z>>, mut limit: u32| {
        let mut c = c.widen();
        loop {
            c = match c.case()? {
                PairsCase::Zero(c) => match c.offer()? {
                    PairsChoice::Swap(c) => c.widen(),
                    PairsChoice::More(c) => c.widen(),
                    PairsChoice::Quit(c) => return c.close(),
                },
                PairsCase::Succ(c) => match c.offer()? {
                    PairsChoice::More(c) => c.widen(),
                    PairsChoice::Less(c) => {
                        limit = limit.checked_sub(1).unwrap();
                        c.widen()
                    }
                },
            };
        }
    };
    assert_complete(&Peer::<Pairs<Z, Z>>::new().runs(40).check(|c| serve(c, NEVER).unwrap()));
    assert_eq!(conversation(Peer::<Pairs<Z, Z>>::new().run(|c| serve(c, 0))), "&more, &swap, &less");
}

#[test]
fn counts_from_either_side() {
    let take = |c: Chan<Batch>, limit: u32| {
        let (mut c, mut taken) = (c.recv()?.1, 0);
        loop {
            assert!(taken < limit);
            match c.case()? {
                DumpCase::Succ(more) => (c, taken) = (more.recv()?.1, taken + 1),
                DumpCase::Zero(done) => return done.close(),
            }
        }
    };
    assert_complete(&Peer::<Batch>::new().check(|c| take(c, NEVER)));
    assert_eq!(conversation(Peer::<Batch>::new().run(|c| take(c, 3))), "?3, ?0, ?0, ?0");

    let twins = |c: Chan<Batch>| {
        let (mut c, mut seen) = (c.recv()?.1, Vec::new());
        while let DumpCase::Succ(more) = c.case()? {
            let byte;
            (byte, c) = more.recv()?;
            assert!(byte < 200 || !seen.iter().any(|&other| other >= 200));
            seen.push(byte);
        }
        Result::<()>::Ok(())
    };
    assert_eq!(Peer::<Batch>::new().run(twins).unwrap_err().conversation().len(), 3);

    let gives_one = |count| {
        move |c: Chan<Dual<Batch>>| {
            let DumpCase::Succ(c) = c.send(count)?.case()? else { panic!("it is 0") };
            c.send(9).map(drop)
        }
    };
    assert_complete(&Peer::<Dual<Batch>>::new().check(gives_one(1)));
    assert_eq!(conversation(Peer::<Dual<Batch>>::new().run(gives_one(2))), "!2, !9");
}

#[test]
fn imported_parts() {
    let serve = |c: Chan<Words>| {
        let (mut next, mut length) = (c.offer()?, 0);
        loop {
            match next {
                ListChoice::Item(item) => {
                    let (word, c) = item.recv()?;
                    assert!(!word.contains('z'));
                    (next, length) = (c.offer()?, length + word.len());
                }
                ListChoice::Done(c) => return c.send(length)?.close(),
            }
        }
    };
    assert_eq!(conversation(Peer::<Words>::new().run(serve)), r#"&item, ?"z""#);
}

#[test]
fn a_protocol_that_is_put_together_in_rust() {
    type Pairs = List<Input<Option<(u8, bool)>, End>>;
    let serve = |c: Chan<Pairs>| match c.offer()? {
        ListChoice::Item(c) => c.recv().map(|(value, c)| c.abort(value.unwrap_or_default().0 + 200)),
        ListChoice::Done(c) => c.close(),
    };
    assert_eq!(conversation(Peer::<Pairs>::new().run(serve)), "&item, ?[56, false]");
}

#[test]
fn where_there_is_no_end_either_side_may_leave() {
    let echo = |mut c: Chan<Echo>| -> Result<()> {
        loop {
            let (byte, next) = c.recv()?;
            c = next.send(byte)?;
        }
    };
    assert_complete(&Peer::<Echo>::new().runs(3).check(echo));
    assert_eq!(conversation(Peer::<Echo>::new().run(|c| echo(c).unwrap())), "(the peer leaves)");
    assert_complete(&Peer::<Dual<Echo>>::new().check(|c| drop(c.send(1).unwrap().recv().unwrap())));
}

#[test]
fn a_session_that_is_too_long_to_follow_says_nothing() {
    let peer = Peer::<Dump<Dyn>>::new().at(u64::MAX);
    assert_eq!(peer.check(|c| dump(c).unwrap()).untaken_equations(), ["Dump<0>"]);
}
