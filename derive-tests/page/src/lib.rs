//! Sessions in a page, which has one thread and JavaScript's clock.

#![cfg(target_family = "wasm")]

use std::time::Duration;

use futures_channel::mpsc;
use futures_util::future::try_join;
use session_shades::wire::format::{Format, Json, Postcard};
use session_shades::wire::{Options, messages::join};
use session_shades::{Chan, Dual, Error, Result, channel, channel_bounded, session_types};
use wasm_bindgen::prelude::wasm_bindgen;

session_types! {
    #[session(wire)]
    type Ask = !String.?u8.Ask;
    type Feed = !u8.Feed;
}

#[wasm_bindgen]
extern "C" {
    #[wasm_bindgen(js_namespace = console)]
    fn error(text: &str);

    #[wasm_bindgen(js_namespace = performance)]
    fn now() -> f64;
}

async fn open<F: Format>(options: Options<(), F>) -> Result<(Chan<Ask>, Chan<Dual<Ask>>)> {
    let ((to_far, from_near), (to_near, from_far)) = (mpsc::channel::<Vec<u8>>(0), mpsc::channel::<Vec<u8>>(0));
    try_join(options.over_messages(join(to_far, from_far)), options.over_messages(join(to_near, from_near))).await
}

fn a_blocking_step_works_unless_it_would_wait() -> Result<()> {
    let (c, peer) = channel::<Ask>();
    let (c, (text, _peer)) = (c.send("hi".into())?, peer.recv()?);
    assert!(text == "hi" && !c.ready_timeout(Duration::from_secs(1000)));
    assert_eq!(c.recv().err(), Some(Error::BlockingStep));
    let (c, _peer) = channel_bounded::<Feed>(1);
    assert_eq!(c.send(1)?.send(2).err(), Some(Error::BlockingStep));
    let (c, _peer) = channel::<Ask>();
    assert_eq!(c.send("hi".into())?.defer().0.recv().err(), Some(Error::BlockingStep));
    let (c, _) = channel::<Dual<Feed>>();
    assert_eq!(c.recv().err(), Some(Error::Disconnected));
    Ok(())
}

async fn sessions_have_deadlines_and_finish_in_the_background(format: impl Format) -> Result<()> {
    let options = Options::new().format(format).buffered().read_timeout(Duration::from_secs(100_000_000));
    let (c, peer) = open(options).await?;
    let client = async { c.send_async("hi".into()).await?.recv_async().await };
    let server = async { peer.recv_async().await?.1.send_async(7).await.map(|mut peer| (peer.flush(), peer).1) };
    let ((answer, mut c), peer) = try_join(client, server).await?;
    c.set_options(options.read_timeout(Duration::from_millis(50)));
    let (reply, _c) = c.send_async("again".into()).await?.defer();
    drop(peer);
    assert_eq!((answer, reply.recv_async().await.err()), (7, Some(Error::Disconnected)));

    let (_c, mut peer) = open(options).await?;
    peer.set_options(options.read_timeout(Duration::from_millis(50)));
    let start = now();
    assert_eq!(peer.recv_async().await.err(), Some(Error::TimedOut));
    assert!(now() - start >= 49.0);

    let (_c, peer) = open(options).await?;
    assert_eq!(peer.recv().err(), Some(Error::BlockingStep));

    // The queue holds one message, so the rest goes out after the abort.
    let (mut c, peer) = open(options).await?;
    c.room().await;
    c.send_async("x".repeat(200_000)).await?.abort("bye");
    let (text, peer) = peer.recv_async().await?;
    peer.closed().await;
    assert_eq!((text.len(), peer.is_closed()), (200_000, true));
    Ok(())
}

#[wasm_bindgen]
pub async fn run() -> String {
    std::panic::set_hook(Box::new(|panic| error(&panic.to_string())));
    a_blocking_step_works_unless_it_would_wait().unwrap();
    sessions_have_deadlines_and_finish_in_the_background(Postcard).await.unwrap();
    sessions_have_deadlines_and_finish_in_the_background(Json).await.unwrap();
    "the sessions in a page have passed".to_owned()
}
