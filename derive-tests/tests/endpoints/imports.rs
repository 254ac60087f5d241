//! `use`, within one crate. `derive-tests/crates` has it between crates.

use session_shades::{Chan, Dual, Dyn, Nil, Result, Ret, channel, channel_at, connect, connect_at, session_types};

use crate::both;

mod store {
    #[derive(Debug, PartialEq)]
    pub struct Key(pub u8);
    type Value = String;

    session_shades::session_types! {
        pub type Kv = &{ get: ?Key.Reply, quit: end };
        type Reply = !Option<Value>.Kv;
        pub type Client = dual Kv;
        pub type Rpc<A, B> = !A.?Vec<B>;
        pub type Named = Rpc<Key, Value>;
        pub type Inner = Owing<+{ stop: end }>;
        pub type Tree = &{ leaf: skip, node: Tree; ?i64; Tree };
        pub type Dump<0> = end;
        pub type Dump<N + 1> = !u8.Dump<N>;
        pub type Undo<[]> = end;
        pub type Undo<[Put, ..S]> = !u8.Undo<S>;
        pub type Owing<K> = +{ more: Owing<!u8.K>, pay: K };
        pub type Copy = !u8.end;
        #[allow(non_camel_case_types)]
        pub type vec = ?u8.end;
    }

    #[derive(Clone, Copy)]
    struct _DerivesStillWork;
    const _MACROS_STILL_WORK: Vec<u8> = vec![];
}

mod left {
    session_shades::session_types! {
        use super::store::{Kv, Rpc};
        pub type Left = !u8.Kv;
        pub type Asks = Rpc<Mine, u8>;
        pub type Other = dual Kv;
    }

    pub type Mine = Vec<u16>;
}

mod right {
    pub use super::store::Kv as Renamed;

    session_shades::session_types! {
        use self::Renamed;
        pub type Right = !u8.Renamed;
    }
}

/// These names mean something else than they do in `store`.
struct Key;
type Value = u8;

session_types! {
    use store::{Client, Dump, Inner, Kv, Named, Owing, Rpc as Call, Tree, Undo};
    use {crate::imports::left::{Asks, Left, Other}, right::Right};

    type Login = ?String.+{ ok: Kv, denied: end };
    type Hand = !Kv.!Client.end;
    type Server = &{ call: dual Call<u8, bool>; Server, tree: dual Tree; Server, sum: Tree; !i64; Server, quit: end };
    type Twice = dual Named; dual Asks;
    type Counted<N> = +{ up: Counted<N + 1>, down: Dump<N> };
    type Stacked<[]> = +{ put: Stacked<[Put]> };
    type Stacked<[Put, ..S]> = +{ put: Stacked<[Put, Put, ..S]>, undo: Undo<[Put, ..S]> };
    type Nested = !u8.Inner;

    type User = +{ get: !store::Key.?Option<String>.User, quit: end };
    assert dual(Kv, User);
    assert equiv(Left, Right);
    assert equiv(Client, Other);
    assert equiv(Asks, !Vec<u16>.?Vec<Value>);
    assert !equiv(Named, Call<Key, String>);
    assert !equiv(Named, Call<store::Key, Value>);
    type Drain<0> = end;
    type Drain<N + 1> = ?u8.Drain<N>;
    assert for<N> dual(Dump<N>, Drain<N>);
    assert for<N> equiv(Owing<Dump<N + 1>>, Owing<!u8.Dump<N>>);
}

fn serve(mut c: Chan<store::Kv>) -> Result<()> {
    loop {
        match c.offer()? {
            store::KvChoice::Get(get) => c = get.recv().and_then(|(key, c)| c.send(Some(key.0.to_string())))?,
            store::KvChoice::Quit(quit) => return quit.close(),
        }
    }
}

fn get(c: Chan<store::Client>, key: u8) -> Result<Option<String>> {
    let (value, c) = c.select(store::KvChoice::Get)?.send(store::Key(key))?.recv()?;
    c.select(store::KvChoice::Quit)?.close().map(|()| value)
}

#[test]
fn an_import_is_the_same_type() {
    let (server, client) = channel::<Login>();
    let ((), value) = both(
        || serve(server.recv()?.1.select(LoginChoice::Ok)?),
        || match client.send("me".to_owned())?.offer()? {
            LoginChoice::Ok(c) => get(c, 7),
            LoginChoice::Denied(_) => panic!("`ok` was selected"),
        },
    );
    assert_eq!(value.as_deref(), Some("7"));
}

#[test]
fn an_import_is_sent_as_an_endpoint() -> Result<()> {
    let ((giver, taker), (server, client)) = (channel::<Hand>(), channel::<store::Kv>());
    let client: Chan<left::Other> = client;
    giver.send(server)?.send(client)?.close()?;
    let (server, taker) = taker.recv()?;
    assert_eq!(both(|| serve(server), || get(taker.recv()?.0, 3)).1.as_deref(), Some("3"));
    Ok(())
}

#[test]
fn claims_about_imports_connect_and_cast() -> Result<()> {
    let (server, user) = connect::<store::Kv, User>();
    assert_eq!(both(|| serve(server), || get(user.cast(), 9)).1.as_deref(), Some("9"));

    let (dump, drain) = connect_at::<store::Dump<Dyn>, Drain<Dyn>>(1);
    let (store::DumpCase::Succ(dump), DrainCase::Succ(drain)) = (dump.case()?, drain.case()?) else {
        panic!("1 is not 0")
    };
    drop(dump.send(4)?);
    assert_eq!(drain.recv()?.0, 4);
    Ok(())
}

fn sum<'k>(c: Chan<store::Tree<Ret<'k>>>) -> Result<(i64, Chan<Ret<'k>>)> {
    match c.offer()? {
        store::TreeChoice::Leaf(c) => Ok((0, c)),
        store::TreeChoice::Node(c) => {
            let (left, c) = c.call(sum)?;
            let (value, c) = c.recv()?;
            sum(c).map(|(right, c)| (left + value + right, c))
        }
    }
}

fn emit<'k>(c: Chan<Dual<store::Tree<Ret<'k>>>>) -> Result<((), Chan<Dual<Ret<'k>>>)> {
    let c = c.select(store::TreeChoice::Node)?.select(store::TreeChoice::Leaf)?;
    Ok(((), c.send(5)?.select(store::TreeChoice::Leaf)?))
}

#[test]
fn a_loop_through_the_dual_of_an_import_keeps_its_type() {
    let (mut server, mut client) = channel::<Server>();
    let serve = move || loop {
        server = match server.offer()? {
            ServerChoice::Call(c) => c.recv().and_then(|(n, c)| c.send(vec![n == 1]))?,
            ServerChoice::Tree(c) if true => c.call(emit)?.1,
            ServerChoice::Tree(c) => {
                let (part, rest) = c.enter();
                rest.resume(emit(part)?.1)?
            }
            ServerChoice::Sum(c) => c.call(sum).and_then(|(total, c)| c.send(total))?,
            ServerChoice::Quit(c) => return c.close(),
        };
    };
    both(serve, move || {
        for n in 0..3 {
            let (answer, c) = client.select(ServerChoice::Call)?.send(n)?.recv()?;
            let (total, c) = c.select(ServerChoice::Tree)?.call(sum)?;
            let (again, c) = c.select(ServerChoice::Sum)?.call(emit)?.1.recv()?;
            assert_eq!((answer, total, again), (vec![n == 1], 5, 5));
            client = c;
        }
        client.select(ServerChoice::Quit)?.close()
    });
}

#[test]
fn aliases_keep_their_payloads() -> Result<()> {
    let (c, peer) = channel::<Twice>();
    let peer = peer.send(store::Key(1))?;
    let (key, c) = c.recv()?;
    let c = c.send(vec!["one".to_owned()])?;
    let (names, peer) = peer.recv()?;
    drop(peer.send(vec![2])?);
    assert_eq!((key, names, c.recv()?.0), (store::Key(1), vec!["one".to_owned()], vec![2_u16]));

    let (c, _peer) = channel::<Nested>();
    let c: Chan<store::Inner> = c.send(1)?;
    c.select(store::OwingChoice::Pay)?.select(store::InnerChoice::Stop)?.close()
}

#[test]
fn counters_and_stacks_pass_into_an_import() -> Result<()> {
    let (c, _peer) = channel_at::<Counted<Dyn>>(1);
    let c = c.select(CountedChoice::Up)?.select(CountedChoice::Down)?.send(1)?;
    assert!(matches!(c.case()?, store::DumpCase::Succ(_)));

    let (c, _peer) = channel::<Stacked<Nil>>();
    let c: Chan<Stacked<store::Put<Put<Nil>>>> = c.select(StackedChoice::Put)?.select(StackedChoice::Put)?;
    c.select(StackedChoice::Undo)?.send(1)?.send(2)?.close()
}

#[test]
fn imports_work_in_a_function_and_through_a_glob() -> Result<()> {
    use store::*;

    session_types! {
        type First<[Cell, ..S]> = !u8.end;
    }
    session_types! {
        use {Copy, First, store::vec};
        type Second = !u8.First<[Cell]>;
        type Copied = Copy;
        assert dual(Copied, vec);
    }
    let (c, _peer) = channel::<Second>();
    let c: Chan<First<Cell>> = c.send(1)?;
    let (a, b) = connect::<Copy, vec>();
    a.send(2)?.close()?;
    c.send(b.recv()?.0)?.close()
}

mod beside_macros {
    macro_rules! seven {
        () => {
            7
        };
    }

    pub mod macros {
        pub(crate) use seven as Lucky;
    }

    use macros::Lucky;

    session_shades::session_types! { type Lucky = !u8.end; }

    #[test]
    fn a_macro_of_the_users_keeps_its_name() {
        let (c, peer) = session_shades::channel::<Lucky>();
        drop(c.send(Lucky!()));
        assert_eq!(peer.recv().unwrap().0, 7);
    }
}

mod shadowing {
    #[expect(unused_imports)]
    use super::store::*;

    session_shades::session_types! { pub type Kv = !u16.end; }
}

#[test]
fn a_definition_hides_one_from_a_glob() -> Result<()> {
    use shadowing::Kv;

    let (c, peer) = channel::<Kv>();
    c.send(300)?.close()?;
    assert_eq!(peer.recv()?.0, 300);
    Ok(())
}

macro_rules! stamped {
    ($($module:ident: $payload:ty),*) => {$(
        mod $module {
            type Payload = $payload;
            session_shades::session_types! { pub type Same = !Payload.end; }
        }
    )*};
}

stamped!(narrow: u8, wide: u64);

session_types! {
    use {narrow::Same as Narrow, wide::Same as Wide};
    assert !equiv(Narrow, Wide);
    assert equiv(Wide, !u64.end);
}
