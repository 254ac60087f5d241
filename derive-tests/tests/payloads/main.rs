//! Payloads on the wire: what arrives, and what a peer can make them take.

macro_rules! payloads {
    ($($item:item)*) => { $(#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)] $item)* };
}

mod attributes;
mod bounds;
mod bytes;
mod formats;
mod fuzz;
mod shapes;

use std::fmt::Debug;
use std::io::{self, Cursor, Write, sink};
use std::marker::PhantomData;
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;
use session_shades::wire::Options;
use session_shades::wire::format::{Format, FormatError};
use session_shades::{End, Error, Input, Output, Result};

trait Payload: Serialize + DeserializeOwned + Send + 'static {}

impl<T: Serialize + DeserializeOwned + Send + 'static> Payload for T {}

/// A greeting that says nothing of its protocol, and so passes.
fn greeting() -> Vec<u8> {
    [&b"SHADES\0\x01"[..], &[0; 64]].concat()
}

/// The greeting, and a payload.
fn stream(body: &[u8]) -> Cursor<Vec<u8>> {
    Cursor::new([&greeting()[..], &(body.len() as u32).to_be_bytes(), &[1], body].concat())
}

#[derive(Clone, Default)]
struct Record(Arc<Mutex<Vec<u8>>>);

impl Write for Record {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The body of the frame that carries `value`.
fn sent<T: Payload>(value: T) -> Result<Vec<u8>> {
    let record = Record::default();
    let _end = Options::new().over::<Output<T, End>>(Cursor::new(greeting()), record.clone())?.send(value)?;
    Ok(record.0.lock().unwrap()[greeting().len() + 5..].to_vec())
}

fn received<T: Payload>(body: &[u8], options: Options) -> Result<T> {
    Ok(options.over::<Input<T, End>>(stream(body), sink())?.recv()?.0)
}

fn trip<T: Payload>(value: T) -> Result<T> {
    received(&sent(value)?, Options::new())
}

/// Sends an `A` in the format `F` to a peer that takes it for a `B` in the format `G`. Either's error is the outcome.
fn between<A: Payload, B: Payload, F: Format, G: Format>(
    value: A,
    from: Options<(), F>,
    to: Options<(), G>,
) -> Result<B> {
    let (near, far) = tokio::io::duplex(1 << 16);
    let send = async { from.over_async::<Output<A, End>>(near).await?.send_async(value).await };
    let receive = async { to.over_async::<Input<B, End>>(far).await?.recv_async().await };
    let (sent, received) = futures_executor::block_on(async { tokio::join!(send, receive) });
    sent.and(received).map(|(value, _)| value)
}

/// What the format `F` makes of these bytes.
fn decoded<T: Payload, F: Format>(bytes: &[u8], options: Options) -> Result<T> {
    /// Sends a list of bytes as they are, and receives in the format `F`.
    struct Forged<F>(PhantomData<F>);

    impl<F: Format> Format for Forged<F> {
        const NAME: &'static str = "forged";

        fn encode<T: Serialize>(value: &T, out: &mut Vec<u8>) -> Result<(), FormatError> {
            out.extend(postcard::from_bytes::<&[u8]>(&postcard::to_allocvec(value).unwrap()).unwrap());
            Ok(())
        }

        fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, FormatError> {
            F::decode(bytes)
        }
    }
    /// So that the sender cannot read it back.
    #[derive(Serialize, serde::Deserialize)]
    struct Forgery(#[serde(deserialize_with = "refuse")] Vec<u8>);

    fn refuse<'de, D: serde::Deserializer<'de>>(_: D) -> Result<Vec<u8>, D::Error> {
        Err(serde::de::Error::custom("it is a forgery"))
    }
    let forged = || Forged::<F>(PhantomData);
    between(Forgery(bytes.to_vec()), Options::new().format(forged()), options.format(forged()))
}

/// Runs `work` on a thread with this much stack.
fn on_a_thread<R: Send>(stack: usize, work: impl FnOnce() -> R + Send) -> R {
    std::thread::scope(|scope| std::thread::Builder::new().stack_size(stack).spawn_scoped(scope, work).unwrap().join())
        .unwrap()
}

/// Asserts that the error is about a payload, and has all these words.
#[track_caller]
fn assert_says<T: Debug>(outcome: Result<T>, words: &[&str]) {
    let Err(Error::Encode(reason) | Error::Decode(reason)) = &outcome else { panic!("it gave {outcome:?}") };
    assert!(words.iter().all(|word| reason.contains(word)), "{reason}");
}
