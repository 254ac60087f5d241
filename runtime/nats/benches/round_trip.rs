//! A request and its reply in a session, beside async-nats's own `request`, through the broker at `NATS_URL`.

use std::time::{Duration, Instant};

use session_shades::{Dual, Result, session_types, wire};
use session_shades_nats::{Nats, async_nats};
use tokio_stream::StreamExt;

session_types! {
    #[session(wire)]
    type Echo = &{ echo: ?u64.!u64.Echo, quit: end };
}

const TRIPS: u64 = 500;
const ROUNDS: usize = 41;

type Failure = Box<dyn std::error::Error + Send + Sync>;

async fn serve_sessions(mut listener: session_shades_nats::Listener) -> Result<()> {
    let mut c = wire::Options::new().buffered().over_async::<Echo>(listener.accept().await?).await?;
    while let EchoChoice::Echo(echo) = c.offer_async().await? {
        let (number, echo) = echo.recv_async().await?;
        c = echo.send_async(number).await?;
    }
    Ok(())
}

async fn serve_requests(client: async_nats::Client, mut requests: async_nats::Subscriber) -> Result<(), Failure> {
    while let Some(request) = requests.next().await {
        client.publish(request.reply.ok_or("a request has no inbox")?, request.payload).await?;
    }
    Ok(())
}

async fn compare(url: String) -> Result<(), Failure> {
    let (server, client) = (async_nats::connect(&url).await?, async_nats::connect(&url).await?);
    tokio::spawn(serve_requests(server.clone(), server.queue_subscribe("bench.requests", "bench".into()).await?));
    tokio::spawn(serve_sessions(Nats::new(server).listen("bench.sessions", "bench").await?));
    let stream = Nats::new(client.clone()).connect("bench.sessions").await?;
    let mut c = wire::Options::new().buffered().over_async::<Dual<Echo>>(stream).await?;

    // The two take turns, so that a busy machine slows both.
    let mut rounds = Vec::<(Duration, Duration)>::new();
    for _ in 0..ROUNDS {
        let start = Instant::now();
        for number in 0..TRIPS {
            let reply = client.request("bench.requests", number.to_be_bytes().to_vec().into()).await?;
            assert_eq!(reply.payload[..], number.to_be_bytes());
        }
        let (requests, start) = (start.elapsed(), Instant::now());
        for number in 0..TRIPS {
            let reply;
            (reply, c) = c.select_async(EchoChoice::Echo).await?.send_async(number).await?.recv_async().await?;
            assert_eq!(reply, number);
        }
        rounds.push((requests, start.elapsed()));
    }
    let ratio = |(requests, session): &(Duration, Duration)| session.div_duration_f64(*requests);
    rounds.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    let median = rounds[ROUNDS / 2];
    let [request, session] = [median.0, median.1].map(|time| time / TRIPS as u32);
    println!("request {request:.1?}, session {session:.1?}: {:.2} times as long", ratio(&median));
    Ok(c.select_async(EchoChoice::Quit).await?.close_async().await?)
}

fn main() -> Result<(), Failure> {
    use tokio::runtime::Builder;
    let url = std::env::var("NATS_URL").map_err(|_| "set NATS_URL to the address of a NATS server")?;
    for (name, mut builder) in [("one thread", Builder::new_current_thread()), ("many", Builder::new_multi_thread())] {
        print!("{name}: ");
        let runtime = builder.enable_all().build()?;
        runtime.block_on(runtime.spawn(compare(url.clone())))??;
    }
    Ok(())
}
