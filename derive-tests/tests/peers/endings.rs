//! How a session's end looks to a peer that others wrote.

use std::io::{Read, Write};
use std::time::Duration;

use futures_util::{SinkExt, StreamExt};
use session_shades::wire::{Options, format::Json};
use session_shades::{Chan, End, Error, Input, Output, Result, session_types};
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::{Message, protocol::Role};

use crate::{Desk, Recorder, serve, sockets, trickle};

session_types! {
    #[session(wire)]
    type Feed = !u32.Feed;
}

const GREETING: &str = "{\"shades\":1}\n";

fn json() -> Options<(), Json> {
    Options::new().format(Json)
}

#[test]
fn a_long_reply_arrives_whole_though_the_peer_sends_a_blank_line_after_the_close() -> Result<()> {
    const LENGTH: usize = 300_000;
    type Reply = Output<String, End>;
    for is_own in [true, false] {
        let (near, mut far) = sockets();
        far.write_all(GREETING.as_bytes())?;
        let c: Chan<Reply> = if is_own { json().tcp(near)? } else { json().over(near.try_clone()?, near)? };
        let server = std::thread::spawn(|| c.send("x".repeat(LENGTH))?.close());
        std::thread::sleep(Duration::from_millis(200));
        let mut heard = String::new();
        far.write_all(b"\n").and(far.shutdown(std::net::Shutdown::Write))?;
        _ = far.read_to_string(&mut heard);
        assert_eq!((heard.matches('x').count(), server.join().unwrap()), (LENGTH, Ok(())));
    }
    Ok(())
}

#[test]
fn a_mistake_is_explained_with_the_state_and_what_was_wanted() {
    let last_line = |said: &str| {
        let heard = Recorder::default();
        assert!(json().explain_errors().over::<Desk>(trickle(said, 99), heard.clone()).and_then(serve).is_err());
        heard.text().lines().last().unwrap().to_owned()
    };
    for (said, explanation) in [
        ("{\"label\":\"ad\"}\n", r#"the peer sent the label \"ad\", which is not one of those on offer"#),
        (
            "{\"value\":1}\n",
            "expected a label, but the peer sent a payload (`Desk` offers add, echo, quit, type, übel)",
        ),
        ("{\"label\":\"echo\"}\n{\"label\":\"add\"}\n", "(`?Note.!Note.Desk` receives `Note`)"),
        ("{\"label\":\"quit\"}\n{\"label\":\"add\"}\n", "the peer has sent more than was received"),
    ] {
        let heard = last_line(&format!("{GREETING}{said}"));
        assert!(heard.starts_with("{\"farewell\":\"") && heard.contains(explanation), "{heard}");
    }
    assert!(last_line("{\"label\":\"add\"}\n").contains("its first line must be"));
}

#[tokio::test]
async fn a_farewell_stops_a_sender_though_the_stream_stays_open() -> Result<()> {
    for (farewell, error) in [("true", Error::Disconnected), ("\"full\"", Error::Aborted("full".into()))] {
        let (near, mut far) = tokio::io::duplex(1000);
        far.write_all(GREETING.as_bytes()).await?;
        let mut c = json().over_async::<Feed>(near).await?;
        far.write_all(format!("{{\"farewell\":{farewell}}}\n").as_bytes()).await?;
        let failure = loop {
            match c.send_async(0).await {
                Ok(next) => c = next,
                Err(failure) => break failure,
            }
        };
        assert_eq!(failure, error);
    }
    Ok(())
}

#[tokio::test]
async fn ready_waits_for_ever_for_a_frame_to_begin_and_then_only_for_the_time_out() -> Result<()> {
    let (timeout, (near, mut far)) = (Duration::from_millis(20), tokio::io::duplex(1000));
    far.write_all(GREETING.as_bytes()).await?;
    let c = json().open_timeout(Duration::MAX).read_timeout(timeout).over_async::<Input<u8, End>>(near).await?;
    assert!(tokio::time::timeout(3 * timeout, c.ready()).await.is_err());
    // The peer trickles, and each wait is a new one.
    far.write_all(b"{").await?;
    while tokio::time::timeout(timeout / 4, c.ready()).await.is_err() {
        far.write_all(b" ").await?;
    }
    let step = futures_util::FutureExt::now_or_never(c.recv_async());
    assert_eq!(step.map(Result::err), Some(Some(Error::TimedOut)));
    far.read_to_end(&mut Vec::new()).await.map(drop).map_err(Error::from)
}

async fn websocket<P: session_shades::wire::Wire>() -> (Chan<P>, WebSocketStream<DuplexStream>) {
    let (near, far) = tokio::io::duplex(10_000);
    let mut page = WebSocketStream::from_raw_socket(far, Role::Client, None).await;
    page.send(GREETING.into()).await.unwrap();
    (json().over_messages(WebSocketStream::from_raw_socket(near, Role::Server, None).await).await.unwrap(), page)
}

#[tokio::test]
async fn the_close_frame_says_how_the_session_has_ended() {
    let long = "é".repeat(100);
    for (code, reason) in [(1000, ""), (1001, ""), (1011, &long[..122])] {
        let (c, page) = websocket::<End>().await;
        match code {
            1000 => c.close_async().await.unwrap(),
            1001 => drop(c),
            _ => c.abort(&long),
        }
        let heard: Vec<Message> = page.map(Result::unwrap).collect().await;
        let Some(Message::Close(Some(frame))) = heard.last() else { panic!("{heard:?}") };
        assert_eq!((u16::from(frame.code), frame.reason.as_str()), (code, reason));
    }
}

#[tokio::test]
async fn a_side_that_only_sends_answers_pings_and_sees_a_close() {
    let (mut c, mut page) = websocket::<Feed>().await;
    let feed = async {
        loop {
            tokio::time::sleep(Duration::from_millis(5)).await;
            c = c.send_async(0).await?;
        }
    };
    let watch = async {
        page.send(Message::Ping("hi".into())).await.unwrap();
        while !page.next().await.unwrap().unwrap().is_pong() {}
        page.close(None).await.unwrap();
    };
    let (fed, ()): (Result<()>, ()) = tokio::join!(feed, watch);
    assert_eq!(fed, Err(Error::Disconnected));
}

#[tokio::test]
async fn a_peer_that_pings_and_never_reads_is_no_longer_read() {
    let (c, mut page) = websocket::<Input<u8, End>>().await;
    let server = tokio::spawn(async { c.recv_async().await.map(|(number, _)| number) });
    let mut pings = 0;
    while tokio::time::timeout(Duration::from_millis(100), page.send(Message::Ping(vec![0; 125].into()))).await.is_ok()
    {
        pings += 1;
        assert!(pings < 5000);
    }
    let (mut sink, stream) = page.split();
    let (sent, _) = tokio::join!(sink.send("{\"value\":7}".into()), stream.count());
    assert_eq!((sent.is_ok(), server.await.unwrap()), (true, Ok(7)));
}
