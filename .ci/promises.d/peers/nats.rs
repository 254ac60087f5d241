//! Sessions through the broker at `NATS_URL`.

use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::frames::{ask_for_an_echo, echo};
use super::library::Result;
use super::nats_library::{Nats, Stream, async_nats};
use super::other::nats as theirs;
use crate::{FORMATS, Format, Item, block_on, file, folder};

/// The broker's own default.
const MAX_PAYLOAD: usize = 1 << 20;

async fn nats() -> Nats {
    let client = async_nats::connect(std::env::var("NATS_URL").unwrap()).await.unwrap();
    assert_eq!(client.server_info().max_payload, MAX_PAYLOAD);
    Nats::new(client)
}

/// Serves one stream. The client runs on a thread of its own, and is given the subject.
async fn serve<A, B: Send + 'static>(
    nats: Nats,
    server: impl AsyncFnOnce(Stream) -> A,
    client: impl FnOnce(String) -> B + Send + 'static,
) -> (A, B) {
    // Tests run at once on one broker.
    static SUBJECTS: AtomicU32 = AtomicU32::new(0);
    let subject = format!("{}.{}", module_path!(), SUBJECTS.fetch_add(1, Ordering::Relaxed));
    let mut listener = nats.listen(&subject, "servers").await.unwrap();
    let client = tokio::task::spawn_blocking(|| client(subject));
    (server(listener.accept().await.unwrap()).await, client.await.unwrap())
}

pub fn ask(format: Format, subject: String, window: usize, item: Item) -> Result<()> {
    block_on(async {
        let stream = nats().await.window(window).connect(&subject).await?;
        ask_for_an_echo(open!(format, over_async(stream).await)?, item).await
    })
}

fn exchange(format: Format, window: usize, item: Item) {
    let server = async |stream| echo(open!(format, over_async(stream).await)?).await;
    let client = move |subject| theirs::ask(format, subject, window, item);
    let ends = block_on(async { serve(nats().await.window(window), server, client).await });
    assert_eq!(ends, (Ok(()), Ok(())), "{format:?}");
}

#[test]
fn every_format_goes_through_a_small_window() {
    for &format in FORMATS {
        exchange(format, 4096, folder());
    }
}

#[test]
fn a_payload_may_be_larger_than_the_window_and_than_a_message() {
    exchange(Format::Postcard, 2 * MAX_PAYLOAD, file(5 * MAX_PAYLOAD));
}

pub fn say_goodbye(subject: String, after: Duration) -> std::io::Result<()> {
    block_on(async {
        let mut stream = nats().await.connect(&subject).await?;
        tokio::time::sleep(after).await;
        stream.write_all(b"bye").await?;
        stream.shutdown().await
    })
}

/// What the server reads up to the stream's end, where the client first says nothing for a time.
fn heard(timeout: Duration, silence: Duration) -> Vec<u8> {
    let mut bytes = Vec::new();
    let server = async |mut stream: Stream| stream.read_to_end(&mut bytes).await;
    let client = move |subject| theirs::say_goodbye(subject, silence);
    let (read, closed) = block_on(async { serve(nats().await.timeout(timeout), server, client).await });
    read.and(closed).unwrap();
    bytes
}

#[test]
fn a_goodbye_ends_the_stream_and_is_answered() {
    assert_eq!(heard(crate::PATIENCE, Duration::ZERO), b"bye");
}

/// The client's own time-out is 10 seconds, so it must have read the server's from the hello.
#[test]
fn an_idle_peer_gives_signs_of_life_in_time() {
    assert_eq!(heard(Duration::from_secs(3), Duration::from_millis(4500)), b"bye");
}
