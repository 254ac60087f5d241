//! When nothing goes wrong.

use std::io::ErrorKind;
use std::time::Duration;

use session_shades::{Error, Result, wire};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{sleep, timeout};

use crate::{Broker, Echo, EchoChoice, MAX_PAYLOAD, echo, open, serve, soon};

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_payload_may_be_larger_than_the_brokers_limit_and_the_window() -> Result<()> {
    let broker = Broker::start();
    tokio::spawn(serve(broker.nats().await.listen("echo", "all").await?));
    let mut c = open(&broker.nats().await).await?;
    for length in [0, MAX_PAYLOAD - 30, MAX_PAYLOAD, 3 << 20] {
        c = soon(echo(c, &Vec::from_iter((0..length).map(|at| (at % 251) as u8)))).await?;
    }
    soon(c.select_async(EchoChoice::Quit).await?.close_async()).await
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_writer_waits_for_its_reader_and_an_idle_stream_lives() -> Result<()> {
    let broker = Broker::start();
    let nats = broker.nats().await.window(1000).timeout(Duration::from_secs(2));
    let mut listener = nats.listen("bytes", "all").await?;
    let (mut writer, mut reader) = tokio::try_join!(nats.connect("bytes"), listener.accept())?;
    assert_eq!(writer.write(&[1; 5000]).await?, 1000);
    assert!(timeout(Duration::from_secs(3), writer.write(&[2])).await.is_err());

    let write = async move { writer.write_all(&[2; 5000]).await.and(writer.shutdown().await) };
    let mut read = Vec::new();
    soon(async { tokio::try_join!(write, reader.read_to_end(&mut read)) }).await?;
    assert_eq!(read, [vec![1; 1000], vec![2; 5000]].concat());
    Ok(())
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_dropped_endpoint_is_a_disconnection_and_leaves_no_task() -> Result<()> {
    let broker = Broker::start();
    let nats = broker.nats().await;
    let mut listener = nats.listen("echo", "all").await?;
    let tasks = || tokio::runtime::Handle::current().metrics().num_alive_tasks();
    let before = tasks();
    let accept = async { wire::over_async::<Echo>(listener.accept().await?).await };
    let (client, server) = tokio::try_join!(open(&nats), accept)?;
    drop(client.select_async(EchoChoice::Echo).await?);
    let EchoChoice::Echo(server) = server.offer_async().await? else { panic!("another label came") };
    assert_eq!(soon(server.recv_async()).await.unwrap_err(), Error::Disconnected);
    soon(async {
        while tasks() > before {
            sleep(Duration::from_millis(10)).await;
        }
    })
    .await;
    Ok(())
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn without_a_server_that_accepts_there_is_an_error() -> Result<()> {
    let broker = Broker::start();
    let nats = broker.nats().await;
    assert_eq!(nats.connect("echo").await.unwrap_err().kind(), ErrorKind::ConnectionRefused);
    assert!(nats.listen("two words", "all").await.is_err());
    let _busy = nats.listen("echo", "all").await?;
    let impatient = nats.timeout(Duration::from_millis(100));
    assert_eq!(impatient.connect("echo").await.unwrap_err().kind(), ErrorKind::TimedOut);
    Ok(())
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn other_traffic_on_the_subject_does_no_harm() -> Result<()> {
    let broker = Broker::start();
    let (client, nats) = (broker.client().await, broker.nats().await);
    for group in ["one", "another"] {
        tokio::spawn(serve(nats.listen("echo", group).await?));
    }
    client.publish_with_reply("echo", "nobody", "hello".into()).await.unwrap();
    let c = open(&session_shades_nats::Nats::new(client)).await?;
    soon(echo(c, b"once")).await.map(drop)
}
