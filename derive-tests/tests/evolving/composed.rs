//! Claims, and the wire's check, with imported definitions, parts and counts.

use session_shades::{Chan, Closed, Dual, Dyn, End, Error, Input, Output, Result, Z};
use session_shades::{channel, connect, connect_at, session_types};

use crate::{opened, reason};

mod server {
    session_shades::session_types! {
        #[session(wire)]
        pub type Store = &{ get: ?Vec<u8>.Store, clear: Store, quit: end };
        pub type Peer = dual Store;
        pub type Full = +{ get: !Vec<u8>.Full, clear: Full, quit: end };
        pub type Quitter = +{ quit: end };
        assert dual(Store, Full);

        pub type Feed<T> = +{ item: !T.Feed<T>, done: end };
        pub type Bytes = Feed<Vec<u8>>;
        pub type Sink<0> = &{ done: end };
        pub type Sink<N + 1> = &{ item: Sink<N>, done: end };
    }
}

mod client {
    session_shades::session_types! {
        pub type Getter = +{ get: !Vec<u8>.+{ quit: end } };
    }
}

use client::{Getter, GetterChoice};
use server::{Bytes, Feed, Full, Quitter, Sink, Store, StoreChoice};

session_types! {
    use client::Getter;
    use server::{Bytes, Feed, Full, Peer, Quitter, Sink, Store};

    #[session(wire)]
    type Clearer = +{ clear: Clearer };
    assert subtype(Peer, Clearer);
    type Source<0> = +{ done: end };
    type Source<N + 1> = +{ item: Source<N> };
    assert for<N> compatible(Source<N>, Sink<N>);

    // Both sides are imported: from two invocations, from one, and from one that makes the claim itself.
    assert compatible(Getter, Store);
    assert compatible(Quitter, Store);
    assert equiv(Peer, Full);
    assert compatible(Full, Store);
    // Each side is the one type, however that is spelt.
    assert equiv(Bytes, Feed<Vec<u8>>);
    assert equiv(Feed<u8>, Feed<::core::primitive::u8>);
}

fn quits(server: Chan<Store>) -> bool {
    matches!(server.offer(), Ok(StoreChoice::Quit(_)))
}

#[test]
fn claims_about_imported_definitions_connect_and_cast() -> Result<()> {
    let (getter, store) = connect::<Getter, Store>();
    getter.select(GetterChoice::Get)?.send(vec![1])?.select(GetterChoice::Quit)?.close()?;
    let StoreChoice::Get(get) = store.offer()? else { panic!("another label") };
    assert!(get.recv().is_ok_and(|(key, store)| key == [1] && quits(store)));

    let (store, quitter) = connect::<Store, Quitter>();
    quitter.select(server::QuitterChoice::Quit)?.close()?;
    assert!(quits(store));
    let (full, store) = connect::<Full, Store>();
    let _clearer = full.cast::<Dual<Store>>().cast::<Clearer>().select(ClearerChoice::Clear)?;
    assert!(matches!(store.offer()?, StoreChoice::Clear(_)));

    assert!(matches!(connect_at::<Sink<Dyn>, Source<Dyn>>(2).1.case()?, SourceCase::Succ(_)));
    let _same: Chan<Bytes> = channel::<Bytes>().0.cast::<Feed<Vec<u8>>>();
    assert_eq!(opened!(Store, Clearer), Ok(()));
    Ok(())
}

session_types! {
    #[session(wire)]
    type List<P> = +{ cons: P; List<P>, nil: skip };
    #[session(wire)]
    type Taken<P> = &{ cons: dual P; Taken<P>, nil: skip, abort: end };
    assert for<P> compatible(List<P>, Taken<P>);
    #[session(wire)]
    type Flat = &{ cons: ?u8.Flat, nil: ?bool.end };
    #[session(wire)]
    type Rows = List<List<!u8>>; !bool; end;
    #[session(wire)]
    type FlatRows = &{ cons: Row, nil: ?bool.end };
    type Row = &{ cons: ?u8.Row, nil: FlatRows };
    #[session(wire)]
    type Single = &{ cons: ?u8.end, nil: ?bool.end };
    #[session(wire)]
    type Stops = List<!u8.end>; !bool; end;

    #[session(wire)]
    type Items<0> = end;
    type Items<N + 1> = ?u8.Items<N>;
    #[session(wire)]
    type Fetch = ?(N: u32).Items<N>;
    #[session(wire)]
    type Put = !(N: u32).Pairs<N>;
    type Pairs<0> = end;
    type Pairs<1> = !u8.end;
    type Pairs<N + 2> = !u8.!u8.Pairs<N>;
    #[session(wire)]
    type Few = !(N: u32).Capped<N>;
    type Capped<0> = end;
    type Capped<1> = !u8.end;
    type Capped<N + 2> = !u8.!u8.end;
    #[session(wire)]
    type Ignored = ?(N: u8).end;

    #[session(wire)]
    type Stream<0> = &{ request: ?(M: u32).Stream<M>, cancel: end };
    type Stream<N + 1> = +{ item: !u8.Stream<N>, ask: ?(M: u32).Stream<N + M + 1> };
    #[session(wire)]
    type Reader<0> = +{ request: !(M: u32).Reader<M> };
    type Reader<N + 1> = &{ item: ?u8.Reader<N>, ask: !(M: u32).Reader<N + M + 1>, done: end };
    assert for<N> compatible(Stream<N>, Reader<N>);
    #[session(wire)]
    type Forgetful<0> = +{ request: !(M: u32).Forgetful<M> };
    type Forgetful<N + 1> = &{ item: ?u8.Forgetful<N>, ask: !(M: u32).Forgetful<M> };
    assert !compatible(Stream<0>, Forgetful<0>);
}

type Byte = Output<u8, End>;
type Flag = Output<bool, End>;

#[test]
fn parts_are_followed_on_the_wire_and_in_claims() -> Result<()> {
    assert_eq!(opened!(List<Byte, Flag>, Flat), Ok(()));
    assert_eq!(opened!(List<Byte, Flag>, Taken<Byte, Input<bool, End>>), Ok(()));
    assert_eq!(opened!(Rows, FlatRows), Ok(()));
    assert_eq!(opened!(List<List<Byte>, Flag>, FlatRows), Ok(()));
    assert_eq!(opened!(Stops, Single), Ok(()));
    assert_eq!(opened!(List<Closed<Byte>, Flag>, Single), Ok(()));
    assert!(reason(opened!(List<Byte, Flag>, Single)).starts_with("after `+cons, !_`, we would select"));
    assert!(reason(opened!(Stops, Flat)).starts_with("after `+cons, !_`, we would end"));

    let (list, taken) = connect::<List<Byte>, Taken<Byte>>();
    let _list = list.select(ListChoice::Cons)?.send(3)?;
    assert!(matches!(taken.offer()?, TakenChoice::Cons(_)));
    Ok(())
}

#[test]
fn counts_are_followed_on_the_wire_and_in_claims() -> Result<()> {
    assert_eq!(opened!(Fetch, Dual<Fetch>), Ok(()));
    assert_eq!(opened!(Fetch, Put), Ok(()));
    assert_eq!(reason(opened!(Fetch, Few)), "after `?3, ?_, ?_`, we would receive, and the peer would end");
    assert_eq!(opened!(Ignored, Byte), Ok(()));
    assert!(matches!(opened!(Output<u32, End>, Fetch), Err(Error::Incompatible { step: 2, .. })));
    assert_eq!(opened!(Stream<Z>, Reader<Z>), Ok(()));
    assert!(reason(opened!(Stream<Z>, Forgetful<Z>)).starts_with("after `&request, ?1, +ask, ?0`"));

    let (stream, reader) = connect::<Stream<Z>, Reader<Z>>();
    let _reader = reader.select(ReaderChoice::Request)?.send(5)?;
    let StreamChoice::Request(request) = stream.offer()? else { panic!("another label") };
    assert_eq!(request.recv()?.0, 5);
    Ok(())
}
