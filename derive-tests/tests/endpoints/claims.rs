use session_shades::{Chan, Dual, Dyn, DynStack, End, Nil, Output, Result, S, Z};
use session_shades::{channel, channel_at, connect, connect_at, session_types};

type Bytes = Vec<u8>;

session_types! {
    type Calc = &{ neg: ?i64.!i64.Calc, quit: end };
    type Client = +{ quit: end, neg: !i64.?i64.Client };
    assert dual(Calc, Client);
    // Saying it again, or the other way round, changes nothing.
    assert dual(Client, Calc);
    assert equiv(dual Calc, Client);
    assert equiv(Calc, Calc);
    assert !equiv(Calc, Client);

    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;
    type Owing<K> = &{ inc: Owing<!u64.K>, dump: K };
    type Asker = +{ inc: Asker; ?u64, dump: skip };
    assert equiv(Counter<0>, Owing<end>);
    assert dual(Counter<0>, Asker);

    type Take<0> = end;
    type Take<N + 1> = ?u64.Take<N>;
    type Late<N> = !u64.Dump<N>;
    assert dual(Dump<2>, Take<2>);
    assert for<N> dual(Dump<N>, Take<N>);
    assert for<N> equiv(Late<N>, Dump<N + 1>);
    assert for<N> !equiv(Dump<N>, Dump<N + 1>);
    assert equiv(Dump<1>, !u64.end);

    type Up<[]> = end;
    type Up<[Cell, ..S]> = !u8.Up<S>;
    type Down<[]> = end;
    type Down<[Cell, ..S]> = ?u8.Down<S>;
    assert for<S> dual(Up<S>, Down<S>);

    type Feed<T> = +{ item: !Vec<T>.Feed<T>, done: end };
    type Sink<T> = &{ item: ?std::vec::Vec<T>.Sink<T>, done: end };
    type Upload = +{ item: !Bytes.Upload, done: end };
    assert for<T> dual(Feed<T>, Sink<T>);
    assert dual(Upload, Sink<u8>);
    assert !dual(Upload, Sink<u16>);
}

#[test]
fn connect_works_either_way_round() -> Result<()> {
    let (server, client) = connect::<Calc, Client>();
    let _client = client.select(ClientChoice::Neg)?.send(4)?;
    let CalcChoice::Neg(server) = server.offer()? else { panic!("another label") };
    assert_eq!(server.recv()?.0, 4);
    let (client, server) = connect::<Client, Calc>();
    client.cast::<Dual<Calc>>().select(CalcChoice::Quit)?.close()?;
    assert!(matches!(server.offer()?, CalcChoice::Quit(_)));
    Ok(())
}

#[test]
fn connect_and_cast_cross_classes() -> Result<()> {
    let (server, client) = connect::<Counter<Z>, Asker>();
    let client = client.select(AskerChoice::Inc)?.select(AskerChoice::Dump)?;
    let OwingChoice::Inc(server) = server.cast::<Owing<End>>().offer()? else { panic!("another label") };
    let OwingChoice::Dump(server) = server.offer()? else { panic!("another label") };
    server.send(8)?.close()?;
    assert_eq!(client.recv()?.0, 8);
    Ok(())
}

#[test]
fn run_time_indices_go_through_a_claim_for_every_value() -> Result<()> {
    let (late, peer) = channel_at::<Late<Dyn>>(40);
    let (mut dump, mut sent): (Chan<Dump<Dyn>>, _) = (late.cast::<Dump<S<Dyn>>>().widen(), 0);
    while let DumpCase::Succ(more) = dump.case()? {
        (dump, sent) = (more.send(0)?, sent + 1);
    }
    assert_eq!(sent, 41);
    drop(peer);
    let (take, dump) = connect_at::<Take<Dyn>, Dump<Dyn>>(1);
    let (TakeCase::Succ(take), DumpCase::Succ(dump)) = (take.case()?, dump.case()?) else { panic!("1 is not 0") };
    assert!(matches!((dump.send(1)?.case()?, take.recv()?.1.case()?), (DumpCase::Zero(_), TakeCase::Zero(_))));

    let mut stack = DynStack::new();
    stack.push::<Cell>();
    assert!(matches!(connect_at::<Up<DynStack>, Down<DynStack>>(stack).1.case()?, DownCase::Cell(_)));
    connect::<Down<Nil>, Up<Nil>>().0.close()
}

#[test]
fn a_built_in_state_can_be_one_side() -> Result<()> {
    let (c, peer) = channel::<Dump<S<Z>>>();
    c.cast::<Output<u64, End>>().cast::<Dump<S<Z>>>().send(6)?.close()?;
    assert_eq!(peer.recv()?.0, 6);
    Ok(())
}

#[test]
fn one_rust_type_may_be_spelt_two_ways() -> Result<()> {
    let (upload, sink) = connect::<Upload, Sink<u8>>();
    let _upload = upload.select(UploadChoice::Item)?.send(vec![1, 2])?;
    let SinkChoice::Item(sink) = sink.offer()? else { panic!("another label") };
    assert_eq!(sink.recv()?.0, [1, 2]);
    let (_sink, feed) = connect::<Sink<String>, Feed<String>>();
    feed.select(FeedChoice::Done)?.close()
}

#[test]
fn a_false_assumption_is_an_error_at_run_time() -> Result<()> {
    session_types! {
        #![session(fuel = 1)]
        type Words<N, M> = Slow<N, M>; !String.end;
        type Numbers<N, M> = dual Slow<N, M>; ?u32.end;
        type Slow<0, M> = skip;
        type Slow<N + 1, M> = !u8.Slow<N, M + 1>;
        assume for<N, M> dual(Words<N, M>, Numbers<N, M>);
    }
    let (words, numbers) = connect::<Words<Z, Z>, Numbers<Z, Z>>();
    words.send("four".to_owned())?.close()?;
    assert!(matches!(numbers.recv(), Err(session_shades::Error::Unexpected { expected: "u32", .. })));
    Ok(())
}
