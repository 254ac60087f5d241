use std::time::Duration;

use session_shades::{Chan, Dual, Error, Result, session_types, wait_any, wire};
use tokio::io::{BufStream, duplex};
use tokio::net::{TcpListener, TcpStream};

session_types! {
    #[session(wire)]
    type Echo = &{ say: ?String.!String.Echo, quit: end };
}

async fn serve(mut c: Chan<Echo>) -> Result<usize> {
    for count in 0.. {
        match c.offer_async().await? {
            EchoChoice::Say(say) => {
                let (text, say) = say.recv_async().await?;
                c = say.send_async(text).await?;
            }
            EchoChoice::Quit(quit) => return quit.close_async().await.map(|()| count),
        }
    }
    unreachable!()
}

async fn ask(mut c: Chan<Dual<Echo>>, text: String, times: usize) -> Result<()> {
    for _ in 0..times {
        let waiting = c.select_async(EchoChoice::Say).await?.send_async(text.clone()).await?;
        // `ready` is cancelled as often as not.
        while !tokio::select! { () = waiting.ready() => true, () = tokio::task::yield_now() => false } {}
        let echoed;
        (echoed, c) = waiting.recv_async().await?;
        assert_eq!(echoed, text);
    }
    c.select_async(EchoChoice::Quit).await?.close_async().await
}

#[tokio::test]
async fn a_stream_may_buffer_or_hold_a_single_byte() -> Result<()> {
    let (near, far) = duplex(1);
    let (server, client) = tokio::try_join!(wire::over_async(BufStream::new(near)), wire::over_async(far))?;
    assert_eq!(tokio::try_join!(serve(server), ask(client, "hello".repeat(100), 5))?.0, 5);
    Ok(())
}

#[tokio::test]
async fn handshakes_and_reads_fail_as_they_do_on_threads() -> Result<()> {
    let (near, far) = duplex(8);
    let (a, b) = tokio::join!(wire::over_async::<Echo>(near), wire::over_async::<Echo>(far));
    assert_eq!((a.err(), b.err()), (Some(Error::NotDual(1)), Some(Error::NotDual(1))));

    let (options, (near, _silent)) = (wire::Options::new().read_timeout(Duration::from_millis(200)), duplex(8));
    assert_eq!(options.over_async::<Echo>(near).await.err(), Some(Error::TimedOut));
    let (near, far) = duplex(1024);
    let (server, _client) = tokio::try_join!(options.over_async::<Echo>(near), wire::over_async::<Dual<Echo>>(far))?;
    assert_eq!(serve(server).await, Err(Error::TimedOut));
    Ok(())
}

#[tokio::test(flavor = "multi_thread")]
async fn a_tokio_stream_serves_blocking_code_and_a_blocking_peer() -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    let client = std::thread::spawn(move || {
        let c = wire::tcp::<Dual<Echo>>(std::net::TcpStream::connect(address)?)?;
        Ok::<_, Error>(c.select(EchoChoice::Say)?.send("x".repeat(1 << 20))?.recv()?.0.len())
    });
    let server = wire::over_async::<Echo>(listener.accept().await?.0).await?;
    let served = tokio::task::spawn_blocking(move || {
        assert_eq!(wait_any(&[&server]), 0);
        let EchoChoice::Say(c) = server.offer()? else { panic!("another label") };
        c.recv().and_then(|(text, c)| c.send(text)).map(drop)
    });
    assert_eq!((served.await.unwrap(), client.join().unwrap()), (Ok(()), Ok(1 << 20)));
    Ok(())
}

/// The benchmark holds a thousand, which is more descriptors than a test may count on.
#[tokio::test(flavor = "multi_thread")]
async fn many_sessions_are_open_over_loopback() -> Result<()> {
    let (listener, mut sessions) = (TcpListener::bind("127.0.0.1:0").await?, Vec::new());
    for _ in 0..100 {
        let (near, (far, _)) = tokio::try_join!(TcpStream::connect(listener.local_addr()?), listener.accept())?;
        near.set_nodelay(true).and(far.set_nodelay(true))?;
        sessions.push(tokio::try_join!(wire::over_async(near), wire::over_async(far))?);
    }
    let start = |((server, client), id): (_, usize)| {
        (tokio::spawn(serve(server)), tokio::spawn(ask(client, id.to_string(), 10)))
    };
    for (server, client) in Vec::from_iter(sessions.into_iter().zip(0..).map(start)) {
        assert_eq!((server.await.unwrap(), client.await.unwrap()), (Ok(10), Ok(())));
    }
    Ok(())
}
