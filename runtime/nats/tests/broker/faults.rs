//! A gap, a dead peer and a broker's restart each give an error.

use std::io::{self, ErrorKind};
use std::time::Duration;

use session_shades::{Dual, End, Error, Output, Result, wire};
use session_shades_nats::async_nats::{Client, Subject, Subscriber};
use tokio::io::AsyncReadExt;
use tokio_stream::StreamExt;

use crate::{Broker, echo, open, serve, soon};

/// A server that is written from the documented format.
struct Script {
    client: Client,
    peer: Subject,
    inbox: Subscriber,
}

impl Script {
    async fn send(&self, kind: u8, number: u64, body: &[u8]) {
        let message = [&[kind][..], &number.to_be_bytes(), &1000_u64.to_be_bytes(), body].concat();
        self.client.publish_with_reply(self.peer.clone(), "script.inbox", message.into()).await.unwrap();
    }
}

/// What a stream reads from a script, and the error that it ends with.
async fn against(script: impl AsyncFnOnce(&mut Script)) -> (Vec<u8>, io::Error) {
    let broker = Broker::start();
    let client = broker.client().await;
    let nats = session_shades_nats::Nats::new(client.clone()).window(8).timeout(Duration::from_secs(3));
    let (mut greetings, inbox) = (client.subscribe("script").await.unwrap(), client.subscribe("script.inbox").await);
    let serve = async {
        let greeting = greetings.next().await.unwrap();
        assert_eq!(greeting.payload, [&[0; 16][..], &[8], b"SHADES\0\x01", &3000_u32.to_be_bytes()].concat());
        let mut server = Script { client, peer: greeting.reply.unwrap(), inbox: inbox.unwrap() };
        server.send(0, 0, b"SHADES\0\x01\0\0\x27\x10").await;
        script(&mut server).await;
        server
    };
    let (stream, _server) = tokio::join!(nats.connect("script"), serve);
    let mut read = Vec::new();
    let error = soon(stream.unwrap().read_to_end(&mut read)).await.unwrap_err();
    (read, error)
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_gap_is_an_error_after_what_came_before_it() {
    let (read, error) = against(async |server| {
        server.send(1, 1, b"one").await;
        server.send(1, 3, b"three").await;
    })
    .await;
    assert_eq!(
        (&read[..], error.to_string().as_str()),
        (&b"one"[..], "NATS lost a message: number 3 came in place of 2")
    );
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_peer_cannot_send_past_its_credit() {
    let (read, error) = against(async |server| server.send(1, 1, &[0; 9]).await).await;
    assert!(read.is_empty() && error.to_string().contains("credit"), "{error}");
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_peer_that_is_silent_or_gone_is_an_error() {
    let (silent, gone) =
        tokio::join!(against(async |_| {}), against(async |server| server.inbox.unsubscribe().await.unwrap()));
    assert_eq!((silent.1.kind(), gone.1.kind()), (ErrorKind::TimedOut, ErrorKind::HostUnreachable));
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_restart_fails_the_sessions_and_spares_the_listener() -> Result<()> {
    let broker = Broker::start();
    tokio::spawn(serve(broker.nats().await.listen("echo", "all").await?));
    let nats = broker.nats().await.timeout(Duration::from_secs(3));
    let (during, after) = (echo(open(&nats).await?, b"a").await?, echo(open(&nats).await?, b"b").await?);

    let port = broker.port;
    drop(broker);
    assert_eq!(soon(echo(during, b"c")).await.unwrap_err(), Error::TimedOut);
    let broker = Broker::on(Some(port), "");
    let reopen = async || loop {
        match open(&nats).await {
            Ok(c) => return c,
            Err(_) => tokio::time::sleep(Duration::from_millis(50)).await,
        }
    };
    let quickly = echo(soon(reopen()).await, b"d").await?;
    assert!(soon(echo(after, b"e")).await.is_err());

    // Even a restart that is over before the time-out.
    drop(broker);
    let _broker = Broker::on(Some(port), "");
    let _fresh = echo(soon(reopen()).await, b"f").await?;
    assert!(soon(echo(quickly, b"g")).await.is_err());
    Ok(())
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn close_fails_unless_the_peer_has_everything() -> Result<()> {
    type Order = Output<u8, End>;
    for kills_broker in [false, true] {
        let broker = Broker::start();
        let nats = broker.nats().await.timeout(Duration::from_secs(1));
        let mut listener = nats.listen("orders", "all").await?;
        let (near, far) = tokio::try_join!(nats.connect("orders"), listener.accept())?;
        let (c, peer) = tokio::try_join!(wire::over_async::<Order>(near), wire::over_async::<Dual<Order>>(far))?;
        let _kept = (Some(broker).filter(|_| !kills_broker), Some(peer).filter(|_| kills_broker));
        assert!(soon(async { c.send_async(1).await?.close_async().await }).await.is_err());
    }
    Ok(())
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_dropped_stream_ends_though_its_peer_never_says_goodbye() {
    let broker = Broker::start();
    let client = broker.client().await;
    let mut listener = broker.nats().await.timeout(Duration::from_millis(300)).listen("jobs", "all").await.unwrap();
    let inbox = client.subscribe("script.inbox").await.unwrap();
    let mut peer = Script { client, peer: "jobs".into(), inbox };
    peer.send(0, 0, b"SHADES\0\x01\0\0\x27\x10").await;
    drop(listener.accept().await.unwrap());
    peer.peer = peer.inbox.next().await.unwrap().reply.unwrap();
    let is_gone = async {
        for number in 1.. {
            peer.send(1, number, b"").await;
            let answer = tokio::time::timeout(Duration::from_millis(20), peer.inbox.next()).await;
            if answer.is_ok_and(|answer| answer.unwrap().status.is_some()) {
                break;
            }
        }
    };
    soon(is_gone).await;
}
