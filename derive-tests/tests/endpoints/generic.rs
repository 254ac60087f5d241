//! Code that is generic in the protocol.

use std::thread::{self, JoinHandle};

use futures_executor::block_on;
use session_shades::{Chan, End, Output, Protocol, Receives, Result, Sends, Z, channel, session_types};

session_types! {
    type Square = ?u32.!u64.end;
    type Ask = dual Square;
    type Count<N> = !u32.Count<N + 1>;
    type Hand = !Square.end;
    type Feed<T> = !T.end;
}

fn fork<P: Protocol>(serve: fn(Chan<P>) -> Result<()>) -> (Chan<P::Peer>, JoinHandle<Result<()>>) {
    let (server, client) = channel::<P>();
    (client, thread::spawn(move || serve(server)))
}

fn square(c: Chan<Square>) -> Result<()> {
    let (n, c) = c.recv()?;
    c.send(u64::from(n * n))?.close()
}

fn ask<P: Sends<u32, Next = Q>, Q: Receives<u64>>(c: Chan<P>, n: u32) -> Result<(u64, Chan<Q::Next>)> {
    c.send(n)?.recv()
}

#[test]
fn one_function_forks_any_protocol() -> Result<()> {
    let (c, server) = fork(square);
    assert_eq!(ask(c, 12)?.0, 144);
    server.join().unwrap()?;

    let (c, client) = fork::<Ask>(|c| ask(c, 3).map(|(answer, _)| assert_eq!(answer, 9)));
    square(c)?;
    client.join().unwrap()
}

#[test]
fn the_peer_of_the_peer_is_the_protocol() -> Result<()> {
    fn swapped<P: Protocol>() -> (Chan<P::Peer>, Chan<P>) {
        channel::<P::Peer>()
    }
    let (receiver, sender) = swapped::<Output<u8, End>>();
    sender.send(5)?.close()?;
    assert_eq!(receiver.recv()?.0, 5);
    Ok(())
}

#[test]
fn a_step_is_found_however_it_is_spelt() -> Result<()> {
    async fn pass<T, P: Sends<T>, Q: Receives<T>>(from: Chan<P>, value: T, to: Chan<Q>) -> Result<T> {
        drop(from.send_async(value).await?);
        Ok(to.recv_async().await?.0)
    }
    let (a, b) = channel::<Count<Z>>();
    assert_eq!(block_on(pass(a, 7, b))?, 7);
    let (a, b) = channel::<Square>();
    assert_eq!(block_on(pass(b, 8, a))?, 8);

    let ((a, b), (server, client)) = (channel::<Hand>(), channel::<Square>());
    let client = client.send(4)?;
    square(block_on(pass(a, server, b))?)?;
    assert_eq!(client.recv()?.0, 16);
    Ok(())
}

#[test]
fn starting_a_session_asks_nothing_of_a_type_argument() {
    fn start<T>() -> Chan<Feed<T>> {
        channel().0
    }
    assert!(start::<u8>().send(1).is_err());
}
