//! A client that is `Clone`, and shares one pipelined connection between many tasks.
//!
//! One task owns the session. It sends each request, and hands the deferred reply to the caller, who reads it. So no
//! request waits for the one before, and a caller who gives up only drops a reply.

use std::time::Duration;

use session_shades::{Chan, Dual, Error, Reply, Result, session_types, wire};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{mpsc, oneshot};

session_types! {
    #[session(wire)]
    type Store = +{ get: !String.Found, quit: end };
    type Found = &{ some: ?String.Store, none: Store };
}

type Request = (String, oneshot::Sender<Chan<Reply<Found>>>);

#[derive(Clone)]
struct Client(mpsc::Sender<Request>);

impl Client {
    async fn connect(stream: TcpStream) -> Result<Self> {
        let c = wire::Options::new().buffered().over_async(stream).await?;
        let (requests, queue) = mpsc::channel(256);
        tokio::spawn(async { ask(c, queue).await.unwrap_or_else(|error| eprintln!("the connection failed: {error}")) });
        Ok(Self(requests))
    }

    /// It is safe to cancel.
    async fn get(&self, key: &str) -> Result<Option<String>> {
        let (caller, reply) = oneshot::channel();
        self.0.send((key.to_owned(), caller)).await.map_err(|_| Error::Disconnected)?;
        match reply.await.map_err(|_| Error::Disconnected)?.offer_async().await? {
            FoundChoice::Some(value) => Ok(Some(value.recv_async().await?.0)),
            FoundChoice::None(_) => Ok(None),
        }
    }
}

/// Requests are held back until a caller waits for a reply, so those that come together take one write.
async fn ask(mut c: Chan<Store>, mut queue: mpsc::Receiver<Request>) -> Result<()> {
    while let Some((key, caller)) = queue.recv().await {
        let reply;
        (reply, c) = c.select_async(StoreChoice::Get).await?.send_async(key).await?.defer();
        _ = caller.send(reply);
    }
    c.select_async(StoreChoice::Quit).await?.close_async().await
}

/// Knows the square of each number, and knows nothing of pipelining.
async fn serve(mut c: Chan<Dual<Store>>) -> Result<()> {
    while let StoreChoice::Get(get) = c.offer_async().await? {
        let (key, found) = get.recv_async().await?;
        if key == "slow" {
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
        c = match key.parse::<u64>().ok().and_then(|number| number.checked_pow(2)) {
            Some(square) => found.select_async(FoundChoice::Some).await?.send_async(square.to_string()).await?,
            None => found.select_async(FoundChoice::None).await?,
        };
    }
    Ok(())
}

#[tokio::main]
async fn main() -> Result<()> {
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    let options = wire::Options::new().buffered();
    let server = tokio::spawn(async move { serve(options.over_async(listener.accept().await?.0).await?).await });
    let client = Client::connect(TcpStream::connect(address).await?).await?;

    let late = tokio::time::timeout(Duration::from_millis(10), client.get("slow")).await;
    println!("a call that may take 10 ms gave {late:?}");

    let call = |number: u64| {
        let client = client.clone();
        (number, tokio::spawn(async move { client.get(&number.to_string()).await }))
    };
    for (number, call) in Vec::from_iter((0..1000).map(call)) {
        assert_eq!(call.await.expect("a caller panicked")?, Some(number.pow(2).to_string()));
    }
    assert_eq!(client.get("seven").await?, None);
    println!("1,000 tasks then shared the same connection");

    drop(client);
    server.await.expect("the server panicked")
}
