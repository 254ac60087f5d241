//! Two sides that are written differently, or start at run-time indices.

use session_shades::{Dual, Dyn, End, Result, Z, session_types, wire};

use crate::{open, over_tcp};

session_types! {
    #[session(wire)]
    type Counter<N> = &{ inc: Counter<N + 1>, dump: Dump<N> };
    #[session(wire)]
    type Dump<0> = end;
    type Dump<N + 1> = !u64.Dump<N>;

    #[session(wire)]
    type Owing<K> = &{ inc: Owing<!u64.K>, dump: K };
}

#[test]
fn a_counter_meets_a_nested_type() -> Result<()> {
    let (server, client) = over_tcp!(Counter<Z>, Dual<Owing<End>>)?;
    let client = client.select(OwingChoice::Inc)?.select(OwingChoice::Dump)?;
    let CounterChoice::Inc(server) = server.widen().offer()? else { panic!("another label") };
    let CounterChoice::Dump(server) = server.offer()? else { panic!("another label") };
    assert!(matches!(server.send(5)?.case()?, DumpCase::Zero(_)));
    assert_eq!(client.recv()?.0, 5);
    Ok(())
}

#[test]
fn a_session_starts_at_a_run_time_index() -> Result<()> {
    let options = wire::Options::new().at(1000);
    let (sender, receiver) = open(|s| options.tcp::<Dump<Dyn>>(s), |s| options.tcp::<Dual<Dump<Dyn>>>(s));
    let (mut sender, mut receiver, mut count) = (sender?, receiver?, 0);
    while let (DumpCase::Succ(a), DumpCase::Succ(b)) = (sender.case()?, receiver.case()?) {
        (sender, (count, receiver)) = (a.send(count + 1)?, b.recv()?);
    }
    assert_eq!(count, 1000);
    Ok(())
}

#[test]
fn an_option_may_be_conditional() -> session_shades::Result<()> {
    session_shades::session_types! {
        #[cfg_attr(test, doc = "Sends a byte.", session(wire))]
        #[cfg_attr(not(test), session(class = "finite"))]
        type Bytes = !u8.Bytes;
    }
    let (c, peer) = crate::over_tcp!(Bytes, session_shades::Dual<Bytes>)?;
    let _open = c.send(7)?;
    assert_eq!(peer.recv()?.0, 7);
    Ok(())
}
