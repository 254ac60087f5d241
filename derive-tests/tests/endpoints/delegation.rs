use session_shades::{Chan, Dyn, Error, Result, channel, channel_at, connect, session_types};

session_types! {
    type Once = ?u8.Once;
    type Twice = ?u8.?u8.Twice;
    type Broker = !Once.end;
    type Worker = ?Twice.end;
    assert dual(Broker, Worker);

    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;
    type Hand<N> = !Dump<N>.end;

    type Give<A> = +{ now: !A, keep: A };
}

#[test]
fn an_endpoint_takes_the_receivers_name_for_its_type() -> Result<()> {
    let ((broker, worker), (once, peer)) = (connect::<Broker, Worker>(), channel::<Once>());
    let _peer = peer.send(1)?.send(2)?.send(3)?;
    broker.send(once.recv()?.1)?.close()?;
    let twice: Chan<Twice> = worker.recv()?.0;
    let (a, twice) = twice.recv()?;
    assert_eq!([a, twice.recv()?.0], [2, 3]);
    Ok(())
}

#[test]
fn run_time_indices_are_compared_when_an_endpoint_is_sent() -> Result<()> {
    let ((hand, _taker), (dump, _peer)) = (channel_at::<Hand<Dyn>>(3), channel_at::<Dump<Dyn>>(4));
    assert_eq!(hand.send(dump).unwrap_err(), Error::WrongIndex);

    let ((hand, taker), (dump, _peer)) = (channel_at::<Hand<Dyn>>(3), channel_at::<Dump<Dyn>>(3));
    hand.send(dump)?.close()?;
    let (mut dump, mut sent) = (taker.recv()?.0, 0);
    while let DumpCase::Succ(more) = dump.case()? {
        (dump, sent) = (more.send(0)?, sent + 1);
    }
    assert_eq!(sent, 3);
    Ok(())
}

#[test]
fn enter_keeps_a_parameter_that_is_a_payload() -> Result<()> {
    let ((give, taker), (once, _peer)) = (channel::<Give<Once>>(), channel::<Once>());
    let (give, rest) = give.enter();
    rest.resume(give.select(GiveChoice::Now)?.send(once)?)?.close()?;
    assert!(matches!(taker.offer()?, GiveChoice::Now(_)));
    Ok(())
}

#[test]
fn a_long_chain_of_unread_endpoints_is_dropped_without_recursion() -> Result<()> {
    session_types! { type Chain = ?Chain.end; }
    let (mut chain, innermost) = channel::<Chain>();
    for _ in 0..200_000 {
        let (outer, sender) = channel::<Chain>();
        sender.send(chain)?.close()?;
        chain = outer;
    }
    drop(chain);
    assert_eq!(innermost.send(channel::<Chain>().0).unwrap_err(), Error::Disconnected);
    Ok(())
}
