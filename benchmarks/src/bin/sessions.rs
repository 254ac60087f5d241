//! Many sessions open at once, with every message accounted for, and the memory that each takes.
//!
//! `sessions local`; `sessions tcp`, which needs `ulimit -n 4096`; or `sessions sent COUNT`, for so many on one connection.

use std::sync::Arc;

use session_shades::{Chan, Dialer, Dual, Result, channel, session_types, wire};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Barrier;

const EXCHANGES: u64 = 100;

session_types! {
    #[session(wire)]
    type Echo = &{ say: ?u64.!u64.Echo, quit: end };
    #[session(wire)]
    type Echoes = !Echo.Echoes;
}

async fn serve(mut c: Chan<Echo>) -> Result<u64> {
    let mut count = 0;
    while let EchoChoice::Say(say) = c.offer_async().await? {
        let (number, say) = say.recv_async().await?;
        (c, count) = (say.send_async(number).await?, count + 1);
    }
    Ok(count)
}

/// Stops at `pause` before it quits, twice, so that all are open when the memory is read.
async fn ask(mut c: Chan<Dual<Echo>>, id: u64, pause: Arc<Barrier>) -> Result<()> {
    for number in id * EXCHANGES..(id + 1) * EXCHANGES {
        let echoed;
        (echoed, c) = c.select_async(EchoChoice::Say).await?.send_async(number).await?.recv_async().await?;
        assert_eq!(echoed, number);
    }
    pause.wait().await;
    pause.wait().await;
    c.select_async(EchoChoice::Quit).await?.close_async().await
}

#[tokio::main]
async fn main() -> Result<()> {
    let (transport, listener) = (std::env::args().nth(1).unwrap_or_default(), TcpListener::bind("127.0.0.1:0").await?);
    let usual = if transport == "tcp" { 1000 } else { 10_000 };
    let count = std::env::args().nth(2).map_or(usual, |count| count.parse().expect("a number of sessions"));
    let sockets = async || -> Result<_> {
        let (near, (far, _)) = tokio::try_join!(TcpStream::connect(listener.local_addr()?), listener.accept())?;
        Ok((near, far))
    };
    let ((near, far), options) = (sockets().await?, wire::Options::new().max_sessions(count));
    let (echoes, mut accepting) =
        tokio::try_join!(options.over_async::<Echoes>(near), options.over_async::<Dual<Echoes>>(far))?;
    let dialer = Dialer::new(echoes);
    let (before, pause, mut tasks) = (benchmarks::memory("VmRSS"), Arc::new(Barrier::new(count + 1)), Vec::new());
    for id in 0..count as u64 {
        let (server, client);
        if transport == "tcp" {
            let (near, far) = sockets().await?;
            (server, client) = tokio::try_join!(wire::over_async(near), wire::over_async(far))?;
        } else if transport == "sent" {
            client = dialer.open_async().await?;
            (server, accepting) = accepting.recv_async().await?;
        } else {
            (server, client) = channel::<Echo>();
        }
        tasks.push((tokio::spawn(serve(server)), tokio::spawn(ask(client, id, pause.clone()))));
    }
    pause.wait().await;
    let each = (benchmarks::memory("VmRSS") - before) / count as f64;
    pause.wait().await;
    let mut served = 0;
    for (server, client) in tasks {
        served += client.await.unwrap().and(server.await.unwrap())?;
    }
    assert_eq!(served, count as u64 * EXCHANGES);
    println!("{count} sessions, {served} exchanges, {each:.1} KiB for each session with both ends and their tasks");
    Ok(())
}
