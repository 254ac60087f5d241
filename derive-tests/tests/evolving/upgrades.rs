//! Three versions of a server against three of a client. The second adds a request, and the third a reply.

use std::net::TcpStream;

use session_shades::{Result, session_types, wire};

use crate::over_tcp;

session_types! {
    #[session(wire)]
    type Server1 = &{ get: ?u8.+{ found: !u8.Server1 }, quit: end };
    #[session(wire)]
    type Server2 = &{ get: ?u8.+{ found: !u8.Server2 }, put: ?u8.Server2, quit: end };
    #[session(wire)]
    type Server3 = &{ get: ?u8.+{ found: !u8.Server3, missing: Server3 }, put: ?u8.Server3, quit: end };

    #[session(wire)]
    type Client1 = +{ get: !u8.&{ found: ?u8.Client1 }, quit: end };
    // It is ready for the new reply before any server gives it.
    #[session(wire)]
    type Client2 = +{ get: !u8.&{ found: ?u8.Client2, missing: Client2 }, quit: end };
    #[session(wire)]
    type Client3 = +{ get: !u8.&{ found: ?u8.Client3, missing: Client3 }, put: !u8.Client3, quit: end };
}

fn server1(stream: TcpStream) -> Result<()> {
    let mut c = wire::tcp::<Server1>(stream)?;
    while let Server1Choice::Get(get) = c.offer()? {
        let (key, get) = get.recv()?;
        c = get.select(Server1Choice::Found)?.send(key + 10)?;
    }
    Ok(())
}

fn server2(stream: TcpStream) -> Result<()> {
    let (mut c, mut base) = (wire::tcp::<Server2>(stream)?, 20);
    loop {
        match c.offer()? {
            Server2Choice::Get(get) => {
                let (key, get) = get.recv()?;
                c = get.select(Server2Choice::Found)?.send(key + base)?;
            }
            Server2Choice::Put(put) => (base, c) = put.recv()?,
            Server2Choice::Quit(c) => return c.close(),
        }
    }
}

fn server3(stream: TcpStream) -> Result<()> {
    let (mut c, mut base) = (wire::tcp::<Server3>(stream)?, None);
    loop {
        c = match (c.offer()?, base) {
            (Server3Choice::Get(get), None) => get.recv()?.1.select(Server3Choice::Missing)?,
            (Server3Choice::Get(get), Some(base)) => {
                let (key, get) = get.recv()?;
                get.select(Server3Choice::Found)?.send(key + base)?
            }
            (Server3Choice::Put(put), _) => {
                let (value, put) = put.recv()?;
                base = Some(value);
                put
            }
            (Server3Choice::Quit(c), _) => return c.close(),
        }
    }
}

fn client1(stream: TcpStream) -> Result<Option<u8>> {
    let Client1Choice::Found(c) = wire::tcp::<Client1>(stream)?.select(Client1Choice::Get)?.send(1)?.offer()?;
    let (value, c) = c.recv()?;
    c.select(Client1Choice::Quit)?.close().map(|()| Some(value))
}

fn client2(stream: TcpStream) -> Result<Option<u8>> {
    let (value, c) = match wire::tcp::<Client2>(stream)?.select(Client2Choice::Get)?.send(2)?.offer()? {
        Client2Choice::Found(c) => c.recv().map(|(value, c)| (Some(value), c))?,
        Client2Choice::Missing(c) => (None, c),
    };
    c.select(Client2Choice::Quit)?.close().map(|()| value)
}

fn client3(stream: TcpStream) -> Result<Option<u8>> {
    let c = wire::tcp::<Client3>(stream)?.select(Client3Choice::Put)?.send(50)?;
    let (value, c) = match c.select(Client3Choice::Get)?.send(3)?.offer()? {
        Client3Choice::Found(c) => c.recv().map(|(value, c)| (Some(value), c))?,
        Client3Choice::Missing(c) => (None, c),
    };
    c.select(Client3Choice::Quit)?.close().map(|()| value)
}

#[test]
fn each_pair_works_or_is_refused_by_both_at_once() {
    let no_put = [
        "at the start, the peer may select `put`, which we do not offer",
        "at the start, we may select `put`, which the peer does not offer",
    ];
    let no_missing = [
        "after `&get, ?_`, we may select `missing`, which the peer does not offer",
        "after `+get, !_`, the peer may select `missing`, which we do not offer",
    ];
    let wanted = [
        [Ok(Some(11)), Ok(Some(12)), Err(no_put)],
        [Ok(Some(21)), Ok(Some(22)), Ok(Some(53))],
        [Err(no_missing), Ok(None), Ok(Some(53))],
    ];
    for (server, row) in [server1, server2, server3].into_iter().zip(wanted) {
        for (client, wanted) in [client1, client2, client3].into_iter().zip(row) {
            let found = match over_tcp(server, client) {
                (Ok(()), Ok(value)) => Ok(value),
                (served, asked) => Err([served.unwrap_err(), asked.unwrap_err()].map(|error| error.to_string())),
            };
            let spelt = |reason| format!("the peer's protocol does not fit ours: {reason}");
            assert_eq!(found, wanted.map_err(|reasons| reasons.map(spelt)));
        }
    }
}

#[tokio::test]
async fn versions_connect_over_a_stream_that_holds_one_byte() -> Result<()> {
    let (near, far) = tokio::io::duplex(1);
    let (server, client) = tokio::try_join!(wire::over_async::<Server2>(near), wire::over_async::<Client1>(far))?;
    let (offered, _client) = tokio::try_join!(server.offer_async(), client.select_async(Client1Choice::Quit))?;
    assert!(matches!(offered, Server2Choice::Quit(_)));

    let (near, far) = tokio::io::duplex(1);
    let (server, client) = tokio::join!(wire::over_async::<Server3>(near), wire::over_async::<Client1>(far));
    assert!([server.unwrap_err(), client.unwrap_err()].iter().all(|error| error.to_string().contains("`missing`")));
    Ok(())
}
