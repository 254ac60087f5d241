use session_shades::{Chan, Dual, Dyn, Result, Z, channel, channel_at, connect, connect_at, session_types};

session_types! {
    type Old = &{ neg: ?i64.!i64.Old, quit: end };
    type New = &{ neg: ?i64.!i64.New, abs: ?i64.!i64.New, quit: end };
    type Once = +{ neg: !i64.?i64.+{ quit: end } };
    assert subtype(Old, New);
    assert compatible(Once, New);
    assert !subtype(New, Old);
    // Claims that say the same, or more, stand beside each other.
    assert compatible(dual Old, New);
    type Again = &{ quit: end, neg: ?i64.!i64.Again };
    assert subtype(Again, Old);
    assert equiv(Old, Again);

    type Source<0> = +{ done: end };
    type Source<N + 1> = +{ item: !u8.Source<N> };
    type Sink<0> = &{ done: end };
    type Sink<N + 1> = &{ item: ?u8.Sink<N>, done: end };
    type Any = &{ item: ?u8.Any, done: end };
    assert for<N> compatible(Source<N>, Sink<N>);
    assert for<N> subtype(Sink<N>, Any);
    assert for<N> !subtype(Any, Sink<N>);

    type Takes = ?New.end;
    type Gives = !Old.end;
    assert compatible(Gives, Takes);
}

fn serve(mut c: Chan<New>) -> Result<()> {
    loop {
        c = match c.offer()? {
            NewChoice::Neg(c) => c.recv().and_then(|(x, c)| c.send(-x))?,
            NewChoice::Abs(c) => c.recv().and_then(|(x, c)| c.send(x.abs()))?,
            NewChoice::Quit(c) => return c.close(),
        }
    }
}

fn negated(c: Chan<Dual<Old>>, server: Chan<New>) -> Result<i64> {
    let server = std::thread::spawn(|| serve(server));
    let (answer, c) = c.select(OldChoice::Neg)?.send(4)?.recv()?;
    c.select(OldChoice::Quit)?.close()?;
    server.join().unwrap().map(|()| answer)
}

#[test]
fn a_subtype_is_cast_up_and_its_supertypes_peer_down() {
    let (server, client) = channel::<Old>();
    assert_eq!(negated(client, server.cast::<New>()), Ok(-4));
    let (server, client) = channel::<New>();
    assert_eq!(negated(client.cast::<Dual<Old>>(), server), Ok(-4));
    let (client, server) = connect::<Dual<Old>, New>();
    assert_eq!(negated(client, server), Ok(-4));
    let (server, client) = channel::<Again>();
    assert_eq!(negated(client.cast::<Dual<Old>>(), server.cast::<Old>().cast::<New>()), Ok(-4));
}

#[test]
fn compatible_protocols_connect_either_way_round() -> Result<()> {
    let ((a, b), (c, d)) = (connect::<Once, New>(), connect::<New, Once>());
    let (e, f) = channel::<New>();
    for (client, server) in [(a, b), (d, c), (f.cast::<Once>(), e)] {
        let server = std::thread::spawn(|| serve(server));
        let (answer, client) = client.select(OnceChoice::Neg)?.send(7)?.recv()?;
        client.select(OnceChoice::Quit)?.close()?;
        assert_eq!((answer, server.join().unwrap()), (-7, Ok(())));
    }
    Ok(())
}

#[test]
fn run_time_indices_go_through() -> Result<()> {
    let (sink, source) = connect_at::<Sink<Dyn>, Source<Dyn>>(1);
    let (SourceCase::Succ(source), SinkCase::Succ(sink)) = (source.case()?, sink.case()?) else { panic!("1 is not 0") };
    let source = source.select(SourceChoice::Item)?.send(9)?;
    let SinkChoice::Item(sink) = sink.offer()? else { panic!("another label") };
    assert_eq!(sink.recv()?.0, 9);
    assert!(matches!(source.case()?, SourceCase::Zero(_)));

    let (sink, peer) = channel_at::<Sink<Dyn>>(0);
    let SinkCase::Zero(peer) = peer.case()? else { panic!("0 is 0") };
    peer.select(SinkChoice::Done)?.close()?;
    assert!(matches!(sink.cast::<Any>().offer()?, AnyChoice::Done(_)));
    // Where only one side has the index, its type gives the value.
    let (any, peer) = connect::<Any, Dual<Sink<Z>>>();
    peer.select(SinkChoice::Done)?.close()?;
    assert!(matches!(any.offer()?, AnyChoice::Done(_)));
    Ok(())
}

#[test]
fn an_endpoint_arrives_as_its_supertype() -> Result<()> {
    let ((gives, takes), (server, client)) = (connect::<Gives, Takes>(), channel::<Old>());
    gives.send(server)?.close()?;
    assert_eq!(negated(client, takes.recv()?.0), Ok(-4));
    Ok(())
}
