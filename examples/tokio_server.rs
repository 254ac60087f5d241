//! A tokio server for many clients: each connection is a task that follows the protocol.

use std::net::SocketAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use session_shades::{Chan, Dual, Result, session_types, wire};
use tokio::net::{TcpListener, TcpStream};

session_types! {
    /// Hands out numbered tickets, as many at a time as are asked for.
    #[session(wire)]
    type Tickets = &{ take: ?u8.!std::ops::Range<u64>.Tickets, leave: end };
}

async fn serve(mut c: Chan<Tickets>, next: &AtomicU64) -> Result<()> {
    loop {
        match c.offer_async().await? {
            TicketsChoice::Take(take) => {
                let (count, take) = take.recv_async().await?;
                let first = next.fetch_add(count.into(), Ordering::Relaxed);
                c = take.send_async(first..first + u64::from(count)).await?;
            }
            TicketsChoice::Leave(c) => return c.close_async().await,
        }
    }
}

async fn listen(listener: TcpListener) -> Result<()> {
    let options = wire::Options::new().buffered().max_frame(1024).read_timeout(Duration::from_secs(60));
    let next = Arc::new(AtomicU64::new(0));
    loop {
        let ((stream, address), next) = (listener.accept().await?, next.clone());
        let session = async move { serve(options.over_async(stream).await?, &next).await };
        tokio::spawn(async move { session.await.unwrap_or_else(|error| eprintln!("{address}: {error}")) });
    }
}

async fn client(address: SocketAddr) -> Result<Vec<u64>> {
    let stream = TcpStream::connect(address).await?;
    let (mut c, mut tickets) = (wire::Options::new().buffered().over_async::<Dual<Tickets>>(stream).await?, Vec::new());
    for count in 1..=4 {
        let (range, next) = c.select_async(TicketsChoice::Take).await?.send_async(count).await?.recv_async().await?;
        tickets.extend(range);
        c = next;
    }
    c.select_async(TicketsChoice::Leave).await?.close_async().await.map(|()| tickets)
}

#[tokio::main]
async fn main() -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(listen(listener));

    let mut tickets = Vec::new();
    for client in Vec::from_iter((0..100).map(|_| tokio::spawn(client(address)))) {
        tickets.extend(client.await.expect("a client panicked")?);
    }
    tickets.sort_unstable();
    assert!(tickets.iter().copied().eq(0..1000));
    println!("100 clients took {} tickets, each a different one", tickets.len());
    Ok(())
}
