//! Replies that are split off, and read later.

#[allow(dead_code)]
#[path = "../wire/kinds.rs"]
mod kinds;

mod classes;
mod failures;
mod orders;

use session_shades::{Chan, Protocol, Result, channel, channel_bounded, wire};

type Ends<P> = (Chan<P>, Chan<<P as Protocol>::Peer>);

/// Both ends of a session, over each carrier.
fn each_carrier<P: Protocol<Peer: wire::Wire> + wire::Wire>() -> Result<Vec<Ends<P>>> {
    let mut all = vec![channel::<P>(), channel_bounded::<P>(1)];
    for kind in kinds::KINDS {
        all.push(kinds::pair(kind, [wire::Options::new(); 2])?);
        all.push(kinds::pair(kind, [wire::Options::new().buffered(); 2])?);
    }
    Ok(all)
}

/// Runs the two sides on two threads, over each carrier. Both must succeed.
fn everywhere<P: Protocol<Peer: wire::Wire> + wire::Wire>(
    client: impl Fn(Chan<P>) -> Result<()>,
    server: impl Fn(Chan<P::Peer>) -> Result<()> + Sync,
) {
    for (position, (near, far)) in each_carrier::<P>().unwrap().into_iter().enumerate() {
        std::thread::scope(|scope| {
            let served = scope.spawn(|| server(far));
            assert_eq!((client(near), served.join().unwrap()), (Ok(()), Ok(())), "carrier {position}");
        });
    }
}
