//! Sessions over a sink and a stream of messages.

use std::time::Duration;

use futures_channel::mpsc::channel;
use futures_executor::block_on;
use futures_util::future::join as together;
use futures_util::{SinkExt, StreamExt};
use session_shades::wire::Options;
use session_shades::wire::format::{Format, Json, Postcard};
use session_shades::wire::messages::{Message, Socket, join};
use session_shades::{Chan, Dual, End, Error, Input, Result, wire};
use tokio::io::DuplexStream;
use tokio_tungstenite::WebSocketStream;
use tokio_tungstenite::tungstenite::{Message as Frame, protocol::Role};
use tokio_util::codec::{Framed, LengthDelimitedCodec};

use crate::{Desk, DeskChoice, Note, serve};

fn queues<M: Message<Sent = M>>() -> [impl Socket; 2] {
    let ((to_b, from_a), (to_a, from_b)) = (channel::<M>(0), channel::<M>(0));
    [join(to_b, from_b), join(to_a, from_a)]
}

async fn websockets() -> [WebSocketStream<DuplexStream>; 2] {
    let (near, far) = tokio::io::duplex(1000);
    let server = WebSocketStream::from_raw_socket(near, Role::Server, None).await;
    [server, WebSocketStream::from_raw_socket(far, Role::Client, None).await]
}

async fn echo_once(c: Chan<Desk>) -> Result<()> {
    let DeskChoice::Echo(c) = c.offer_async().await? else { panic!() };
    let (note, c) = c.recv_async().await?;
    let DeskChoice::Quit(c) = c.send_async(note).await?.offer_async().await? else { panic!() };
    c.close_async().await
}

/// Sends a note that is longer than one binary message there and back.
async fn exchange(format: impl Format, [near, far]: [impl Socket; 2]) {
    let (options, note) = (Options::new().format(format), Note { text: "é\n".repeat(30_000), stars: Some(10) });
    let client = async {
        let c = options.buffered().over_messages::<Dual<Desk>>(far).await?.select_async(DeskChoice::Echo).await?;
        let (echoed, c) = c.send_async(note.clone()).await?.recv_async().await?;
        c.select_async(DeskChoice::Quit).await?.close_async().await.map(|()| echoed == note)
    };
    let server = async { echo_once(options.over_messages(near).await?).await };
    assert_eq!(together(server, client).await, (Ok(()), Ok(true)));
}

#[test]
fn any_executor_will_do() {
    block_on(exchange(Postcard, queues::<Vec<u8>>()));
    block_on(exchange(Json, queues::<Vec<u8>>()));
    block_on(exchange(Json, queues::<String>()));
}

#[tokio::test]
async fn a_websocket_and_a_framed_stream_need_no_glue() {
    exchange(Postcard, websockets().await).await;
    exchange(Json, websockets().await).await;
    let ends = <[_; 2]>::from(tokio::io::duplex(1000));
    exchange(Postcard, ends.map(|end| Framed::new(end, LengthDelimitedCodec::new()))).await;
}

#[test]
fn blocking_steps_deadlines_and_drops_work() -> Result<()> {
    let [near, far] = queues::<Vec<u8>>();
    let server = std::thread::spawn(|| block_on(wire::over_messages(near)).and_then(serve));
    let c = block_on(wire::over_messages::<Dual<Desk>>(far))?;
    assert_eq!(c.select(DeskChoice::Add)?.send(1)?.send(2)?.recv()?.0, 3);
    assert_eq!(server.join().unwrap(), Err(Error::Disconnected));

    let [near, _silent] = queues::<Vec<u8>>();
    let impatient = Options::new().open_timeout(Duration::from_millis(10));
    assert_eq!(block_on(impatient.over_messages::<Desk>(near)).unwrap_err(), Error::TimedOut);
    let [near, _] = queues::<Vec<u8>>();
    assert_eq!(block_on(wire::over_messages::<Desk>(near)).unwrap_err(), Error::Disconnected);
    let [near, _far] = queues::<String>();
    assert!(block_on(wire::over_messages::<Desk>(near)).unwrap_err().to_string().contains("must be JSON"));
    Ok(())
}

#[tokio::test]
async fn each_line_is_one_text_message_and_pings_are_not_data() {
    let [near, mut browser] = websockets().await;
    let server = async { echo_once(Options::new().format(Json).over_messages(near).await?).await };
    let client = async {
        let greeting = browser.next().await.unwrap().unwrap();
        assert!(greeting.is_text() && greeting.to_text().unwrap().starts_with(r#"{"shades":1,"#));
        let ping = Frame::Ping(r#"{"label":"quit"}"#.into());
        let pretty = "{\n  \"value\": {\n    \"text\": \"hi\"\n  }\n}\n";
        for frame in [r#"{"shades":1}"#.into(), ping.clone(), "".into(), r#"{"label":"echo"}"#.into(), pretty.into()] {
            browser.send(frame).await.unwrap();
        }
        assert_eq!(browser.next().await.unwrap().unwrap(), Frame::Pong(ping.into_data()));
        assert_eq!(browser.next().await.unwrap().unwrap(), r#"{"value":{"text":"hi","stars":null}}"#.into());
        browser.send(r#"{"label":"quit"}"#.into()).await.unwrap();
        assert!(browser.next().await.unwrap().unwrap().is_close());
    };
    assert_eq!(together(server, client).await.0, Ok(()));
}

#[tokio::test]
async fn a_close_or_a_cut_is_a_disconnection() {
    async fn open() -> (Chan<Input<u8, End>>, WebSocketStream<DuplexStream>) {
        let [near, mut browser] = websockets().await;
        browser.send(r#"{"shades":1}"#.into()).await.unwrap();
        (Options::new().format(Json).over_messages(near).await.unwrap(), browser)
    }
    let (c, mut browser) = open().await;
    browser.close(None).await.unwrap();
    assert_eq!(c.recv_async().await.unwrap_err(), Error::Disconnected);
    assert!(browser.skip(1).next().await.unwrap().unwrap().is_close());
    let (c, browser) = open().await;
    drop(browser);
    assert_eq!(c.recv_async().await.unwrap_err(), Error::Disconnected);
}

#[tokio::test]
async fn formats_are_compared_and_a_line_break_in_a_string_is_not_mended() {
    let [near, far] = websockets().await;
    let json = Options::new().format(Json);
    let (near, far) = together(json.over_messages::<Desk>(near), wire::over_messages::<Dual<Desk>>(far)).await;
    assert!(matches!((near, far), (Err(Error::Format { ours: "json", .. }), Err(Error::Format { .. }))));

    let lines = futures_util::stream::iter([r#"{"shades":1}"#, "{\"value\":\"a\nb\"}"].map(String::from));
    let c = json.over_messages::<Input<String, End>>(join(futures_util::sink::drain(), lines)).await.unwrap();
    assert!(matches!(c.recv_async().await, Err(Error::Decode(_))));
}

#[test]
fn endless_pings_do_not_hold_off_the_deadline() {
    let pings = futures_util::stream::repeat(Frame::Ping("".into()));
    let options = Options::new().open_timeout(Duration::from_millis(10));
    let opened = block_on(options.over_messages::<Desk>(join(futures_util::sink::drain(), pings)));
    assert_eq!(opened.unwrap_err(), Error::TimedOut);
}

#[tokio::test]
async fn axums_websocket_needs_no_glue() -> Result<()> {
    let (outcomes, mut served) = futures_channel::mpsc::unbounded();
    let serve = async move |socket: axum::extract::ws::WebSocket| {
        let outcome = async { echo_once(wire::over_messages(socket).await?).await };
        outcomes.unbounded_send(outcome.await).unwrap();
    };
    let upgrade = async move |request: axum::extract::WebSocketUpgrade| request.on_upgrade(serve);
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await?;
    let address = listener.local_addr()?;
    tokio::spawn(axum::serve(listener, axum::Router::new().route("/", axum::routing::any(upgrade))).into_future());
    let connect = async || {
        let socket = tokio::net::TcpStream::connect(address).await.unwrap();
        tokio_tungstenite::client_async(format!("ws://{address}/"), socket).await.unwrap().0
    };

    let (c, note) =
        (wire::over_messages::<Dual<Desk>>(connect().await).await?, Note { text: "hi".into(), stars: None });
    let (echoed, c) = c.select_async(DeskChoice::Echo).await?.send_async(note.clone()).await?.recv_async().await?;
    c.select_async(DeskChoice::Quit).await?.close_async().await?;
    assert_eq!((echoed, served.next().await), (note, Some(Ok(()))));

    let mut cut = connect().await;
    cut.next().await;
    drop(cut);
    assert_eq!(served.next().await, Some(Err(Error::Disconnected)));
    Ok(())
}
