//! The handshake covers the protocols of the endpoints that are sent.

use session_shades::{Dual, Dyn, End, Error, Output, OutputChan, channel, session_types, wire};

use crate::{opened, over_tcp, reason};

session_types! {
    type Old = &{ add: ?u8.Old };
    type New = &{ add: ?u8.New, reset: New };
    #[session(wire)]
    type SendsOld = !Old.SendsOld;
    #[session(wire)]
    type SendsNew = !New.!New.SendsNew;
    #[session(wire)]
    type TakesOld = ?Old.TakesOld;
    #[session(wire)]
    type TakesNew = ?New.TakesNew;
    assert compatible(SendsOld, TakesNew);
    assert !compatible(SendsNew, TakesOld);

    // The peer of an endpoint that is sent is ours, so a `K` comes to us.
    assert compatible(Nested<SendsOld>, dual Nested<dual TakesNew>);
    #[session(wire)]
    type Nested<K> = !(!(dual (dual K)).end).end;

    type Dump<0> = end;
    type Dump<N + 1> = !u8.Dump<N>;
    #[session(wire)]
    type Hand<N> = !Dump<N>.end;

    #[session(wire)]
    type Client = +{ ping: ?u8.end };
    #[session(wire)]
    type Server = &{ ping: !u8.end, watch: !Old.end };
}

#[test]
fn an_endpoint_may_be_received_as_a_supertype() {
    assert_eq!(
        [opened!(SendsOld, TakesOld), opened!(SendsOld, TakesNew), opened!(TakesNew, SendsNew)],
        [Ok(()), Ok(()), Ok(())]
    );
    assert_eq!(
        reason(opened!(SendsNew, TakesOld)),
        "after `within !(..)`, we may select `reset`, which the peer does not offer"
    );
    assert_eq!(opened!(Nested<SendsOld>, Dual<Nested<SendsOld>>), Ok(()));
    assert_eq!(opened!(Nested<SendsOld>, Dual<Nested<Dual<TakesNew>>>), Ok(()));
    assert!(reason(opened!(Nested<Dual<TakesNew>>, Dual<Nested<SendsOld>>)).contains("`reset`"));
}

#[test]
fn an_endpoint_is_no_value_and_its_indices_count() {
    let misfit = reason(opened!(OutputChan<End, End>, Dual<Output<u8, End>>));
    assert_eq!(misfit, "at the start, we would send an endpoint, and the peer would receive");
    assert_eq!(opened!(Hand<Dyn> = 40, Dual<Hand<Dyn>> = 40), Ok(()));
    assert!(matches!(opened!(Hand<Dyn> = 40, Dual<Hand<Dyn>> = 41), Err(Error::Incompatible { step: 42, .. })));
}

#[test]
fn a_client_without_endpoints_keeps_the_plain_format() {
    let serve = |stream| match wire::tcp::<Server>(stream)?.offer()? {
        ServerChoice::Ping(c) => c.send(7)?.into_tcp().map(drop),
        ServerChoice::Watch(c) => c.send(channel::<Old>().0)?.close(),
    };
    let ask = |stream| Ok::<_, Error>(wire::tcp::<Client>(stream)?.select(ClientChoice::Ping)?.recv()?.0);
    assert_eq!(over_tcp(serve, ask), (Ok(()), Ok(7)));
}
